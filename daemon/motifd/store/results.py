"""The graphs' past results, as the catalogue keeps them: for `history`, and for baselines."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from motifd.model.results import Number
from motifd.model.units import MIB
from motifd.store.catalogue import Catalogue
from motifd.store.snapshot import FOREVER

_HISTORY = 1000
_FULL_BYTES = 32 * MIB
"""For each graph's results that name more vertices than their short form does."""


@dataclass(frozen=True)
class Needed:
    """Which results the rules can still use, for the windows after the one that ends at `end`."""

    end: int
    counts_after: int
    tops_at: int
    """The latest top vertices at or before this end, and all later ones."""
    history_at: int | None = None
    """The same for surge rules' histories, or None if there is no such rule."""


@dataclass(frozen=True, kw_only=True)
class ResultRow:
    """The parts are JSON. A row without `counts` stands for a count that failed."""

    graph: str
    end: int
    shape: str
    replaces_after: int | None = None
    typical: bool = False
    """Whether it may join a baseline."""
    counts: str | None = None
    tops: str | None = None
    result: str | None = None
    full: bytes | None = None
    """The result with all of its top vertices, if `result` leaves some out."""
    readings: str | None = None
    """Each rule's value and limit, for charts."""
    history: bytes | None = None
    """What surge rules have learnt, this window included."""
    needed: tuple[Needed, Needed] | None = None
    """For closed windows, and for provisional ones. If given, all else is pruned."""


def write_results(db: sqlite3.Connection, rows: Iterable[ResultRow]) -> None:
    for row in rows:
        for table in "results", "histories":
            db.execute(f"DELETE FROM {table} WHERE graph = ? AND end = ?", (row.graph, row.end))
            if row.replaces_after is not None:
                sql = f"DELETE FROM {table} WHERE graph = ? AND end > ?"
                db.execute(sql, (row.graph, row.replaces_after))
        if row.history is not None:
            sql = "INSERT INTO histories VALUES (?, ?, ?, ?)"
            db.execute(sql, (row.graph, row.end, row.shape, row.history))
        if row.counts is not None:
            parts = row.typical, row.counts, row.tops, row.result, row.full, row.readings
            sql = "INSERT INTO results VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)"
            db.execute(sql, (row.graph, row.end, row.shape, *parts))
        if row.needed or row.full:
            _prune_history(db, row.graph)
        if row.needed:
            final, provisional = row.needed
            for after, needed in (-FOREVER, final), (final.end, provisional):
                _prune_baselines(db, row, after, needed)
                _prune_surge_histories(db, row, after, needed.history_at)


def _prune_history(db: sqlite3.Connection, graph: str) -> None:
    shown = "FROM results WHERE graph = ? AND result IS NOT NULL ORDER BY end DESC"
    rows = db.execute(f"SELECT end, length(full) {shown}", (graph,)).fetchall()
    size = 0
    for at, (end, length) in enumerate(rows):
        size += length or 0
        if at >= _HISTORY or (at and length and size > _FULL_BYTES):
            parts = "full = NULL" + ", result = NULL, readings = NULL" * (at >= _HISTORY)
            db.execute(f"UPDATE results SET {parts} WHERE graph = ? AND end = ?", (graph, end))


def _prune_baselines(db: sqlite3.Connection, row: ResultRow, after: int, needed: Needed) -> None:
    ((anchor,),) = db.execute(
        "SELECT max(end) FROM results WHERE graph = ? AND end <= ? AND tops IS NOT NULL "
        "AND typical AND shape = ?",
        (row.graph, _time(needed.tops_at), row.shape),
    )
    between = "graph = ? AND end > ? AND end < ?"
    db.execute(
        f"UPDATE results SET tops = NULL WHERE {between} AND tops IS NOT NULL",
        (row.graph, after, _time(needed.tops_at) if anchor is None else anchor),
    )
    db.execute(
        f"DELETE FROM results WHERE {between} AND tops IS NULL AND result IS NULL",
        (row.graph, after, _time(needed.counts_after)),
    )


