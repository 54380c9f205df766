"""Which one ordering of a clique counts: the least whose prefixes are all active, else the least.

Vertices compare by degree, then by id. A set of vertices is a bit mask over a clique's sorted rows.
Whatever the verdicts on activeness, each clique has one such ordering, so they steer only variance.
"""

from collections.abc import Generator, Sequence
from typing import Any

import numpy as np

from motifd.plugin import Rounds, Task
from motifd_plugins.arrays import Flags, Integers, Smalls, Words
from motifd_plugins.estimators.growth import Matches, extend, resample

_WALKS = 4
"""Random completions that judge one prefix."""


def ascending(matches: Matches) -> Flags:
    degrees, vertices = matches.degrees, matches.vertices
    tied = (degrees[:-1] == degrees[1:]) & (vertices[:-1] < vertices[1:])
    rising: Flags = ((degrees[:-1] < degrees[1:]) | tied).all(axis=0)
    return rising


def keep_assigned(matches: Matches, limits: Sequence[float] | None, task: Task) -> Rounds[None]:
    """Keep the ordered cliques that count. Without `limits`, every prefix is active."""
    size = len(matches.vertices)
    least = matches.degrees.min(axis=0).astype(np.float64)
    doubtful = np.zeros(len(matches), np.bool_)
    for placed in range(2, size if limits else 0):
        doubtful |= least ** (size - placed) > (limits or ())[placed]
    sure = np.flatnonzero(~doubtful & ascending(matches))
    tested = np.flatnonzero(doubtful)
    room = max(task.samples // (_WALKS * max(2**size - size - 2, 1)), 100)
    if len(tested) > room:  # Thin them out, so that the walks fit in the samples.
        chosen, unit = resample(matches.weights[tested], room, task.rng)
        tested = tested[chosen]
        matches.weights[tested] = unit
    if limits and len(tested):
        vertices, degrees = matches.vertices[:, tested], matches.degrees[:, tested]
        order = np.lexsort((vertices, degrees), axis=0)
        vertices = np.take_along_axis(vertices, order, 0)
        degrees = np.take_along_axis(degrees, order, 0)
        active = yield from _activeness(vertices, degrees, limits)
        assigned = np.take_along_axis(order, least_active_ordering(active, size), 0)
        tested = tested[(assigned == np.arange(size)[:, None]).all(axis=0)]
    matches.keep(np.sort(np.concatenate([sure, tested])))


def least_active_ordering(active: Flags, size: int) -> Integers:
    """For each column of `active[mask]`, the rows of its clique in their assigned order."""
    viable = active.copy()
    for mask in reversed(range(2**size - 1)):
        viable[mask] &= viable[[mask | 1 << r for r in range(size) if not mask >> r & 1]].any(
            axis=0
        )
    viable[:, ~viable[0]] = True
    bits, columns = 1 << np.arange(size)[:, None], np.arange(active.shape[1])
    masks, ordering = np.zeros(len(columns), np.int64), []
    for _ in range(size):
        ordering.append((viable[masks | bits, columns] & (masks & bits == 0)).argmax(axis=0))
        masks |= 1 << ordering[-1]
    return np.array(ordering)


def _activeness(vertices: Words, degrees: Smalls, limits: Sequence[float]) -> Rounds[Flags]:
    size, count = vertices.shape
    active = np.ones((2**size, count), np.bool_)
    masks = [[mask for mask in range(2**size) if mask.bit_count() == t] for t in range(2, size)]
    tests = []
    for placed, some in enumerate(masks, 2):
        rows = np.array([[row for row in range(size) if mask >> row & 1] for mask in some]).T
        sets = vertices[rows].reshape(placed, -1), degrees[rows].reshape(placed, -1)
        tests.append(_are_active(*sets, size, limits[placed]))
    for some, verdicts in zip(masks, (yield from _side_by_side(tests)), strict=True):
        active[some] = verdicts.reshape(len(some), count)
    return active


def _are_active(vertices: Words, degrees: Smalls, size: int, limit: float) -> Rounds[Flags]:
    """Estimate each distinct set's ordered completions once, so that it has one verdict."""
    _, first, index = np.unique(vertices, axis=1, return_index=True, return_inverse=True)
    roots = np.repeat(np.arange(len(first), dtype=np.int32), _WALKS)
    weights = np.full(len(roots), 1 / _WALKS)
    walks = Matches(vertices[:, first[roots]], degrees[:, first[roots]], weights, roots)
    for placed in range(len(vertices), size):
        walks.weights = walks.weights * walks.pivot_degrees(range(placed))
        yield from extend(walks, range(placed), degrees=placed < size - 1)
    verdicts: Flags = np.bincount(walks.roots, walks.weights, len(first)) <= limit
    return verdicts[index.ravel()]


def _side_by_side(algorithms: Sequence[Generator[Any, Any, Flags]]) -> Rounds[list[Flags]]:
    results: dict[int, Flags] = {}
    replies: dict[int, Any] = dict.fromkeys(range(len(algorithms)))
    while True:
        asked = {}
        for at, reply in replies.items():
            try:
                asked[at] = algorithms[at].send(reply)
            except StopIteration as stop:
                results[at] = stop.value
        if not asked:
            return [results[at] for at in sorted(results)]
        answers = iter((yield [query for queries in asked.values() for query in queries]))
        replies = {at: [next(answers) for _ in queries] for at, queries in asked.items()}
