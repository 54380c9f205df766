"""Where a motif's pieces sit in one try, and the copies that can lie over them.

A try has one slot for each vertex of the motif.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from math import factorial, prod

import numpy as np

from motifd.plugin import Motif
from motifd_plugins.arrays import Integers
from motifd_plugins.estimators.cover import split
from motifd_plugins.estimators.shapes import Pair, bit, bits, relabellings


@dataclass(frozen=True)
class Layout:
    cycles: list[tuple[int, ...]]
    """The slots u_1, v_1, ..., u_k, v_k, w of each odd cycle."""
    stars: list[tuple[int, ...]]
    """The slots of each star, centre first."""
    drawn: list[Pair]
    """The pairs that random edges fill."""
    second: list[Pair]
    third: list[Pair]
    """The pairs whose adjacency those two rounds ask."""
    shapes: Integers
    """Each copy of the motif on the slots that contains the pieces, as bits."""
    roles: Integers
    """For each shape, the slot that plays each vertex of the motif."""
    tuples: int
    """How many ordered tuples of canonical pieces one copy holds: the paper's f."""
    induced: bool

    @property
    def draws(self) -> int:
        """Random edges a try: each cycle takes one more, for its high-degree branch."""
        return len(self.drawn) + len(self.cycles)

    @property
    def most(self) -> int:
        """The most copies that one tuple of pieces can lie in."""
        return 1 if self.induced else len(self.shapes)

    def copies(self, present: Integers, known: list[Pair]) -> Integers:
        """How many shapes agree with each try on the known pairs."""
        graphs, index = np.unique(present, return_inverse=True)
        counts = np.zeros(len(graphs), np.int64)
        for shape in self.shapes & bits(known):
            counts += (graphs if self.induced else graphs & shape) == shape
        return counts[index]


@lru_cache(maxsize=64)
def layout(motif: Motif, induced: bool) -> Layout:
    pieces = split(motif)
    cycles = [piece.vertices for piece in pieces if piece.is_cycle]
    stars = [piece.vertices for piece in pieces if not piece.is_cycle]
    drawn = [(cycle[at], cycle[at + 1]) for cycle in cycles for at in range(0, len(cycle) - 1, 2)]
    drawn += [(star[0], petal) for star in stars for petal in star[1:]]

    roles, shapes = relabellings(motif)
    shapes, first = np.unique(shapes, return_index=True)
    needed = bits(edge for piece in pieces for edge in piece.edges)
    over = shapes & needed == needed
    shapes, roles = shapes[over], roles[first[over]]

    wanted = (-1 if induced else int(np.bitwise_or.reduce(shapes))) & ~bits(drawn)
    pairs = [pair for pair in combinations(range(motif.size), 2) if bit(*pair) & wanted]
    links = [(cycle[at], cycle[at + 1]) for cycle in cycles for at in range(1, len(cycle) - 2, 2)]
    second = links if cycles else pairs[: len(pairs) // 2]
    third = [pair for pair in pairs if not bit(*pair) & bits(second)]

    listings = prod(2 * len(c) for c in cycles) * prod(factorial(len(s) - 1) for s in stars)
    tuples = len(shapes) * len(motif.automorphisms) // listings
    return Layout(cycles, stars, drawn, second, third, shapes, roles, tuples, induced)
