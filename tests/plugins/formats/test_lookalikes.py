"""Lines that look like edges or like a vendor's and are not, and traffic that is easy to miss."""

import json

import pytest

from motifd.intake.reader import Reader
from motifd.model.errors import InputError
from motifd.model.formats import Options
from motifd.registry.plugins import registry
from tests.commands import count
from tests.reading import traffic

SYSLOG = "<134>Mar 14 10:05:00 gw "
TIME = "2024-03-14T10:05:00Z"
WRAPPERS = {
    "json": lambda text: json.dumps({"level": "info", "msg": text}),
    "docker": lambda text: json.dumps({"log": text + "\n", "stream": "stdout", "time": TIME}),
    "cri": lambda text: f"{TIME} stdout F {text}",
    "timestamp": lambda text: f"{TIME} {text}",
}


def pairs(text, **options):
    return [record[:2] for record in traffic(text, **options)]


def counted(folder, text, *flags):
    (path := folder / "in.log").write_text(text, "utf-8")
    return count(path, *flags)


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
def test_messages_of_two_words_are_no_edges_in_any_envelope(wrap):
    text = "".join(wrap(each) + "\n" for each in ("server started", "cache miss", "job done"))
    with pytest.raises(InputError, match="--src and --dst"):
        pairs(text)
    assert pairs(text, src="1", dst="2")[0] == ("server", "started")
    text = "".join(wrap(each) + "\n" for each in ("ann bob", "bob cat", "cat ann"))
    assert pairs(text) == [("ann", "bob"), ("bob", "cat"), ("cat", "ann")]


def test_a_time_before_two_kinds_of_ids_is_no_end(tmp_path):
    text = "1710410700 ann db-1\n1710410701 bob db-1\n1710410709 ann db-2\n"
    assert "--src 2 --dst 3" in counted(tmp_path, text).messages
    assert counted(tmp_path, text, "--src", 2, "--dst", 3).counts == (4, 3, 0)


@pytest.mark.parametrize("header", [",u,v", ",0,1"])
def test_the_index_of_pandas_is_no_end(header):
    assert pairs(f"{header}\n0,ann,bob\n1,bob,cat\n") == [("ann", "bob"), ("bob", "cat")]


@pytest.mark.parametrize("prefix", ["", SYSLOG + "app: "])
def test_ports_in_the_ids_of_json_are_pointed_out(tmp_path, prefix):
    text = "".join(f'{prefix}{{"src":"10.0.0.1:{n}","dst":"10.0.0.2:80"}}\n' for n in (7, 8))
    assert "--ids hosts" in counted(tmp_path, text).messages
    assert counted(tmp_path, text, "--ids", "hosts").counts == (2, 1, 0)


def test_whole_numbers_and_floats_in_json_are_refused(tmp_path):
    text = '{"src":1,"dst":2.0}\n{"src":2,"dst":3.0}\n'
    assert "two vertices" in counted(tmp_path, text).messages
    assert counted(tmp_path, text, "--ids", "text").counts == (4, 2, 0)


@pytest.mark.parametrize(
    "line",
    [
        "app: src=[2001:db8::1]:40000 dst=[2001:db8::2]:443 proto=tcp",
        "app: [flow src=[2001:db8::1]:40000 proto=tcp dst=[2001:db8::2]:443]",
        'CEF:0|V|P|1|2|n|3|msg="cut src=2001:db8::1 dst=2001:db8::2 spt=40000 dpt=443 proto=6',
        "CEF:0|V|P|1|2|n|3|src=2001:db8::1 dst=2001:db8::2 ad.x[0]=y spt=40000 dpt=443 proto=6",
    ],
)
def test_brackets_and_a_lone_quote_among_pairs(line):
    (record,) = traffic(f"{SYSLOG}{line}\n")
    assert record[:4] == ("2001:db8::1", "2001:db8::2", [40000, 443], 6)


