"""Degrees and adjacency: sums, and so the same in both stream models."""

from typing import Any

import numpy as np

from motifd.model.arrays import Flags, Integers, Smalls, Words
from motifd.model.graphs import Block
from motifd.model.jit import kernel
from motifd.passes.gatherer import Gatherer
from motifd.passes.index import Index, pair_keys


class _Tally(Gatherer):
    def __init__(self, keys: Words) -> None:
        super().__init__()
        self.index = Index(keys)
        self.counts = np.zeros(len(self.index), np.int64)

    def _count(self, keys: Words, deleted: Flags | None) -> None:
        rows, slots = self.index.find(keys)
        with self._lock:
            _add(slots, 1, self.counts)
            if deleted is not None:
                _add(slots[deleted[rows]], -2, self.counts)

    def state(self) -> Any:
        return self.counts

    def merge(self, state: Any) -> None:
        self.counts += state

    def answers(self) -> Integers:
        return self.counts[self.index.slots]


class DegreeTally(_Tally):
    def add(self, block: Block) -> None:
        self._count(block.src, block.deleted)
        self._count(block.dst, block.deleted)


class PairTally(_Tally):
    """A pair is known by a salted 64-bit hash, which another edge shares with a chance of 2^-64."""

    def __init__(self, pairs: list[Words], salt: np.uint64) -> None:
        keys = [pair_keys(some[:, 0], some[:, 1], salt) for some in pairs]
        super().__init__(np.concatenate(keys))
        self._salt = salt

    def add(self, block: Block) -> None:
        self._count(pair_keys(block.src, block.dst, self._salt), block.deleted)


@kernel
def _add(slots: Smalls, step: int, counts: Integers) -> None:
    for slot in slots:
        counts[np.uint64(slot)] += step
