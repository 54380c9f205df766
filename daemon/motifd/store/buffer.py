"""Edge batches on their way to becoming segments."""

from collections import defaultdict
from collections.abc import Collection, Iterator

import numpy as np

from motifd.model.arrays import Words
from motifd.model.edges import EdgeBatch
from motifd.model.ids import no_names, sorted_names
from motifd.store.lanes import COUNT_LANES, EDGE_LANES, Lane, pack, stamped, stamps_of, unpack
from motifd.store.ordering import counted, distinct, distinct_words, merge
from motifd.store.panes import Panes
from motifd.store.runs import Run
from motifd.store.segment import Segment, names_among
from motifd.store.totals import total_rows


class Buffer:
    """Holds updates in input order. Batches without times all count as from `time`."""

    def __init__(self, time: int = 0) -> None:
        self.time = time
        self.nbytes = 0
        self._rows: dict[Lane, list[Words]] = defaultdict(list)
        self._names = [no_names()]
        self._timed = False

    def add(self, batch: EdgeBatch) -> None:
        stamps = None if batch.times is None else batch.times << 1
        self._timed |= stamps is not None
        if batch.deleted is not None and batch.deleted.any():
            stamps = batch.deleted.astype(np.int64) | (0 if stamps is None else stamps)
        for lane, rows in pack(batch, stamps).items():
            self._rows[lane].append(rows)
            self.nbytes += rows.nbytes
        self.add_names(batch.names)

    def add_names(self, names: Words) -> None:
        self._names.append(names)
        self.nbytes += names.nbytes + 512

    def seal(self, panes: Panes | None = None, step: int = 0) -> list[Segment]:
        """Use up the buffer: one segment, or one for each pane that has updates.

        Repeats collapse within a segment only, since each may belong to different windows.
        Records are counted only with `panes`, of which `step` is the start of any step.
        """
        names = np.asfortranarray(sorted_names(np.concatenate(self._names)))
        self._names.clear()
        cells: dict[int, dict[Lane, Words]] = defaultdict(dict)
        earliest: dict[int, int] = {}
        for lane in list(self._rows):
            for cell, rows in _by_pane(self._joined(lane), panes if self._timed else None):
                first = int(stamps_of(rows).min()) >> 1 if self._timed else self.time
                earliest[cell] = min(first, earliest.get(cell, first))
                if panes:
                    self._count(cells[cell], lane, rows, panes, step)
                cells[cell][lane] = distinct(lane, rows)
        if not panes and len(names):  # All names are kept, as the edges of some may come later.
            cells[0][Lane.NAMES] = np.ascontiguousarray(names)
        elif panes:
            _share_names(names, cells.values())
        return [self._segment(cells[cell], earliest.get(cell, self.time)) for cell in sorted(cells)]

    def _count(
        self, lanes: dict[Lane, Words], lane: Lane, rows: Words, panes: Panes, step: int
    ) -> None:
        times, counts = np.array([self.time]), np.array([len(rows)])
        if self._timed:
            times, counts = np.sort(stamps_of(rows) >> 1), np.ones(len(rows), np.int64)
        totals = [total_rows(times, counts, panes.around(int(times[0]), step), panes)]
        totals += [lanes[Lane.TOTALS]] if Lane.TOTALS in lanes else []
        lanes[Lane.TOTALS] = merge(Lane.TOTALS, totals)
        if panes.counts_pairs:
            lanes[COUNT_LANES[lane]] = counted(lane, rows)

    def _joined(self, lane: Lane) -> Words:
        pieces = self._rows.pop(lane)
        if self._timed or any(rows.shape[1] > lane.width for rows in pieces):
            pieces = [stamped(lane, rows, 0) for rows in pieces]
        return np.concatenate(pieces)

    def _segment(self, lanes: dict[Lane, Words], earliest: int) -> Segment:
        edges = ((lane, lanes[lane]) for lane in EDGE_LANES if lane in lanes)
        stamps = [stamps_of(rows) for lane, rows in edges if rows.shape[1] > lane.width]
        deletes = any((column & 1).any() for column in stamps)
        first = last = shift = self.time
        if self._timed and stamps:
            first = earliest
            last = max(int(column.max()) for column in stamps) >> 1
            shift = 0
        runs = tuple(Run.of(lane, rows) for lane, rows in lanes.items() if len(rows))
        return Segment(runs, first, last, deletes, shift)


def _share_names(names: Words, cells: Collection[dict[Lane, Words]]) -> None:
    """Give each pane the names of its vertices, so that it can outlive the others."""
    for lanes in (each for each in cells if Lane.WIDE in each):
        if len(cells) == 1:
            lanes[Lane.NAMES] = np.ascontiguousarray(names)
        else:
            ends = np.concatenate(unpack(Lane.WIDE, lanes[Lane.WIDE])[:2])
            lanes[Lane.NAMES] = names_among(names, distinct_words(ends))


def _by_pane(rows: Words, panes: Panes | None) -> Iterator[tuple[int, Words]]:
    if panes is None:
        yield 0, rows
        return
    cells = panes.start(stamps_of(rows) >> 1)
    order = np.argsort(cells, kind="stable")
    for chosen in np.split(order, np.flatnonzero(np.diff(cells[order])) + 1):
        yield int(cells[chosen[0]]), rows.take(chosen, axis=0)
