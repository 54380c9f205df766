"""How many samples an error target takes.

Each run is sized from the one before, and a pilot is never the answer, since stopping as soon as
an interval looks narrow would favour runs that underestimate their own error.
"""

from dataclasses import dataclass, replace
from math import ceil, isfinite

from motifd.model.estimators import Estimate, Estimator, Task
from motifd.model.queries import Rounds

PILOT = 10_000
_EDGES_A_PILOT_SAMPLE = 1000
"""On a large graph a larger pilot costs little more, and its narrower interval asks for less."""
_NARROW = 0.2
_LEAST = 5000
_MOST_RUNS = 4


@dataclass(frozen=True)
class Sized:
    """An estimate, and the number of samples that it was given."""

    estimate: Estimate
    samples: int


def relative_error(estimate: Estimate) -> float:
    reach = max(estimate.upper - estimate.value, estimate.value - estimate.lower)
    return reach / estimate.value if estimate.value > 0 else float("inf") if reach else 0


def samples_needed(
    run: Sized, error: float, *, after_pilot: bool = False, is_last: bool = False
) -> int:
    """Few hits say little about how many more it takes, so one step is at most 200-fold.

    The last run allowed gets the widest margin, and one after a large, precise pilot the least.
    """
    reach, found = relative_error(run.estimate), run.estimate
    margin = 1.3
    if is_last:
        margin = 2
    elif after_pilot and run.samples > 5 * PILOT and reach < _NARROW:
        margin = 1.2
    if run.samples > PILOT and reach < _NARROW:  # Its lean to one side fades faster than its width.
        reach = (found.upper - found.lower) / 2 / (found.value or 1)
    factor = min(reach / error, 1e6) ** 2 * margin
    return max(ceil(run.samples * min(factor, 200 if run.estimate.value else 20)), _LEAST)


def once(estimator: Estimator, task: Task) -> Rounds[Sized]:
    estimate = yield from estimator.estimate(task)
    if not isinstance(estimate, Estimate):
        raise TypeError(f"the estimator returned {type(estimate).__name__}, not an Estimate")
    if not (isfinite(estimate.upper) and 0 <= estimate.lower <= estimate.value <= estimate.upper):
        raise ValueError("the estimator returned a value that is not between finite bounds")
    return Sized(estimate, task.samples)


def to_target(estimator: Estimator, task: Task, error: float, hint: int | None) -> Rounds[Sized]:
    """`task.samples` is the most that fit. `hint` is what the last window needed."""
    most, runs = task.samples, getattr(estimator, "most_runs", _MOST_RUNS)
    first = min(max(PILOT, (task.edges or 0) // _EDGES_A_PILOT_SAMPLE), 10 * PILOT)
    wanted, pilot, trial = hint or first, None, hint is None and runs > 1
    while True:
        step = replace(
            task, samples=min(wanted, most), pilot=pilot, trial=trial, capped=wanted > most
        )
        run = yield from once(estimator, step)
        runs -= 1
        met = relative_error(run.estimate) <= error
        if run.estimate.exact or not runs or (not trial and (met or step.capped)):
            return run
        wanted = samples_needed(run, error, after_pilot=trial, is_last=runs <= 1)
        pilot, trial = run.estimate, False
