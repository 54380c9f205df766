"""Patterns to count, by name or by their edges."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise, permutations

import numpy as np

from motifd.model.arrays import Flags, Integers
from motifd.model.errors import InputError

MAX_VERTICES = 8
_SHAPES = {
    "triangle": "a-b,b-c,c-a",
    "wedge": "a-b,a-c",
    "paw": "a-b,b-c,c-a,c-d",
    "diamond": "a-b,b-c,c-a,b-d,c-d",
    "bowtie": "a-b,b-c,c-a,c-d,d-e,e-c",
    "house": "a-b,b-c,c-a,b-d,d-e,e-c",
}
_SMALLEST = {"clique": 2, "cycle": 3, "path": 2, "star": 1}
_CURE = (
    f"Use {', '.join(_SHAPES)}, cliqueN, cycleN, pathN, starN, "
    "or edges such as kite=a-b,b-c,c-a,c-d."
)


@dataclass(frozen=True)
class Motif:
    """A simple graph on the vertices 0 .. size-1, none of them isolated."""

    name: str
    edges: tuple[tuple[int, int], ...]

    @classmethod
    def parse(cls, text: str) -> Motif:
        """Read `triangle`, `clique4` or `kite=a-b,b-c,c-a,c-d`. Raises ValueError."""
        text = text.strip()
        if shape := _SHAPES.get(text.lower()):
            return cls(text.lower(), _listed(shape, text))
        if family := re.fullmatch(r"(clique|cycle|path|star)([0-9]{1,9})", text.lower()):
            return cls(text.lower(), _family(family[1], int(family[2])))
        name, _, edges = text.rpartition("=")
        if "-" not in edges:
            raise InputError(f"unknown motif {text!r}. {_CURE}")
        return cls(name.strip() or "".join(edges.split()), _listed(edges, text))

    @cached_property
    def size(self) -> int:
        """The number of vertices."""
        return 1 + max(map(max, self.edges))

    @cached_property
    def adjacency(self) -> Flags:
        matrix = np.zeros((self.size, self.size), np.bool_)
        for a, b in self.edges:
            matrix[a, b] = matrix[b, a] = True
        return matrix

    @cached_property
    def automorphisms(self) -> Integers:
        """One row for each permutation of the vertices that keeps the edges."""
        orders = np.array(list(permutations(range(self.size))), np.int64)
        a, b = np.array(self.edges).T
        kept: Integers = orders[self.adjacency[orders[:, a], orders[:, b]].all(axis=1)]
        return kept

    @cached_property
    def connected(self) -> bool:
        steps = self.adjacency | np.eye(self.size, dtype=np.bool_)
        return bool(np.linalg.matrix_power(steps, self.size).all())

    @property
    def is_clique(self) -> bool:
        return 2 * len(self.edges) == self.size * (self.size - 1)


def _family(kind: str, number: int) -> tuple[tuple[int, int], ...]:
    largest = MAX_VERTICES - (kind == "star")
    if not _SMALLEST[kind] <= number <= largest:
        raise InputError(
            f"motif '{kind}{number}' is out of range: motifs have at most {MAX_VERTICES} vertices. "
            f"Use {kind}{_SMALLEST[kind]} to {kind}{largest}."
        )
    if kind == "clique":
        return tuple(combinations(range(number), 2))
    if kind == "star":
        return tuple((0, leaf + 1) for leaf in range(number))
    path = tuple(pairwise(range(number)))
    return path if kind == "path" else (*path, (0, number - 1))


def _listed(edges: str, text: str) -> tuple[tuple[int, int], ...]:
    numbers: dict[str, int] = {}
    pairs = set()
    for edge in edges.split(","):
        ends = [end.strip() for end in edge.split("-")]
        if len(ends) != 2 or not all(ends) or ends[0] == ends[1]:
            raise InputError(
                f"motif {text!r}: {edge!r} is not an edge between two vertices. {_CURE}"
            )
        a, b = sorted(numbers.setdefault(end, len(numbers)) for end in ends)
        pairs.add((a, b))
    if len(numbers) > MAX_VERTICES:
        raise InputError(
            f"motif {text!r} has {len(numbers)} vertices. Use at most {MAX_VERTICES} vertices."
        )
    return tuple(sorted(pairs))
