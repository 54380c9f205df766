"""Closed forms from degrees, triangles and short cycles, none of them induced.

They follow Pinar, Seshadhri and Vishal, ESCAPE: Efficiently Counting All 5-Vertex Subgraphs, 2017.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motifd.plugin import Motif
from motifd_plugins.arrays import Floats, Integers, Smalls
from motifd_plugins.estimators.exact import cycles
from motifd_plugins.estimators.exact.cliques import count_cliques
from motifd_plugins.estimators.exact.job import Count, Job, exact_sum
from motifd_plugins.estimators.exact.triangles import (
    count_triangles,
    opposite_sums,
    triangles_by_edge,
)
from motifd_plugins.estimators.shapes import canonical


class Formulas:
    """The counts of one job, which share what they are made from."""

    def __init__(self, job: Job) -> None:
        self.job, self.graph, self.degrees = job, job.graph, job.graph.degrees

    def count(self, shape: Motif) -> Count | None:
        """None for a canonical motif without a formula."""
        if shape.adjacency.sum(axis=1).max() == len(shape.edges):
            return self._star(len(shape.edges))
        if shape.is_clique and shape.size > 3:
            return count_cliques(self.job, shape.size)
        named = {
            "triangle": self._triangle,
            "path4": self._path4,
            "paw": self._paw,
            "diamond": self._diamond,
            "cycle4": self._cycle4,
            "cycle5": self._cycle5,
        }
        if not self.job.by_vertex:
            named |= {"bowtie": self._bowtie, "house": self._house}
        for name, formula in named.items():
            if canonical(Motif.parse(name).edges) == shape:
                return formula()
        return None

    def _star(self, leaves: int) -> Count:
        sizes, repeats = (part.tolist() for part in np.unique(self.degrees, return_counts=True))
        total = sum(comb(size, leaves) * times for size, times in zip(sizes, repeats, strict=True))
        if leaves == 1:
            return self._both(total // 2, lambda: self.degrees)

        def by_vertex() -> Floats:
            per_leaf = np.array([comb(size - 1, leaves - 1) for size in sizes], np.float64)
            per_leaf = per_leaf[np.searchsorted(sizes, self.degrees)]
            copies: Floats = per_leaf * self.degrees / leaves + self._around(per_leaf)
            return copies

        return self._both(total, by_vertex)

    def _triangle(self) -> Count:
        if self.job.by_vertex:
            return count_cliques(self.job, 3)
        return Count(count_triangles(self.job), self.job.credits())

    def _path4(self) -> Count:
        triangles, others = self._triangle(), self.degrees - 1
        onward = self._around(others)
        return self._both(
            exact_sum(others * onward) // 2 - 3 * triangles.total,
            lambda: (
                others * (onward - self.degrees) + self._around(onward) - 4 * triangles.by_vertex
            ),
        )

    def _paw(self) -> Count:
        centred = self._at_vertices * (self.degrees - 2)
        return self._both(
            exact_sum(centred),
            lambda: (
                centred
                + self._around(self._at_vertices)
                - 2 * self._at_vertices
                + self._around(self.degrees - 2, self._on_arcs)
            ),
        )

    def _diamond(self) -> Count:
        spines = self._around(np.ones_like(self.degrees), self._on_arcs, self._on_arcs)
        spines = spines // 2 - self._at_vertices
        return self._both(
            exact_sum(spines) // 2,
            lambda: spines + opposite_sums(self.job, self._on_edges) - self._at_vertices,
        )

    def _cycle4(self) -> Count:
        total, visits = cycles.squares(self.job)
        return self._both(total, lambda: visits)

    def _cycle5(self) -> Count:
        paws, at = self._paw(), self._at_vertices
        walks, visits = cycles.five_walks(self.job)
        return self._both(
            walks - paws.total - exact_sum(at) // 3,
            lambda: visits - at * self.degrees - paws.by_vertex,
        )

    def _bowtie(self) -> Count:
        pairs = exact_sum(self._at_vertices * (self._at_vertices - 1) // 2)
        return Count(pairs - 2 * self._diamond().total, self.job.credits())

    def _house(self) -> Count:
        roofed = cycles.weighted_squares(self.job, self._on_arcs)
        return Count(roofed - 4 * self._diamond().total, self.job.credits())

    def _both(self, total: int, by_vertex: Callable[[], NDArray[Any]]) -> Count:
        wanted = self.job.by_vertex
        return Count(total, by_vertex().astype(np.float64) if wanted else self.job.credits())

    @cached_property
    def _on_edges(self) -> Smalls:
        return triangles_by_edge(self.job)

    @cached_property
    def _on_arcs(self) -> Smalls:
        self.job.lanes(12 * len(self.graph.elders))
        return self.graph.unfold(self._on_edges, self._on_edges)

    @cached_property
    def _at_vertices(self) -> Integers:
        twice: Integers = self._around(np.ones_like(self.degrees), self._on_arcs)
        return twice // 2

    def _around(self, values: NDArray[Any], *weights: Smalls) -> NDArray[Any]:
        """For each vertex, the sum over its neighbours of their value times the edge's weights."""
        starts, arcs = self.graph.starts, 2 * len(self.graph.elders)
        self.job.lanes(12 * arcs + 64 * len(self.graph))
        self.job.spend(4 * arcs)
        sums = np.empty_like(values)
        cuts = np.unique(np.searchsorted(starts, [*range(0, arcs, 1 << 18), arcs]))
        for first, last in pairwise(cuts):
            span = slice(starts[first], starts[last])
            terms = values[self.graph.neighbours[span]]
            for weight in weights:
                terms *= weight[span]
            sums[first:last] = np.add.reduceat(terms, starts[first:last] - span.start)
        return sums
