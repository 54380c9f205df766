"""The steps by which a motif's matches grow."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from motifd.plugin import Motif
from motifd_plugins.arrays import Flags
from motifd_plugins.estimators.order import matching_order


@dataclass(frozen=True)
class Step:
    """How the vertex at one position joins those before it."""

    anchors: list[int]
    apart: list[int]
    """Earlier positions that it may not touch, in an induced count."""
    mirrors: list[list[int]]
    """Symmetries of the motif that keep the earlier positions but give this step other anchors."""
    pending: list[int]
    """The earlier position of each leaf that is still to come after this step."""


@dataclass(frozen=True)
class Plan:
    order: tuple[int, ...]
    adjacency: Flags
    """Between positions in that order."""
    reversible: bool
    """Whether a symmetry swaps the first two positions."""
    steps: list[Step]
    leaves: int
    """How many positions at the end are leaves of one anchor, and counted in closed form."""


@lru_cache(maxsize=64)
def plan(motif: Motif, induced: bool) -> Plan:
    last = () if induced else _last_leaves(motif)
    order = matching_order(motif, last)
    adjacency = motif.adjacency[np.ix_(order, order)]
    symmetries = np.argsort(order)[motif.automorphisms[:, order]]
    leaves = np.flatnonzero(adjacency.sum(axis=1) == 1)
    steps = []
    for at in range(2, motif.size - len(last)):
        anchors = np.flatnonzero(adjacency[at, :at]).tolist()
        keeping = symmetries[(symmetries[:, :at] < at).all(axis=1), :at]
        mirrors = {frozenset(way[anchors].tolist()): way.tolist() for way in keeping}
        del mirrors[frozenset(anchors)]
        apart = np.flatnonzero(~adjacency[at, :at]).tolist() if induced else []
        pending = np.nonzero(adjacency[leaves[leaves > at], :at])[1].tolist()
        steps.append(Step(anchors, apart, list(mirrors.values()), pending))
    reversible = bool((symmetries[:, :2] == (1, 0)).all(axis=1).any())
    return Plan(order, adjacency, reversible, steps, len(last))


def _last_leaves(motif: Motif) -> tuple[int, ...]:
    """The leaves of the vertex that has most, but for one in a star, whose first edge needs it."""
    hanging = motif.adjacency & (motif.adjacency.sum(axis=1) == 1)
    leaves = np.flatnonzero(hanging[hanging.sum(axis=1).argmax()])
    return tuple(leaves[: motif.size - 2].tolist())
