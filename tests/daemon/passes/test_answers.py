"""Both answerers against NetworkX."""

import pickle
import time
from collections import Counter
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from motifd import plugin
from motifd.model.errors import InputError
from motifd.model.graphs import Block, Graph
from motifd.passes.executors import Threads, _gather, _merge
from motifd.passes.scheduler import Scheduler
from motifd_plugins.estimators.fgp import Fgp
from tests.oracle import MemoryGraph, scattered


@dataclass
class Rows:
    edges: np.ndarray
    deleted: np.ndarray | None = None
    scans: int = 0

    def blocks(self, threads=1):
        self.scans += 1
        for at in range(0, len(self.edges), 30_000):
            part = slice(at, at + 30_000)
            deleted = None if self.deleted is None else self.deleted[part]
            yield Block(self.edges[part, 0].copy(), self.edges[part, 1].copy(), deleted)


class Merging(Threads):
    """Gathers each shard apart, as a cluster does."""

    def scan(self, shards, gatherer, check):
        blank = pickle.dumps(gatherer)
        for shard in shards:
            _merge(_gather(blank, pickle.dumps([shard])), gatherer, [shard])


def words(items):
    return np.array(list(items), np.uint64)


def stream(edges, doomed=None, shards=1, seed=0):
    """A shuffled stream that leaves `edges`. The `doomed` ones come and go, in either order."""
    rows = words(edges).reshape(-1, 2)
    deleted = np.zeros(len(rows), bool)
    if doomed is not None:
        doomed = words(doomed).reshape(-1, 2)
        rows = np.vstack([rows, doomed, doomed[:, ::-1]])
        deleted = np.arange(len(rows)) >= len(rows) - len(doomed)
    parts = np.array_split(np.random.default_rng(seed).permutation(len(rows)), shards)
    shards = [Rows(rows[p], None if doomed is None else deleted[p]) for p in parts]
    return Graph(shards, turnstile=doomed is not None, unchecked=True)


def run(graph, *algorithms, executor=None, memory=1 << 28, **options):
    seeds = np.random.SeedSequence(1)
    executor = executor or Threads(2)
    return Scheduler(graph, executor, seeds=seeds, memory=memory, **options).run(algorithms)


def asking(*rounds):
    for queries in rounds:
        answers = yield queries
    return answers


def ask(graph, *rounds, **options):
    (outcome,) = run(graph, asking(*rounds), **options)
    if outcome.error:
        raise outcome.error
    return outcome.value


@given(st.integers(0, 1000), st.integers(2, 25), st.booleans())
def test_answers_match_the_graph_however_it_is_split(seed, size, turnstile):
    whole = scattered(nx.complete_graph(size))
    graph = nx.create_empty_copy(whole)
    graph.add_edges_from(e for at, e in enumerate(whole.edges) if hash((at, seed)) % 3 == 0)
    doomed = list(nx.complement(graph).edges) + list(graph.edges)[:3] if turnstile else None
    vertices, pairs = words(list(graph) * 3), words(whole.edges)
    queries = [
        plugin.EdgeCount(),
        plugin.RandomEdges(40),
        plugin.Degrees(vertices),
        plugin.RandomNeighbours(vertices),
        plugin.Adjacent(pairs),
    ]
    *answers, every = ask(stream(graph.edges, doomed), [*queries, plugin.AllEdges()])
    count, edges, degrees, neighbours, adjacent = answers
    assert count == len(every) == graph.size()
    assert len(edges) == (40 if count else 0)
    assert all(graph.has_edge(*edge) for edge in edges.tolist() + every.tolist())
    assert degrees.tolist() == [graph.degree[v] for v in vertices.tolist()]
    for vertex, neighbour in zip(vertices.tolist(), neighbours.tolist(), strict=True):
        assert neighbour in (graph[vertex] or [vertex])
    assert adjacent.tolist() == [graph.has_edge(*pair) for pair in pairs.tolist()]
    for executor in Threads(3), Merging(1):
        split = stream(graph.edges, doomed, shards=4, seed=seed)
        again = ask(split, [*queries, plugin.AllEdges()], executor=executor)
        assert all(map(np.array_equal, answers, again))


@pytest.fixture(scope="module")
def decimated():
    """A million edges on 200 hubs, of which 1% survive."""
    edges = np.stack(np.divmod(np.arange(10**6), 5000), axis=1) + np.array([0, 1000])
    alive = np.random.default_rng(3).random(10**6) < 0.01
    return edges[alive], stream(edges[alive], edges[~alive], shards=2)


