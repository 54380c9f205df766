import io
import json
from datetime import UTC, datetime, timedelta, timezone

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.reading import chunks, edges

PATH = [("1", "2"), ("2", "3")]
NOON = 1_704_196_800 * 10**9


@pytest.mark.parametrize(
    "text",
    [
        "# a comment\n% another\n\n1 2\n2 3",
        "My network\n1 2\n2 3\n",
        "Edges of the campus network\n\nfrom to\n1 2\nfrom to\n2 3\n",
        "Report,,\n,,\nalpha,beta,weight\n1,2,5\nalpha,beta,weight\n2,3,5\n,,\n",
        "1\t2\n2 3\n",
        ",1,,2\n,2,,3\n",
        "source,,target\n1,,2\n2,,3\n",
        '{"src": 1, "dst": 2, "w": NaN}\n{"src": 2, "dst": 3, "w": -Infinity}\n',
        "  1   2  0,5\n2 3 1,5\n",
        "1;2;0,5\n2;3;1,5\n",
        "sep=|\n1 | 2\n2 | 3\n",
        '"1","2"\n\'2\', "3" \n',
        "1 2 {'weight': 3, 'a': 1}\n2 3 {}\n",
        "1 2 -1\n2 3 0\n",
        "Weight,TARGET,Source\n9,2,1\n9,3,2\n",
        "# weight src dst\n9 1 2\n9 2 3\n",
        "%%MatrixMarket matrix coordinate real general\n%\n3 3 2\n1 2 .5\n2 3 .5\n",
        "% sym unweighted\n% 2 3 3\n1 2\n2 3\n",
        '{"source": 1, "target": "2"}\n{"other": {}}\n{"target": 3, "source": "\\u0032"}\n',
        "[1, 2]\n[2, 3]\n",
        "#separator \\x09\n#fields\tid.orig_h\tid.resp_h\n1\t2\n-\t4\n#close\n"
        "#separator \\x09\n#fields\tts\tid.resp_h\tid.orig_h\n0\t3\t2\n",
        "ts,te,td,sa,da,sp,dp\n0,0,0,1,2,0,0\n0,0,0,2,3,0,0\nSummary\nflows,bytes,packets,a,b,c\n9,8,7,6,5,4\n",
        "firstSeen,duration,proto,srcAddr,srcPort,dstAddr\n0,0,TCP,1,80,2\n0,0,TCP,2,80,3\n",
        "srcaddr dstaddr log-status\n1 2 OK\n- - NODATA\nstart dstaddr srcaddr\n0 3 2\n",
        '{"event_type":"stats"}\n{"src_ip":"1","dest_ip":"2"}\n{"src_ip":"2","dest_ip":"3"}\n',
    ],
)
def test_layouts_need_no_options(text):
    assert edges(text) == PATH


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a\tb", [("a", "b")]),
        ("5,10,1.0", [("5", "10")]),
        ("u v {'weight': 3}", [("u", "v")]),
        ('"Doe, J",b', [("Doe, J", "b")]),
        ('"say ""hi""",b', [('say "hi"', "b")]),
        ("New York,Los Angeles\n", [("New York", "Los Angeles")]),
        ("007 7\n7 7\n", [("007", "7")]),
        ("host1 host2\nhost3 host4\n", [("host1", "host2"), ("host3", "host4")]),
        ("person,friend\nann,bo\n", [("ann", "bo")]),
        ("a b\nb c 1.5\nc d 2\n", [("a", "b"), ("b", "c"), ("c", "d")]),
        ("1700000000 10.0.0.1 80 10.0.0.2\n", [("10.0.0.1", "10.0.0.2")]),
        ("% bip unweighted\n1 1\n", [("1", "right:1")]),
        ("src,dst,OP\na,b,Add\na,b,DOWN\n", [("a", "b", False), ("a", "b", True)]),
    ],
)
def test_ids_stay_as_written(text, expected):
    assert edges(text) == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", {}, "METIS"),
        ("a b c d\nb c d\nc d\nd\n", {}, "adjacency list"),
        ("%%MatrixMarket matrix array real general\n2 2\n1\n", {}, "coordinate"),
        ("[[1, 2], [2, 3]]", {}, "one JSON document"),
        ("<?xml version='1.0'?>\n<graphml>", {}, "XML"),
        ("x,y,z\n1,2,3\n", {}, "ambiguous.*--src and --dst"),
        ("src,dst,target\n1,2,3\n", {}, "ambiguous"),
        ("+ 1 2\n- 1 2\n", {}, "ambiguous"),
        ('{"x":1,"y":2,"z":3}\n', {}, "--src and --dst"),
        ("a,b\n1,2\n", {"src": "c"}, "no column 'c'"),
        ("source,time,weight\na,1,2\n", {}, "ambiguous"),
        ("time,src\n1700000000,a\n", {}, "ambiguous.*--src and --dst"),
        ("src,dst,time\na,b,45306.41\n", {"times": "needed"}, "spreadsheet"),
        (",2\n2,3\n", {}, "in:1: a vertex id is empty"),
        ("1 2 3\n", {"times": "needed"}, "--time"),
        ("1,2,01/02/2024\n", {"time": "3"}, "ambiguous.*--date-order"),
        ("1,2,2024-02-30\n", {"time": "3"}, "in:1: .* is not a time"),
        ("1 2 +\n1 2 x\n", {"op": "3"}, "in:2: .* is not an operation"),
        ("1,2\n3,\n", {}, "in:2: a vertex id is empty"),
        ("1,2\n3," + "x" * 1025, {}, "in:2: .* longer than 1,024"),
        ('1,2\n"3,4\n', {}, "in:2: a quote is not closed"),
        ('{"src":1,"dst":2}\n{"src":1,"dst":2', {}, "in:2: no JSON"),
        ('{"src":1,"dst":2}\n' + "[" * 10**5, {}, "in:2: .* 64 levels"),
    ],
)
def test_refusals_name_the_cause(text, options, message):
    with pytest.raises(ValueError, match=message):
        edges(text, **options)


