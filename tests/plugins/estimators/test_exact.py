import json
from math import comb, perm

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from motifd.plugin import Motif
from motifd_plugins.estimators import exact
from motifd_plugins.estimators.exact import Exact
from tests.oracle import MemoryGraph, atlas, copies, copies_by_vertex, read_edges, scattered

APART = ["a-b,c-d", "a-b,b-c,d-e", "a-b,b-c,c-a,d-e", "a-b,c-d,e-f", "a-b,b-c,c-a,d-e,e-f,f-d"]
SMALL = atlas(2, 3, 4, 5) + [Motif.parse(text) for text in APART]
LARGE = atlas(6)[::9] + atlas(7)[::120] + [Motif.parse("cycle8"), Motif.parse("clique6")]


def assert_exact(graph, motif, induced):
    expected = copies_by_vertex(graph, motif, induced)
    total = expected.total() // motif.size
    memory = MemoryGraph(graph.edges)
    plain = memory.estimate(Exact(), motif, induced=induced)
    assert (plain.value, plain.lower, plain.upper, plain.exact) == (total, total, total, True)
    assert type(plain.value) is int
    assert memory.rounds == 1
    ranked = memory.estimate(Exact(), motif, induced=induced, top=len(graph))
    assert ranked.value == total
    assert dict(zip(*ranked.top, strict=True)) == expected


@pytest.mark.parametrize("induced", [False, True])
@pytest.mark.parametrize("motif", SMALL + LARGE, ids=lambda motif: motif.name)
def test_equals_brute_force(motif, induced):
    size, density = (10, 0.5) if induced else (8, 0.7)
    assert_exact(scattered(nx.gnp_random_graph(size, density, seed=3)), motif, induced)


@given(
    st.sets(st.tuples(st.integers(0, 7), st.integers(8, 9) | st.integers(0, 7)), max_size=25),
    st.sampled_from(SMALL),
    st.booleans(),
)
def test_equals_brute_force_on_any_graph(edges, motif, induced):
    assert_exact(nx.Graph((a, b) for a, b in edges if a != b), motif, induced)


@pytest.mark.parametrize("induced", [False, True])
def test_search_beside_a_hub(induced):
    graph = nx.wheel_graph(40)
    assert_exact(graph, Motif.parse("a-b,b-c,c-d,d-e,e-a,a-c,a-d"), induced)


@pytest.mark.parametrize(
    "file", ["email-Enron.txt.gz", "ca-GrQc.txt", "as20000102.txt", "p2p-Gnutella31.txt"]
)
def test_equals_the_published_counts(data, file):
    expected = json.loads((data / "expected.json").read_text())[file]["motifs"]
    graph = MemoryGraph(read_edges(data / file))
    assert {name: graph.estimate(Exact(), name, threads=2).value for name in expected} == expected


def test_counts_pass_64_bits():
    star = MemoryGraph((0, leaf * 2**40) for leaf in range(1, 50_001))
    assert star.estimate(Exact(), "star7").value == comb(50_000, 7)
    book = MemoryGraph([(0, 1), *((end, page) for end in (0, 1) for page in range(2, 9002))])
    six_pages = ",".join(["a-b", *(f"{end}-{page}" for end in "ab" for page in range(6))])
    assert book.estimate(Exact(), six_pages).value == comb(9000, 6)


def test_a_large_clique_is_not_listed():
    graph = MemoryGraph(nx.complete_graph(200).edges)
    found = graph.estimate(Exact(work=1e9), "clique8", top=1)
    assert (found.value, found.top[1][0]) == (comb(200, 8), comb(199, 7))
    assert graph.estimate(Exact(), "cycle5").value == perm(200, 5) // 10


def test_hubs_and_others_share_triangles():
    graph = nx.powerlaw_cluster_graph(3000, 4, 0.7, seed=1)
    found = MemoryGraph(graph.edges).estimate(Exact(), "triangle", threads=3)
    assert found.value == sum(nx.triangles(graph).values()) // 3


def test_the_work_limit_is_the_same_on_any_number_of_threads():
    network = nx.gnp_random_graph(20, 0.3, seed=1)
    graph, count = MemoryGraph(network.edges), len(copies(network, Motif.parse("cycle6")))

    def verdict(work, threads):
        try:
            return graph.estimate(Exact(work), "cycle6", threads=threads).value
        except ValueError as error:
            return "--estimator guided" in str(error) and "work=" in str(error)

    limits = np.geomspace(1e4, 1e7, 20)
    verdicts = [verdict(work, 1) for work in limits]
    assert set(verdicts) == {True, count}
    assert [verdict(work, 3) for work in limits] == verdicts


@pytest.mark.parametrize("edges", [None, 9999])
def test_refuses_beyond_its_memory(edges):
    graph = MemoryGraph(scattered(nx.path_graph(10_000)).edges)
    with pytest.raises(ValueError, match=r"--estimator fgp, or raise --memory"):
        graph.estimate(Exact(), "a-b,c-d", memory=250_000, edges=edges)


@pytest.mark.parametrize("work", [0, float("nan"), float("inf")])
def test_refuses_a_senseless_limit(work):
    with pytest.raises(ValueError, match="number of steps"):
        Exact(work)


def test_motifs_share_one_graph_that_goes_with_the_answer(monkeypatch):
    built, build = [], exact.build
    monkeypatch.setattr(exact, "build", lambda *given: built.append(1) or build(*given))
    graph = MemoryGraph(nx.complete_graph(5).edges)
    assert [graph.estimate(Exact(), name).value for name in ("triangle", "cycle4")] == [10, 15]
    key = id(graph.edges)
    del graph
    assert len(built) == 1
    assert key not in exact._SHARED
