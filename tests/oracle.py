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


class MemoryGraph:
    """Answers queries from arrays in memory. Vertices are whole numbers below 2^32."""

    def __init__(self, edges):
        edges = np.array(list(edges), np.uint64).reshape(-1, 2)
        self.keys = np.unique(self.key(np.concatenate([edges, edges[:, ::-1]])))
        self.arcs = np.stack([self.keys >> 32, self.keys & 0xFFFFFFFF], axis=1)
        self.edges = self.arcs[self.arcs[:, 0] < self.arcs[:, 1]]
        self.edges.flags.writeable = False
        self.rounds = 0

    @staticmethod
    def key(pairs):
        return pairs[:, 0] << 32 | pairs[:, 1]

    def span(self, vertices):
        return (np.searchsorted(self.keys, (vertices + step) << 32) for step in (0, 1))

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
                at = np.searchsorted(self.keys, self.key(pairs)) % len(self.keys)
                return self.keys[at] == self.key(pairs)

    def run(self, algorithm, seed=0):
        rng, answers, self.rounds = np.random.default_rng([seed, 1]), None, 0
        try:
            while True:
                answers = [self.answer(query, rng) for query in algorithm.send(answers)]
                self.rounds += 1
        except StopIteration as stop:
            return stop.value

    def estimate(self, estimator, motif, samples=1000, seed=0, **options):
        task = plugin.Task(
            motif=plugin.Motif.parse(motif) if isinstance(motif, str) else motif,
            rng=np.random.default_rng(seed),
            samples=samples,
            edges=len(self.edges),
            **options,
        )
        return self.run(estimator.estimate(task), seed)