@pytest.mark.parametrize("count", [3000, 200_000])
def test_sampled_edges_are_uniform_over_the_survivors(decimated, count):
    alive, graph = decimated
    (drawn,) = ask(graph, [plugin.RandomEdges(count)], executor=Merging(1))
    number = {edge: at for at, edge in enumerate(map(tuple, alive.tolist()))}
    picks = np.array([number[min(e), max(e)] for e in drawn.tolist()])
    cells = min(count // 20, len(alive))
    expected = np.bincount(np.arange(len(alive)) % cells) / len(alive) * count
    assert chisquare(np.bincount(picks % cells, minlength=cells), expected).pvalue > 0.001
    assert (drawn[:, 0] < drawn[:, 1]).mean() == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("before", ["nothing", "count", "degrees"])
def test_sampled_neighbours_are_uniform_over_the_survivors(decimated, before):
    alive, graph = decimated
    hubs = words(range(20))
    first = {"count": [[plugin.EdgeCount()]], "degrees": [[plugin.Degrees(hubs)]]}.get(before, [])
    (drawn,) = ask(graph, *first, [plugin.RandomNeighbours(np.repeat(hubs, 1000))])
    for hub, some in enumerate(drawn.reshape(20, -1)):
        seen, survivors = Counter(some.tolist()), alive[alive[:, 0] == hub, 1].tolist()
        assert set(seen) <= set(survivors)
        assert chisquare([seen[vertex] for vertex in survivors]).pvalue > 1e-4


@pytest.mark.parametrize("doomed", [None, [(0, 7)]])
def test_few_draws_from_a_hub_are_uniform_and_independent(doomed):
    hubs = np.arange(100, 3100)
    graph = stream([(hub, leaf) for hub in hubs for leaf in range(60)], doomed)
    (drawn,) = ask(graph, [plugin.RandomNeighbours(words(np.repeat(hubs, 2)))])
    first, second = drawn.reshape(-1, 2).astype(int).T
    assert chisquare(np.bincount(first)).pvalue > 0.001
    assert chisquare(np.bincount((first - second) % 60)).pvalue > 0.001


def test_motifs_share_their_scans():
    karate = nx.karate_club_graph()
    graph, tasks = stream(karate.edges), MemoryGraph(karate.edges)
    motifs = ("triangle", "cycle4", "house")
    outcomes = run(graph, *(Fgp().estimate(tasks.task(motif)) for motif in motifs))
    assert graph.shards[0].scans == 3
    assert [outcome.error for outcome in outcomes] == [None] * 3


def test_ith_neighbours_follow_the_stream():
    graph = Graph([Rows(words([(1, 5), (3, 1)])), Rows(words([(1, 2), (2, 3)]))])
    query = plugin.IthNeighbours(words([1, 1, 1, 1, 3, 1]), np.array([2, 0, 1, 3, 1, -1]))
    assert ask(graph, [query])[0].tolist() == [2, 5, 3, 1, 2, 1]
    with pytest.raises(ValueError, match="insertion-only"):
        ask(stream([(1, 2)], [(2, 3)]), [query])


@pytest.mark.parametrize(
    "graph",
    [
        stream([(1, 2), (2, 3), (2, 1)]),
        stream([(1, 2)] * 100_000),
        stream([(1, 2), (2, 3), (2, 1)], [(4, 5)]),
        Graph([Rows(words([(1, 2), (3, 4)]), np.array([True, False]))], None, True, True),
    ],
)
def test_a_broken_promise_is_refused(graph):
    with pytest.raises(InputError, match="the edge 1-2"):
        ask(graph, [plugin.EdgeCount()])


def test_all_edges_is_refused_above_the_budget():
    with pytest.raises(ValueError, match="raise --memory"):
        ask(stream(nx.complete_graph(50).edges), [plugin.AllEdges()], memory=10_000)


def test_an_algorithm_that_fails_or_never_ends_stops_no_other():
    def raising():
        yield [plugin.EdgeCount()]
        raise KeyError

    def spinning():
        yield [plugin.EdgeCount()]
        while True:
            time.sleep(0.01)

    def endless():
        while True:
            yield []

    sound = asking([], [plugin.EdgeCount()])
    outcomes = run(
        stream([(1, 2)]), raising(), spinning(), endless(), asking([3]), sound, timeout=1
    )
    assert [bool(outcome.error) for outcome in outcomes] == [True] * 4 + [False]
    assert outcomes[-1].value == [1]
