"""What the offline commands have in common: their inputs, resources and progress reports."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from motifd.intake.options import check_options
from motifd.model.budget import parse_memory, working_memory
from motifd.model.formats import Options
from motifd.model.interpreter import ALLOWANCE
from motifd.model.read_memory import POOL
from motifd.model.selection import Selection
from motifd.offline.feeds import Feed, open_feeds
from motifd.passes.executors import Threads, executor_for, usable_threads
from motifd.registry.plugins import registry


class Progress:
    """Ignores reports of progress. The command line has a subclass that draws a bar."""

    def begin(self, what: str, total: int | None = None) -> None: ...

    def advance(self, amount: int) -> None: ...


@dataclass(frozen=True)
class Job:
    """The inputs of one command, how they are read and selected, and what it may use."""

    inputs: Any
    reading: Options = field(default_factory=Options)
    skip_bad: bool = False
    memory: str | int = "1GiB"
    in_place: bool = False
    scheduler: str | None = None
    selection: Selection = field(default_factory=Selection)
    progress: Progress = field(default_factory=Progress)

    def __post_init__(self) -> None:
        check_options(self.reading, registry().formats)
        POOL.resize(parse_memory(self.memory), counting_meanwhile=self.in_place)

    @property
    def working(self) -> int:
        return working_memory(parse_memory(self.memory))

    def feeds(self) -> list[Feed]:
        traffic = self.reading.traffic or self.selection.needs_traffic
        feeds = open_feeds(self.inputs, replace(self.reading, traffic=traffic), self.skip_bad)
        for feed in feeds:
            feed.on_bytes, feed.selection = self.progress.advance, self.selection
        ALLOWANCE.expect(size_of(feeds) or 0)
        return feeds

    @contextmanager
    def executor(self) -> Iterator[Threads]:
        with closing(executor_for(self.scheduler, usable_threads())) as executor:
            executor.connect()
            yield executor


def size_of(feeds: list[Feed]) -> int | None:
    sizes = [feed.source.size for feed in feeds]
    return None if None in sizes else sum(size or 0 for size in sizes)
