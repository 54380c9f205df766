"""The three rounds, in which every tuple of canonical pieces is reached with the same chance."""

from dataclasses import dataclass
from itertools import combinations, pairwise
from math import isqrt

import numpy as np

from motifd.plugin import Adjacent, Degrees, EdgeCount, RandomEdges, RandomNeighbours, Rounds, Task
from motifd_plugins.arrays import Flags, Floats, Integers, Words
from motifd_plugins.estimators.fgp.layout import Layout
from motifd_plugins.estimators.shapes import Pair, bit, bits

THIRD_ROUND_SHARE = 4
"""Where a motif has cycles, the third round has room for one try in so many."""
_ALWAYS_ROOM = 10_000


@dataclass
class Tries:
    """The tries still alive. The last axis of each array runs over them."""

    slots: Words
    present: Integers
    """The pairs of slots known to be edges, as bits."""
    weight: float
    """One over the expected number of tries that reach a given tuple of canonical pieces."""

    def keep(self, chosen: Flags) -> None:
        self.slots, self.present = self.slots[:, chosen], self.present[chosen]

    def distinct(self, slots: list[int]) -> Flags:
        fine = np.ones(len(self.present), np.bool_)
        for a, b in combinations(slots, 2):
            fine &= self.slots[a] != self.slots[b]
        return fine

    def ask(self, pairs: list[Pair]) -> Adjacent:
        ends = np.empty((len(pairs), len(self.present), 2), np.uint64)
        for rows, (a, b) in zip(ends, pairs, strict=True):
            rows[:, 0], rows[:, 1] = self.slots[a], self.slots[b]
        return Adjacent(ends.reshape(-1, 2))

    def note(self, pairs: list[Pair], adjacent: Flags) -> None:
        for pair, row in zip(pairs, adjacent.reshape(len(pairs), len(self.present)), strict=True):
            self.present[row] |= bit(*pair)


def attempt(task: Task, layout: Layout) -> Rounds[Tries | None]:
    """The tries that hold canonical pieces, or None for a graph without edges."""
    edges, drawn = yield [EdgeCount(), RandomEdges(task.samples * layout.draws)]
    if not edges:
        return None
    arcs = 2 * edges
    threshold = isqrt(arcs - 1) + 1
    tries = _place(drawn.reshape(task.samples, layout.draws, 2), layout, task.motif.size)
    tries.weight = arcs ** len(layout.drawn) * threshold ** len(layout.cycles) / task.samples
    del drawn
    least, coins = yield from _close_cycles(tries, layout, arcs, threshold, task)
    yield from _check(tries, layout, least, coins, arcs, threshold)
    return tries


def _place(drawn: Words, layout: Layout, size: int) -> Tries:
    """Fill the slots. A cycle's w starts as the high-degree branch's candidate."""
    slots = np.empty((size, len(drawn)), np.uint64)
    for draw, (a, b) in enumerate(layout.drawn):
        slots[a], slots[b] = drawn[:, draw].T
    for draw, cycle in enumerate(layout.cycles, len(layout.drawn)):
        slots[cycle[-1]] = drawn[:, draw, 0]
    tries = Tries(slots, np.full(len(drawn), bits(layout.drawn)), 0)
    fine = tries.distinct(sorted({slot for pair in layout.drawn for slot in pair}))
    for draw, (a, _) in enumerate(layout.drawn):
        fine &= drawn[:, draw, 0] == slots[a]  # A star's edges share its centre.
    for star in layout.stars:
        for a, b in pairwise(star[1:]):
            fine &= slots[a] < slots[b]
    tries.keep(fine)
    return tries


def _close_cycles(
    tries: Tries, layout: Layout, arcs: int, threshold: int, task: Task
) -> Rounds[tuple[Integers, Floats]]:
    """Choose each cycle's w. Returns the degree of each u_1 and the coin tossed for each cycle."""
    starts = tries.slots[[cycle[0] for cycle in layout.cycles]]
    least, neighbours, adjacent = yield [
        Degrees(starts.ravel()),
        RandomNeighbours(starts.ravel()),
        tries.ask(layout.second),
    ]
    least, neighbours = least.reshape(starts.shape), neighbours.reshape(starts.shape)
    low = least <= threshold
    for at, cycle in enumerate(layout.cycles):
        np.copyto(tries.slots[cycle[-1]], neighbours[at], where=low[at])
    tries.note(layout.second, adjacent)
    coins = task.rng.random(starts.shape)
    # The high branch's coin is against deg w, which a canonical cycle has at least as large.
    fine = (coins * threshold < np.where(low, least, arcs / np.maximum(least, 1))).all(axis=0)
    fine &= tries.distinct(list(range(len(tries.slots))))
    fine[fine] = layout.copies(tries.present[fine], layout.drawn + layout.second) > 0
    room = max(task.samples // THIRD_ROUND_SHARE, _ALWAYS_ROOM)
    if layout.cycles and (alive := int(fine.sum())) > room:
        fine[np.flatnonzero(fine)[room:]] = False  # Tries are exchangeable: any will do.
        tries.weight *= alive / room
    tries.keep(fine)
    return least[:, fine], coins[:, fine]


def _check(
    tries: Tries, layout: Layout, least: Integers, coins: Floats, arcs: int, threshold: int
) -> Rounds[None]:
    """Learn the remaining pairs, and keep the tries whose cycles are listed canonically."""
    later = [slot for cycle in layout.cycles for slot in cycle[1:]]
    degrees, adjacent = yield [Degrees(tries.slots[later].ravel()), tries.ask(layout.third)]
    tries.note(layout.third, adjacent)
    degree = dict(zip(later, degrees.reshape(len(later), len(tries.present)), strict=True))

    def precedes(a: int, b: int) -> Flags:
        tie = (degree[a] == degree[b]) & (tries.slots[a] < tries.slots[b])
        before: Flags = (degree[a] < degree[b]) | tie
        return before

    fine = np.ones(len(tries.present), np.bool_)
    for (first, *rest), lowest, coin in zip(layout.cycles, least, coins, strict=True):
        degree[first] = lowest
        for slot in rest:
            fine &= precedes(first, slot)
        fine &= precedes(rest[-1], rest[0])
        fine &= (lowest <= threshold) | (coin * threshold * degree[rest[-1]] < arcs)
    tries.keep(fine)
