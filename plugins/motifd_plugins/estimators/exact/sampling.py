"""Uniform copies from the graph in memory: by rejection where they are common, else by search."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from motifd.plugin import Motif
from motifd_plugins.arrays import Flags, Floats, Integers, Smalls
from motifd_plugins.estimators.exact.graph import Graph
from motifd_plugins.estimators.exact.job import Job, TooMuchWork
from motifd_plugins.estimators.exact.search import sample_by_search
from motifd_plugins.estimators.order import matching_order

_BATCH = 1 << 18
_TRY_STEPS = 100
"""The cost of placing one vertex of one try."""


def sample_copies(
    job: Job, motif: Motif, induced: bool, count: int, rng: np.random.Generator
) -> Smalls:
    """The methods take turns with growing budgets. Which one wins says nothing of the copies."""
    for part in (64, 8, 2):
        for method in (_by_rejection, sample_by_search):
            with suppress(TooMuchWork, *([MemoryError] if method is _by_rejection else [])):
                return method(replace(job, steps=job.steps // part), motif, induced, count, rng)
    raise TooMuchWork


def _by_rejection(
    job: Job, motif: Motif, induced: bool, count: int, rng: np.random.Generator
) -> Smalls:
    """Draw uniform maps of a spanning forest, and keep those that are copies."""
    graph = job.graph
    job.lanes(60 * len(graph.elders) + 8 * (motif.size + 4) * (len(graph) + 2 * _BATCH))
    order = matching_order(motif)
    adjacency = motif.adjacency[np.ix_(order, order)]
    parents = [max(np.flatnonzero(row[:at]), default=None) for at, row in enumerate(adjacency)]
    ways = (graph.degrees >= adjacency.sum(axis=1)[:, None]).astype(np.float64)
    for at in reversed(range(motif.size)):  # The maps of the subtree below each position.
        if parents[at] is not None:
            ways[parents[at]] *= np.add.reduceat(ways[at][graph.neighbours], graph.starts[:-1])
    if not ways.any(axis=1).all():
        return np.empty((0, motif.size), np.int32)
    keys = graph.juniors().astype(np.int64) << 32 | graph.elders
    batches: list[Smalls] = []
    found, budget = 0, job.steps
    while not batches or found < count:
        images = np.empty((0, min(_BATCH, 1000 * count << len(batches))), np.int32)
        for at, parent in enumerate(parents):
            job.spend(_TRY_STEPS * images.shape[1] + 5 * len(graph.neighbours))
            new: Integers | Smalls
            if parent is None:
                new = rng.choice(len(graph), images.shape[1], p=ways[at] / ways[at].sum())
            else:
                new = _neighbours(graph, images[parent], ways[at], rng)
            images = np.vstack([images, new], dtype=np.int32)[:, (images != new).all(axis=0)]
            for other in range(at):
                if other != parent and (induced or adjacency[at, other]):
                    joined = _adjacent(keys, images[at], images[other])
                    images = images[:, joined == adjacency[at, other]]
        batches.append(images)
        found += images.shape[1]
        if (found + 4) * budget < count * (budget - job.steps) / 2:
            raise TooMuchWork
    return np.hstack(batches)[np.argsort(order), :count].T


def _neighbours(graph: Graph, vertices: Smalls, ways: Floats, rng: np.random.Generator) -> Smalls:
    """A neighbour of each vertex, drawn in proportion to `ways`."""
    # Summed from the smallest degrees up, so that rounding does not swamp their rows.
    running = np.zeros(len(graph.neighbours) + 1)
    np.cumsum(ways[graph.neighbours[::-1]], out=running[1:])
    first, last = (len(graph.neighbours) - graph.starts[vertices + end] for end in (1, 0))
    places = np.searchsorted(running, rng.uniform(running[first], running[last]), "right")
    drawn: Smalls = graph.neighbours[::-1][np.clip(places - 1, first, last - 1)]
    return drawn


def _adjacent(keys: Integers, a: Smalls, b: Smalls) -> Flags:
    asked = np.maximum(a, b).astype(np.int64) << 32 | np.minimum(a, b)
    joined: Flags = keys.take(np.searchsorted(keys, asked), mode="clip") == asked
    return joined
