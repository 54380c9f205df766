"""Short cycles, each found from its eldest vertex through the wedges that lead down from it.

A wedge is root - middle - end, both younger than the root. There are O(m * degeneracy) of them
(Chiba and Nishizeki, 1985). No count at one vertex can pass 2^63 with fewer than 2^30 edges.
"""

from collections.abc import Callable

import numpy as np

from motifd_plugins.arrays import Integers, Smalls
from motifd_plugins.estimators.exact.job import Job, exact_sum
from motifd_plugins.jit import kernel


def squares(job: Job) -> tuple[int, Integers]:
    """The 4-cycles, in all and through each vertex."""
    return _from_roots(job, _squares, np.empty(0, np.int32))


def weighted_squares(job: Job, weights: Smalls) -> int:
    """The sum over 4-cycles of their edges' weights, which are laid out as `neighbours`."""
    return _from_roots(job, _squares, weights)[0]


def five_walks(job: Job) -> tuple[int, Integers]:
    """The 5-cycles, triangles and paws together, and the visits that they pay to each vertex.

    A triangle visits its vertices twice, a paw its centre twice and the others once.
    """
    return _from_roots(job, _five_walks, job.graph.elder_starts)


def _from_roots(
    job: Job, count: Callable[..., int], extra: Smalls | Integers
) -> tuple[int, Integers]:
    graph, size = job.graph, len(job.graph)
    lanes = job.lanes(20 * len(graph.elders) + 24 * size, 24 * size)
    found = np.zeros(size, np.int64)
    visits = np.zeros((len(lanes), size * job.by_vertex), np.int64)
    shared = graph.starts, graph.neighbours, extra, found
    scratch = [(*np.zeros((2, size + 1), np.int32), np.zeros(size, np.int64)) for _ in lanes]
    job.run(count, [(*shared, *scratch[i], visits[i]) for i in lanes])
    return exact_sum(found), visits.sum(axis=0)


@kernel
def _wedges(
    root: int, starts: Integers, neighbours: Smalls, wedges: Smalls, ends: Smalls
) -> tuple[int, int, int]:
    """Count the wedges to each end. Returns the root's first junior's place, ends and steps."""
    first, count, steps = starts[root + 1], 0, 8
    while first > starts[root] and neighbours[first - 1] > root:
        first -= 1
        middle = neighbours[first]
        at = starts[middle + 1] - 1
        while neighbours[at] > root:  # The row holds the root, so this ends.
            end = neighbours[at]
            ends[count] = end
            count += wedges[end] == 0
            wedges[end] += 1
            at -= 1
        steps += 8 + 2 * (starts[middle + 1] - at)
    return first, count, steps


@kernel
def _squares(
    roots: Integers,
    budget: int,
    starts: Integers,
    neighbours: Smalls,
    weights: Smalls,
    found: Integers,
    wedges: Smalls,
    ends: Smalls,
    _: Integers,
    visits: Integers,
) -> int:
    """Two wedges to one end make a 4-cycle. `wedges` is zero between roots."""
    steps = 0
    for root in roots:
        first, count, spent = _wedges(root, starts, neighbours, wedges, ends)
        steps += spent
        weight = total = 0
        if len(visits) or len(weights):
            steps += spent
            for edge in range(first, starts[root + 1]):
                middle = neighbours[edge]
                at, through = starts[middle + 1] - 1, 0
                while neighbours[at] > root:
                    end = neighbours[at]
                    through += wedges[end] - 1
                    if len(weights):
                        weight += (wedges[end] - 1) * (weights[edge] + weights[at])
                    at -= 1
                if len(visits):
                    visits[middle] += through
        for end in ends[:count]:
            pairs = wedges[end] * (wedges[end] - 1) // 2
            total += pairs
            wedges[end] = 0
            if len(visits):
                visits[end] += pairs
                visits[root] += pairs
        found[root] = weight if len(weights) else total
        if steps > budget:
            break
    return steps


@kernel
def _five_walks(
    roots: Integers,
    budget: int,
    starts: Integers,
    neighbours: Smalls,
    elder_starts: Integers,
    found: Integers,
    wedges: Smalls,
    ends: Smalls,
    onward: Integers,
    visits: Integers,
) -> int:
    """Two wedges and an edge between their ends. `wedges` and `onward` are zero between roots.

    That misses the paws whose centre is the root, which are added from its triangles.
    """
    steps = 0
    for root in roots:
        first, count, spent = _wedges(root, starts, neighbours, wedges, ends)
        steps += 2 * spent
        walks = 0
        for end in ends[:count]:
            row = neighbours[starts[end] : starts[end] + elder_starts[end + 1] - elder_starts[end]]
            beyond = 0
            for other in row:
                beyond += wedges[other]
            walks += wedges[end] * beyond
            steps += 8 + len(row) * (2 if len(visits) else 1)
            if len(visits):
                onward[end] += beyond
                for other in row:
                    onward[other] += wedges[end] if wedges[other] else 0
        juniors = neighbours[first : starts[root + 1]]
        triangles = 0
        for middle in juniors:
            triangles += wedges[middle]
        triangles //= 2
        paws = triangles * (len(juniors) - 2)
        found[root] = walks + paws
        if len(visits):
            visits[root] += walks + 2 * paws + triangles
            for middle in juniors:
                visits[middle] += wedges[middle] * (len(juniors) - 3) + triangles
                for at in range(starts[middle], starts[middle + 1]):
                    visits[middle] += onward[neighbours[at]]
                steps += starts[middle + 1] - starts[middle]
            for end in ends[:count]:
                visits[end] += wedges[end] * onward[end]
        for end in ends[:count]:
            wedges[end] = onward[end] = 0
        if steps > budget:
            break
    return steps
