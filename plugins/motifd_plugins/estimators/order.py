"""The order in which a motif's vertices are matched."""

from functools import cache

from motifd.plugin import Motif


def matching_order(motif: Motif, last: tuple[int, ...] = ()) -> tuple[int, ...]:
    """All vertices, ending with `last`. Each touches an earlier one wherever that is possible.

    It closes cycles as early as it can, and otherwise starts at the rim and puts off leaves. An
    edge between vertices of low degree in the motif lies in fewer copies than a central one, so
    whether a sample has it matters less.
    """
    vertices = frozenset(range(motif.size)).difference(last)
    degree = motif.adjacency.sum(axis=1).tolist()

    @cache
    def rest(placed: frozenset[int]) -> tuple[tuple[int, ...], tuple[bool, ...], tuple[int, ...]]:
        """The best way on: each vertex's anchors, whether it is no leaf, and the vertex."""
        ways = []
        for vertex in vertices - placed:
            anchors = int(motif.adjacency[vertex, list(placed)].sum())
            closing, inner, later = rest(placed | {vertex})
            ways.append(((anchors, *closing), (degree[vertex] > 1, *inner), (vertex, *later)))
        return max(ways, default=((), (), ()))

    first = max(
        (edge for edge in motif.edges if vertices.issuperset(edge)),
        key=lambda edge: (rest(frozenset(edge))[0], -degree[edge[0]] - degree[edge[1]]),
    )
    return (*first, *rest(frozenset(first))[2], *last)
