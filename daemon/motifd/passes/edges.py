"""Edges of an insertion-only stream: the lowest-hashed ones, or all."""

from math import sqrt
from typing import Any

import numpy as np

from motifd.model.arrays import Words
from motifd.model.graphs import Block
from motifd.passes.gatherer import Gatherer, Unlucky, broken_promise
from motifd.passes.index import pair_keys

_ALL = (1 << 64) - 1


def ample(count: Any) -> Any:
    """A mean at which a binomial falls short of `count` about once in 10^9 times."""
    return count + 6 * np.sqrt(count) + 14


def ordered(src: Words, dst: Words) -> Words:
    return np.stack([np.minimum(src, dst), np.maximum(src, dst)], axis=1)


def draw_edges(sample: Words, edges: int, count: int, rng: np.random.Generator) -> Words:
    """Independent draws from all edges, given `min(count, edges)` distinct ones in random order."""
    if not edges:
        return np.empty((0, 2), np.uint64)
    if len(sample) < min(count, edges):
        raise Unlucky
    picks = rng.integers(edges, size=count)
    picks.sort()
    picks[1:], picks[:1] = np.cumsum(picks[1:] != picks[:-1]), 0
    rng.shuffle(picks)
    drawn = sample.take(picks, axis=0)
    flips = (drawn[:, 0] ^ drawn[:, 1]) * rng.integers(2, size=count, dtype=np.uint8)
    drawn ^= flips[:, None]
    return drawn


class LowestEdges(Gatherer):
    """The `count` edges with the lowest hashes, which are a uniform sample without replacement."""

    def __init__(self, count: int, edges: int | None, salt: np.uint64) -> None:
        super().__init__()
        self._count, self._salt = count, salt
        self._bound = min(int(_ALL * (ample(count) / edges)), _ALL) if edges else _ALL
        self._kept = [np.empty((0, 2), np.uint64)]
        self._size = 0

    def add(self, block: Block) -> None:
        rows = np.flatnonzero(pair_keys(block.src, block.dst, self._salt) <= self._bound)
        self.merge(ordered(block.src[rows], block.dst[rows]))

    def merge(self, state: Any) -> None:
        with self._lock:
            self._kept.append(state)
            self._size += len(state)
            if self._size > 1.25 * self._count + 12 * sqrt(self._count) + 4096:
                kept = self.state()
                keys = pair_keys(kept[:, 0], kept[:, 1], self._salt)
                self._bound = int(np.partition(keys, self._count)[self._count])
                self._kept = [kept.compress(keys <= self._bound, axis=0)]
                self._size = len(self._kept[0])
                if self._size > self._count + 1:
                    self.sample()  # Only a repeated edge ties, and this says so.

    def state(self) -> Any:
        self._kept = [np.concatenate(self._kept)]
        return self._kept[0]

    def sample(self) -> Words:
        """In the order of their hashes. A repeated edge has one hash, so it shows here."""
        kept: Words = self.state()
        kept = kept.take(pair_keys(kept[:, 0], kept[:, 1], self._salt).argsort(), axis=0)
        self._kept = [kept]
        if (repeats := (kept[1:, 0] == kept[:-1, 0]) & (kept[1:, 1] == kept[:-1, 1])).any():
            pair = kept[repeats.argmax()]
            raise broken_promise(pair, int((kept == pair).all(axis=1).sum()))
        return kept[: self._count]


class EveryEdge(Gatherer):
    """All edges, in no fixed order, unless there are more than `room`."""

    def __init__(self, room: int) -> None:
        super().__init__()
        self._room, self._size = room, 0
        self._rows = np.empty((0, 2), np.uint64)

    def add(self, block: Block) -> None:
        with self._lock:
            if not len(self._rows):  # Pages that are never written take no memory.
                self._rows = np.empty((self._room, 2), np.uint64)
            first, self._size = self._size, self._size + len(block.src)
        if first + len(block.src) <= self._room:
            rows = self._rows[first : first + len(block.src)]
            rows[:, 0], rows[:, 1] = block.src, block.dst

    def state(self) -> Any:
        return self._rows[: self._size]

    def merge(self, state: Any) -> None:
        self.add(Block(state[:, 0], state[:, 1]))

    def checked(self, salt: np.uint64) -> Words:
        """The edges, once it is certain that none is repeated."""
        rows: Words = self.state()
        keys = pair_keys(rows[:, 0], rows[:, 1], salt)
        keys.sort()
        if len(repeats := keys[1:][keys[1:] == keys[:-1]]):
            same = rows[pair_keys(rows[:, 0], rows[:, 1], salt) == repeats[0]]
            raise broken_promise(same[0], len(same))
        return rows
