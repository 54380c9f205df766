import bz2
import gzip
import lzma
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from motifd.intake.compression import zstd
from tests.reading import chunks, edges

TEXT = 'Links\n\nSource,Target,Note\né,b,"two\nlines"\n"Doe, J",b,\n1,10.0.0.1,x'
EDGES = [("é", "b"), ("Doe, J", "b"), ("1", "10.0.0.1")]
PACKERS = [gzip.compress, bz2.compress, lzma.compress, zstd.compress]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding_and_line_end_whole_or_byte_by_byte(encoding, end):
    data = TEXT.replace("\n", end).encode(encoding)
    assert edges(data) == edges(data, range(len(data)), restarts=True) == EDGES


def test_a_named_code_page():
    assert edges("Москва Киев\n".encode("cp1251"), encoding="cp1251") == [("Москва", "Киев")]


@pytest.mark.parametrize("pack", PACKERS)
def test_compressed_members_byte_by_byte(pack):
    data = pack(TEXT[:30].encode()) + pack(TEXT[30:].encode())
    assert edges(data) == edges(data, range(len(data))) == EDGES


@pytest.mark.parametrize("pack", PACKERS)
def test_compressed_data_that_ends_early_is_refused(pack):
    with pytest.raises(ValueError, match="ends early"):
        edges(pack(b"1 2\n" * 100)[:-3])


LONG = "src,dst,note\n" + "".join(f'{n},h{n},"a\nb"\n' for n in range(6000))
LONG += "note,dst,src\n" + "x,1,2\n" * 3


@given(st.lists(st.integers(0, len(LONG)), max_size=6), st.booleans())
def test_cuts_and_restarts_never_change_the_edges(cuts, restarts):
    expected = [(str(n), f"h{n}") for n in range(6000)] + [("2", "1")] * 3
    assert edges(LONG, cuts, restarts=restarts) == expected


def test_a_fault_names_its_line_far_into_the_input():
    with pytest.raises(ValueError, match=r'in:300002: 1 column where 2 are needed \("7"\)'):
        edges("# title\r\n" + "10 20\r\n" * 300_000 + "7\r\n1 2\r\n")


def test_an_endless_line_is_dropped_in_bounded_memory():
    data = gzip.compress(b"1 2\n") + gzip.compress(b"x" * 10**7, 1) * 20 + gzip.compress(b"\n2 3\n")
    edges("1 2\n\n")
    tracemalloc.start()
    found = chunks(data)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 2 * 10**7
    assert sum(len(chunk.edges) for chunk in found) == 2
    assert [(c.reason, c.fault[:5]) for c in found if c.rejected] == [("too_long", "in:2:")]
