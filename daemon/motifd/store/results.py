"""One graph's past results, as the catalogue keeps them."""

import json
from dataclasses import dataclass
from typing import Any

from motifd.store.catalogue import Catalogue
from motifd.store.snapshot import FOREVER


@dataclass(frozen=True)
class Results:
    catalogue: Catalogue
    graph: str
    shape: str
    """What a result must have in common with another to be its baseline."""

    def add(self, end: int, typical: bool, counts: Any, tops: Any, result: Any) -> None:
        row = self.graph, end, self.shape, typical, *map(json.dumps, (counts, tops, result))
        with self.catalogue.transaction() as db:
            db.execute("DELETE FROM results WHERE graph = ? AND end >= ?", (self.graph, end))
            db.execute("INSERT INTO results VALUES (?, ?, ?, ?, ?, ?, ?)", row)

    def prune(self, *, tops: int, results: int, counts: int) -> None:
        """Forget each part of the windows that end before its time."""
        tops, results, counts = (max(end, -FOREVER) for end in (tops, results, counts))
        with self.catalogue.transaction() as db:
            for part, end in ("tops", tops), ("result", results):
                where = f"graph = ? AND end < ? AND {part} IS NOT NULL"
                db.execute(f"UPDATE results SET {part} = NULL WHERE {where}", (self.graph, end))
            db.execute("DELETE FROM results WHERE graph = ? AND end < ?", (self.graph, counts))

    def typical(self, after: int, last: int) -> tuple[Any, Any] | None:
        """The counts and tops of the latest typical window in the span."""
        rows = self.catalogue.query(
            "SELECT counts, tops FROM results WHERE graph = ? AND end > ? AND end <= ? "
            "AND typical AND shape = ? ORDER BY end DESC LIMIT 1",
            *(self.graph, max(after, -FOREVER), max(last, -FOREVER), self.shape),
        )
        return (json.loads(rows[0][0]), json.loads(rows[0][1] or "{}")) if rows else None

    def latest(self, count: int) -> list[dict[str, Any]]:
        """Oldest first."""
        sql = "SELECT result FROM results WHERE graph = ? AND result IS NOT NULL"
        rows = self.catalogue.query(f"{sql} ORDER BY end DESC LIMIT ?", self.graph, count)
        return [json.loads(text) for (text,) in reversed(rows)]
