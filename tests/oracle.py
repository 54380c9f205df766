"""Slow, plain answers from NetworkX and dictionaries, to hold the product against."""

from collections import Counter

import networkx as nx
import numpy as np
from networkx.algorithms.isomorphism import GraphMatcher

from motifd import plugin


def copies(graph, motif, induced=False):
    """Every copy of the motif, as a frozenset of frozenset edges."""
    matcher = GraphMatcher(graph, nx.Graph(motif.edges))
    found = matcher.subgraph_isomorphisms_iter if induced else matcher.subgraph_monomorphisms_iter
    images = ({role: vertex for vertex, role in mapping.items()} for mapping in found())
    return {frozenset(frozenset((at[a], at[b])) for a, b in motif.edges) for at in images}


def copies_by_vertex(graph, motif, induced=False):
    return Counter(v for copy in copies(graph, motif, induced) for v in frozenset().union(*copy))


def atlas(*sizes):
    """Every connected pattern with one of these numbers of vertices."""
    return [
        plugin.Motif.parse(",".join(f"{a}-{b}" for a, b in graph.edges))
        for graph in nx.graph_atlas_g()
        if len(graph) in sizes and nx.is_connected(graph)
    ]


def scattered(graph):
    """The same graph on vertex numbers from the whole 64-bit range."""
    spread = (
        lambda i: i,
        lambda i: 2**62 + i,
        lambda i: 2**64 - i // 4 - 1,
        lambda i: i * 0x9E3779B97F4A7C15 % 2**64,
    )
    return nx.relabel_nodes(graph, {v: spread[i % 4](i) for i, v in enumerate(graph)})


class MemoryGraph:
    """Answers queries from arrays in memory, about vertices of the graph only."""

    def __init__(self, edges):
        edges = np.array(edges if isinstance(edges, np.ndarray) else list(edges), np.uint64)
        self.names, ends = np.unique(edges.ravel(), return_inverse=True)
        a, b = ends.reshape(-1, 2).T
        size = len(self.names)
        self.keys = np.unique(np.concatenate([a * size + b, b * size + a])[np.tile(a != b, 2)])
        self.starts = np.searchsorted(self.keys, np.arange(size + 1) * size)
        self.arcs = self.names[np.stack(np.divmod(self.keys, max(size, 1)), axis=1)]
        self.edges = self.arcs[self.arcs[:, 0] < self.arcs[:, 1]]
        self.edges.flags.writeable = False
        self.rounds = 0

    def number(self, vertices):
        assert vertices.dtype == np.uint64
        return np.searchsorted(self.names, vertices)

    def span(self, vertices):
        at = self.number(vertices)
        return self.starts[at], self.starts[at + 1]

    def answer(self, query, rng):
        match query:
            case plugin.EdgeCount():
                return len(self.edges)
            case plugin.AllEdges():
                return self.edges
            case plugin.RandomEdges(count):
                size = len(self.arcs)
                return self.arcs[rng.integers(size, size=count)] if size else self.arcs
            case plugin.Degrees(vertices):
                first, last = self.span(vertices)
                return last - first
            case plugin.RandomNeighbours(vertices):
                return self.arcs[rng.integers(*self.span(vertices)), 1]
            case plugin.Adjacent(pairs):
                keys = self.number(pairs) @ (len(self.names), 1)
                return self.keys[np.searchsorted(self.keys, keys) % len(self.keys)] == keys

    def run(self, algorithm, seed=0):
        rng, answers, self.rounds = np.random.default_rng([seed, 1]), None, 0
        try:
            while True:
                answers = [self.answer(query, rng) for query in algorithm.send(answers)]
                self.rounds += 1
        except StopIteration as stop:
            return stop.value

    def task(self, motif, samples=1000, seed=0, **options):
        return plugin.Task(
            motif=plugin.Motif.parse(motif) if isinstance(motif, str) else motif,
            rng=np.random.default_rng(seed),
            samples=samples,
            **{"edges": len(self.edges), **options},
        )

    def estimate(self, estimator, motif, samples=1000, seed=0, **options):
        return self.run(estimator.estimate(self.task(motif, samples, seed, **options)), seed)

    def sample(self, estimator, motif, count, samples=1000, seed=0, **options):
        return self.run(estimator.sample(self.task(motif, samples, seed, **options), count), seed)


def read_edges(path):
    """The edges of a SNAP file, repeats and all."""
    return np.loadtxt(path, np.uint64, comments="#", usecols=(0, 1))
