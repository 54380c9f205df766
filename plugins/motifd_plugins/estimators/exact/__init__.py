"""Exact counts from the whole graph in memory."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Lock
from weakref import finalize

import numpy as np

from motifd.plugin import AllEdges, Estimate, Estimator, Motif, Rounds, Task, hookimpl
from motifd_plugins.arrays import Words
from motifd_plugins.estimators.exact.counting import count_copies
from motifd_plugins.estimators.exact.graph import BUILD_EDGE_BYTES, Graph, build
from motifd_plugins.estimators.exact.job import Job, TooMuchWork
from motifd_plugins.estimators.exact.sampling import sample_copies
from motifd_plugins.estimators.top import NO_COPIES

_ANSWER_BYTES = 16


@dataclass(frozen=True)
class Exact:
    """Any motif in one pass, with no error, where memory and a limit on work allow.

    Stars, cliques, 5-cycles and all motifs of four vertices have closed forms or their own
    algorithms. The rest are found by backtracking.
    """

    work: float = 1e11
    """The most steps that a motif may take. A step is about a nanosecond on one core."""

    def __post_init__(self) -> None:
        if not 1 <= self.work <= 1e18:
            raise ValueError(f"work is {self.work:g}. Give a number of steps from 1 to 1e18.")

    def estimate(self, task: Task) -> Rounds[Estimate]:
        edges = yield from _all_edges(task)
        if not len(edges):
            return NO_COPIES
        with self._job(edges, task, _use_a_sampler(task.motif)) as job:
            total, by_vertex = count_copies(job, task.motif, task.induced)
        best = np.argsort(-by_vertex, kind="stable")[: task.top]
        best = best[(by_vertex[best] > 0.5) & (total > 0)]
        top = (job.graph.names[best], by_vertex[best].round()) if task.top else None
        return Estimate(total, total, total, exact=True, top=top)

    def sample(self, task: Task, count: int) -> Rounds[Words]:
        """Independent uniform copies. No rows mean that the graph has none."""
        edges = yield from _all_edges(task)
        if not len(edges):
            return np.empty((0, task.motif.size), np.uint64)
        with self._job(edges, task, "Ask for fewer copies") as job:
            return job.graph.names[sample_copies(job, task.motif, task.induced, count, task.rng)]

    @contextmanager
    def _job(self, edges: Words, task: Task, cure: str) -> Iterator[Job]:
        """Motifs that got the same answer share its graph, and take turns with the memory."""
        memory = task.memory - _ANSWER_BYTES * len(edges)
        shared = _SHARED.setdefault(id(edges), _Shared())
        finalize(edges, _SHARED.pop, id(edges), None)
        try:
            with shared.lock:
                shared.graph = shared.graph or build(edges, memory)
                yield Job(shared.graph, memory, int(self.work), task.threads, task.top > 0)
        except MemoryError:
            raise _too_large(task, len(edges)) from None
        except TooMuchWork:
            raise ValueError(
                f"exact would pass its work limit of {self.work:.3g} steps for {task.motif.name}. "
                f"{cure}, or raise the limit: --estimator exact --option work={10 * self.work:.0e}."
            ) from None


class _Shared:
    def __init__(self) -> None:
        self.lock = Lock()
        self.graph: Graph | None = None


_SHARED: dict[int, _Shared] = {}


def _all_edges(task: Task) -> Rounds[Words]:
    if task.edges and (_ANSWER_BYTES + BUILD_EDGE_BYTES) * task.edges > task.memory:
        raise _too_large(task, task.edges)
    answers = yield [AllEdges()]
    edges: Words = answers[0]
    return edges


def _too_large(task: Task, edges: int) -> ValueError:
    return ValueError(
        f"exact needs more than the {task.memory >> 20} MiB that are free for {task.motif.name} "
        f"on {edges:,} edges. {_use_a_sampler(task.motif)}, or raise --memory."
    )


def _use_a_sampler(motif: Motif) -> str:
    return f"Use --estimator {'guided' if motif.connected else 'fgp'}"


@hookimpl
def register_estimators() -> dict[str, type[Estimator]]:
    return {"exact": Exact}
