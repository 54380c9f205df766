"""`count` and `sample`, and any other query algorithm, over the whole of the inputs."""

from dataclasses import replace
from typing import TypeVar

from motifd.model.errors import InputError, RunError
from motifd.model.queries import Rounds
from motifd.model.results import CountResult
from motifd.model.text import explain
from motifd.monitor.counting import Counting
from motifd.monitor.evaluation import Evaluator
from motifd.offline.feeds import total
from motifd.offline.graphs import open_graph
from motifd.offline.job import Job

T = TypeVar("T")
Copy = dict[str, list[list[str]]]


def count_motifs(job: Job, counting: Counting) -> CountResult:
    with job.executor() as executor, open_graph(job) as loaded:
        evaluator = Evaluator(counting, executor, on_pass=loaded.on_pass)
        result = evaluator.evaluate(
            loaded.graph, loaded.names, memory=loaded.memory, vertices=loaded.vertices
        )
    result = replace(result, passes=result.passes + loaded.name_passes)
    if job.in_place and job.scheduler:  # Only the workers have read the inputs.
        return CountResult(**vars(result), records=None, skipped=None, rejected=None)
    read = total(loaded.feeds)
    return CountResult(
        **vars(result), records=read.records, skipped=read.skipped, rejected=read.rejected
    )


def sample_copies(job: Job, counting: Counting, count: int) -> list[Copy]:
    if not 1 <= count <= 1_000_000:
        raise InputError("-n must be from 1 to 1000000.")
    (motif,) = counting.patterns
    with job.executor() as executor, open_graph(job) as loaded:
        evaluator = Evaluator(counting, executor, on_pass=loaded.on_pass)
        task = evaluator.task(motif, loaded.graph, loaded.memory)
        draws = counting.method.sample(task, count)  # type: ignore[attr-defined]
        (outcome,) = evaluator.scheduler(loaded.graph, loaded.memory).run([draws])
        total(loaded.feeds)
        if outcome.error:
            raise RunError(explain(outcome.error)) from outcome.error
        if not len(outcome.value):
            raise RunError(f"the graph has no {motif.name}. Ask for another motif.")
        names = loaded.names(outcome.value.ravel())
    return [
        {"edges": [[names[copy[a]], names[copy[b]]] for a, b in motif.edges]}
        for copy in outcome.value.tolist()
    ]


def run_algorithm(job: Job, algorithm: Rounds[T], seed: int | None) -> T:
    with job.executor() as executor, open_graph(job) as loaded:
        evaluator = Evaluator(Counting(seed=seed), executor)
        (outcome,) = evaluator.scheduler(loaded.graph, loaded.memory).run([algorithm])
    if outcome.error:
        raise outcome.error
    value: T = outcome.value
    return value
