"""`count` and `sample`, and any other query algorithm, over the whole of the inputs."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import TypeVar

from motifd.model.arrays import Words
from motifd.model.budget import release_memory
from motifd.model.errors import InputError, RunError
from motifd.model.queries import Rounds
from motifd.model.results import CountResult
from motifd.model.text import explain
from motifd.model.units import MIB
from motifd.monitor.counting import Counting
from motifd.monitor.evaluation import Evaluator
from motifd.offline.feeds import total
from motifd.offline.graphs import Loaded, open_graph
from motifd.offline.job import Job
from motifd.offline.name_table import NameTable
from motifd.store.ordering import distinct_words

T = TypeVar("T")
Copy = dict[str, list[list[str]]]
_NAMED_AT_ONCE = 1024


def count_motifs(job: Job, counting: Counting) -> CountResult:
    with job.executor() as executor, open_graph(job) as loaded:
        evaluator = Evaluator(counting, executor, on_pass=loaded.on_pass)
        result = evaluator.evaluate(
            loaded.graph, loaded.names, memory=loaded.memory, vertices=loaded.vertices
        )
    read = total(loaded.feeds)
    is_complete = not any(feed.losses.has_any for feed in loaded.feeds)
    result = replace(result, passes=result.passes + loaded.name_passes, complete=is_complete)
    return CountResult(
        **vars(result),
        records=read.records,
        skipped=read.skipped.total(),
        rejected=read.rejected,
        filtered=read.filtered,
        skipped_by_reason=dict(read.skipped),
    )


def sample_copies(job: Job, counting: Counting, count: int) -> Iterator[Copy]:
    """All are drawn before the first is yielded. They are given their names a few at a time."""
    if not 1 <= count <= 1_000_000:
        raise InputError("-n must be from 1 to 1000000.")
    (motif,) = counting.patterns
    with ExitStack() as held:
        with job.executor() as executor, open_graph(job) as loaded:
            copies = _draw(Evaluator(counting, executor, on_pass=loaded.on_pass), loaded, count)
            release_memory()
            vertices = distinct_words(copies.flatten())
            table = held.enter_context(closing(NameTable(vertices)))
            table.fill(loaded.name_batches(vertices))
        ends = list(motif.edges)
        for at in range(0, len(copies), _NAMED_AT_ONCE):
            names = table.look_up(some := copies[at : at + _NAMED_AT_ONCE])
            for copy in some.tolist():
                yield {"edges": [[names[copy[a]], names[copy[b]]] for a, b in ends]}


def _draw(evaluator: Evaluator, loaded: Loaded, count: int) -> Words:
    (motif,) = evaluator.counting.patterns
    # The copies, and one more array of their size. A few fit in the memory that is kept in reserve.
    memory = loaded.memory - max(16 * motif.size * count - 16 * MIB, 0)
    task = evaluator.task(motif, loaded.graph, memory)
    draws = evaluator.counting.method.sample(task, count)  # type: ignore[attr-defined]
    (outcome,) = evaluator.scheduler(loaded.graph, memory).run([draws])
    total(loaded.feeds)
    if outcome.error:
        raise RunError(explain(outcome.error)) from outcome.error
    if not len(outcome.value):
        raise RunError(f"the graph has no {motif.name}. Ask for another motif.")
    copies: Words = outcome.value
    return copies


def run_algorithm(job: Job, algorithm: Rounds[T], seed: int | None) -> T:
    with job.executor() as executor, open_graph(job) as loaded:
        evaluator = Evaluator(Counting(seed=seed), executor)
        (outcome,) = evaluator.scheduler(loaded.graph, loaded.memory).run([algorithm])
    total(loaded.feeds)
    if outcome.error:
        raise outcome.error
    value: T = outcome.value
    return value
