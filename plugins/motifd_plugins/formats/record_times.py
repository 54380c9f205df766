"""A record's time: the first of its fields that has one, or else its envelope's."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from motifd_plugins.arrays import Bytes, Flags, Integers
from motifd_plugins.formats import values
from motifd_plugins.formats.plan import Plan
from motifd_plugins.formats.times import BAD, NO_YEAR, NO_ZONE, ORDERS, read_times

LOCAL, REPEATED = 4, 8
"""Beside the flags of `read_times`: local time taken for UTC, and an hour that a zone has twice."""
_DAY = 86_400 * 10**9
_STEP = 900 * 10**9
"""Zones change their offsets at multiples of this."""
_NOTICES = {
    LOCAL: "this log writes local time without a zone, and it is read as UTC. "
    "Pass --timezone with the sender's zone, such as Europe/Berlin, local or UTC.",
    REPEATED: "this time comes twice, as the clocks go back, and the first is assumed. "
    "Have the sender write UTC or a zone.",
}


@dataclass
class Times:
    values: Integers
    flags: Bytes

    @classmethod
    def none(cls, count: int) -> "Times":
        return cls(np.full(count, BAD), np.zeros(count, np.uint8))

    @classmethod
    def read(cls, data: Bytes, spans: Integers, order: str | None = None) -> "Times":
        times, now = cls.none(spans.shape[1]), time.time()
        today = time.gmtime(now).tm_year, int(now // 86_400)
        read_times(data, spans[0], spans[1], ORDERS[order], *today, times.values, times.flags)
        if order == "ymd":
            _read_compact_dates(times)
        return times

    def take(self, rows: Integers | slice) -> "Times":
        return Times(self.values[rows], self.flags[rows])

    def put(self, rows: Integers | Flags | slice, other: "Times") -> None:
        self.values[rows], self.flags[rows] = other.values, other.flags

    def fall_back(self, other: "Times | None") -> "Times":
        """Take the other's time where there is none, or where only the other has a year."""
        if other:
            has_year = (self.flags & ~other.flags & NO_YEAR > 0) & (other.values != BAD)
            rows = np.flatnonzero((self.values == BAD) | has_year)
            self.put(rows, other.take(rows))
        return self

    def mark_local(self) -> "Times":
        self.flags[self.flags & NO_ZONE > 0] |= LOCAL
        return self

    def notices(self, used: Flags) -> Iterator[tuple[str, int, str]]:
        """Each with its kind and its first line."""
        for flag, text in _NOTICES.items():
            if (found := used & (self.flags & flag > 0)).any():
                yield f"time_{flag}", int(found.argmax()), text


def record_times(data: Bytes, spans: Integers, plan: Plan, outer: Times | None) -> Times:
    found: Times | None = None
    for slots in plan["time"]:
        if found and not (found.values == BAD).any():
            break
        for slot in slots:
            values.trim(data, spans[slot])
        text, at = values.join(data, spans[slots]) if len(slots) > 1 else (data, spans[slots[0]])
        times = Times.read(text, at, plan.get("date_order"))
        if plan["is_log"] and (found or outer or len(plan["time"]) > 1):
            times.values[(times.values > -_DAY) & (times.values < _DAY)] = BAD  # Zero is "unknown".
        found = found.fall_back(times) if found else times
    found = found or Times.none(spans.shape[2])
    found.flags[found.flags & (NO_ZONE if plan["local_time"] else NO_YEAR) > 0] |= LOCAL
    found.fall_back(outer)
    if plan["timezone"]:
        _localize(found, plan["timezone"])
    return found


def _read_compact_dates(times: Times) -> None:
    """Put right the values that were taken for Unix times: 8 digits for seconds, 12 for ms."""
    digits = np.where(times.values < 10**17, times.values // 10**9 * 10**4, times.values // 10**6)
    is_compact = (digits >= 1970 * 10**8) & (digits < 2040 * 10**8) & (times.flags == 0)
    rows = np.flatnonzero(is_compact & (times.values > 0))
    year, month, day, hour, minute = np.unravel_index(digits[rows], (2040, 100, 100, 100, 100))
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    is_date = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    found = days.astype(np.int64) * _DAY + (60 * hour + minute) * 60 * 10**9
    times.values[rows] = np.where(is_date & (hour < 24) & (minute < 60), found, BAD)
    times.flags[rows] = NO_ZONE


def _localize(times: Times, name: str) -> None:
    times.flags &= ~np.uint8(LOCAL)
    rows = np.flatnonzero((times.flags & NO_ZONE > 0) & (times.values != BAD))
    zone = None if name == "local" else ZoneInfo(name)
    steps, which = np.unique(times.values[rows] // _STEP, return_inverse=True)
    offsets = np.zeros((len(steps), 2), np.int64)
    for at, step in enumerate(steps.tolist()):
        wall = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=900 * step)
        offsets[at] = [wall.replace(tzinfo=zone, fold=f).timestamp() - 900 * step for f in (0, 1)]
    times.values[rows] += offsets[which, 0] * 10**9
    times.flags[rows[(offsets[:, 1] > offsets[:, 0])[which]]] |= REPEATED
