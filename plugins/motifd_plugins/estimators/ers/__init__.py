"""Cliques in graphs of low degeneracy."""

from dataclasses import dataclass
from math import ceil
from typing import ClassVar

import numpy as np

from motifd.plugin import Estimate, Estimator, Motif, Rounds, Task, hookimpl
from motifd_plugins.estimators.ers.assignment import ascending, keep_assigned
from motifd_plugins.estimators.growth import Matches, extend, extend_bytes, random_arcs, resample
from motifd_plugins.estimators.interval import family_interval
from motifd_plugins.estimators.top import NO_COPIES, sampled_top
from motifd_plugins.estimators.unseen import unseen_copies

_GROUPS = 5
_DETOUR = 0.1
"""The priority of a prefix that does not ascend, since few cliques are assigned to one."""


@dataclass(frozen=True)
class Ers:
    """K_r in at most 4r - 6 passes, with samples in proportion to m * degeneracy^(r-2) / copies.

    Ordered cliques grow from random edges. Each clique counts under one ordering only, chosen so
    that no prefix stands for many, and the result is the median over groups of samples.
    Fichtenberger and Peng, 2022, section 5, after Eden, Ron and Seshadhri, 2020.
    """

    degeneracy: int | None = None
    """The paper's lambda. By default, the mean over sampled edges of their lower degree."""
    slack: float = 256.0
    """A prefix of t vertices is active with up to slack * degeneracy^(r-t) completions (tau_t)."""

    most_runs: ClassVar[int] = 2

    def __post_init__(self) -> None:
        if not self.slack > 0 or (self.degeneracy is not None and self.degeneracy < 1):
            raise ValueError("degeneracy and slack must be above 0. Leave them out for defaults.")

    def check(self, motif: Motif) -> None:
        if not motif.is_clique:
            raise ValueError(
                f"ers counts cliques only, and {motif.name} is none. Use --estimator guided."
            )

    def sample_bytes(self, motif: Motif) -> int:
        return extend_bytes(motif.size, motif.size - 2, True) + 12 * motif.size

    def estimate(self, task: Task) -> Rounds[Estimate]:
        self.check(task.motif)
        size = task.motif.size
        matches = yield from random_arcs(task)
        if not len(matches):
            return NO_COPIES
        degeneracy = self.degeneracy or ceil(matches.pivot_degrees([0, 1]).mean())
        units = [float(matches.weights[0])]
        _orient(matches)
        for placed in range(2, size):
            searches = matches.weights * matches.pivot_degrees(range(placed))
            priority = np.where(ascending(matches), 1, _DETOUR)
            parents, unit = resample(searches * priority, task.samples, task.rng)
            matches.weights = unit / priority
            matches.keep(parents)
            if not len(matches):
                break
            units.append(unit * len(task.motif.automorphisms))
            yield from extend(matches, range(placed))
        if len(matches):
            limits = [self.slack * float(degeneracy) ** (size - t) for t in range(size)]
            yield from keep_assigned(matches, None if task.trial else limits, task)
        copies, order = matches.weights, tuple(range(size))
        unseen = unseen_copies(task.motif, order, units, bool(copies.any()), task.confidence)
        _, lower, upper = family_interval(
            copies, matches.roots, task.samples, unseen, task.confidence
        )
        value = _median(matches, task.samples)
        top = sampled_top(matches.vertices, copies[None], task.top)
        return Estimate(value, min(lower, value), max(upper, value), top=top)


def _orient(arcs: Matches) -> None:
    """An assigned ordering always starts with the lesser of its first two vertices."""
    rising = ascending(arcs)
    arcs.vertices = np.where(rising, arcs.vertices, arcs.vertices[::-1])
    arcs.degrees = np.where(rising, arcs.degrees, arcs.degrees[::-1])
    arcs.weights = arcs.weights / 2


def _median(matches: Matches, samples: int) -> float:
    """Each group of first-round samples is a run of its own."""
    groups = min(_GROUPS, samples)
    sums = np.bincount(matches.roots.astype(np.int64) * groups // samples, matches.weights, groups)
    return float(np.median(sums)) * groups


@hookimpl
def register_estimators() -> dict[str, type[Estimator]]:
    return {"ers": Ers}