@pytest.mark.parametrize(
    "time",
    [
        *(
            "1704196800",
            "1704196800.000",
            "1704196800000",
            "1704196800000000",
            str(NOON),
            "1.7041968e9",
        ),
        *(
            "2024-01-02T12:00:00Z",
            "2024-01-02 12:00",
            "2024/01/02 12:00:00.000000",
            "20240102T120000Z",
        ),
        *("2024-01-02T13:00:00+0100", "2024-01-02T06:30:00-05:30", "2024-01-02+12:00:00.0"),
        *("02.01.2024 12:00", "2 Jan 2024 12:00:00 GMT", "January 2 2024 12:00 PM"),
        "02/Jan/2024:12:00:00 +0000",
    ],
)
def test_spellings_of_time(time):
    assert edges(f"src,dst,time\na,b,{time}\n", times="needed") == [("a", "b", NOON)]


@given(st.datetimes(datetime(1830, 1, 1), datetime(2110, 1, 1)), st.integers(-720, 840))
def test_iso_times_equal_the_standard_library(naive, minutes):
    time = naive.replace(tzinfo=timezone(timedelta(minutes=minutes)))
    expected = (time - datetime.fromtimestamp(0, UTC)) // timedelta(microseconds=1) * 1000
    assert edges(f"a b {time.isoformat()}\n", time="3") == [("a", "b", expected)]


IDS = st.text(st.characters(codec="utf-8"), max_size=8).map(lambda text: f"<{text}>")
VALUES = st.recursive(
    st.none() | st.booleans() | st.floats(allow_nan=False, allow_infinity=False) | IDS,
    lambda inner: st.lists(inner) | st.dictionaries(IDS, inner),
)


@given(IDS, IDS, VALUES, st.booleans())
def test_json_paths_equal_the_standard_library(src, dst, other, ascii_only):
    line = json.dumps(
        {"x": other, "a": {"y": other, "b": src}, "c.d": dst}, ensure_ascii=ascii_only
    )
    assert edges(line, src="a.b", dst="c.d") == [(src, dst)] * (src != dst)


def test_parquet_with_nulls_structs_and_timestamps():
    flows = [{"from": "a", "to": "b"}, {"from": None, "to": "b"}]
    table = pa.table({"flow": flows, "ts": pa.array([NOON] * 2, pa.timestamp("ns", "Asia/Tokyo"))})
    pq.write_table(table, file := io.BytesIO())
    options = {"src": "flow.from", "dst": "flow.to", "times": "needed"}
    assert edges(file.getvalue(), range(20), **options) == [("a", "b", NOON)]
    assert sum(chunk.skipped for chunk in chunks(file.getvalue(), **options)) == 1
    with pytest.raises(ValueError, match="Parquet"):
        edges(file.getvalue()[:-5])


NUMBERS = st.integers(0, 10**20).map(str) | st.sampled_from(["0", "00", "012", "99999999", "1x"])
SIGNS = {"+": False, "1": False, "+1": False, "up": False, "-": True, "-1": True, "0": True}


@given(
    st.lists(st.tuples(NUMBERS, NUMBERS, st.sampled_from(list(SIGNS))), max_size=3), st.booleans()
)
def test_plain_numbers_and_signs_read_as_any_text_does(rows, sign_first):
    rows = [("1", "2", "+"), *rows]
    text = "".join(f"{op} {a} {b}\n" if sign_first else f"{a} {b} {op}\n" for a, b, op in rows)
    found = edges(text, op="1" if sign_first else "3", format="edgelist")
    assert found == [(a, b, SIGNS[op]) for a, b, op in rows if a != b]
