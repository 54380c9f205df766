"""The shape of a graph's windows, and how far rules may trust one of them."""

from dataclasses import dataclass
from enum import Enum, auto

from motifd.model.errors import InputError
from motifd.model.units import SECOND, format_span, parse_span
from motifd.registry.settings import naming
from motifd.store.snapshot import FOREVER


@dataclass(frozen=True)
class Windows:
    """How long a graph's windows are, and how often one ends."""

    length: int | None
    """None for `all`."""
    every: int

    @classmethod
    def parse(cls, window: str, every: str | None) -> "Windows":
        length = None if window.strip().lower() == "all" else _span("window", window)
        return cls(length, _span("every", every) if every else length or 60 * SECOND)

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


def _span(key: str, text: str) -> int:
    with naming(key):
        if (span := parse_span(text)) < SECOND // 1000:
            raise InputError('it must be 1ms or longer. Use a span such as "1m".')
    return span


class WindowQuality(Enum):
    """How far rules may trust a window."""

    COMPLETE = auto()
    THIN = auto()
    """Its records start late or stop early, so a low count says little."""
    PARTIAL = auto()
    """It is empty or lacks data, so its count can only be too low."""
    UNUSABLE = auto()
    """It is still filling, or holds a backlog of older records."""

    @property
    def shows_rises(self) -> bool:
        return self is not WindowQuality.UNUSABLE

    @property
    def shows_falls(self) -> bool:
        return self is WindowQuality.COMPLETE

    @property
    def joins_baseline(self) -> bool:
        return self in (WindowQuality.COMPLETE, WindowQuality.THIN)
