"""Spellings of hosts and of times, against the standard library."""

from datetime import UTC, datetime, timedelta
from ipaddress import IPv6Address, ip_address
from zoneinfo import ZoneInfo

import pyarrow
import pyarrow.parquet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.commands import count
from tests.reading import edges, traffic

GROUPS = st.lists(st.sampled_from([0, 0, 0, 1, 0xAB, 0xFFFF, 0xDB8]), min_size=8, max_size=8)
ADDRESSES = st.ip_addresses() | GROUPS.map(lambda g: IPv6Address(":".join(f"{n:x}" for n in g)))


def spelling(address):
    return str(getattr(address, "ipv4_mapped", None) or address)


def spellings(address):
    if address.version == 6:
        short = ":".join(f"{int(group, 16):x}" for group in address.exploded.split(":"))
        return [str(address), address.exploded, address.exploded.upper(), short, f"[{address}]"]
    padded = ".".join(f"{byte:03}" for byte in address.packed)
    return [str(address), padded, f"::ffff:{address}", IPv6Address(f"::ffff:{address}").exploded]


def first_ends(hosts, **options):
    return [
        edge[0] for edge in edges("src\tdst\n" + "".join(f"{i}\tx\n" for i in hosts), **options)
    ]


@settings(max_examples=200)
@given(ADDRESSES)
def test_an_address_has_one_spelling(address):
    written = spellings(address)
    assert set(first_ends(written)) == {spelling(address)}
    assert first_ends(written, ids="text") == written
    with_port = f"[{address}]:80" if address.version == 6 else f"{address}:80"
    assert first_ends([with_port], ids="hosts") == [spelling(address)]


@settings(max_examples=300)
@given(st.text("0123456789abF:.", min_size=1, max_size=24))
def test_other_ids_stay_as_they_are(text):
    try:
        right = spelling(ip_address(text))
    except ValueError as error:
        right = None if text.count(".") == 3 and "0" in text else text  # It may be padded.
        assert error
    assert right in (None, *first_ends([text]))


def test_hosts_are_put_in_lower_case_and_numbers_keep_their_zeros():
    assert first_ends(["DB-1.Example:5432", "007", "7"], ids="hosts") == [
        "db-1.example",
        "007",
        "7",
    ]
    assert edges("::1 0:0::1\n::1 ::2\n") == [("::1", "::2")]


@pytest.mark.parametrize("kind", [pyarrow.binary(), pyarrow.binary(16)])
def test_parquet_may_store_addresses_as_bytes(tmp_path, kind):
    hosts = ["2001:db8::1", "::ffff:192.0.2.1" if kind == pyarrow.binary(16) else "192.0.2.1"]
    packed = [ip_address(host).packed for host in hosts]
    columns = {"src": pyarrow.array(packed, kind), "dst": pyarrow.array(packed[::-1], kind)}
    pyarrow.parquet.write_table(pyarrow.table(columns), path := tmp_path / "flows.parquet")
    assert edges(path.read_bytes()) == [("2001:db8::1", "192.0.2.1"), ("192.0.2.1", "2001:db8::1")]


def test_the_ids_of_parquet_are_checked_as_those_of_text(tmp_path):
    def counted(src, dst, *flags):
        pyarrow.parquet.write_table(pyarrow.table({"src": src, "dst": dst}), tmp_path / "in")
        return count(tmp_path / "in", *flags)

    ends = ["10.0.0.1:7", "10.0.0.1:8"], ["10.0.0.2:80"] * 2
    assert "hold a port" in counted(*ends).messages
    done = counted(*ends, "--ids", "hosts")
    assert (done.counts, "hold a port" in done.messages) == ((2, 1, 0), False)
    assert "two vertices" in counted(["1", "2"], ["2.0", "3.0"]).messages
    assert counted([1, 2], [2.0, 3.0]).counts == (3, 2, 0)


def time_of(text, **options):
    return edges(f"src,dst,time\n1,2,{text}\n", times="needed", **options)[0][2] // 10**9


@given(
    st.datetimes(datetime(1980, 1, 1), datetime(2040, 1, 1)),
    st.sampled_from(["America/New_York", "Europe/Berlin", "Asia/Kathmandu", "Australia/Lord_Howe"]),
)
def test_a_zone_applies_only_to_times_without_one(moment, zone):
    moment = moment.replace(microsecond=0, fold=0)
    assert time_of(moment, timezone=zone) == moment.replace(tzinfo=ZoneInfo(zone)).timestamp()
    utc = int(moment.replace(tzinfo=UTC).timestamp())
    assert time_of(f"{moment}Z", timezone=zone) == time_of(utc, timezone=zone) == utc


@given(st.integers(-1, 360))
def test_a_time_without_a_year_is_the_latest_that_has_come(days_ago):
    moment = (datetime.now(UTC) - timedelta(days=days_ago)).replace(microsecond=0)
    assert time_of(f"{moment:%b %e %T}") == moment.timestamp()


def test_a_zero_start_gives_way_to_the_time_of_receipt():
    line = '{"src_addr":"::1","dst_addr":"::2","time_flow_start_ns":%d,"time_received_ns":%d}\n'
    text = line % (0, 1700000001 * 10**9) + line % (1700000002 * 10**9, 1700000003 * 10**9)
    assert [record.time for record in traffic(text)] == [1700000001, 1700000002]


@given(
    st.datetimes(datetime(1990, 1, 1), datetime(2039, 1, 1)),
    st.sampled_from(["", "%H%M", "%H%M%S"]),
)
def test_a_date_without_marks_is_not_a_unix_time(moment, clock):
    text = moment.strftime(form := f"%Y%m%d{clock}")
    assert time_of(text) == datetime.strptime(text, form).replace(tzinfo=UTC).timestamp()


def test_dates_without_marks_as_floats_and_beside_a_zero(tmp_path):
    table = {"src": [1, 2, 3], "dst": [2, 3, 4], "time": [202403120905.0, 0.0, 20240229.0]}
    pyarrow.parquet.write_table(pyarrow.table(table), tmp_path / "in")
    text = "src,dst,time\n1,2,202403120905.0\n2,3,0\n3,4,20240229.0\n"
    for data in text, (tmp_path / "in").read_bytes():
        found = [each[2] // 10**9 for each in edges(data, times="needed")]
        assert found == [time_of("2024-03-12 09:05"), 0, time_of("2024-02-29")]


def test_seconds_from_zero_may_pass_through_what_looks_like_a_date():
    seconds = range(20_240_101, 20_240_301)
    text = "src,dst,time\n" + "".join(f"1,2,{each}\n" for each in seconds)
    assert [each[2] // 10**9 for each in edges(text, times="needed")] == list(seconds)
