"""What has been received or counted, and is not yet on disk."""

from collections import defaultdict
from dataclasses import replace

from motifd.model.edges import EdgeBatch
from motifd.model.units import MIB
from motifd.store.alert_log import MOST_ALERTS, AlertRow
from motifd.store.buffer import Buffer
from motifd.store.panes import Panes
from motifd.store.results import ResultRow
from motifd.store.segment import Segment

_MOST_MARKS = 20_000
_MOST_RESULTS = 200
_SORTED_AT_ONCE = 16 * MIB
"""Sorting edges takes twice their size on top, and sorting names four times theirs."""

MarkChanges = dict[str, str | None]
"""By key. None forgets the key."""


class PendingEdges:
    """Edges that are still to be sorted. They are packed as they come, which halves their size."""

    def __init__(self) -> None:
        self._buffers: dict[tuple[str, int | None, int, Panes], list[Buffer]] = defaultdict(list)
        """By graph and, on the arrival clock, the starts of the pane and of its step."""

    def add(
        self, graph: str, batch: EdgeBatch, panes: Panes, arrival: tuple[int, int] | None
    ) -> int:
        """Returns the bytes that the batch takes."""
        step, time = arrival or (0, 0)
        buffers = self._buffers[graph, panes.start(time, step) if arrival else None, step, panes]
        most = _SORTED_AT_ONCE // (2 if len(batch.names) else 1)
        if not buffers or buffers[-1].nbytes + batch.nbytes > most:
            buffers.append(Buffer())
        buffer = buffers[-1]
        before, buffer.time = buffer.nbytes, time
        buffer.add(replace(batch, times=None) if arrival else batch)
        return buffer.nbytes - before

    def seal(self) -> list[tuple[str, int, Segment]]:
        """Sort the edges into segments, each with its graph and cell. It blocks."""
        return [
            (graph, panes.start(segment.first) if cell is None else cell, segment)
            for (graph, cell, step, panes), buffers in self._buffers.items()
            for buffer in buffers
            for segment in buffer.seal(panes, step)
        ]


class WriteBuffer:
    """Holds edges, source positions and results until the next commit, and says when it is full."""

    def __init__(self, capacity: int = 1 << 24) -> None:
        self.capacity, self.size = capacity, 0
        self.problem: str | None = None
        """Why the store cannot take more, or None if it can."""
        self.unsaved_marks: dict[str, MarkChanges] = {}
        self.unsaved_results: list[ResultRow] = []
        self.unsaved_alerts: list[AlertRow] = []
        """The three `unsaved_` fields were taken for a commit that has not succeeded yet."""
        self._edges = PendingEdges()
        self._marks: dict[str, MarkChanges] = defaultdict(dict)
        self._results: list[ResultRow] = []
        self._alerts: list[AlertRow] = []

    @property
    def is_full(self) -> bool:
        return self.size >= self.capacity or sum(map(len, self._marks.values())) >= _MOST_MARKS

    @property
    def is_empty(self) -> bool:
        return not (self.size or self._marks or self._results or self._alerts)

    def add_edges(
        self, graph: str, batch: EdgeBatch, panes: Panes, arrival: tuple[int, int] | None
    ) -> None:
        """`arrival` is the step's start and the time, for edges stored without their own times."""
        self.size += self._edges.add(graph, batch, panes, arrival)

    def add_mark(self, source: str, key: str, value: str | None) -> None:
        self._marks[source][key] = value

    def add_result(self, row: ResultRow) -> None:
        self._results.append(row)

    def add_alert(self, row: AlertRow) -> None:
        self._alerts.append(row)

    @property
    def alerts(self) -> list[AlertRow]:
        """Those that the store may not have yet."""
        return self.unsaved_alerts + self._alerts

    def marks(self, source: str, first: str, last: str | None) -> MarkChanges:
        """Those from `first` to `last` that the store may not have yet."""
        found: MarkChanges = {}
        for marks in self.unsaved_marks.get(source, {}), self._marks.get(source, {}):
            keys = marks.keys() & {first} if first == last else marks
            found |= {k: marks[k] for k in keys if first <= k and (last is None or k <= last)}
        return found

    def take(self) -> PendingEdges:
        """Start a commit. Marks and results stay in `unsaved_...` until `saved` is called."""
        edges, self._edges, self.size = self._edges, PendingEdges(), 0
        for source, marks in self._marks.items():
            self.unsaved_marks.setdefault(source, {}).update(marks)
        older = [
            replace(row, full=None, history=None) for row in self.unsaved_results[-_MOST_RESULTS:]
        ]
        self.unsaved_results = older + self._results
        self.unsaved_alerts = self.alerts[-MOST_ALERTS:]
        self._marks, self._results, self._alerts = defaultdict(dict), [], []
        return edges

    def saved(self) -> None:
        self.unsaved_marks, self.unsaved_results, self.unsaved_alerts = {}, [], []
