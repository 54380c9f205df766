"""Parquet, a batch of rows at a time. The fields of a struct have dotted names."""

from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from motifd.plugin import Reading, Records, edge_batch
from motifd_plugins.formats.columns import Columns, Layout, choose, describe
from motifd_plugins.formats.fields import Verdict, assemble

_ROWS = 1 << 15


class Parquet:
    magic = b"PAR1"

    def read(self, file: IO[bytes], reading: Reading) -> Iterator[tuple[Layout, Records]]:
        import pyarrow
        import pyarrow.parquet

        try:
            yield from _read(
                pyarrow.parquet.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False), reading
            )
        except (pyarrow.ArrowException, OSError) as error:
            raise ValueError(
                f"cannot read it as Parquet ({error}). Fetch or write it again."
            ) from None


def _read(file: Any, reading: Reading) -> Iterator[tuple[Layout, Records]]:
    names = _flat(file.schema_arrow.empty_table()).column_names
    rows: list[Any] = []
    for batch in file.iter_batches(200, use_threads=False):
        texts = (_text(column).to_pylist() for column in _flat(batch).columns)
        rows = [[field or "" for field in row] for row in zip(*texts, strict=True)]
        break
    columns = choose(names, rows, reading)
    if max(columns[:4]) >= len(names):
        raise ValueError(f"it has only {len(names)} columns. Give a lower number, or a name.")
    about = {"format": columns.log or "parquet", "columns": names, **describe(columns, names)}
    layout = {"log": columns.log, "timed": columns.time >= 0, "date_order": columns.date_order}
    wanted = list({names[at] for at in columns[:4] if at >= 0})
    yield {"about": about}, Records(edge_batch([], []), 0)
    for batch in file.iter_batches(_ROWS, columns=wanted, use_threads=False):
        table = _flat(batch)
        fields = [None if at < 0 else table[names[at]].combine_chunks() for at in columns[:4]]
        yield {"about": about}, _records(fields, columns, layout)


def _flat(rows: Any) -> Any:
    import pyarrow

    table = pyarrow.table(rows)
    while any(map(pyarrow.types.is_struct, table.schema.types)):
        table = table.flatten()
    return table


def _text(column: Any) -> Any:
    import pyarrow

    if pyarrow.types.is_timestamp(column.type):
        column = column.cast(pyarrow.timestamp(column.type.unit))
    try:
        return column.cast(pyarrow.large_string())
    except pyarrow.ArrowException:
        return pyarrow.array([""] * len(column), pyarrow.large_string())


def _records(fields: list[Any], columns: Columns, layout: Layout) -> Records:
    count = len(fields[0])
    numbers = all(
        str(end.type).startswith(("int", "uint")) and not end.null_count for end in fields[:2]
    )
    if numbers and max(columns.time, columns.op) < 0:
        return Records(edge_batch(fields[0].to_numpy(), fields[1].to_numpy()), count)
    spans, pieces = np.zeros((4, 2, count), np.int64), [b"\n"]
    verdicts = np.full(count, Verdict.EDGE, np.uint8)
    for role, field in enumerate(fields):
        if field is not None:
            text = _text(field).fill_null("")
            _, offsets, data = text.buffers()
            bounds = np.frombuffer(offsets, np.int64)[text.offset :][: count + 1] + sum(
                map(len, pieces)
            )
            present = field.is_valid().to_numpy(zero_copy_only=False)
            spans[role] = bounds[:-1] * present, bounds[1:] * present
            verdicts[~present & (role < 2)] = Verdict.NO_EDGE
            pieces.append(data.to_pybytes())
    data = np.frombuffer(b"".join(pieces), np.uint8).copy()
    return assemble(data, verdicts, spans, layout, lambda row: (row, ""))
