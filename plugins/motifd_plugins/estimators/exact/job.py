"""One exact count: its graph, and the memory, steps and threads that it may use."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from motifd_plugins.arrays import Floats, Integers
from motifd_plugins.estimators.exact.graph import Graph

_SHARES = 128
_WORTH_A_THREAD = 200_000


class TooMuchWork(Exception):
    """The count has passed its limit of steps, or is on course to."""


class Count(NamedTuple):
    total: int
    by_vertex: Floats
    """The copies that each vertex lies in. Empty unless the job asks for them."""


@dataclass
class Job:
    graph: Graph
    memory: int
    """Bytes for the graph and all else."""
    steps: int
    """How many are left. A step is one look at an edge, about a nanosecond."""
    threads: int
    by_vertex: bool

    def lanes(self, shared: int, each: int = 0) -> range:
        """The threads that fit, beside the graph, `shared` bytes and `each` for themselves."""
        spare = self.memory - 4 * len(self.graph.elders) - 32 * len(self.graph) - shared
        if spare < each:
            raise MemoryError
        return range(min(self.threads, spare // max(each, 1)))

    def credits(self) -> Floats:
        """Zeros for `Count.by_vertex`."""
        return np.zeros(len(self.graph) * self.by_vertex)

    def spend(self, steps: int) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise TooMuchWork

    def run(self, kernel: Callable[..., int], lanes: Sequence[tuple[Any, ...]]) -> None:
        """Call `kernel(roots, budget, *lane)` on shares of the vertices, one thread a lane.

        A kernel returns its steps, and may stop once they pass the budget. Each share is spread
        over all degrees, so the first few predict the rest, and a hopeless count ends early.
        The verdict does not depend on the number of lanes.
        """
        size, limit = len(self.graph), self.steps
        shares = min(_SHARES, size, 8 + len(self.graph.elders) // 256)

        def allowed(share: int) -> int:
            return min(limit, limit * 3 * (share + 2) // shares) - (limit - self.steps)

        def work(share: int, lane: tuple[Any, ...]) -> int:
            roots: Integers = np.arange(shares - 1 - share, size, shares)
            return kernel(roots, allowed(share), *lane)

        with ThreadPoolExecutor(len(lanes)) as pool:
            for first in range(0, shares, len(lanes)):
                batch = range(first, shares)[: len(lanes)]
                heavy = len(lanes) > 1 and limit - self.steps > first * _WORTH_A_THREAD
                done = list((pool.map if heavy else map)(work, batch, lanes))
                for share, steps in zip(batch, done, strict=True):
                    if steps > allowed(share):
                        raise TooMuchWork
                    self.steps -= steps


def exact_sum(values: Integers) -> int:
    """The sum of fewer than 2^31 numbers, as an int that cannot overflow."""
    return (int((values >> 32).sum()) << 32) + int((values & 0xFFFFFFFF).sum())
