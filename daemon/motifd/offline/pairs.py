"""Edges that a Python program passes as an array or an iterable, in place of files."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from motifd.intake.chunk import Chunk
from motifd.model.arrays import Flags
from motifd.model.edges import TIME_LIMIT, edge_batch
from motifd.model.errors import InputError
from motifd.model.formats import Details, Options
from motifd.model.spelling import Speller
from motifd.model.units import SECOND

_PAIRS = 1 << 17
_TEXT_PAIRS = 1 << 12
"""Fewer at a time where ids may be text, as each can be a kilobyte long."""
_EXACT = 2**53
"""Floats hold every integer below this."""
_NO_END = "pairs with None or NaN for an end are left out."
_NO_TIME = "pairs without a usable time are left out. Give each a Unix time in seconds."


@dataclass(frozen=True)
class Pairs:
    """An array or iterable of pairs. For a replay, each has a third item: its Unix time."""

    rows: Any
    name = "the edges"
    size = None

    def chunks(self, reading: Options) -> Iterator[Chunk]:
        if reading.where:
            raise InputError(f"{self.name}: pairs have no fields to select by. Leave out where.")
        for rows in self._slices():
            try:
                chunk = self._chunk(rows, reading)
            except (ValueError, TypeError) as error:
                raise InputError(f"{self.name}: {error}") from None
            yield chunk

    def _chunk(self, rows: np.ndarray, reading: Options) -> Chunk:
        is_timed, count = reading.times == "needed", len(rows)
        if rows.ndim != 2 or rows.shape[1] < 2 + is_timed:
            raise ValueError("each must be a pair" + " and a time" * is_timed)
        times, notices = None, {}
        if (lacking := _is_missing(rows[:, 0]) | _is_missing(rows[:, 1])).any():
            rows, notices["no_end"] = rows[~lacking], f"{self.name}: {_NO_END}"
        if is_timed:
            exact = rows[:, 2].astype(np.longdouble) * SECOND
            if not (usable := abs(exact) < TIME_LIMIT).all():
                rows, exact = rows[usable], exact[usable]
                notices["no_time"] = f"{self.name}: {_NO_TIME}"
            times = exact.astype(np.int64)
        edges = Speller(reading.ids).spell(
            edge_batch(_ids(rows[:, 0]), _ids(rows[:, 1]), times=times)
        )
        skipped = {"no_edge": count - len(rows)} if notices else {}
        details = Details(skipped, other_reason="self_loop")
        return Chunk(edges, count, details=details, notices=notices)

    def _slices(self) -> Iterator[np.ndarray]:
        if isinstance(self.rows, np.ndarray):
            step = _PAIRS if self.rows.dtype.kind in "iuf" else _TEXT_PAIRS
            yield from (self.rows[at : at + step] for at in range(0, len(self.rows), step))
            return
        remaining = iter(self.rows)
        while some := list(islice(remaining, _TEXT_PAIRS)):
            self._check_rows(some)
            try:
                columns = [np.fromiter(each, object) for each in zip(*some, strict=False)]
            except TypeError:
                columns = []
            yield np.stack(columns, axis=1) if columns else np.empty(0)

    def _check_rows(self, rows: list[Any]) -> None:
        """The first two letters of a line, or keys of a dict, would be taken for an edge."""
        if not any(issubclass(kind, str | bytes | Mapping) for kind in set(map(type, rows))):
            return
        for row in rows:
            if isinstance(row, Mapping) or (isinstance(row, str | bytes) and len(row) > 2):
                raise InputError(
                    f"{self.name}: each must be a pair, and one is a {type(row).__name__}. "
                    "Pass tuples, or for files a list of their paths."
                )


def _is_plain(column: np.ndarray) -> bool:
    """Whether it holds only integers and texts, as is usual."""
    if column.dtype.kind != "O":
        return column.dtype.kind != "f"
    return all(issubclass(kind, int | str | bytes | np.integer) for kind in set(map(type, column)))


def _is_missing(column: np.ndarray) -> Flags:
    if _is_plain(column):
        return np.zeros(len(column), np.bool_)
    if column.dtype.kind == "f":
        missing: Flags = np.isnan(column)
        return missing
    return np.fromiter(map(_is_null, column), np.bool_, len(column))


def _is_null(item: Any) -> bool:
    """None, NaN, or the NA of pandas."""
    if isinstance(item, float | np.floating):
        return bool(item != item)
    return item is None or type(item).__name__ == "NAType"


def _ids(column: np.ndarray) -> np.ndarray:
    """Whole numbers as integers, so that 7.0 is the vertex 7 wherever it stands."""
    if _is_plain(column):
        return column
    if column.dtype.kind == "f" and (abs(column) < _EXACT).all() and (column % 1 == 0).all():
        return column.astype(np.int64)
    return np.fromiter(map(_id, column), object, len(column))


def _id(item: Any) -> Any:
    is_whole = isinstance(item, float | np.floating) and abs(float(item)) < _EXACT and item % 1 == 0
    return int(item) if is_whole else item
