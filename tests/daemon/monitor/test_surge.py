"""The surge rule, measures, summaries and evidence, on made-up traffic through `replay`."""

from collections import Counter
from itertools import combinations, groupby

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import motifd
from motifd.model.errors import InputError
from motifd.model.units import SECOND
from motifd.monitor import history, peaks
from motifd.monitor.history import Series
from motifd.monitor.peaks import Peaks
from motifd.monitor.vertex_counts import vertex_counts
from motifd.store.snapshot import take_snapshot
from motifd.store.spool import Spool
from tests.daemon.store.test_records import sealed
from tests.simulation import config

WINDOW = 600


def office(sizes, seed=1):
    """So many records in each window, between 200 clients and 20 servers."""
    rng = np.random.default_rng(seed)
    return [
        (f"c{client}", f"s{server}", at * WINDOW + int(second))
        for at, size in enumerate(sizes)
        for client, server, second in rng.integers([200, 20, WINDOW], size=(int(size), 3))
    ]


def scan(at, size, host="10.1.4.7"):
    return [(host, f"t{n}", at * WINDOW + 5) for n in range(size)]


def fired(windows):
    return [(w.end // WINDOW - 1, a.alert) for w in windows for a in w.alerts if a.since == w.end]


def preset(records, **options):
    return list(motifd.replay(records, window="10m", preset="network", **options))


@pytest.fixture
def replay(written):
    def with_rule(records, rule, keys=""):
        path = written(
            f'[sources.s]\ntype = "file"\npath = "x"\n[graphs.g]\nsources = ["s"]\nwindow = "10m"\n'
            f'{keys}\n[[graphs.g.alerts]]\nname = "A"\n{rule}'
        )
        return list(motifd.replay(records, config=path))

    return with_rule


def test_a_scan_a_flood_and_a_mesh_are_caught_and_explained():
    mesh = [(a, b, 30 * WINDOW) for a, b in combinations(["c1", "c2", "c3", "c4", "c5"], 2)]
    flood = [("c7", "s3", 25 * WINDOW)] * 900
    windows = preset(office([900] * 33) + scan(3, 9) + scan(20, 412) + flood + mesh)
    assert set(fired(windows)) - {(20, "Spread")} == {
        *((20, "FanOut"), (20, "Flood"), (25, "Flood"), (30, "Mesh"))
    }
    fan_out, (flooded,), (meshed,) = windows[20].alerts[0], windows[25].alerts, windows[30].alerts
    assert fan_out.summary == "10.1.4.7 talked to 412 hosts in 10 minutes. Its earlier peak was 9."
    assert (fan_out.measure, fan_out.motif, fan_out.value, fan_out.baseline) == (
        "edges",
        None,
        412,
        9,
    )
    assert [edge[0] for edge in fan_out.evidence] == ["10.1.4.7"] * 50
    assert set(flooded.evidence[0]) == {"c7", "s3"}
    assert {frozenset(edge[:2]) for edge in mesh} <= set(map(frozenset, meshed.evidence))
    assert meshed.top[0].vertex in {"c1", "c2", "c3", "c4", "c5"}


def test_it_is_silent_while_it_learns():
    assert fired(preset(office([900] * 13) + scan(11, 400, "a") + scan(12, 9000, "b"))) == [
        (12, "FanOut"), (12, "Flood"), (12, "Spread")
    ]  # fmt: skip


def test_a_long_incident_in_a_short_history_does_not_hide_the_next():
    scans = [edge for at in (16, 17, 18) for edge in scan(at, 500)] + scan(22, 100, "other")
    assert (22, "FanOut") in fired(preset(office([900] * 24) + scans))


def test_a_peak_is_never_stated_lower_than_it_was():
    windows = preset(office([900] * 27) + scan(20, 405) + scan(22, 29) + scan(25, 404))
    assert windows[25].alerts[0].summary.endswith("Outside alerts, its earlier peak was 29.")


def test_the_evidence_of_a_busy_host_is_its_new_edges():
    usual = [("hub", f"peer{n}", at * WINDOW) for at in range(22) for n in range(60)] * 3
    alerts = preset(office([300] * 22) + usual + scan(20, 1000, "hub"))[20].alerts
    assert [{edge[1][0] for edge in alert.evidence} for alert in alerts] == [{"t"}] * 3


def test_an_outbreak_does_not_hide_a_later_scan_and_each_host_is_an_alert():
    outbreak = [edge for at in range(40, 50) for edge in scan(at, 400, f"worm{at}")]
    found = fired(preset(office([300] * 60) + outbreak + scan(58, 200)))
    assert [at for at, rule in found if rule == "FanOut"] == [*range(40, 50), 58]


def test_a_lasting_scan_outlasts_a_long_for(replay):
    records = office([300] * 50) + [edge for at in range(30, 50) for edge in scan(at, 400)]
    rule = 'type = "surge"\nmeasure = "edges"\nby = "vertex"\nfor = "1h"'
    assert fired(replay(records, rule)) == [(36, "A")]


def test_a_second_scan_fires_too_and_its_summary_is_true():
    windows = preset(office([900] * 27) + scan(3, 9) + scan(20, 412) + scan(25, 400))
    assert windows[25].alerts[0].summary.endswith("Outside alerts, its earlier peak was 9.")


@pytest.mark.parametrize("every", [None, "100s"])
def test_a_lasting_rise_fires_once_and_then_becomes_the_norm(every):
    noise = np.random.default_rng(2).uniform(0.9, 1.1, 70)
    rise = [edge for at in range(40, 70) for edge in scan(at, int(300 * noise[at]))]
    windows = preset(office(noise * ([300] * 40 + [700] * 30)) + rise, every=every)
    for rule in "FanOut", "Flood", "Spread":
        firing = [any(alert.alert == rule for alert in each.alerts) for each in windows]
        assert [state for state, _ in groupby(firing)] == [False, True, False], rule


@pytest.mark.parametrize("sizes", [100 + 10 * np.arange(90), 100 * 1.03 ** np.arange(90)])
def test_steady_growth_does_not_fire(sizes):
    assert fired(preset(office(sizes))) == []


def test_a_sampled_count_fires_only_by_its_interval(replay):
    rng = np.random.default_rng(3)
    noise = [(a, b, at * WINDOW) for at in range(40) for a, b in rng.integers(200, size=(1500, 2))]
    clique = [(a, b, 35 * WINDOW) for a, b in combinations(range(900, 930), 2)]
    windows = replay(
        noise + clique, 'type = "surge"', 'estimator = "guided"\nsamples = 2000\nseed = 1'
    )
    (alert,) = windows[35].alerts
    assert (fired(windows), alert.limit < alert.lower < alert.value) == ([(35, "A")], True)
    assert alert.summary.startswith("There were about ")


@pytest.mark.parametrize("measure", ["edges", "records", "vertices"])
@pytest.mark.parametrize(
    "rule",
    ['"threshold"\nabove = 1200', '"change"\nrise = 1', '"anomaly"\ndeviations = 9', '"surge"'],
)
def test_each_measure_with_each_type(replay, measure, rule):
    records = office([300] * 16) + scan(14, 1500)
    windows = replay(records, f'measure = "{measure}"\ntype = {rule}')
    (alert,) = windows[14].alerts
    assert (fired(windows), alert.value) == ([(14, "A")], getattr(windows[14], measure))
    assert alert.top[0].vertex == alert.evidence[0][0] == "10.1.4.7"
    assert windows[14].records == 1800


@given(
    st.integers(0, 999),
    st.sampled_from(["triangle", "wedge", "cycle4", "diamond"]),
    st.booleans(),
)
def test_evidence_is_the_edges_of_copies_among_the_top(tmp_path_factory, seed, motif, induced):
    graph = nx.relabel_nodes(nx.gnm_random_graph(9, 15, seed), str)
    (path := tmp_path_factory.mktemp("evidence") / "c.toml").write_text(
        '[sources.s]\ntype = "file"\npath = "x"\n[graphs.g]\nsources = ["s"]\nwindow = "1s"\n'
        f'motifs = ["{motif}"]\ninduced = {str(induced).lower()}\n'
        '[[graphs.g.alerts]]\nname = "A"\ntype = "threshold"\nabove = 0\n'
    )
    (window,) = motifd.replay([(a, b, 0) for a, b in graph.edges], config=path)
    pattern = nx.Graph(motifd.plugin.Motif.parse(motif).edges)
    for alert in window.alerts:
        matcher = nx.isomorphism.GraphMatcher(graph.subgraph(v.vertex for v in alert.top), pattern)
        found = (
            matcher.subgraph_isomorphisms_iter if induced else matcher.subgraph_monomorphisms_iter
        )
        right = {
            frozenset(pair)
            for copy in found()
            for pair in combinations(copy, 2)
            if pattern.has_edge(*map(copy.get, pair))
        }
        assert Counter(map(frozenset, alert.evidence)) == Counter(right)


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(0, 99)), min_size=9))
def test_novel_pairs_in_sliding_windows(records):
    def pairs(start, end):
        return Counter(frozenset(r[:2]) for r in records if start <= r[2] < end and r[0] != r[1])

    for window in motifd.replay(records, window="5s", every="2s", novel="21s"):
        old = pairs(window.start - 21, window.start)
        right = [n for pair, n in pairs(window.start, window.end).items() if pair not in old]
        assert (window.edges, window.records) == (len(right), sum(right))


