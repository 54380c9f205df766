"""Shortening a series so that it fits a chart."""

from collections.abc import Callable, Sequence
from math import ceil
from typing import Any, TypeVar

T = TypeVar("T")


def thinned(series: Sequence[T], most: int, rank: Callable[[T], Any]) -> list[T]:
    """At most `most` items: the one that ranks highest in each run of neighbours."""
    step = max(ceil(len(series) / most), 1)
    return [max(series[at : at + step], key=rank) for at in range(0, len(series), step)]
