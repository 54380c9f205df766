"""Backtracking, for the motifs without a formula. The last level is counted, not visited."""

from math import comb
from typing import Any

import numpy as np

from motifd.plugin import Motif
from motifd_plugins.arrays import Floats, Integers, Smalls
from motifd_plugins.estimators.exact.job import Count, Job
from motifd_plugins.estimators.exact.route import Route, last_twins, route
from motifd_plugins.jit import kernel

_ANCHORS, _APART, _AFTER, _DEGREE = range(4)
_IMAGE, _LEFT, _MARKED, _DEBT = range(4)


def count_by_search(job: Job, motif: Motif, induced: bool) -> Count:
    plan = route(motif, induced, () if induced else last_twins(motif))
    lanes = _lanes(job, plan, np.zeros(len(job.graph), np.int64))
    job.run(_search, [(*lane, np.empty(0, np.int64), np.empty((0, 0), np.int32)) for lane in lanes])
    tally, credits = (np.sum([lane[at] for lane in lanes], axis=0) for at in (-2, -1))
    total = sum(int(tally[size]) * comb(size, plan.twins) for size in np.flatnonzero(tally))
    return Count(total // plan.repeats, credits / plan.repeats)


def sample_by_search(
    job: Job, motif: Motif, induced: bool, count: int, rng: np.random.Generator
) -> Smalls:
    """Number the copies in one search, and fetch the drawn numbers in another."""
    plan, found = route(motif, induced), np.zeros(len(job.graph), np.int64)
    lanes, budget = _lanes(job, plan, found), job.steps
    job.run(_search, [(*lane, np.empty(0, np.int64), np.empty((0, 0), np.int32)) for lane in lanes])
    if not found.any():
        return np.empty((0, motif.size), np.int32)
    reached = np.cumsum(found)
    picks = np.sort(rng.integers(reached[-1], size=count))
    roots, owner = np.unique(np.searchsorted(reached, picks, "right"), return_inverse=True)
    picks -= (reached[roots] - np.cumsum(found[roots]))[owner]
    copies = np.empty((count, motif.size), np.int32)
    lane: tuple[Any, ...] = (*lanes[0], picks, copies)
    _search(roots, budget, *lane)
    return rng.permutation(copies)[:, np.argsort(plan.order)]


def _lanes(job: Job, plan: Route, found: Integers) -> list[tuple[Any, ...]]:
    graph, levels = job.graph, len(plan.rules)
    everyone = np.arange(0 if plan.rules[1:, _ANCHORS].all() else len(graph), dtype=np.int32)
    most = max(int(graph.degrees[0]), len(everyone)) + 1
    shared = 12 * len(graph.elders) + 20 * len(graph) + 16 * most
    lanes = job.lanes(shared, 9 * len(graph) + (4 * levels + 8) * most)
    ways = np.ones(most)
    for taken in range(plan.twins):
        ways *= np.maximum(np.arange(most) - taken, 0) / (taken + 1)
    return [
        (
            *(graph.starts, graph.neighbours, everyone, plan.rules, plan.twins, ways, found),
            np.zeros(len(graph), np.uint8),
            np.full((4, levels), -1),
            np.empty((levels, most), np.int32),
            np.zeros(most, np.int64),
            job.credits(),
        )
        for _ in lanes
    ]


@kernel
def _search(
    roots: Integers,
    budget: int,
    starts: Integers,
    neighbours: Smalls,
    everyone: Smalls,
    rules: Integers,
    twins: int,
    ways: Floats,
    found: Integers,
    marks: Smalls,
    state: Integers,
    options: Smalls,
    tally: Integers,
    credits: Floats,
    picks: Integers,
    copies: Smalls,
) -> int:
    """Tally the last level's numbers of candidates, and copy out the rising numbers `picks`."""
    last, steps, met, picked = len(rules) - 1, 0, 0, 0
    image, left = state[_IMAGE], state[_LEFT]
    anchor = rules[last, _ANCHORS]
    is_leaf = anchor and not (anchor & anchor - 1 or rules[last, _APART] or rules[last, _AFTER])
    unlisted = is_leaf and not len(credits) and not len(picks)
    for root in roots:
        level, before, options[0, 0], left[0] = 0, met, root, 1
        while level >= 0 and steps <= budget:
            if not left[level]:
                level -= 1
                continue
            left[level] -= 1
            vertex = image[level] = options[level, left[level]]
            if starts[vertex + 1] - starts[vertex] < rules[level, _DEGREE]:
                continue
            if level + 1 == last and unlisted:
                count, spent = _leaves(starts, neighbours, rules, image), 20 * last
            else:
                count, spent = _candidates(
                    level + 1, starts, neighbours, everyone, rules, marks, state, options
                )
            steps += spent
            if level + 1 < last:
                level += 1
                left[level] = count
                continue
            tally[count] += 1
            if len(credits) and count:
                for at in range(last):
                    credits[image[at]] += ways[count]
                for at in range(count):
                    credits[options[last, at]] += ways[count] * twins / count
            while picked < len(picks) and picks[picked] < met + count:
                for at in range(last):
                    copies[picked, at] = image[at]
                copies[picked, last] = options[last, picks[picked] - met]
                picked += 1
            met += count
        found[root] = met - before
    return steps


@kernel
def _candidates(
    level: int,
    starts: Integers,
    neighbours: Smalls,
    everyone: Smalls,
    rules: Integers,
    marks: Smalls,
    state: Integers,
    options: Smalls,
) -> tuple[int, int]:
    """List the level's candidates from its youngest anchor's row. Returns how many, and the steps.

    Bit i of `marks` flags the neighbours of `state[_MARKED, i]`. An image is marked only once
    bisecting its row has cost as much as marking it will. To keep the steps the same on any
    lane, they are reckoned as though marks were free.
    """
    anchors, image = rules[level, _ANCHORS], state[_IMAGE]
    pivot, floor = -1, -1
    for at in range(level):
        if anchors >> at & 1 and (pivot < 0 or image[at] > image[pivot]):
            pivot = at
        if rules[level, _AFTER] >> at & 1:
            floor = max(floor, image[at])
    row = everyone if pivot < 0 else neighbours[starts[image[pivot]] : starts[image[pivot] + 1]]
    row = row[_rank(row, floor + 1) :]
    tested, unmarked = (anchors | rules[level, _APART]) & ~(1 << pivot if pivot >= 0 else 0), 0
    for at in range(level):
        if tested >> at & 1 and state[_MARKED, at] != image[at]:
            state[_DEBT, at] += 8 * len(row)
            if state[_DEBT, at] < starts[image[at] + 1] - starts[image[at]]:
                unmarked |= 1 << at
                continue
            for vertex in (state[_MARKED, at], image[at]):
                if vertex >= 0:
                    for edge in range(starts[vertex], starts[vertex + 1]):
                        marks[neighbours[edge]] ^= 1 << at
            state[_MARKED, at], state[_DEBT, at] = image[at], 0
    count, mask, out = 0, tested & ~unmarked, options[level]
    for vertex in row:
        out[count] = vertex
        count += (marks[vertex] ^ anchors) & mask == 0
    for at in range(level):
        place = _rank(out[:count], image[at])
        if place < count and out[place] == image[at]:
            count -= 1
            for later in range(place, count):
                out[later] = out[later + 1]
        if unmarked >> at & 1:
            theirs, kept = neighbours[starts[image[at]] : starts[image[at] + 1]], 0
            for vertex in out[:count]:
                out[kept] = vertex
                kept += _holds(theirs, vertex) == anchors >> at & 1
            count = kept
    return count, 30 + 10 * level + 2 * len(row)


@kernel
def _leaves(starts: Integers, neighbours: Smalls, rules: Integers, image: Integers) -> int:
    """The unmatched neighbours of the last level's one anchor."""
    last, anchor = len(rules) - 1, 0
    while rules[last, _ANCHORS] >> anchor > 1:
        anchor += 1
    row = neighbours[starts[image[anchor]] : starts[image[anchor] + 1]]
    count = len(row)
    for at in range(last):
        joined = rules[anchor, _ANCHORS] >> at & 1 or rules[at, _ANCHORS] >> anchor & 1
        count -= 1 if joined else at != anchor and _holds(row, image[at])
    return count


@kernel
def _holds(row: Smalls, vertex: int) -> int:
    place = _rank(row, np.int64(vertex))
    return 1 if place < len(row) and row[place] == vertex else 0


@kernel
def _rank(row: Smalls, vertex: int | np.int64) -> int:
    """How many entries of the rising row are less than `vertex`."""
    low, high = 0, len(row)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if row[middle] < vertex else (low, middle)
    return low
