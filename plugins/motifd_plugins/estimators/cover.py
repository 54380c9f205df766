"""The cheapest split of a pattern into odd cycles and stars.

A cycle costs half its length and a star its petals. The least total is the pattern's fractional
edge cover, rho (Assadi, Kapralov and Khanna, 2019; Fichtenberger and Peng, 2022, section 2).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, pairwise, permutations

from motifd.plugin import Motif


@dataclass(frozen=True)
class Piece:
    """A cycle with its vertices in order, or a star with its centre first."""

    vertices: tuple[int, ...]
    is_cycle: bool

    @property
    def cost(self) -> float:
        return len(self.vertices) / 2 if self.is_cycle else len(self.vertices) - 1

    @property
    def edges(self) -> list[tuple[int, int]]:
        first, *rest = self.vertices
        return (
            list(pairwise([first, *rest, first])) if self.is_cycle else [(first, v) for v in rest]
        )


def split(motif: Motif) -> tuple[Piece, ...]:
    """Disjoint pieces that hold every vertex, at the least cost and then with fewest cycles."""
    pieces = _cheapest(motif, frozenset(range(motif.size)))
    assert pieces is not None  # A motif has no isolated vertex.
    return pieces


def cover(motif: Motif, vertices: tuple[int, ...]) -> float:
    """The fractional edge cover of the part of the motif on these vertices, none isolated in it."""
    return sum(piece.cost for piece in _cheapest(motif, frozenset(vertices)) or ())


@lru_cache(maxsize=4096)
def _cheapest(motif: Motif, vertices: frozenset[int]) -> tuple[Piece, ...] | None:
    if not vertices:
        return ()
    splits = [
        (piece, *rest)
        for piece in _pieces_through_least(motif, vertices)
        if (rest := _cheapest(motif, vertices.difference(piece.vertices))) is not None
    ]
    return min(
        splits,
        key=lambda pieces: (sum(p.cost for p in pieces), sum(p.is_cycle for p in pieces)),
        default=None,
    )


def _pieces_through_least(motif: Motif, vertices: frozenset[int]) -> Iterator[Piece]:
    """At most one star and one cycle on each set of vertices that includes the least."""
    least, *others = sorted(vertices)

    def present(piece: Piece) -> bool:
        return all(motif.adjacency[edge] for edge in piece.edges)

    for size in range(1, len(others) + 1):
        for chosen in combinations(others, size):
            group = (least, *chosen)
            stars = (Piece(group[at:] + group[:at], False) for at in range(len(group)))
            cycles = (Piece((least, *way), True) for way in permutations(chosen))
            for shapes in (stars,) if size % 2 else (stars, cycles):
                if piece := next(filter(present, shapes), None):
                    yield piece
