"""Sparse recovery: the pairs of words that survive any number of insertions and deletions.

An invertible Bloom lookup table (Goodrich and Mitzenmacher, 2011). It is linear, so the order of
updates does not matter and two sketches merge by addition.
"""

import numpy as np

from motifd.model.arrays import Flags, Integers, Words
from motifd.model.hashing import below, mix
from motifd.model.jit import inline, kernel
from motifd.passes.gatherer import broken_promise

U = np.uint64
ITEM_BYTES = 45
_ROWS = 4


class Sketch:
    """Recovers up to `capacity` survivors. Until it has had that many updates, it lists them."""

    def __init__(self, capacity: int, salt: np.uint64) -> None:
        self._capacity, self._salt = capacity, salt
        self._listed: list[tuple[Words, Flags]] = [(np.empty((0, 2), "u8"), np.empty(0, bool))]
        self._updates = 0
        self._cells: Words | None = None

    def add(self, pairs: Words, deleted: Flags) -> None:
        self._updates += len(pairs)
        if len(pairs):
            self._listed.append((pairs, deleted))
        if self._updates > self._capacity:
            if self._cells is None:
                width = int(1.4 * self._capacity) // _ROWS + 1024
                self._cells = np.zeros((_ROWS, width, 4), np.uint64)
            while len(self._listed) > 1:
                _insert(self._cells, *self._listed.pop(), self._salt)

    def merge(self, other: "Sketch") -> None:
        if other._cells is not None:
            self._cells = other._cells if self._cells is None else self._cells + other._cells
            self._updates += other._updates
        for pairs, deleted in other._listed:
            self.add(pairs, deleted)

    def recover(self) -> Words | None:
        """The survivors in any order, or None if they do not all come out. This uses it up."""
        if self._cells is None:
            pairs, deleted = map(np.concatenate, zip(*self._listed, strict=True))
            pairs, nets = net_counts(pairs, deleted)
            if len(odd := np.flatnonzero((nets < 0) | (nets > 1))):
                raise broken_promise(pairs[odd[0]], int(nets[odd[0]]))
            return pairs.compress(nets == 1, axis=0)
        found = np.empty((self._cells.size // 4, 2), np.uint64)
        count = _peel(self._cells, self._salt, found)
        return None if self._cells.any() else found[:count]


def net_counts(pairs: Words, deleted: Flags) -> tuple[Words, Integers]:
    """The distinct pairs in rising order, and the insertions less the deletions of each."""
    order = np.lexsort((pairs[:, 1], pairs[:, 0]))
    pairs = pairs.take(order, axis=0)
    fresh = np.ones(len(pairs), np.bool_)
    fresh[1:] = (pairs[1:, 0] != pairs[:-1, 0]) | (pairs[1:, 1] != pairs[:-1, 1])
    nets = np.bincount(np.cumsum(fresh) - 1, 1 - 2 * deleted[order].astype(np.int8))
    return pairs.compress(fresh, axis=0), nets.astype(np.int64)


@inline
def _check(a: np.uint64, b: np.uint64, salt: np.uint64) -> np.uint64:
    return mix(mix(b + salt) ^ a)


@inline
def _update(cells: Words, a: np.uint64, b: np.uint64, sign: np.uint64, salt: np.uint64) -> None:
    """A cell holds the sums of 1, both words and their check."""
    check = _check(a, b, salt)
    for row in range(_ROWS):
        at = below(mix(check + U(row)), cells.shape[1])
        cells[row, at, 0] += sign
        cells[row, at, 1] += sign * a
        cells[row, at, 2] += sign * b
        cells[row, at, 3] += sign * check


@kernel
def _insert(cells: Words, pairs: Words, deleted: Flags, salt: np.uint64) -> None:
    for item in range(len(pairs)):
        _update(cells, pairs[item, 0], pairs[item, 1], U(1) - U(2) * U(deleted[item]), salt)


@kernel
def _peel(cells: Words, salt: np.uint64, found: Words) -> int:
    """Take out pairs that have a cell to themselves, which frees others, until none has."""
    count, before = 0, -1
    while count > before:
        before = count
        for row in range(_ROWS):
            for at in range(cells.shape[1]):
                a, b = cells[row, at, 1], cells[row, at, 2]
                alone = cells[row, at, 0] == U(1) and cells[row, at, 3] == _check(a, b, salt)
                if alone and count < len(found):
                    found[count, 0], found[count, 1] = a, b
                    count += 1
                    _update(cells, a, b, U(0) - U(1), salt)
    return count
