"""The inputs as a graph that passes can scan: through a snapshot, or in place."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import count, islice

import numpy as np

from motifd.intake.account import Account
from motifd.intake.inputs import repeatable
from motifd.model.arrays import Words, plain
from motifd.model.budget import release_memory
from motifd.model.errors import InputError
from motifd.model.graphs import Block, Graph
from motifd.model.ids import HASHED_BASE, no_names, read_names
from motifd.offline.feeds import Feed
from motifd.offline.job import Job, size_of
from motifd.offline.loading import load
from motifd.offline.losses import Losses
from motifd.offline.pairs import Pairs
from motifd.passes.executors import usable_threads
from motifd.store.snapshot import take_snapshot
from motifd.store.spool import Spool

_NAMES_AT_ONCE = 4096


@dataclass
class Loaded:
    graph: Graph
    feeds: list[Feed]
    name_batches: Callable[[Words], Iterator[dict[int, str]]]
    """The text of distinct, sorted vertices, a few MiB at a time."""
    memory: int
    """What is left for the passes."""
    on_pass: Callable[[], None]
    vertices: int | None = None
    name_passes: int = 0

    def names(self, vertices: Words) -> dict[int, str]:
        batches = self.name_batches(np.unique(vertices))
        return {vertex: name for batch in batches for vertex, name in batch.items()}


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

        def name_batches(vertices: Words) -> Iterator[dict[int, str]]:
            return map(snapshot.names, _slices(vertices))

        yield Loaded(snapshot.graph, feeds, name_batches, memory, on_pass, snapshot.vertices)


def _slices(vertices: Words) -> Iterator[Words]:
    return (vertices[at : at + _NAMES_AT_ONCE] for at in range(0, len(vertices), _NAMES_AT_ONCE))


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

    def report(self) -> tuple[Account, Losses]:
        return self.feed.account, self.feed.losses

    def take_report(self, report: tuple[Account, Losses]) -> None:
        self.feed.account, self.feed.losses = report


def _in_place(feeds: list[Feed], memory: int, on_pass: Callable[[], None]) -> Loaded:
    if not _repeatable(feeds):
        raise InputError(
            "--in-place reads its inputs several times, and standard input or a pipe can be read "
            "only once. Give a file, or leave out --in-place."
        )
    turnstile = any(feed.reading.op or _has_op(feed) for feed in feeds)
    overhead = min(3 + ((size_of(feeds) or 0) >> 22).bit_length(), 12) if turnstile else 1
    graph = Graph([_InputShard(feed, turnstile) for feed in feeds], None, turnstile, True, overhead)

    def name_batches(vertices: Words) -> Iterator[dict[int, str]]:
        literal, hashed = np.split(vertices, [vertices.searchsorted(np.uint64(HASHED_BASE))])
        yield from (read_names(no_names(), some) for some in _slices(literal))
        if not len(hashed):
            return
        loaded.name_passes += 1
        on_pass()
        missing = np.ones(len(hashed), np.bool_)
        for batch in (b for feed in feeds for b in replace(feed).batches(usable_threads())):
            seen = np.unique(np.concatenate([batch.src, batch.dst]))
            rows = hashed.searchsorted(seen).clip(max=len(hashed) - 1)
            if len(rows := rows[(hashed[rows] == seen) & missing[rows]]):
                missing[rows] = False
                yield read_names(batch.names, hashed[rows])
                if not missing.any():
                    return

    loaded = Loaded(graph, feeds, name_batches, memory, on_pass)
    return loaded


def _has_op(feed: Feed) -> bool:
    return any(batch.deleted is not None for batch in islice(feed.batches(), 1))