@pytest.mark.parametrize("first", ['"logid=""0000000013"""', '"kind=flow"'])
def test_pairs_as_quoted_cells(first):
    text = f'"vd=root",{first},"srcip=10.0.0.1","dstip=""10.0.0.2""","note=""""","proto=17"\n'
    assert [(*each[:2], each.protocol) for each in traffic(text)] == [("10.0.0.1", "10.0.0.2", 17)]


@pytest.mark.parametrize(
    ("declared", "mark"),
    [*((each, each) for each in "#,*\x01¦→"), ("x21", "!"), ("0xa6", "¦"), ("x2192", "→")],
)
def test_leef_with_any_declared_delimiter(declared, mark):
    fields = mark.join(["cat=a b", "src=10.0.0.1", "dst=10.0.0.2", "srcPort=7", "dstPort=8"])
    (record,) = traffic(f"LEEF:2.0|V|P|1|2|{declared}|{fields}\n")
    assert record[:3] == ("10.0.0.1", "10.0.0.2", [7, 8])


FIREWALL = f"{SYSLOG}kernel: IN=eth0 OUT= SRC=10.0.0.8 DST=10.0.0.9 PROTO=GRE\n"


@pytest.mark.parametrize(
    "line",
    [
        "ntpd[7]: 192.0.2.1 local addr 10.0.0.1 -> 10.0.0.2",
        "ddns: updated record 2001:db8::1 -> 2001:db8::2",
        "dhclient[7]: name servers: 10.0.0.1 10.0.0.2",
    ],
)
def test_a_change_or_a_list_of_addresses_is_no_traffic(tmp_path, line):
    done = counted(tmp_path, f"{FIREWALL}{SYSLOG}{line}\n")
    assert done.counts == (2, 1, 0)
    assert "no known format" in done.messages


@pytest.mark.parametrize(
    "line",
    [
        "app: 10.0.0.1 10.0.0.2",
        "app: 10.0.0.1 -> 10.0.0.2",
        "app: rule 4: denied 10.0.0.1 -> 10.0.0.2",
        "app: rule 4 10.0.0.1 -> 10.0.0.2 (ICMP)",
        "app: rule 4 10.0.0.1:7 -> 10.0.0.2:8",
    ],
)
def test_an_unlisted_pair_beside_a_firewall(line):
    assert pairs(f"{FIREWALL}{SYSLOG}{line}\n")[1:] == [("10.0.0.1", "10.0.0.2")]


@pytest.mark.parametrize(
    "line",
    [
        "charon[3]: SA added src={} dst={} proto=esp",
        "vpn: peer is up src: {} dst: {}",
        "audit[1]: op=SAD-add src={} dst={} spi=7 res=1",
        'fw: id=firewall sn=5x phase=2 source={} dest={} msg="established"',
        "routed[3]: new next hop src={} dst={}",
    ],
)
def test_pairs_in_another_message_are_no_traffic(tmp_path, line):
    line = line.format("10.0.0.1", "10.0.0.2") + "\n"
    done = counted(tmp_path, FIREWALL + SYSLOG + line)
    assert (done.counts, "no known format" in done.messages) == ((2, 1, 0), True)
    assert counted(tmp_path, line.partition(": ")[2] * 3).status == 2


@pytest.mark.parametrize(
    "line",
    [
        "ipsec-gw: src=10.0.0.1 dst=10.0.0.2",
        "app: edge src=10.0.0.1 dst=10.0.0.2 weight=3 and some words",
        "app: new connection src=10.0.0.1 dst=10.0.0.2",
        "app: rule seven DROP src=10.0.0.1 dst=10.0.0.2 spi=7",
        "app: seen on tunnel src=10.0.0.1 dst=10.0.0.2 dst_port=8",
        "app: seen on tunnel src=10.0.0.1:7 dst=10.0.0.2:8",
    ],
)
def test_unlisted_pairs_that_are_traffic(line):
    assert pairs(f"{FIREWALL}{SYSLOG}{line}\n")[1:] == [("10.0.0.1", "10.0.0.2")]


