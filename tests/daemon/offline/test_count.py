import json
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare

import motifd
from motifd.plugin import Motif
from tests.oracle import copies, copies_by_vertex
from tests.processes import clique


def test_every_public_file_with_no_options_but_its_own(data):
    for name, truth in json.loads((data / "expected.json").read_text()).items():
        flags = truth.get("args", [])
        options = {flag[2:]: value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
        result = motifd.count(data / name, ["triangle", "wedge"], **options)
        found = result.vertices, result.edges, *(motif.estimate for motif in result.motifs)
        counts = truth["motifs"]["triangle"], truth["motifs"]["wedge"]
        assert found == (truth["vertices"], truth["edges"], *counts), name


@pytest.mark.parametrize(
    ("name", "cause"),
    [("TRUNCATED-soc-Epinions1.txt.gz", "ends early"), ("PGPgiantcompo.graph", "METIS")],
)
def test_public_files_that_must_be_refused(data, name, cause):
    with pytest.raises(ValueError, match=cause):
        motifd.count(data / name, skip_bad=True)


@pytest.mark.parametrize(
    ("lines", "edges", "triangles"),
    [
        ("", 0, 0),
        ("0 1 / 0 1", 1, 0),
        ("1 2 / 2 1 / 2 3 / 3 2 / 1 3 / 3 1", 3, 1),
        ("1 2 / 1 3 / 2 3 / 2 2", 3, 1),
        ("0 1 / 1 2 / 2 0 / 3 4 / 3 5 / 4 5", 6, 2),
        ("src dst op / 1 2 + / 2 3 + / 1 3 + / 2 1 - / 4 5 - / 4 5 +", 3, 0),
        ("src dst op time / 1 2 + 9 / 2 3 + 1 / 1 3 + 1 / 2 1 - 5", 3, 1),
    ],
)
def test_small_cases(written, lines, edges, triangles):
    result = motifd.count(written(lines.replace(" / ", "\n")), top=5)
    (motif,) = result.motifs
    assert (result.edges, motif.estimate, motif.exact) == (edges, triangles, True)
    assert [vertex.estimate for vertex in motif.top] == [1] * min(3 * triangles, 5)


def test_times_order_deletions_across_inputs(written):
    inputs = written("src,dst,time\n1,2,9\n3,4,1\n"), written("src,dst,time,op\n1,2,5,-\n3,4,5,-\n")
    assert motifd.count(inputs).edges == 1


def test_induced(written):
    counts = (motifd.count(written(clique(4)), ["cycle4"], induced=flag) for flag in (False, True))
    assert [result.motifs[0].estimate for result in counts] == [3, 0]


@pytest.mark.parametrize("estimator", ["exact", "guided", "fgp", "ers"])
def test_repeats_and_order_change_nothing(written, estimator):
    lines = [f"hub s{n}\ns{n} s{n + 1}\n" for n in range(300)]
    once, often = written("".join(lines)), written("".join(lines[::-1] * 3))
    results = [motifd.count(path, estimator=estimator, seed=1, top=1) for path in (once, often)]
    (motif,) = results[0].motifs
    assert [motif] == results[1].motifs
    assert (motif.estimate, motif.top[0].vertex) == (pytest.approx(299, rel=0.1), "hub")


def test_python_objects_are_inputs():
    graph = nx.les_miserables_graph()
    numbers = np.array(nx.convert_node_labels_to_integers(graph).edges)
    for inputs in graph, iter(graph.edges), numbers, numbers.astype(float), numbers.tolist():
        assert motifd.count(inputs).motifs[0].estimate == 467
    top = motifd.count(graph, top=3).motifs[0].top
    expected = copies_by_vertex(graph, Motif.parse("triangle")).most_common(3)
    assert [(each.vertex, each.estimate) for each in top] == expected


def test_bad_lines_stop_a_count_unless_skipped(written):
    path = written("1 2\n2 2\noops\n2 3\n", "x.txt")
    with pytest.raises(ValueError, match=r"x\.txt:3: .*--skip-bad"):
        motifd.count(path)
    result = motifd.count(path, skip_bad=True)
    assert (result.edges, result.records, result.skipped, result.rejected) == (2, 4, 1, 1)


def test_the_error_target_is_met_or_said_to_be_missed(data):
    path = data / "ca-GrQc.txt"
    (met,) = motifd.count(path, estimator="guided", error=0.01, seed=1).motifs
    (missed,) = motifd.count(path, estimator="guided", samples=100, seed=1).motifs
    assert (met.target_met, missed.target_met) == (True, False)
    assert met.estimate * 0.99 <= met.lower <= 48_260 <= met.upper <= met.estimate * 1.01


def test_a_failed_motif_has_no_numbers_and_stops_no_other(data):
    options = {"estimator": "exact", "options": {"work": 1e6}}
    wedge, cycle = motifd.count(data / "ca-GrQc.txt", ["wedge", "cycle8"], **options).motifs
    assert (wedge.estimate, cycle.estimate, cycle.lower, cycle.upper) == (229_867, None, None, None)
    assert "guided" in cycle.failure


def test_in_place_on_a_turnstile_stream(data):
    options = {"op": 1, "src": 2, "dst": 3, "in_place": True, "seed": 1, "confidence": 0.999}
    path = data / "munmun_digg.undo.0.1.seq"
    result = motifd.count(path, estimator="fgp", samples=1_000_000, **options)
    assert (result.edges, result.vertices, result.passes) == (76_640, None, 3)
    for motif in result.motifs + motifd.count(path, estimator="guided", **options).motifs:
        assert motif.lower <= 3535 <= motif.upper
    assert result.motifs[0].samples == 1_000_000
    assert motifd.count(path, estimator="exact", **options).motifs[0].estimate == 3535


def test_in_place_refuses_a_file_with_both_directions(data):
    with pytest.raises(ValueError, match="each edge once"):
        motifd.count(data / "ca-GrQc.txt", in_place=True)


def test_in_place_names_vertices(written):
    result = motifd.count(written(clique(5) + "v0 a\nv0 b\na b\n"), in_place=True, top=1, seed=1)
    assert result.motifs[0].top[0].vertex == "v0"


@pytest.mark.parametrize("in_place", [False, True])
@pytest.mark.parametrize(
    ("graph", "motif"), [(nx.karate_club_graph(), "triangle"), (nx.complete_graph(6), "house")]
)
def test_samples_are_uniform(graph, motif, in_place):
    drawn = motifd.sample(graph, motif, 6000, seed=1, in_place=in_place)
    seen = Counter(frozenset(frozenset(map(int, edge)) for edge in copy["edges"]) for copy in drawn)
    assert set(seen) == copies(graph, Motif.parse(motif))
    assert chisquare(list(seen.values())).pvalue > 0.001
