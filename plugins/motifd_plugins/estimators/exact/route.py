"""The plan of a backtracking search that meets each copy equally often."""

from dataclasses import dataclass

import numpy as np

from motifd.plugin import Motif
from motifd_plugins.arrays import Integers
from motifd_plugins.estimators.order import matching_order


@dataclass(frozen=True)
class Route:
    order: tuple[int, ...]
    rules: Integers
    """A row for each level. As bits, the earlier levels that its vertex must touch, may not touch,
    and must be younger than; then its least degree."""
    twins: int
    """How many vertices the last level stands for: any so many of its candidates will do."""
    repeats: int
    """How often each copy is met."""


def route(motif: Motif, induced: bool, twins: tuple[int, ...] = ()) -> Route:
    """Symmetries are broken as by Grochow and Kellis (2007), but for those that move the twins."""
    order = matching_order(motif, twins)
    adjacency = motif.adjacency[np.ix_(order, order)]
    free = motif.size - len(twins)
    group = np.argsort(order)[motif.automorphisms[:, order]]
    group = group[(group[:, free:] >= free).all(axis=1)]
    repeats = len(motif.automorphisms) // len(group)
    rules = np.zeros((motif.size, 4), np.int64)
    powers = np.tril(np.tile(1 << np.arange(motif.size), (motif.size, 1)), -1)
    rules[:, 0] = (powers * adjacency).sum(axis=1)
    rules[:, 1] = (powers * ~adjacency).sum(axis=1) * induced
    rules[:, 3] = adjacency.sum(axis=1)
    for level in range(free):
        rules[np.setdiff1d(group[:, level], level), 2] |= 1 << level
        group = group[group[:, level] == level]
    return Route(order, rules[: free + 1], max(len(twins), 1), repeats)


def last_twins(motif: Motif) -> tuple[int, ...]:
    """The most vertices with the same neighbours that a connected motif can leave to the end.

    A single one is worth it only as a leaf, whose candidates need no listing.
    """
    best: tuple[int, ...] = ()
    for row in sorted(motif.adjacency.tolist(), key=sum):
        twins = tuple(np.flatnonzero((motif.adjacency == row).all(axis=1)).tolist())
        for chosen in (twins, twins[1:]):
            if len(chosen) > max(len(best), sum(row) > 1) and _stays_connected(motif, chosen):
                best = chosen
    return best


def _stays_connected(motif: Motif, removed: tuple[int, ...]) -> bool:
    kept = np.delete(np.arange(motif.size), removed)
    steps = motif.adjacency[np.ix_(kept, kept)] | np.eye(len(kept), dtype=np.bool_)
    return len(kept) > 1 and bool(np.linalg.matrix_power(steps, len(kept)).all())
