import io
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from motifd.model.budget import LEAST
from motifd.model.read_memory import POOL
from motifd_plugins.formats.parquet_file import BoundedFile
from motifd_plugins.formats.parquet_pages import longest_text, pages
from tests.reading import edges

MIB = 1 << 20
ONE_PAGE = {"use_dictionary": False, "data_page_size": 1 << 30}
ENCODINGS = {
    "dictionary": {},
    "plain": {"use_dictionary": False},
    "one page": ONE_PAGE,
    "shared prefixes": {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"},
    "version 2": {"data_page_version": "2.0", "write_page_index": True},
    "small groups": {"row_group_size": 700},
}


@pytest.fixture(autouse=True)
def small_pool():
    POOL.resize(LEAST)
    yield
    POOL.resize(2 * LEAST)


def parquet(columns, **options):
    pq.write_table(pa.table(columns), file := io.BytesIO(), **options)
    return file.getvalue()


def long_ids(rows, distinct):
    return [f"{row % distinct:x>1000}" for row in range(rows)]


@pytest.mark.parametrize("distinct", [1, 12_000])
@pytest.mark.parametrize("options", ENCODINGS.values(), ids=ENCODINGS)
def test_long_values_come_in_small_tables(options, distinct):
    values = ["short"] * 3000 + long_ids(12_000, distinct)
    tables = list(BoundedFile(io.BytesIO(parquet({"a": values}, **options))).tables(["a"]))
    assert max(table.nbytes for table in tables) <= 4 * MIB
    assert pa.concat_tables(tables)["a"].to_pylist() == values


@pytest.mark.parametrize(
    "kind",
    [pa.large_string(), pa.string_view(), pa.binary(), pa.dictionary(pa.int32(), pa.string())],
)
def test_each_kind_of_text_in_a_struct_gives_the_same_edges(kind):
    if kind == pa.string_view() and int(pa.__version__.split(".")[0]) < 21:
        pytest.skip("this pyarrow cannot write such a file")
    values = long_ids(1000, 700)
    flow = pa.table({"src": pa.array(values).cast(kind), "dst": np.arange(1000)})
    data = parquet({"flow": flow.to_struct_array()})
    assert edges(data, src="flow.src", dst="flow.dst") == [
        (v, str(n)) for n, v in enumerate(values)
    ]


def test_columns_without_a_name_are_chosen_by_their_content():
    columns = {"a": [[1]], "b": ["10.0.0.1"], "c": [Decimal("1.5")], "d": ["10.0.0.2"]}
    assert edges(parquet(columns)) == [("10.0.0.1", "10.0.0.2")]
    with pytest.raises(ValueError, match="'a' holds lists"):
        edges(parquet(columns), src="a", dst="b")


@pytest.mark.parametrize("options", [ONE_PAGE, {"dictionary_pagesize_limit": 1 << 30}])
def test_a_page_past_the_limit_is_refused_only_in_a_column_that_is_used(options):
    POOL.size = 12 * MIB
    columns = {"src": np.arange(3000), "dst": np.arange(3000) + 1, "note": long_ids(3000, 3000)}
    data = parquet(columns, **options)
    assert len(edges(data)) == 3000
    with pytest.raises(
        ValueError, match=r"in: .* note.* in row group 1 would take .* raise memory"
    ):
        edges(data, dst="note")


def test_a_footer_past_the_limit_is_refused():
    POOL.size = 9 * MIB
    with pytest.raises(ValueError, match=r"in: its footer would take .* fewer row groups"):
        edges(parquet({"src": np.arange(1000), "dst": np.arange(1000)}, row_group_size=1))


@pytest.mark.parametrize("rows", [(2, 2), (1, 5000), (5000, 1)])
def test_files_joined_end_to_end_are_refused(rows):
    data = b"".join(parquet({"src": np.arange(n), "dst": np.arange(n) + 1}) for n in rows)
    with pytest.raises(ValueError, match="joined end to end"):
        edges(data)


@pytest.mark.parametrize("options", ENCODINGS.values(), ids=ENCODINGS)
def test_the_pages_add_up_to_their_column(options):
    file = io.BytesIO(parquet({"a": [*long_ids(3000, 3000), None]}, **options))
    chunk = pq.read_metadata(file).row_group(0).column(0)
    found = list(pages(file, chunk))
    assert sum(page.values for page in found if not page.is_dictionary) == chunk.num_values
    saved = chunk.total_uncompressed_size - chunk.total_compressed_size
    assert sum(page.size - page.stored for page in found) == saved


@pytest.mark.parametrize("compression", ["none", "snappy", "gzip", "brotli", "lz4", "zstd"])
def test_the_longest_text_of_a_dictionary(compression):
    file = io.BytesIO(parquet({"a": ["", "a", "x" * 70_000, "bb"]}, compression=compression))
    dictionary = next(pages(file, pq.read_metadata(file).row_group(0).column(0)))
    assert longest_text(file, dictionary) == 70_000


def test_a_damaged_page_header_is_refused():
    data = parquet({"src": long_ids(99, 99), "dst": long_ids(99, 99)})
    with pytest.raises(ValueError, match="the page at byte 4 is damaged"):
        edges(data[:5] + b"\xff" * 20 + data[25:])