def _prune_surge_histories(
    db: sqlite3.Connection, row: ResultRow, after: int, needed_at: int | None
) -> None:
    sql = "SELECT max(end) FROM histories WHERE graph = ? AND end <= ?"
    ((oldest,),) = (
        [(FOREVER,)] if needed_at is None else db.execute(sql, (row.graph, _time(needed_at)))
    )
    sql = "DELETE FROM histories WHERE graph = ? AND end > ? AND end < ?"
    db.execute(sql, (row.graph, after, oldest))


def _time(time: int) -> int:
    """Within the range of SQLite's integers."""
    return max(time, -FOREVER)


@dataclass(frozen=True)
class Results:
    """Reads one graph's results. Every method blocks."""

    catalogue: Catalogue
    graph: str
    shape: str
    """Only results of this shape make a baseline."""

    def counts(self, after: int, last: int) -> Mapping[str, Sequence[float]] | None:
        found = self._typical("counts", after, last)
        return json.loads(found) if found else None

    def tops(self, last: int) -> Mapping[str, dict[str, Number]] | None:
        found = self._typical("tops", -FOREVER, last)
        return json.loads(found) if found else None

    def history(self, last: int) -> bytes | None:
        rows = self.catalogue.query(
            "SELECT value FROM histories WHERE graph = ? AND end <= ? AND shape = ? "
            "ORDER BY end DESC LIMIT 1",
            *(self.graph, _time(last), self.shape),
        )
        return bytes(rows[0][0]) if rows else None

    def with_readings(self, count: int) -> Iterator[tuple[str, str | None]]:
        """The short forms of the latest results, oldest first, each with its rules' readings."""
        for end in self._ends(count):
            sql = "SELECT result, readings FROM results WHERE graph = ? AND end = ?"
            yield from self.catalogue.query(f"{sql} AND result IS NOT NULL", self.graph, end)

    def latest(self, count: int) -> Iterator[bytes]:
        """As JSON, oldest first. They are read one at a time, since each can be large."""
        sql = "SELECT CAST(coalesce(full, result) AS BLOB) FROM results WHERE graph = ? AND end = ?"
        for end in self._ends(count):
            for (text,) in self.catalogue.query(f"{sql} AND result IS NOT NULL", self.graph, end):
                yield text

    def is_latest_of_this_shape(self) -> bool:
        """Whether there is a result, and the latest was counted as the graph counts now."""
        sql = "SELECT shape FROM results WHERE graph = ? AND result IS NOT NULL ORDER BY end DESC"
        return self.catalogue.query(f"{sql} LIMIT 1", self.graph) == [(self.shape,)]

    def last_of_another_shape(self, count: int) -> float | None:
        """The Unix end of the last among the latest `count` that was counted in another way."""
        latest = (
            "SELECT end, shape FROM results WHERE graph = ?1 AND result IS NOT NULL "
            "ORDER BY end DESC LIMIT ?2"
        )
        rows = self.catalogue.query(
            "SELECT result FROM results WHERE graph = ?1 "
            f"AND end = (SELECT max(end) FROM ({latest}) WHERE shape != ?3)",
            *(self.graph, count, self.shape),
        )
        return float(json.loads(rows[0][0])["end"]) if rows else None

    def _ends(self, count: int) -> list[int]:
        sql = "SELECT end FROM results WHERE graph = ? AND result IS NOT NULL ORDER BY end DESC"
        return [end for (end,) in self.catalogue.query(f"{sql} LIMIT ?", self.graph, count)][::-1]

    def _typical(self, part: str, after: int, last: int) -> str | None:
        rows = self.catalogue.query(
            f"SELECT {part} FROM results WHERE graph = ? AND end > ? AND end <= ? "
            f"AND {part} IS NOT NULL AND typical AND shape = ? ORDER BY end DESC LIMIT 1",
            *(self.graph, _time(after), _time(last), self.shape),
        )
        return str(rows[0][0]) if rows else None
