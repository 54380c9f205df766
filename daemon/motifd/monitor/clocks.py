"""Which window is due, by arrival or by the records' own times. Time is always an argument.

`now` is the daemon's steady time, which goes on evenly when the wall clock jumps.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from motifd.model.arrays import Flags, Integers
from motifd.model.units import SECOND
from motifd.monitor.windows import Windows
from motifd.store.snapshot import FOREVER

_HOUR = 3600 * SECOND


class ArrivalClock:
    """Its times are steady ones. `shift` is the wall clock's lead, which places the window ends."""

    def __init__(self, windows: Windows, now: int, stored: dict[str, Any]) -> None:
        self.windows = windows
        self.origin: int = stored.get("origin", now)
        self.done: int = stored.get("done", now)
        """The end of the last window that was taken up, or the very first start."""

    def dump(self) -> dict[str, Any]:
        return {"origin": self.origin, "done": self.done}

    def time(self, now: int) -> int:
        return now

    def present(self, now: int) -> int:
        """The end of the window that ends now."""
        return now + 1

    def cell(self, now: int, shift: int) -> int:
        return self.windows.floor(now + shift) - shift

    def take(self, now: int, shift: int) -> tuple[int | None, int]:
        """The latest end if it is new, and how many before it go without a result."""
        if (end := self.cell(now, shift)) <= self.done:
            return None, 0
        missed, self.done = (end - self.done - 1) // self.windows.every, end
        return end, missed

    def settled(self, now: int) -> int:
        """No window still to come ends before this."""
        return max(self.done, now - self.windows.every)


@dataclass
class _Source:
    heard: int
    progress: int | None = None
    outlier: int | None = None
    """A time far ahead of the rest, which counts only once another record bears it out."""


class EventClock:
    """A window closes when every source that is not idle has passed its end by `lateness`.

    When all are idle, windows are shown as time passes but stay open, and records that then
    fall in them have them counted again.
    """

    def __init__(
        self,
        windows: Windows,
        lateness: int,
        sources: Sequence[str],
        now: int,
        stored: dict[str, Any],
    ) -> None:
        self.windows, self._lateness = windows, lateness
        self._idle = max(lateness, 10 * SECOND)
        self._horizon = max(min(3 * windows.span, 12 * _HOUR), _HOUR) + lateness
        known = stored.get("sources", {})
        self._sources = {name: _Source(now, *known.get(name, ())) for name in sources}
        self._first: int | None = stored.get("first")
        self._newest: int | None = stored.get("newest")
        self._closed: int = stored.get("closed", -FOREVER)
        self._shown = self._closed
        self._behind_since: int | None = None
        self.done: int = stored.get("done", -FOREVER)

    def dump(self) -> dict[str, Any]:
        sources = {name: [each.progress, each.outlier] for name, each in self._sources.items()}
        times = {"first": self._first, "newest": self._newest, "closed": self._closed}
        return times | {"done": self.done, "sources": sources}

    @property
    def origin(self) -> int:
        return FOREVER if self._first is None else self.windows.floor(self._first)

    def time(self, now: int) -> int:
        """The records' time as far as it can be told: the newest, and the silence since."""
        return -FOREVER if self._newest is None else self._newest + now - self._heard

    def present(self, now: int) -> int:
        outliers = (each.outlier for each in self._sources.values() if each.outlier is not None)
        return (max(outliers, default=now) if self._newest is None else self._newest) + 1000

    def admit(self, name: str, times: Integers, now: int, wall: int) -> tuple[Flags, Flags]:
        """Which records are too late for any open window, and which are dated in the future."""
        every, source = self.windows.every, self._sources[name]
        late = times < min(self.windows.start(self._closed + every), self._closed)
        future = times > wall + max(self._lateness, 60 * SECOND)
        if len(times := times[~(late | future)]):
            source.heard, oldest = now, int(times.min())
            self._first = oldest if self._first is None else min(self._first, oldest)
            if self.done > self._closed:
                self.done = max(min(self.done, self.windows.floor(oldest)), self._closed)
                self._shown = self._closed
            self._advance(source, times)
        return late, future

    def tick(self, now: int, reading: Collection[str]) -> None:
        """`reading` names the sources that are amid a backlog, whose order means nothing."""
        active = {n: s for n, s in self._sources.items() if self._heard - s.heard <= self._idle}
        silent = now - self._heard > self._idle
        if self._newest is None or (active.keys() & reading and not silent):
            return
        progress = [each.progress for each in active.values() if each.progress is not None]
        if len(progress) == len(active):
            self._closed = max(self._closed, self.windows.floor(min(progress) - self._lateness))
        shown = self.windows.floor(self.time(now) - self._lateness) if silent else -FOREVER
        self._shown = max(self._closed, shown)

    def take(self, now: int, shift: int) -> tuple[int | None, int]:
        """The next end in turn, or after a long time behind, the latest and how many it passes."""
        every = self.windows.every
        end = self.windows.floor(max(self.done, self.origin)) + every
        if end >= self._shown:
            self._behind_since = None
        elif self._behind_since is None:
            self._behind_since = now
        if end > self._shown:
            return None, 0
        behind = now - (now if self._behind_since is None else self._behind_since)
        missed = (
            (self._shown - end) // every
            if behind > max(min(every, 600 * SECOND), 30 * SECOND)
            else 0
        )
        self.done = end + missed * every
        return self.done, missed

    def pass_over_void(self, next_record: int | None) -> None:
        """The last window was empty. Leave out a long run of further empty ones."""
        target = self._shown - self.windows.every
        if next_record is not None:
            target = min(target, self.windows.floor(next_record))
        if target - self.done > 100 * self.windows.every:
            self.done = target

    def settled(self, now: int) -> int:
        return min(self._closed, self.done)

    @property
    def _heard(self) -> int:
        return max(each.heard for each in self._sources.values())

    def _advance(self, source: _Source, times: Integers) -> None:
        highest = np.partition(times, -2)[-2:] if len(times) > 1 else times
        known = [time for time in (source.progress, source.outlier) if time is not None]
        *lower, top = sorted(highest.tolist() + known)
        source.progress, source.outlier = lower[-1] if lower else None, top
        if lower and top - lower[-1] <= self._horizon:
            source.progress, source.outlier = top, None
        if source.progress is not None:
            self._newest = max(source.progress, -FOREVER if self._newest is None else self._newest)