def test_pairs_in_any_message_are_read_if_they_are_named():
    text = f"{SYSLOG}charon[3]: SA added src=10.0.0.1 dst=10.0.0.2\n"
    assert pairs(text, src="src", dst="dst") == [("10.0.0.1", "10.0.0.2")]


PALO_ALTO = (
    "1,2024/03/14 10:05:00,1,TRAFFIC,end,1,2024/03/14 10:05:00,{},{},192.0.2.1,192.0.2.2,"
    "rule,,,ssl,vsys1,in,out,e1,e2,log,2024/03/14 10:05:00,9,1,7,8,70,80,0x0,tcp,allow"
)


@pytest.mark.parametrize(
    "order",
    [
        [*range(5), *range(7, 31)],
        [0, 1, 2, 3, 7, 8, 6, 9, 10, 11, 24, 25],
        [7, 8, 2, 3, 4, 5, 6, 9, 10, *range(11, 31)],
        [0, 1, 2, 3, 7, 8, 12, 9, 10],
        [0, 1, 2, 3, 4, 7, 8, 11, 14, 15],
    ],
)
def test_palo_alto_in_another_order_is_refused(tmp_path, order):
    cells = PALO_ALTO.format("10.0.0.1", "10.0.0.2").split(",")
    text = SYSLOG + ",".join(cells[at] for at in order) + "\n"
    for flags in [], ["--ids", "hosts"]:
        done = counted(tmp_path, text, *flags)
        assert (done.status, "no known format" in done.messages) == (2, True)
    assert pairs(text, src=str(order.index(7) + 1), dst=str(order.index(8) + 1)) == [
        ("10.0.0.1", "10.0.0.2")
    ]


@pytest.mark.parametrize("change", [-2, -1, 1, 2])
def test_palo_alto_ports_in_other_columns_select_nothing(tmp_path, change):
    cells = PALO_ALTO.format("10.0.0.1", "10.0.0.2").split(",")
    text = ",".join([*cells[:20], *cells[20 - change :], "60", "60"]) + "\n"
    assert counted(tmp_path, text).counts == (2, 1, 0)
    assert counted(tmp_path, text, "--ports", 8).status == 2


@pytest.mark.parametrize("key", ["sn", "logid", "log_type"])
def test_an_unlisted_log_with_a_key_of_a_vendor(key):
    text = f"{SYSLOG}app: {key}=5 source_addr=10.0.0.1 dest_addr=10.0.0.2\n"
    text += f"{SYSLOG}app: {key}=6 source=console target=policy\n"
    assert pairs(text) == pairs(text, ids="hosts") == [("10.0.0.1", "10.0.0.2")]


@pytest.mark.parametrize("ends", [("10.0.0.1", "10.0.0.2"), ("2001:db8::1", "2001:db8::2")])
@pytest.mark.parametrize(
    ("line", "ports"),
    [
        ("%ASA-2-106002: tcp Connection denied by outbound list 1 src {} dest {}", [-1, -1]),
        ("%ASA-2-106018: ICMP packet type 8 denied by outbound list 1 src {} dest {}", [-1, -1]),
        ("%ASA-6-302022: Built backup stub TCP connection for a:{}/7 (::9/1) to b:{}/8", [7, 8]),
        ("%FMANFP-6-IPACCESSLOGP: list 1 denied tcp {}(7) Port-channel1.4-> {}(8), 1", [7, 8]),
        ("RT_IDS: RT_SCREEN_TCP: SYN flood! source: {}:7, destination: {}:8, zone", [7, 8]),
        ("RT_IDP: IDP_ATTACK_LOG_EVENT: IDP: at 1, SIG Attack log <{}/7->{}/8> for TCP", [7, 8]),
        ('RT_UTM: WEBFILTER_URL_BLOCKED: ACTION="URL Blocked" {}(7)->{}(8) URL=x', [7, 8]),
        ('03/14-10:05:00.000001 ,1,2,3,"a, b",TCP,{},7,{},8,0:1:2:3:4:5,0:1:2:3:4:6', [7, 8]),
        ('03/14-10:05:00.000001 ,1,2,3,"ping",ICMP,{},,{},,0:1:2:3:4:5,0:1:2:3:4:6', [-1, -1]),
        (",".join(f'"{cell}"' for cell in PALO_ALTO.split(",")), [7, 8]),
    ],
)
def test_rarer_messages(line, ports, ends):
    for prefix in "", SYSLOG:
        (record,) = traffic(f"{prefix}{line.format(*ends)}\n")
        assert record[:3] == (*ends, ports)


