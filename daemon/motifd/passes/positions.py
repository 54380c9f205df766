"""The i-th neighbour of a vertex, the one answer that depends on the order of the stream."""

from typing import Any

import numpy as np

from motifd.model.arrays import Integers, Smalls, Words
from motifd.model.graphs import Block
from motifd.model.jit import kernel
from motifd.passes.gatherer import Gatherer
from motifd.passes.index import Index

_RANKS = 1 << 36


class NumberedNeighbours(Gatherer):
    """It must be given the blocks in order, by one thread."""

    def __init__(self, vertices: Words, indices: Integers) -> None:
        super().__init__()
        self._vertices = Index(vertices)
        ranks = np.where((indices >= 0) & (indices < _RANKS), indices, _RANKS - 1)
        self._wanted = Index((self._vertices.slots * np.int64(_RANKS) + ranks).view(np.uint64))
        self._seen = np.zeros(len(self._vertices), np.int64)
        self._found = self._vertices.keys[self._wanted.keys // np.uint64(_RANKS)]

    def add(self, block: Block) -> None:
        ends = np.stack([block.src, block.dst], axis=1).ravel()
        rows, slots = self._vertices.find(ends)
        _rank(slots, self._seen, keys := np.empty(len(slots), np.uint64))
        hits, places = self._wanted.find(keys)
        self._found[places] = ends[rows[hits] ^ 1]

    def state(self) -> Any:
        return self._found[self._wanted.slots]

    def merge(self, state: Any) -> None:
        raise TypeError("positions in a stream do not merge")


@kernel
def _rank(slots: Smalls, seen: Integers, keys: Words) -> None:
    for item, slot in enumerate(slots):
        keys[item] = slot * _RANKS + seen[slot]
        seen[slot] += 1
