"""The graph in memory, with its vertices numbered from the largest degree down."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from motifd_plugins.arrays import Integers, Smalls, Words
from motifd_plugins.estimators.exact.numbering import CHUNK, degrees_of, number_vertices
from motifd_plugins.jit import kernel

BUILD_EDGE_BYTES = 12
BUILD_VERTEX_BYTES = 48


@dataclass(eq=False)
class Graph:
    """Rows of rising neighbours. A vertex's elders are its neighbours with lower numbers.

    No vertex has more than sqrt(2m) elders (Chiba and Nishizeki, 1985), and none is isolated.
    """

    names: Words
    degrees: Integers
    elder_starts: Integers
    elders: Smalls

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def starts(self) -> Integers:
        return np.concatenate([[0], np.cumsum(self.degrees)])

    @cached_property
    def neighbours(self) -> Smalls:
        return self.unfold(self.elders, self.juniors())

    def juniors(self) -> Smalls:
        """The other end of each edge in `elders`."""
        return np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.elder_starts))

    def unfold(self, at_junior: Smalls, at_elder: Smalls) -> Smalls:
        """Values for each edge in `elders`, laid out in the rows of both ends, as `neighbours`."""
        rows = np.empty(2 * len(self.elders), np.int32)
        _unfold(self.elder_starts, self.elders, at_junior, at_elder, self.starts.copy(), rows)
        return rows


def build(edges: Words, memory: int) -> Graph:
    """The same graph whatever the order of the edges. Raises MemoryError beyond `memory` bytes."""
    spare = memory - BUILD_EDGE_BYTES * len(edges)
    if spare < 0 or len(edges) >= 1 << 30:
        raise MemoryError
    packed, names = number_vertices(edges, spare)
    degrees = degrees_of(packed, len(names))
    if BUILD_VERTEX_BYTES * np.count_nonzero(degrees) > spare:
        raise MemoryError
    order = np.flatnonzero(degrees)
    order = order[np.argsort(names[order])]
    order = order[np.argsort(-degrees[order], kind="stable")]
    rank = np.empty(len(names), np.int32)
    rank[order] = np.arange(len(order), dtype=np.int32)
    names, degrees = names[order], degrees[order]
    keys = packed.view(np.int64)
    for at in range(0, len(keys), CHUNK):
        chunk = keys[at : at + CHUNK]
        a, b = rank.take(chunk.view(np.int32)).reshape(-1, 2).T
        chunk[:] = np.maximum(a, b).astype(np.int64) << 32 | np.minimum(a, b)
    keys.sort()
    starts = np.searchsorted(keys, np.arange(len(names) + 1) << 32)
    return Graph(names, degrees, starts, keys.astype(np.int32))


@kernel
def _unfold(
    starts: Integers, elders: Smalls, own: Smalls, theirs: Smalls, free: Integers, rows: Smalls
) -> None:
    """`free` starts as the first place of each row. Rising vertices keep the rows in order."""
    for vertex in range(len(starts) - 1):
        for edge in range(starts[vertex], starts[vertex + 1]):
            rows[free[vertex]] = own[edge]
            free[vertex] += 1
            rows[free[elders[edge]]] = theirs[edge]
            free[elders[edge]] += 1