@pytest.mark.parametrize(
    "line",
    [
        "%ASA-2-106001: Inbound TCP connection denied from web/7 to db/8 flags SYN on interface a",
        "%ASA-3-710003: TCP access denied by ACL from web/7 to outside:db/8",
        "%ASA-6-302021: Teardown ICMP connection for faddr web/1 gaddr 10.0.0.3/0 laddr db/0",
    ],
)
def test_an_asa_that_writes_names_is_pointed_out(tmp_path, line):
    text = f"{FIREWALL}{SYSLOG}{line}\n"
    assert "--ids hosts" in counted(tmp_path, text).messages
    assert pairs(text, ids="hosts")[1:] == [("web", "db")]


def test_the_state_of_a_link_is_no_edge():
    with pytest.raises(InputError, match="not traffic"):
        pairs(f"{SYSLOG}netifd: eth0 up\n{SYSLOG}netifd: eth1 up\n")


@pytest.mark.parametrize("first", ["eth0 10.0.0.1", "10.0.0.1 10.0.0.2"])
def test_a_firewall_is_read_after_messages_that_passed_for_an_edge_list(first):
    text = f"{SYSLOG}app: {first}\n" * 4000 + FIREWALL * 2
    assert pairs(text)[-2:] == [("10.0.0.8", "10.0.0.9")] * 2


@pytest.mark.parametrize(("four", "six"), [("ipv4", "ipv6"), ("ip", "ipv6"), ("IP", "IPv6")])
def test_named_columns_for_each_address_family(four, six):
    names = [f"{end}_{family}" for family in (four, six) for end in ("src", "dst")]
    both = [("10.0.0.1", "10.0.0.2"), ("2001:db8::1", "2001:db8::2")]
    table = ",".join(names) + "\n10.0.0.1,10.0.0.2,,\n,,2001:db8::1,2001:db8::2\n"
    records = zip((names[:2], names[2:]), both, strict=True)
    lines = "".join(json.dumps(dict(zip(*each, strict=True))) + "\n" for each in records)
    assert pairs(table) == pairs(lines) == both


@pytest.mark.parametrize(
    "line",
    [
        "10:05:00.1 0:1:2:3:4:5 > 0:1:2:3:4:6, ethertype IPv4 (0x0800), length 74: {}: Flags [S]",
        "Mar 14 10:05:00.1 rule 1/(match) block in on em0: {}: S 1:1(0)",
    ],
)
def test_tcpdump_with_the_link_header(line):
    (record,) = traffic(line.format("10.0.0.1.7 > 10.0.0.2.8") + "\n")
    assert record[:3] == ("10.0.0.1", "10.0.0.2", [7, 8])


@pytest.mark.parametrize(
    "line",
    [
        "10:05:00.1 00:11:22:33:44:55 > 00:11:22:33:44:56, ethertype ARP (0x0806), length 42",
        '{"field":"@text","value":"2 1 eni-1 10.0.0.1 10.0.0.2 7 8 6"}',
        'level=info source=main.go:12 target=api msg="scrape ok"',
    ],
)
def test_parts_of_messages_are_no_ids(tmp_path, line):
    assert counted(tmp_path, f"{line}\n" * 3).status == 2


def test_long_names_with_double_colons_are_still_ids():
    names = "void io::put(int n, std::string s)", "int io::get(int n, std::string s)"
    assert pairs("caller\tcallee\n" + "\t".join(names) + "\n") == [names]