def test_vertices_are_counted_alike_in_several_shares():
    ends = np.random.default_rng(1).integers(300_000, size=(200_000, 2))
    ends = ends[ends[:, 0] != ends[:, 1]]
    segments = sealed([(a, b, 0) for a, b in ends.tolist()], config(novel="1s").panes)
    with Spool(1 << 26) as spool:
        snapshot = take_snapshot(segments, spool, memory=1 << 28, threads=1, counts_pairs=True)
        shares = list(vertex_counts(snapshot, "records", 0))
    found = [pair for share in shares for pair in zip(*(c.tolist() for c in share), strict=True)]
    assert (len(shares), sorted(found)) == (2, sorted(Counter(ends.ravel().tolist()).items()))


@given(st.lists(st.dictionaries(st.integers(0, 20), st.integers(1, 9)), max_size=6))
def test_peaks_are_bounded_and_never_too_low(windows):
    table, right = Peaks(), Counter()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(peaks, "MOST_VERTICES", 5)
        for counts in windows:
            values = np.array([[counts[v]] * 3 for v in sorted(counts)], float).reshape(-1, 3)
            table = table.raised(Peaks(np.array(sorted(counts), np.uint64), values))
            right |= Counter(counts)
    table = history.decode(history.encode({"k": Series(older=table)}))["k"].older
    found = table.of(np.arange(21, dtype=np.uint64))[:, 0].tolist()
    assert len(table.vertices) <= 5
    assert found == [max(right[vertex], table.floor) for vertex in range(21)]


