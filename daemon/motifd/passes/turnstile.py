"""Uniform edges and neighbours among the survivors of a stream with deletions (l0 sampling)."""

from typing import Any

import numpy as np

from motifd.model.arrays import Flags, Integers, Words
from motifd.model.errors import InputError
from motifd.model.graphs import Block
from motifd.passes.edges import ample, ordered
from motifd.passes.gatherer import Gatherer, Unlucky
from motifd.passes.index import pair_keys
from motifd.passes.neighbours import EMPTY, Asked, Heaps
from motifd.passes.sketch import Sketch, net_counts

_LEVELS = 48


def _deleted(block: Block) -> Flags:
    return np.zeros(len(block.src), np.bool_) if block.deleted is None else block.deleted


class SurvivingEdges(Gatherer):
    """The lowest-hashed survivors. Level j sketches the edges whose hash starts with j zeros.

    Each level holds about as many survivors as all sparser ones, so those that are needed decode.
    """

    def __init__(self, count: int, salt: np.uint64) -> None:
        super().__init__()
        self._count, self._salt = count, salt
        capacity = int(ample(ample(count)))
        self._levels = [Sketch(capacity, salt) for _ in range(_LEVELS)]

    def add(self, block: Block) -> None:
        keys = pair_keys(block.src, block.dst, self._salt)
        pairs, deleted = ordered(block.src, block.dst), _deleted(block)
        with self._lock:
            for level, sketch in enumerate(self._levels):
                if not len(keys):
                    break
                here = keys >= (1 << (63 - level) if level < _LEVELS - 1 else 0)
                rows, rest = np.flatnonzero(here), np.flatnonzero(~here)
                sketch.add(pairs.take(rows, axis=0), deleted[rows])
                keys, pairs, deleted = keys[rest], pairs.take(rest, axis=0), deleted[rest]

    def state(self) -> Any:
        return self._levels

    def merge(self, state: Any) -> None:
        for mine, theirs in zip(self._levels, state, strict=True):
            mine.merge(theirs)

    def sample(self) -> Words:
        """In the order of their hashes."""
        found: list[Words] = []
        while self._levels and sum(map(len, found)) < self._count:
            if (pairs := self._levels.pop().recover()) is None:
                raise Unlucky
            found.append(pairs)
        self._levels.clear()
        kept = np.concatenate(found)
        order = pair_keys(kept[:, 0], kept[:, 1], self._salt).argsort()
        return kept.take(order[: self._count], axis=0)


class SketchedNeighbours(Gatherer):
    """One sketch for all asked vertices, of the neighbours whose hash is under their bound.

    With `degrees`, each bound lets just enough through. Without, all pass: at most `arcs`.
    """

    def __init__(self, asked: Asked, degrees: Integers | None, arcs: int, salt: np.uint64) -> None:
        super().__init__()
        self._asked, self._degrees = asked, degrees
        self._bounds = np.full(len(asked.times), EMPTY)
        if degrees is not None:
            expected = np.minimum(ample(asked.times), degrees)
            thinned = expected < 0.99 * degrees
            self._bounds[thinned] = expected[thinned] / degrees[thinned] * 2.0**64
            arcs = int(ample(1.02 * max(expected.sum(), 0)))
        self._sketch = Sketch(arcs, salt)

    def add(self, block: Block) -> None:
        for ends, others in (block.src, block.dst), (block.dst, block.src):
            rows, slots, hashes = self._asked.arcs(ends, others)
            low = np.flatnonzero(hashes <= self._bounds[slots])
            # Marked as hashed, so that no message takes the slot for a vertex.
            pairs = np.stack([~slots[low].astype(np.uint64), hashes[low]], axis=1)
            with self._lock:
                self._sketch.add(pairs, _deleted(block)[rows[low]])

    def state(self) -> Any:
        return self._sketch

    def merge(self, state: Any) -> None:
        self._sketch.merge(state)

    def draw(self, rng: np.random.Generator) -> Words:
        if (pairs := self._sketch.recover()) is None:
            raise Unlucky
        slots = (~pairs[:, 0]).astype(np.int64)
        order = np.lexsort((pairs[:, 1], slots))
        starts = slots[order].searchsorted(np.arange(len(self._bounds) + 1))
        degrees = np.diff(starts) if self._degrees is None else self._degrees
        return self._asked.draw(degrees, starts, pairs[order, 1], rng)


class NettedNeighbours(Gatherer):
    """For unknown degrees in a large graph: the lowest-hashed insertions less the deletions.

    It falls short at a vertex that lost far more of its edges than the stream did. The pass is
    then made again, with a sketch sized by the degrees that this one found.
    """

    def __init__(self, asked: Asked, sizes: Integers) -> None:
        super().__init__()
        self._asked, self._heaps = asked, (Heaps(sizes), Heaps(sizes))

    def add(self, block: Block) -> None:
        for ends, others in (block.src, block.dst), (block.dst, block.src):
            rows, slots, hashes = self._asked.arcs(ends, others)
            deleted = _deleted(block)[rows]
            with self._lock:
                for heaps, chosen in zip(self._heaps, (~deleted, deleted), strict=True):
                    heaps.offer(slots[chosen], hashes[chosen])

    def state(self) -> Any:
        return self._heaps

    def merge(self, state: Any) -> None:
        for mine, theirs in zip(self._heaps, state, strict=True):
            mine.merge(theirs)

    @property
    def degrees(self) -> Integers:
        return self._heaps[0].offers - self._heaps[1].offers

    def draw(self, rng: np.random.Generator) -> Words:
        inserted, deleted = self._heaps
        bounds = np.minimum(inserted.heads[:, 1], deleted.heads[:, 1])
        owners, kept = inserted.owners(), []
        for first in range(0, len(bounds), 1 << 13):  # In parts, to bound the temporaries.
            part = slice(*inserted.starts[[first, min(first + (1 << 13), len(bounds))]])
            slots = np.tile(owners[part], 2)
            hashes = np.concatenate([inserted.hashes[part], deleted.hashes[part]])
            sure = np.flatnonzero(hashes < bounds[slots])
            pairs = np.stack([slots[sure].astype(np.uint64), hashes[sure]], axis=1)
            pairs, nets = net_counts(pairs, sure >= len(slots) // 2)
            if ((nets < 0) | (nets > 1)).any():
                raise not_strict()
            kept.append(pairs.compress(nets == 1, axis=0))
        pairs = np.concatenate(kept)
        starts = pairs[:, 0].searchsorted(np.arange(len(bounds) + 1, dtype=np.uint64))
        return self._asked.draw(self.degrees, starts, pairs[:, 1].copy(), rng)


def not_strict() -> InputError:
    return InputError(
        "--in-place needs a net count of 0 or 1 for each edge, but some edge is inserted twice or "
        "deleted while absent. Leave out --in-place, and the last update of each edge wins."
    )
