"""The inputs as a graph that passes can scan: through a snapshot, or in place."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import count, islice

import numpy as np

from motifd.intake.inputs import repeatable
from motifd.model.arrays import Words, plain
from motifd.model.budget import release_memory
from motifd.model.errors import InputError
from motifd.model.graphs import Block, Graph
from motifd.model.ids import no_names, read_names
from motifd.offline.feeds import Feed, Pairs
from motifd.offline.job import Job, size_of
from motifd.offline.loading import load
from motifd.passes.executors import usable_threads
from motifd.store.snapshot import take_snapshot
from motifd.store.spool import Spool


@dataclass
class Loaded:
    graph: Graph
    feeds: list[Feed]
    names: Callable[[Words], dict[int, str]]
    memory: int
    """What is left for the passes."""
    on_pass: Callable[[], None]
    vertices: int | None = None
    name_passes: int = 0


@contextmanager
def open_graph(job: Job) -> Iterator[Loaded]:
    feeds, passes = job.feeds(), count(1)

    def on_pass() -> None:
        job.progress.begin(f"pass {next(passes)}", size_of(feeds) if job.in_place else None)

    if job.in_place:
        yield _in_place(feeds, job.working, on_pass)
        return
    memory, threads = job.working, usable_threads()
    with Spool(memory // 5, shared=bool(job.scheduler)) as merged, Spool(memory // 64) as named:
        with Spool(memory // 4) as sorted_:
            job.progress.begin("reading", size_of(feeds))
            segments = load(feeds, sorted_, memory=memory, threads=threads)
            if any(each.deletes for each in segments) and _times_were_passed_over(feeds):
                for feed in feeds:
                    feed.reading = replace(feed.reading, times="wanted")
                segments = load(feeds, sorted_, memory=memory, threads=threads)
            job.progress.begin("merging")
            snapshot = take_snapshot(segments, merged, memory=memory, threads=threads)
            segments = [named.keep_segment(each.only_names()) for each in segments]
            snapshot = replace(snapshot, segments=segments)
        release_memory()
        memory -= merged.held + named.held
        yield Loaded(snapshot.graph, feeds, snapshot.names, memory, on_pass, snapshot.vertices)


def _times_were_passed_over(feeds: list[Feed]) -> bool:
    """Times matter only beside deletions, which may have turned up in a later record or input."""
    unsure = any(not feed.about.get("op") for feed in feeds)
    return unsure and _repeatable(feeds)


def _repeatable(feeds: list[Feed]) -> bool:
    return all(
        iter(f.source.rows) is not f.source.rows
        if isinstance(f.source, Pairs)
        else repeatable(f.source)
        for f in feeds
    )


@dataclass(frozen=True)
class _InputShard:
    feed: Feed
    turnstile: bool

    def blocks(self, threads: int = 1) -> Iterator[Block]:
        for batch in self.feed.batches(threads):
            if not self.turnstile and batch.deleted is not None and batch.deleted.any():
                raise InputError(f"{self.feed.source.name}: it deletes edges. Pass --op op.")
            yield Block(plain(batch.src), plain(batch.dst), batch.deleted)


def _in_place(feeds: list[Feed], memory: int, on_pass: Callable[[], None]) -> Loaded:
    if not _repeatable(feeds):
        raise InputError(
            "--in-place reads its inputs several times, and standard input or a pipe can be read "
            "only once. Give a file, or leave out --in-place."
        )
    turnstile = any(feed.reading.op or _has_op(feed) for feed in feeds)
    overhead = min(3 + ((size_of(feeds) or 0) >> 22).bit_length(), 12) if turnstile else 1
    graph = Graph([_InputShard(feed, turnstile) for feed in feeds], None, turnstile, True, overhead)

    def names(vertices: Words) -> dict[int, str]:
        found, wanted = read_names(no_names(), vertices), set(vertices.tolist())
        if wanted - found.keys():
            loaded.name_passes += 1
            on_pass()
            for batch in (b for feed in feeds for b in replace(feed).batches(usable_threads())):
                found |= read_names(batch.names, np.array(list(wanted - found.keys()), np.uint64))
                if len(found) == len(wanted):
                    break
        return found

    loaded = Loaded(graph, feeds, names, memory, on_pass)
    return loaded


def _has_op(feed: Feed) -> bool:
    return any(batch.deleted is not None for batch in islice(feed.batches(), 1))