def test_a_vertex_that_has_gone_is_forgotten_after_weeks():
    series, known = Series(), []
    for day in range(30):
        seen = Peaks(np.array([day == 0], np.uint64), np.ones((1, 3)))
        series = series.with_vertices(seen, 1, day * 86_400 * SECOND, most=3)
        known.append(1 in {*series.recent.vertices, *series.older.vertices})
    assert known == [True] * 16 + [False] * 14


def test_a_rule_of_the_user_replaces_the_presets_and_motifs_are_added_after_their_own():
    own = {"name": "FanOut", "type": "threshold", "above": 1}
    graph = config(preset="network", alerts=[own])
    assert [(r.name, r.type) for r in graph.rules][:2] == [
        ("FanOut", "threshold"),
        ("Flood", "surge"),
    ]
    assert graph.counting.motifs == ["0-1", "triangle"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"preset": "netwrok"}, 'preset: .*Did you mean "network"'),
        ({"novel": "soon"}, "novel: 'soon' is not a span"),
        ({"novel": "1d", "window": "all"}, "novel: .*Give it a length"),
        ({"alerts": [{"name": "A", "type": "surge", "by": "vertex"}]}, "needs .*measure"),
        ({"alerts": [{"name": "A", "type": "surge", "season": "7d"}]}, "has no season"),
        (
            {"alerts": [{"name": "A", "type": "surge", "motif": "0-1", "measure": "edges"}]},
            "not both",
        ),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        config(**keys)
