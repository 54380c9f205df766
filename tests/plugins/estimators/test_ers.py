from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pytest

from motifd.plugin import Motif
from motifd_plugins.estimators.ers import Ers, assignment
from tests.oracle import MemoryGraph, copies, read_edges, scattered


@pytest.mark.parametrize("size", [3, 4, 5])
def test_the_assignment_equals_enumeration(size):
    active = np.random.default_rng(size).random((2**size, 200)) < 0.5
    active[[mask for mask in range(2**size) if mask.bit_count() in (0, 1, size)]] = True
    for column, found in zip(
        active.T, assignment.least_active_ordering(active, size).T, strict=True
    ):
        fine = (
            o for o in permutations(range(size)) if column[np.cumsum([1 << v for v in o])].all()
        )
        assert tuple(found) == next(fine, tuple(range(size)))


@pytest.mark.parametrize("size", [3, 4, 5])
def test_it_is_unbiased_where_prefixes_are_inactive(monkeypatch, size):
    graph = nx.gnp_random_graph(9, 0.7, seed=1)
    graph.add_edges_from(
        e for p in range(10, 40, 3) for e in combinations([0, 1, p, p + 1, p + 2], 2)
    )
    verdicts, choose = [], assignment.least_active_ordering
    monkeypatch.setattr(
        assignment,
        "least_active_ordering",
        lambda *given: verdicts.append(given[0]) or choose(*given),
    )
    memory, ers = MemoryGraph(scattered(graph).edges), Ers(degeneracy=2, slack=1.5)
    values = [memory.estimate(ers, f"clique{size}", 20_000, seed).value for seed in range(30)]
    truth = len(copies(graph, Motif.parse(f"clique{size}")))
    assert np.mean(values) == pytest.approx(truth, abs=4 * np.std(values) / 30**0.5 + 0.02 * truth)
    assert not verdicts[0].all()
    assert memory.rounds <= 4 * size - 6


@pytest.mark.parametrize(("size", "truth"), [(3, 48_260), (4, 329_297), (5, 2_215_500)])
def test_it_is_within_a_tenth_on_a_real_graph(data, size, truth):
    graph = MemoryGraph(read_edges(data / "ca-GrQc.txt"))
    assert graph.estimate(Ers(), f"clique{size}", 100_000).value == pytest.approx(truth, rel=0.1)


def test_on_planar_graphs_the_error_does_not_grow_with_the_graph():
    errors = []
    for side in 30, 95:
        lattice = nx.convert_node_labels_to_integers(nx.triangular_lattice_graph(side, 2 * side))
        found = MemoryGraph(lattice.edges).estimate(Ers(), "triangle", 5000)
        assert found.value == pytest.approx(2 * side * side, rel=0.15)
        errors.append((found.upper - found.lower) / found.value)
    assert errors[1] == pytest.approx(errors[0], rel=0.2)
