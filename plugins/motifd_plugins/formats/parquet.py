"""Parquet, a batch of rows at a time. The fields of a struct have dotted names."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import cache
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from motifd.plugin import Records, _addresses, _DetailedRecords, _Details, edge_batch
from motifd_plugins.formats import samples
from motifd_plugins.formats.arrow import string_spans
from motifd_plugins.formats.column_plan import describe, plan_columns
from motifd_plugins.formats.columns import choose
from motifd_plugins.formats.fields import Verdict, assemble, find_ends, read_fields
from motifd_plugins.formats.names import is_header
from motifd_plugins.formats.plan import Layout, Options, Plan, is_plain
from motifd_plugins.formats.table.headers import lists_nodes

if TYPE_CHECKING:
    from motifd_plugins.formats.parquet_file import BoundedFile

_SAMPLE_ROWS = 200
_SAMPLE_LENGTH = 256


class Parquet:
    magic = b"PAR1"

    def read(self, file: IO[bytes], reading: Options) -> Iterator[tuple[Layout, Records]]:
        import pyarrow

        from motifd_plugins.formats.parquet_file import BoundedFile

        try:
            with closing(BoundedFile(file)) as opened:
                yield from _read(opened, reading)
        except (pyarrow.ArrowException, OSError) as error:
            raise ValueError(
                f"cannot read it as Parquet ({error}). Fetch or write it again."
            ) from None


def _read(file: "BoundedFile", options: Options) -> Iterator[tuple[Layout, Records]]:
    names, rows = file.names, _first_rows(file)
    if lists_nodes(names) and not (options.src or is_header(names, options)):
        text = "this is a table of vertices. If it lists edges, pass --src and --dst."
        details = _Details({"other_log": file.rows}, notices={"other_log": (0, text)})
        yield _layout({}), _DetailedRecords(edge_batch([], []), file.rows, details=details)
        return
    columns = choose(names, rows, options)
    if max(columns[:4]) >= len(names):
        raise ValueError(f"it has only {len(names)} columns. Give a lower number, or a name.")
    plan = plan_columns(columns, names, rows, options)
    if max(at or 0 for at in plan["slots"]) >= len(names):
        raise ValueError(f"it has only {len(names)} columns. Give --where a name.")
    about = {"format": columns.log or "parquet", "columns": names, **describe(columns, names, plan)}
    wanted = sorted({names[at] for at in plan["slots"] if at is not None})
    if nested := [name for name in wanted if not file.is_plain(name)]:
        raise ValueError(f"the column {nested[0]!r} holds lists or maps. Choose another.")
    ends = [] if plan.get("ports_follow") else [samples.column(rows, at) for at in columns[:2]]
    found = samples.notices_about_ids(ends, options.ids)
    notices = {kind: (0, text) for kind, text in found.items()}
    yield _layout(about), _DetailedRecords(edge_batch([], []), 0, details=_Details(notices=notices))
    for table in file.tables(wanted):
        fields = [at if at is None else table[names[at]].combine_chunks() for at in plan["slots"]]
        yield _layout(about), _records(fields, plan)


def _layout(about: dict[str, Any]) -> Layout:
    return {"about": about, "applies_where": True}


def _first_rows(file: "BoundedFile") -> list[Sequence[str]]:
    """A column is read only if it is looked at, as an unused one may hold anything."""

    @cache
    def column(name: str) -> list[str]:
        values: list[str] = []
        for table in file.tables([name], _SAMPLE_ROWS) if file.is_plain(name) else ():
            values += [(text or "")[:_SAMPLE_LENGTH] for text in _text(table[name]).to_pylist()]
            if len(values) >= _SAMPLE_ROWS:
                break
        return values + [""] * _SAMPLE_ROWS

    class Row(Sequence[str]):
        def __init__(self, row: int) -> None:
            self._row = row

        def __len__(self) -> int:
            return len(file.names)

        def __getitem__(self, at: Any) -> Any:
            return column(file.names[at])[self._row]

    return [Row(row) for row in range(min(file.rows, _SAMPLE_ROWS))]


def _text(column: Any) -> Any:
    import pyarrow

    if pyarrow.types.is_timestamp(column.type):
        column = column.cast(pyarrow.timestamp(column.type.unit))
    try:
        return _as_addresses(column) or column.cast(pyarrow.large_string())
    except pyarrow.ArrowException:
        return pyarrow.array([""] * len(column), pyarrow.large_string())


def _as_addresses(column: Any) -> Any:
    """Values of 4 or 16 bytes that are not all text, spelled out. None for any other column."""
    import pyarrow

    kind = getattr(column.type, "value_type", column.type)
    if "binary" not in str(kind) or column.null_count == len(column):
        return None
    column = column.combine_chunks() if hasattr(column, "combine_chunks") else column
    data, bounds = string_spans(column.cast(pyarrow.large_binary()).fill_null(b""))
    lengths = np.diff(bounds)
    if not np.isin(lengths, (0, 4, 16)).all() or _is_text(data.tobytes()):
        return None
    packed = np.zeros((len(lengths), 16), np.uint8)
    packed[lengths == 4, 10:12] = 255
    packed[np.arange(16) >= 16 - lengths[:, None]] = data
    text, ends = _addresses.write_addresses(packed[lengths > 0].view(">u8").astype(np.uint64))
    offsets = np.concatenate([[0], ends])[np.cumsum(np.concatenate([[0], lengths > 0]))]
    buffers = map(pyarrow.py_buffer, (offsets, text))
    return pyarrow.LargeStringArray.from_buffers(len(lengths), *buffers)


def _is_text(data: bytes) -> bool:
    try:
        return data.decode().isprintable()
    except UnicodeDecodeError:
        return False


def _records(fields: list[Any], plan: Plan) -> Records:
    count = len(fields[0])
    numbers = all(
        str(end.type).startswith(("int", "uint")) and not end.null_count for end in fields[:2]
    )
    if numbers and is_plain(plan) and fields[3] is None:
        edges = edge_batch(fields[0].to_numpy(), fields[1].to_numpy())
        return _DetailedRecords(edges, count, details=_Details(other_reason="self_loop"))
    spans, pieces = np.zeros((len(fields), 2, count), np.int64), [b"\n"]
    for slot, field in enumerate(fields):
        if field is not None:
            text, bounds = string_spans(_text(field).fill_null(""))
            bounds = bounds + sum(map(len, pieces))
            present = field.is_valid().to_numpy(zero_copy_only=False)
            spans[slot] = np.where(present, bounds[:-1], 1), bounds[1:] * present
            pieces.append(text.tobytes())
    data = np.frombuffer(b"".join(pieces), np.uint8).copy()
    rows = find_ends(data, np.full(count, Verdict.EDGE, np.uint8), spans, plan)
    read_fields(rows, spans, plan, None)
    return assemble(rows, lambda row: (row, b""), lambda text, verdict: "")
