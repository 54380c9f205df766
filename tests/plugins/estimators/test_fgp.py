"""The parts of `fgp` that a test of its mean on one graph can miss."""

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from motifd.plugin import Motif
from motifd_plugins.estimators.cover import split
from motifd_plugins.estimators.fgp import Fgp
from motifd_plugins.estimators.guided import Guided
from tests.oracle import MemoryGraph, atlas, copies


def test_the_split_costs_the_fractional_edge_cover():
    for motif in [*atlas(2, 3, 4, 5, 6), *atlas(7)[::10], Motif.parse("a-b,b-c,c-a,d-e,d-f")]:
        ends = np.array([[v in edge for edge in motif.edges] for v in range(motif.size)], float)
        least = linprog(np.ones(len(motif.edges)), -ends, -np.ones(motif.size)).fun
        pieces = split(motif)
        assert sum(piece.cost for piece in pieces) == pytest.approx(least)
        assert sorted(v for piece in pieces for v in piece.vertices) == list(range(motif.size))


@pytest.mark.parametrize("motif", ["triangle", "cycle5"])
def test_the_high_degree_branch_is_unbiased(motif):
    graph = nx.complete_graph(5)
    graph.add_edges_from((hub, 100 + 12 * hub + leaf) for hub in range(5) for leaf in range(12))
    assert graph.degree[0] ** 2 > 1.5 * 2 * graph.size()
    found = MemoryGraph(graph.edges).estimate(Fgp(), motif, 2_000_000, confidence=0.9999)
    assert found.value / 2 < found.lower <= len(copies(graph, Motif.parse(motif))) <= found.upper


@pytest.mark.parametrize("estimator", [Fgp(), Guided()])
def test_no_hits_are_no_exact_zero(estimator):
    found = MemoryGraph(nx.cycle_graph(500).edges).estimate(estimator, "triangle", 100)
    assert (found.value, found.lower, found.exact) == (0, 0, False)
    assert found.upper > 0
