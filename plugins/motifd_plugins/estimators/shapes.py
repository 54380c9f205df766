"""Small graphs as numbers, with one bit for each pair of vertices."""

from collections.abc import Iterable
from functools import cache, lru_cache
from itertools import combinations, permutations

import numpy as np

from motifd.plugin import Motif
from motifd_plugins.arrays import Integers

Pair = tuple[int, int]


def bit(a: int, b: int) -> int:
    low, high = sorted((a, b))
    return 1 << (high * (high - 1) // 2 + low)


def bits(pairs: Iterable[Pair]) -> int:
    return sum(bit(*pair) for pair in pairs)


def relabellings(motif: Motif) -> tuple[Integers, Integers]:
    """Every permutation of the motif's vertices, and the bits of the graph that each gives."""
    slots = range(motif.size)
    orders = _permutations(motif.size)
    table = np.array([[bit(a, b) for b in slots] for a in slots], np.int64)
    shapes = np.zeros(len(orders), np.int64)
    for a, b in motif.edges:
        shapes += table[orders[:, a], orders[:, b]]
    return orders, shapes


@lru_cache(maxsize=4096)
def canonical(edges: tuple[Pair, ...]) -> Motif:
    """The one nameless motif that stands for all those isomorphic to these edges."""
    ends = np.unique(np.ravel(edges), return_inverse=True)[1].reshape(-1, 2).tolist()
    motif = Motif("", tuple({(min(pair), max(pair)) for pair in ends}))
    least = int(relabellings(motif)[1].min())
    return Motif("", tuple(p for p in combinations(range(motif.size), 2) if least & bit(*p)))


@cache
def _permutations(size: int) -> Integers:
    return np.array(list(permutations(range(size))), np.int64)
