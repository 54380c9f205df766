"""What has been received and is not yet on disk, and the push-back that keeps it small."""

import logging
import threading
from collections.abc import Callable
from typing import Any

import anyio

from motifd.model.edges import EdgeBatch
from motifd.model.text import explain
from motifd.model.units import format_size
from motifd.service.threads import offload
from motifd.store.buffer import Buffer
from motifd.store.segment import Segment
from motifd.store.store import Store

log = logging.getLogger(__name__)
_INTERVAL = 0.25
_HEARTBEAT = 2.0
_MOST_MARKS = 20_000


class Inflow:
    def __init__(self, store: Store, notes: Callable[[], dict[str, Any]]) -> None:
        self.lock = threading.RLock()
        """Held while edges are added, so that a commit sees them together with their clocks."""
        self.room = 1 << 24
        self.limit: int | None = None
        self.problem: str | None = None
        """Why nothing more is taken in."""
        self._store, self._notes = store, notes
        self._buffers: dict[tuple[str, int | None, int], Buffer] = {}
        self._marks: dict[tuple[str, str], str | None] = {}
        self._sealed: list[tuple[str, int, Segment]] = []
        self._sealed_marks: dict[tuple[str, str], str | None] = {}
        self._size = 0
        self._flushing = threading.Lock()

    @property
    def crowded(self) -> bool:
        return self._size >= self.room or len(self._marks) >= _MOST_MARKS

    def add(
        self, graph: str, batch: EdgeBatch, every: int, arrival: tuple[int, int] | None
    ) -> None:
        """`arrival` is the cell and time of edges that have no times of their own."""
        cell, time = arrival or (None, 0)
        with self.lock:
            buffer = self._buffers.setdefault((graph, cell, every), Buffer())
            before, buffer.time = buffer.nbytes, time
            buffer.add(batch)
            self._size += buffer.nbytes - before

    def mark(self, source: str, key: str, value: str | None) -> None:
        with self.lock:
            self._marks[source, key] = value

    def marks(self, source: str, first: str, last: str | None) -> dict[str, str]:
        """It blocks."""
        with self.lock:
            newer = self._sealed_marks | self._marks
        found: dict[str, str | None] = {**self._store.catalogue.marks(source, first, last)}
        for (owner, key), value in newer.items():
            if owner == source and first <= key and (last is None or key <= last):
                found[key] = value
        return {key: value for key, value in found.items() if value is not None}

    async def run(self) -> None:
        flushed = anyio.current_time()
        while True:
            await anyio.sleep(0.01 if self._size else 0.05)
            waiting = self._buffers or self._marks or self.problem
            overdue = anyio.current_time() - flushed >= (_INTERVAL if waiting else _HEARTBEAT)
            if overdue or (not self.problem and (2 * self._size >= self.room or self.crowded)):
                flushed = anyio.current_time()
                await self.flush()

    async def flush(self) -> bool:
        """Make all that was added durable. What cannot be written is kept for the next try."""
        return await offload(self._flush)

    def _flush(self) -> bool:
        with self._flushing:
            with self.lock:
                buffers, self._buffers, self._size = self._buffers, {}, 0
                self._sealed_marks, self._marks = self._sealed_marks | self._marks, {}
                notes = self._notes()
            for (graph, cell, every), buffer in buffers.items():
                for segment in buffer.seal(every):
                    start = segment.first - segment.first % every if cell is None else cell
                    self._sealed.append((graph, start, segment))
            try:
                self._store.commit(self._sealed, self._sealed_marks, notes)
            except OSError as error:
                self._report(
                    f"the store cannot be written ({explain(error)}). Free some disk space"
                )
                return False
            self._sealed, self._sealed_marks = [], {}
            if self.limit and self._store.size > self.limit and self._store.holds_edges:
                limit = format_size(self.limit)
                self._report(f"the store is full: over its store_limit of {limit}. Raise that")
            else:
                self._report(None)
            return True

    def _report(self, problem: str | None) -> None:
        problem = problem and f"{problem}; until there is room, intake waits"
        if problem and not self.problem:
            log.error("%s", problem)
        elif self.problem and not problem:
            log.info("the store has room again, and intake goes on")
        self.problem = problem
