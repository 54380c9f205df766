"""The shape of a graph's windows, and how far rules may trust one of them."""

from dataclasses import dataclass

from motifd.model.errors import InputError
from motifd.model.units import SECOND, format_span, parse_span
from motifd.store.snapshot import FOREVER


@dataclass(frozen=True)
class Windows:
    length: int | None
    """None for `all`."""
    every: int

    @classmethod
    def parse(cls, window: str, every: str | None) -> "Windows":
        length = None if window.strip().lower() == "all" else parse_span(window)
        step = parse_span(every) if every else 60 * SECOND if length is None else length
        if min(step, step if length is None else length) < SECOND // 1000:
            raise InputError('window and every must be 1ms or longer. Use a span such as "1m".')
        return cls(length, step)

    @property
    def span(self) -> int:
        """How far apart two windows must be to hold different data."""
        return max(self.length or 0, self.every)

    def start(self, end: int) -> int:
        return -FOREVER if self.length is None else end - self.length

    def floor(self, time: int) -> int:
        return time - time % self.every

    def __str__(self) -> str:
        return (
            f"{format_span(self.length) if self.length else 'all'} every {format_span(self.every)}"
        )


@dataclass(frozen=True)
class Standing:
    rises: bool = True
    falls: bool = True
    typical: bool = True
    """Whether it may be part of a baseline."""


WHOLE = Standing()
SHORT = Standing(falls=False, typical=False)
"""Data is missing, so that it can only be too low."""
MUTE = Standing(False, False, False)
"""It is still filling, or swollen by a backlog."""


def standing(windows: Windows, end: int, origin: int, newest: int | None) -> Standing:
    """By the data alone. `newest` is the time of the window's last record."""
    if windows.length is not None and windows.start(end) < origin:
        return MUTE
    if newest is None:
        return SHORT
    draining = windows.length is not None and end - newest > max(windows.span // 10, windows.every)
    return Standing(falls=False) if draining else WHOLE
