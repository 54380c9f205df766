"""The three-pass sampler for any pattern."""

from dataclasses import dataclass, replace

import numpy as np

from motifd.plugin import Estimate, Estimator, Motif, Rounds, Task, hookimpl
from motifd_plugins.arrays import Words
from motifd_plugins.estimators import footprint
from motifd_plugins.estimators.fgp.layout import Layout, layout
from motifd_plugins.estimators.fgp.tries import THIRD_ROUND_SHARE, Tries, attempt
from motifd_plugins.estimators.interval import gamma_interval
from motifd_plugins.estimators.top import NO_COPIES, sampled_top

_MOST_RUNS = 30


@dataclass(frozen=True)
class Fgp:
    """Any motif in three passes, by sampling its odd cycles and stars.

    A try reaches each copy with a chance of about (2m)^-rho, for m edges and the motif's
    fractional edge cover rho, so a relative error e takes (2m)^rho / (e^2 copies) samples.
    Fichtenberger and Peng, Approximately Counting Subgraphs in Data Streams, 2022, section 4.
    """

    def sample_bytes(self, motif: Motif) -> int:
        plan = layout(motif, True)
        pair = footprint.PAIR + 16
        first = plan.draws * footprint.EDGE
        second = len(plan.cycles) * (footprint.DEGREE + footprint.NEIGHBOUR + 8)
        third = sum(len(cycle) for cycle in plan.cycles) * (footprint.DEGREE + 8)
        third = (third + len(plan.third) * pair) // (THIRD_ROUND_SHARE if plan.cycles else 1)
        return 8 * (motif.size + 1) + max(first, second + len(plan.second) * pair, third)

    def estimate(self, task: Task) -> Rounds[Estimate]:
        plan = layout(task.motif, task.induced)
        tries = yield from attempt(task, plan)
        if tries is None:
            return NO_COPIES
        copies = plan.copies(tries.present, plan.drawn + plan.second + plan.third)
        unit = tries.weight / plan.tuples
        hits = unit * copies[copies > 0].astype(np.float64)
        bounds = gamma_interval(hits, task.samples, unit * plan.most, task.confidence)
        return Estimate(*bounds, top=sampled_top(tries.slots[:, copies > 0], hits, task.top))

    def sample(self, task: Task, count: int) -> Rounds[Words]:
        """Independent uniform copies, in as many runs of three passes as it takes."""
        plan = layout(task.motif, task.induced)
        found = np.empty((0, task.motif.size), np.uint64)
        samples, tried = min(task.samples, 100_000 + 100 * count), 0
        for runs_left in reversed(range(_MOST_RUNS)):
            tries = yield from attempt(replace(task, samples=samples), plan)
            if tries is None:
                return found
            found = np.vstack([found, _uniform_copies(tries, plan, task.rng)])
            if len(found) >= count:
                return found[:count]
            samples, tried = task.samples, tried + samples
            if (len(found) + 4) / tried * samples * runs_left < (count - len(found)) / 2:
                break
        raise ValueError(
            f"{tried:,} tries found {len(found):,} of the {count:,} copies of {task.motif.name} "
            "asked for: the motif is rare or absent. Ask for fewer, or raise --memory."
        )


def _uniform_copies(tries: Tries, plan: Layout, rng: np.random.Generator) -> Words:
    """Each try bets on one copy that might lie over its pieces, so all are equally likely."""
    if plan.induced:
        chosen = np.searchsorted(plan.shapes, tries.present) % len(plan.shapes)
        found = plan.shapes[chosen] == tries.present
    else:
        chosen = rng.integers(plan.most, size=len(tries.present))
        found = plan.shapes[chosen] & ~tries.present == 0
    return np.take_along_axis(tries.slots.T[found], plan.roles[chosen[found]], axis=1)


@hookimpl
def register_estimators() -> dict[str, type[Estimator]]:
    return {"fgp": Fgp}
