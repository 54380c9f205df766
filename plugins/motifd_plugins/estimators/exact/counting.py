"""Which method counts a motif, and the identities that reduce it to motifs with formulas."""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations, permutations

import numpy as np

from motifd.plugin import Motif
from motifd_plugins.estimators.exact.formulas import Formulas
from motifd_plugins.estimators.exact.job import Count, Job
from motifd_plugins.estimators.exact.search import count_by_search
from motifd_plugins.estimators.shapes import canonical


def count_copies(job: Job, motif: Motif, induced: bool) -> Count:
    counter = _Mappings(job)
    if not induced or motif.is_clique:
        mappings = counter.count(canonical(motif.edges))
    elif motif.size <= 4:
        mappings = counter.add(Count(0, job.credits()), _supergraphs(motif))
    else:
        return count_by_search(job, motif, induced)
    symmetries = len(motif.automorphisms)
    return Count(mappings.total // symmetries, mappings.by_vertex / symmetries)


class _Mappings:
    """Counts the one-to-one maps of canonical motifs into the graph, each motif once."""

    def __init__(self, job: Job) -> None:
        self.job, self.formulas = job, Formulas(job)
        self.known: dict[Motif, Count] = {}

    def count(self, shape: Motif) -> Count:
        if shape not in self.known:
            self.job.lanes(8 * len(self.job.graph) * self.job.by_vertex * len(self.known))
            self.known[shape] = self._connected(shape) if shape.connected else self._apart(shape)
        return self.known[shape]

    def add(self, start: Count, terms: Counter[Motif]) -> Count:
        total, by_vertex = start
        for shape, times in terms.items():
            count = self.count(shape)
            total, by_vertex = total + times * count.total, by_vertex + times * count.by_vertex
        return Count(total, by_vertex)

    def _connected(self, shape: Motif) -> Count:
        copies = self.formulas.count(shape) or count_by_search(self.job, shape, False)
        symmetries = len(shape.automorphisms)
        return Count(copies.total * symmetries, copies.by_vertex * symmetries)

    def _apart(self, shape: Motif) -> Count:
        """All pairs of maps of two parts, less those that overlap."""
        left, right = _halves(shape)
        (m, a), (n, b) = self.count(left), self.count(right)
        return self.add(Count(m * n, a * float(n) + b * (float(m) - a)), _overlaps(left, right))


def _supergraphs(motif: Motif) -> Counter[Motif]:
    """Inclusion and exclusion over the pairs that an induced copy must lack."""
    gaps = [pair for pair in combinations(range(motif.size), 2) if not motif.adjacency[pair]]
    terms: Counter[Motif] = Counter()
    for size in range(len(gaps) + 1):
        for added in combinations(gaps, size):
            terms[canonical(motif.edges + added)] += (-1) ** size
    return terms


def _halves(shape: Motif) -> tuple[Motif, Motif]:
    """The component of vertex 0, and the rest."""
    near = np.linalg.matrix_power(shape.adjacency | np.eye(shape.size, dtype=bool), shape.size)[0]
    return (
        canonical(tuple(edge for edge in shape.edges if near[edge[0]])),
        canonical(tuple(edge for edge in shape.edges if not near[edge[0]])),
    )


@lru_cache(maxsize=64)
def _overlaps(left: Motif, right: Motif) -> Counter[Motif]:
    """Minus one for each way to glue some vertices of `right` to vertices of `left`."""
    terms: Counter[Motif] = Counter()
    for glued in _gluings(left.size, right.size):
        name = [glued.get(vertex, left.size + vertex) for vertex in range(right.size)]
        terms[canonical(left.edges + tuple((name[a], name[b]) for a, b in right.edges))] -= 1
    return terms


def _gluings(left: int, right: int) -> Iterator[dict[int, int]]:
    for size in range(1, min(left, right) + 1):
        for some in combinations(range(right), size):
            for images in permutations(range(left), size):
                yield dict(zip(some, images, strict=True))
