"""The default: an exact count where that is cheap, and the best sampler elsewhere."""

from contextlib import suppress
from dataclasses import dataclass, replace

from motifd.plugin import Estimate, Estimator, Motif, Rounds, Task, hookimpl
from motifd_plugins.arrays import Words
from motifd_plugins.estimators.exact import Exact
from motifd_plugins.estimators.fgp import Fgp
from motifd_plugins.estimators.guided import Guided

_FEW_EDGES = 2_000_000
_QUICK = Exact(work=1.5e9)


@dataclass(frozen=True)
class Auto:
    """Counts exactly where that takes about a second, or where sampling cannot reach the error.

    Otherwise it is `guided`, or `fgp` for a disconnected motif. The choice follows from the graph
    and the task, never from a clock.
    """

    def sample_bytes(self, motif: Motif) -> int:
        return _sampler(motif)[1].sample_bytes(motif)

    def estimate(self, task: Task) -> Rounds[Estimate]:
        # After a pilot, the quick count has been refused already.
        if task.edges is not None and (
            task.capped or (task.edges <= _FEW_EDGES and not task.pilot)
        ):
            with suppress(ValueError):
                exact = Exact() if task.capped else _QUICK
                return replace((yield from exact.estimate(task)), method="exact")
        name, sampler = _sampler(task.motif)
        return replace((yield from sampler.estimate(task)), method=name)

    def sample(self, task: Task, count: int) -> Rounds[Words]:
        """Uniform copies. In place, the graph is loaded only if streaming finds too few."""
        first, second = (Fgp(), Exact()) if task.edges is None else (Exact(), Fgp())
        with suppress(ValueError):
            return (yield from first.sample(task, count))
        try:
            return (yield from second.sample(task, count))
        except ValueError as error:
            raise ValueError(
                f"{task.motif.name} is too rare in this graph to draw {count:,} copies within the "
                "limits on memory and work. Ask for fewer, or raise --memory."
            ) from error


def _sampler(motif: Motif) -> tuple[str, Guided | Fgp]:
    return ("guided", Guided()) if motif.connected else ("fgp", Fgp())


@hookimpl
def register_estimators() -> dict[str, type[Estimator]]:
    return {"auto": Auto}