@pytest.mark.parametrize("row", ["a,b,c", "a,b", "a\tb", "a;b"])
@pytest.mark.parametrize("record", ['{"src": "x", "dst": "y"}', '{"src":"x","dst":"y"}'])
def test_json_after_a_guessed_table_is_read_as_json(row, record):
    reader = Reader("in", Options(), registry().formats)
    found = [*reader.feed(f"{row}\n".encode() * 5), *reader.settle()]
    found += [*reader.feed(f"{record}\n".encode() * 3), *reader.finish()]
    assert (sum(len(each.edges) for each in found), reader.describe()["format"]) == (8, "jsonl")
    assert pairs(f"{row}\n" * 300 + f"{record}\n" * 3)[299:] == [("a", "b"), *[("x", "y")] * 3]


@pytest.mark.parametrize("record", ['{"src": "x", "dst": "y"}', '["x","y"]'])
@pytest.mark.parametrize(
    ("start", "flags"), [("src,dst\na,b\n", []), ("1,2\n", []), ("a,b\n", ["--format", "csv"])]
)
def test_json_within_a_table_that_is_no_guess_is_rejected(tmp_path, start, flags, record):
    row = start.splitlines(keepends=True)[-1]
    done = counted(tmp_path, f"{start}{row * 5}{record}\n{row}", "--skip-bad", *flags)
    assert (done.counts, "1 malformed line " in done.messages) == ((2, 1, 0), True)


def test_a_table_may_hold_json_in_its_cells():
    assert (
        pairs("about\tsrc\tdst\tmore\n" + "x\ta\tb\ty\n" * 3 + '{"n": 1}\ta\tb\t{}\n')
        == [("a", "b")] * 4
    )


@pytest.mark.parametrize("flags", [(), ("--src", 1, "--dst", 2), ("--format", "edgelist")])
def test_ids_in_angle_brackets_are_not_syslog(tmp_path, flags):
    assert counted(tmp_path, "<1> <2>\n<2> <3>\n<3> <1>\n", *flags).counts == (3, 3, 1)


BUILT = "%ASA-6-302013: Built {}bound TCP connection 7 for outside:{} to inside:{}\n"


def test_an_asa_connection_starts_at_the_end_that_began_it(tmp_path):
    text = BUILT.format("out", "198.51.100.9/443", "10.0.0.7/50001")
    text += BUILT.format("in", "198.51.100.8/50002", "10.0.0.6/443")
    assert counted(tmp_path, text, "--where", "dport=443").counts == (4, 2, 0)
    assert counted(tmp_path, text, "--where", "src=10.0.0.7").counts == (2, 1, 0)


@pytest.mark.parametrize(
    "line",
    [
        BUILT.format("in", "198.51.100.8/50002", "10.0.0.6/443"),
        "Mar 14 10:05:00 gw kernel: IN=eth0 SRC=2001:db8::1 DST=2001:db8::2 PROTO=TCP\n",
    ],
)
def test_a_mistyped_end_is_named(tmp_path, line):
    messages = counted(tmp_path, line * 3, "--src", "SRC", "--dst", "dstip").messages
    assert "no field 'dstip' for --dst" in messages
    assert "db8" not in messages


def test_a_matrix_with_a_damaged_size_is_not_taken_for_bipartite(tmp_path):
    text = "%%MatrixMarket matrix coordinate pattern symmetric\nx3 3 3\n2 1\n3 1\n3 2\n"
    assert "size is not given in numbers" in counted(tmp_path, text).messages


@pytest.mark.parametrize("end", ["10.0.0.{}/{}", "10.0.0.{}({})", "2001:db8::{}/{}"])
def test_a_port_after_a_slash_or_in_brackets_is_not_part_of_the_host(tmp_path, end):
    text = "".join(
        f"Mar 12 09:00:01 gw fw: allow tcp src={end.format(a, 1000 + a)} dst={end.format(b, 22)}\n"
        for a, b in ((1, 2), (2, 3), (3, 1))
    )
    assert counted(tmp_path, text).counts == (3, 3, 1)
    assert counted(tmp_path, text, "--ports", 1001).counts == (2, 1, 0)
