"""When a graph's data did not flow, and what that means for a window."""

from dataclasses import astuple, dataclass
from typing import Any

from motifd.monitor.windows import Windows
from motifd.store.snapshot import FOREVER

_MOST_GAPS = 200


@dataclass
class _Gap:
    cause: str
    start: int
    end: int
    """FOREVER while it lasts."""
    lost: bool
    """Whether its records are gone, and not just delayed."""
    backlog: bool = False
    """Whether delayed records have arrived."""


class Coverage:
    def __init__(self, stored: list[Any]) -> None:
        self._gaps = [_Gap(*row) for row in stored]

    def dump(self) -> list[Any]:
        return [list(astuple(gap)) for gap in self._gaps]

    def interrupt(self, cause: str, time: int, *, lost: bool) -> None:
        if not self._open(cause):
            self._add(_Gap(cause, time, FOREVER, lost))

    def receive(self, cause: str) -> None:
        for gap in self._open(cause):
            gap.backlog = True

    def resume(self, cause: str, time: int, *, timed: bool) -> None:
        """Delayed records that are `timed` have found their own windows, so nothing is amiss."""
        for gap in self._open(cause):
            gap.end = max(time, gap.start)
            if timed and not gap.lost:
                self._gaps.remove(gap)

    def lose(self, start: int, end: int) -> None:
        self._add(_Gap("", start, end, lost=True))

    def forget(self, before: int) -> None:
        self._gaps = [gap for gap in self._gaps if gap.end >= before]

    def lacks(self, windows: Windows, end: int) -> bool:
        """Whether any of its records are known to be missing. `all` goes by its last step."""
        start = end - (windows.length or windows.every)
        return any(
            gap.start < end and gap.end >= (start if gap.lost else end) for gap in self._gaps
        )

    def swollen(self, windows: Windows, end: int) -> bool:
        """Whether it holds, by arrival, records from well before its start."""
        start = windows.start(end)
        delays = (gap for gap in self._gaps if gap.backlog and not gap.lost)
        return any(gap.start + windows.span // 10 < start <= gap.end for gap in delays)

    def _open(self, cause: str) -> list[_Gap]:
        return [gap for gap in self._gaps if gap.cause == cause and gap.end == FOREVER]

    def _add(self, gap: _Gap) -> None:
        """Past the limit, the two oldest that are over become one."""
        self._gaps.append(gap)
        over = [each for each in self._gaps if each.end != FOREVER]
        if len(over) > _MOST_GAPS:
            first, second = over[:2]
            first.start, first.end = min(first.start, second.start), max(first.end, second.end)
            first.lost |= second.lost
            self._gaps.remove(second)
