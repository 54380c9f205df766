"""Selections on a real Zeek log against plain Python, and what a reload does to them."""

import gzip
import shutil
import socket
import time
from ipaddress import ip_address, ip_network

import pytest

import motifd
from tests.commands import count, run
from tests.processes import FILE, TCP, clique, graph, until

PRIVATE = ["10.0.0.0/8", "192.168.0.0/16", "fe80::/10"]


def ends(row):
    return row["id.orig_h"], row["id.resp_h"]


def inside(host, networks):
    return any(ip_address(host) in ip_network(network) for network in networks)


def has_port(row, ports):
    return int(row["id.orig_p"]) in ports or int(row["id.resp_p"]) in ports


SELECTIONS = {
    "within": ({"within": PRIVATE}, lambda row: all(inside(h, PRIVATE) for h in ends(row))),
    "ignore": (
        {"ignore": ["224.0.0.0/4", "ff00::/8", "8.8.8.8"]},
        lambda row: not any(inside(h, ["224.0.0.0/4", "ff00::/8", "8.8.8.8"]) for h in ends(row)),
    ),
    "ports": ({"ports": [443, "135-139"]}, lambda row: has_port(row, [443, *range(135, 140)])),
    "protocols": ({"protocols": ["icmp", 17]}, lambda row: row["proto"] in ("icmp", "udp")),
    "both": (
        {"protocols": ["tcp"], "ports": ["1-1023"]},
        lambda row: row["proto"] == "tcp" and has_port(row, range(1, 1024)),
    ),
}
WHERE = ["conn_state=SF,S0", "proto!=udp"]


def where(row):
    return row["conn_state"] in ("SF", "S0") and row["proto"] != "udp"


@pytest.fixture(scope="module")
def rows(data):
    lines = gzip.decompress((data / "zeek-conn.log.gz").read_bytes()).decode().splitlines()
    names = next(line for line in lines if line.startswith("#fields")).split("\t")[1:]
    rows = (dict(zip(names, line.split("\t"), strict=True)) for line in lines if line[0] != "#")
    return [row for row in rows if len(set(ends(row))) == 2]


def plain_python(rows, keep):
    """The edges, and the records that are left out."""
    kept = list(filter(keep, rows))
    assert 0 < len(kept) < len(rows)
    return len({frozenset(ends(row)) for row in kept}), len(rows) - len(kept)


@pytest.mark.parametrize(("keys", "keep"), [*SELECTIONS.values(), ({"where": WHERE}, where)])
def test_count(data, rows, keys, keep):
    path = data / "zeek-conn.log.gz"
    flags = [part for key, values in keys.items() for v in values for part in (f"--{key}", v)]
    (result,) = count(path, *flags).results
    assert (result["edges"], result["filtered"]) == plain_python(rows, keep)
    assert motifd.count(path, **keys).edges == result["edges"]


def test_one_source_feeds_differently_selected_graphs(daemon, data, rows):
    shutil.copy(data / "zeek-conn.log.gz", daemon.folder / "conn.log")
    graphs = "".join(graph(name, **keys) for name, (keys, _) in SELECTIONS.items())
    other = FILE.replace(".s]", ".t]") + f"where = {WHERE}\n" + graph("where", ["t"])
    daemon.start(FILE + graphs + other)
    for name, (_, keep) in (SELECTIONS | {"where": (None, where)}).items():
        found = daemon.evaluate(name)["edges"], daemon.metric("graph_filtered_total", graph=name)
        assert found == plain_python(rows, keep)
    assert len({daemon.metric("source_records_total", source=name) for name in "st"}) == 1


@pytest.mark.parametrize("flag", ["--ports=80", "--protocols=tcp"])
@pytest.mark.parametrize("text", [clique(4), "src,dst\n1,2\n", '{"src":1,"dst":2}\n'])
def test_asking_for_what_the_input_lacks_is_refused(written, flag, text):
    done = count(written(text), flag)
    assert (done.status, f"Leave out {flag.partition('=')[0]}" in done.messages) == (2, True)


def test_the_daemon_shows_what_its_source_lacks(daemon):
    daemon.append(clique(4))
    daemon.start(FILE + graph(ports=[80]))
    assert not daemon.evaluate()["complete"]
    assert "have no ports" in daemon.cli("status").stdout


def test_ids_are_ignored_in_any_spelling_and_sample_selects_too(written):
    path = written(clique(5, "2001:db8::") + clique(3, "dns-"))
    flags = "--ignore", "2001:DB8:0::4", "--ignore", "dns-1"
    assert count(path, *flags).counts == (6, 7, 4)
    copies = run("sample", path, "-n", 20, *flags).output
    assert ("::3" in copies, "::4" in copies, "dns" in copies) == (True, False, False)


@pytest.mark.parametrize(
    "typo", ["10.1.4.*", "10.*", "10.1.4.300", "10.0.0.1-10.0.0.9", "dns,10.0.0.1"]
)
def test_a_mistyped_address_is_not_ignored_as_an_id(typo):
    with pytest.raises(ValueError, match=r"ignore: .* is not a network"):
        motifd.count([("10.1.4.7", "10.0.0.1")], ignore=typo)


@pytest.mark.parametrize("ignored", ["10.0.0.l", "dns-1"])
def test_an_ignored_id_that_matches_nothing_is_pointed_out(caplog, ignored):
    motifd.count([("dns-1", "10.0.0.1"), ("a", "b")], ignore=ignored)
    assert ("left out no record" in caplog.text) == (ignored != "dns-1")


@pytest.mark.parametrize("restart", [False, True])
def test_a_changed_selection_leaves_no_wrong_window_complete(daemon, restart):
    lines = clique(4, "10.0.0.") + clique(5, "192.168.0.")
    daemon.start(FILE + graph(window="1h", every="1s", within=["10.0.0.0/8"]))
    daemon.append(lines)
    assert daemon.counts() == (6, 4)
    daemon.configure(FILE + graph(window="1h", every="1s", within=["192.168.0.0/16"]))
    if restart:
        daemon.stop()
        daemon.start()
    else:
        daemon.call("reload")
    daemon.append(lines)
    assert not daemon.evaluate()["complete"]


def test_windows_are_complete_again_once_the_old_selection_has_left_them(daemon):
    lines = clique(4, "10.0.0.") + clique(5, "192.168.0.")
    daemon.start(TCP + graph(window="1s", within=["10.0.0.0/8"]))
    with socket.create_connection(("127.0.0.1", daemon.feed)) as connection:

        def complete_with(edges):
            connection.sendall(lines.encode())
            time.sleep(0.1)
            return (
                edges in (found := {r["edges"] for r in daemon.history() if r["complete"]})
                and found
            )

        until(lambda: complete_with(6))
        daemon.configure(TCP + graph(window="1s", within=["192.168.0.0/16"]))
        daemon.call("reload")
        assert until(lambda: complete_with(10)) <= {0, 6, 10}
    asked = "history", "--json", "--socket", daemon.state / "control.sock"
    done = run(*asked)
    assert "was changed after the window" in done.messages and len(done.results[0]) > 1
    assert run(*asked, "--limit", 1).messages == ""


def test_records_without_a_known_protocol_are_not_left_out_in_silence(written):
    done = count(written("src,dst,proto\n1,2,tcp\n2,3,TLSv1.2\n"), "--protocols", "tcp")
    assert (done.counts, "no known IP protocol are left out: 1" in done.messages) == (
        (2, 1, 0),
        True,
    )
