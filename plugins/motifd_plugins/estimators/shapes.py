"""Small graphs as numbers, with one bit for each pair of vertices."""

from collections.abc import Iterable
from functools import cache
from itertools import permutations

import numpy as np

from motifd.plugin import Motif
from motifd_plugins.estimators.arrays import Integers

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


def canonical(edges: Iterable[Pair]) -> Motif:
    """The one nameless motif that stands for all those isomorphic to these edges."""
    pairs = list(edges)
    number = {vertex: at for at, vertex in enumerate({end for pair in pairs for end in pair})}
    motif = Motif("", tuple({(min(p), max(p)) for p in ((number[a], number[b]) for a, b in pairs)}))
    least = int(relabellings(motif)[1].min())
    return Motif(
        "", tuple((a, b) for b in range(motif.size) for a in range(b) if least & bit(a, b))
    )


@cache
def _permutations(size: int) -> Integers:
    return np.array(list(permutations(range(size))), np.int64)
