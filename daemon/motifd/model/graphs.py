"""A graph as a pass sees it: shards that can be scanned again and again, in any order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, runtime_checkable

from motifd.model.arrays import Flags, Words


class Block(NamedTuple):
    """Edges without self-loops, in either direction, as contiguous and writable arrays."""

    src: Words
    dst: Words
    deleted: Flags | None = None


class Shard(Protocol):
    """A part of the stream. It can be pickled, and then holds no edges, only where they are."""

    def blocks(self, threads: int = 1) -> Iterator[Block]: ...


@runtime_checkable
class ReportingShard(Protocol):
    """A shard that learns something as it is scanned. A worker sends that back to the original."""

    def report(self) -> Any: ...

    def take_report(self, report: Any) -> None: ...


@dataclass(frozen=True)
class Graph:
    shards: Sequence[Shard]
    edges: int | None = None
    """The number of edges, where it is known without a pass."""
    turnstile: bool = False
    """Whether blocks may delete edges."""
    unchecked: bool = False
    """Whether it is only the user's promise that each pair has a net count of 0 or 1."""
    overhead: int = 1
    """How many times the usual memory a sample takes, as sketches grow with the stream's log."""
    ids: range | None = None
    """At most 2^32 ids that hold all vertices, if there are such.

    Each edge then has its lower end first, and each block is sorted.
    """
