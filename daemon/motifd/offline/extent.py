"""The span of time that a history covers, and the records at its two ends."""

from dataclasses import dataclass

import numpy as np

from motifd.model.edges import EdgeBatch
from motifd.model.ids import read_names
from motifd.model.text import printable
from motifd.model.units import format_time, seconds
from motifd.monitor.strays import EarliestRecords, Start
from motifd.monitor.windows import Windows
from motifd.offline.feeds import Feed


@dataclass(frozen=True)
class Record:
    time: int
    description: str


class Extent:
    """Finds the oldest and the newest record, and where the windows should end."""

    def __init__(self, windows: Windows) -> None:
        self.oldest: Record | None = None
        self.newest: Record | None = None
        self._windows = windows
        self._latest = EarliestRecords()
        """The latest records. It is given their times inverted, so that they are its earliest."""

    def add(self, feed: Feed, batch: EdgeBatch) -> None:
        assert batch.times is not None
        first, last = int(batch.times.argmin()), int(batch.times.argmax())
        if not self.oldest or batch.times[first] < self.oldest.time:
            self.oldest = _record(feed, batch, first)
        if not self.newest or batch.times[last] > self.newest.time:
            self.newest = _record(feed, batch, last)
        self._latest = self._latest.add(~batch.times, self._windows.every)

    def end(self, start: Start) -> tuple[int, int]:
        """The time of the last record that gets a window, and how many stray ones follow it."""
        mirrored = self._latest.start(self._windows, ~start.first)
        assert mirrored
        return ~mirrored.first, mirrored.strays


def _record(feed: Feed, batch: EdgeBatch, row: int) -> Record:
    assert batch.times is not None
    ends = np.array([batch.src[row], batch.dst[row]])
    names = read_names(batch.names[np.isin(batch.names[:, 0], ends)], ends)
    place, lines = feed.source.name, feed.lines
    if len(lines) == len(batch):
        place += f":{lines[row]}"
    elif lines:
        place += f", in lines {lines[row]} to {lines[row - len(batch)]}"
    pair = " ".join(names[vertex][:60] for vertex in ends.tolist())
    time = int(batch.times[row])
    return Record(time, printable(f'{place}: "{pair}" at {format_time(seconds(time))}'))
