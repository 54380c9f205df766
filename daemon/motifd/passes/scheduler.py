"""The paper's transformation: step all algorithms together, and answer each round in one scan."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from motifd.model.deadline import call_within
from motifd.model.errors import RunError
from motifd.model.graphs import Graph
from motifd.model.queries import (
    Adjacent,
    AllEdges,
    Degrees,
    EdgeCount,
    IthNeighbours,
    Query,
    RandomEdges,
    RandomNeighbours,
    Rounds,
)
from motifd.passes.answerers import InsertionOnly, Turnstile
from motifd.passes.executors import Check, Threads
from motifd.passes.gatherer import Unlucky
from motifd.passes.round import Round, too_many_edges
from motifd.passes.turnstile import not_strict

_MOST_ROUNDS = 1000
_TRIES = 4


@dataclass
class Outcome:
    value: Any = None
    error: Exception | None = None
    passes: int = 0


class Scheduler:
    """One algorithm's failure ends only that algorithm. A failure of the scan is raised.

    `timeout` bounds the seconds that an algorithm may compute between two rounds.
    """

    def __init__(
        self,
        graph: Graph,
        executor: Threads,
        *,
        seeds: np.random.SeedSequence,
        memory: int,
        timeout: float | None = None,
        check: Check = lambda: None,
        on_pass: Callable[[], None] = lambda: None,
    ) -> None:
        self._graph, self._executor = graph, executor
        self._answerer = (Turnstile if graph.turnstile else InsertionOnly)(graph, memory)
        self._rng = np.random.default_rng(seeds)
        self._timeout, self._check, self._on_pass = timeout, check, on_pass
        self.passes = 0

    def run(self, algorithms: Sequence[Rounds[Any]]) -> list[Outcome]:
        outcomes = [Outcome() for _ in algorithms]
        replies: dict[int, Any] = dict.fromkeys(range(len(algorithms)))
        while True:
            asked = {}
            for at in list(replies):
                self._check()
                outcomes[at].passes = self.passes
                queries = self._step(algorithms[at], [replies.pop(at)], outcomes[at])
                if queries is not None:
                    asked[at] = queries
            if not asked:
                return outcomes
            replies, queries = self._answer(asked), None

    def count_edges(self) -> int:
        """The number of edges, from a pass of its own if no other has found it."""
        if self._answerer.edges is None:
            self._answer({0: [EdgeCount()]})
        return self._answerer.edges or 0

    def _step(self, algorithm: Rounds[Any], box: list[Any], out: Outcome) -> list[Query] | None:
        """The next round that can be answered, or None once the algorithm has ended."""

        def advance() -> list[Query] | None:
            for _ in range(_MOST_ROUNDS - self.passes):
                resume = algorithm.throw if isinstance(box[0], ValueError) else algorithm.send
                try:
                    queries = resume(box.pop())
                except StopIteration as stop:
                    out.value = stop.value
                    return None
                try:
                    return [self._admit(query) for query in queries]
                except ValueError as refusal:
                    box.append(refusal)
            raise RunError(f"it had not finished after {_MOST_ROUNDS} rounds of queries")

        try:
            return call_within(self._timeout, advance)
        except Exception as error:
            out.error = error
            return None

    def _admit(self, query: Query) -> Query:
        edges, room = self._answerer.edges, self._answerer.room
        match query:
            case EdgeCount():
                return query
            case AllEdges():
                if edges is not None and edges > room:
                    raise too_many_edges(edges, room)
                return query
            case RandomEdges(count) if 0 <= count < 1 << 30:
                return RandomEdges(int(count))
            case Degrees(vertices) | RandomNeighbours(vertices) if np.ndim(vertices) == 1:
                return replace(query, vertices=np.asarray(vertices, np.uint64))
            case Adjacent(pairs) if np.shape(pairs)[1:] == (2,) or not len(pairs):
                return Adjacent(np.asarray(pairs, np.uint64).reshape(-1, 2))
            case IthNeighbours(vertices, indices) if np.shape(indices) == (len(vertices),):
                if self._graph.turnstile or self._executor.remote:
                    raise ValueError(
                        "the i-th neighbour needs an insertion-only stream, scanned in order on "
                        "one machine. Ask for RandomNeighbours."
                    )
                return IthNeighbours(np.asarray(vertices, np.uint64), np.asarray(indices, np.int64))
        raise ValueError(
            f"{type(query).__name__} is not a query, or its arguments have a wrong shape or size. "
            "Yield a list of the query types in motifd.plugin."
        )

    def _answer(self, asked: dict[int, list[Query]]) -> dict[int, Any]:
        answers = iter(self._scan([query for queries in asked.values() for query in queries]))
        replies = {at: [next(answers) for _ in queries] for at, queries in asked.items()}
        return {
            at: next((each for each in reply if isinstance(each, ValueError)), reply)
            for at, reply in replies.items()
        }

    def _scan(self, queries: list[Query]) -> list[Any]:
        for _ in range(_TRIES):
            round_ = Round(queries, self._answerer, self._rng)
            self.passes += 1
            self._on_pass()
            executor = Threads(1) if round_.in_order else self._executor
            executor.scan(self._graph.shards, round_.gatherer, self._check)
            try:
                return round_.answers()
            except Unlucky:
                del round_
        if self._graph.turnstile:
            raise not_strict()
        raise RunError("the input changed between passes. Count a copy, or leave out --in-place.")
