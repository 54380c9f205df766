import json
from datetime import timedelta

import numpy as np
import pytest

from motifd.model.units import SECOND
from motifd.monitor.alerting import Alerting, Observation
from motifd.monitor.rules import Rule
from motifd.monitor.windows import MUTE, SHORT, WHOLE, Windows


def firing(counts, **rule):
    """A character a window. A count is a number, (value, reach), (value, standing) or None."""
    rules, windows = [Rule(name="A", motif="m", **rule)], Windows.parse("1s", None)
    alerting, past, marks = Alerting(rules, windows), {}, ""
    for at, count in enumerate(counts):
        value, extra = count if isinstance(count, tuple) else (count, 0)
        reach, standing = (0, extra) if extra in (SHORT, MUTE) else (extra, WHOLE)
        seen = Observation(
            {} if value is None else {"m": (value, value - reach, value + reach)}, {}
        )
        stored, alerting = json.dumps(alerting.dump()), Alerting(rules, windows)
        alerting.load(json.loads(stored))
        alerting.advance(at * SECOND, seen, standing, lambda _, last: past.get(last))
        past[at * SECOND] = seen if standing.typical else None
        marks += "!" if alerting.firing else "."
    return marks


@pytest.mark.parametrize(
    ("counts", "rule", "marks"),
    [
        ([100, (105, 10), (120, 10), 50], {"above": 100}, "..!."),
        ([101, 99, 101, 99, 50], {"above": 100}, "!!!!."),
        ([101, *[99] * 6], {"above": 100}, "!!!!!.."),
        ([200, 200, 50, 200, 200, 200], {"above": 100, "for_": timedelta(seconds=2)}, ".....!"),
        ([(200, MUTE), (200, SHORT)], {"above": 100}, ".!"),
        ([(0, SHORT), None, 0, 500], {"below": 100}, "..!."),
        ([200, None, 200, None, None], {"above": 100}, "!!!!."),
    ],
)
def test_thresholds(counts, rule, marks):
    assert firing(counts, type="threshold", **rule) == marks


def test_change_waits_for_half_its_baseline_and_allows_for_its_uncertainty():
    change = {"type": "change", "rise": 0.5, "fall": 0.5, "baseline": 6}
    assert firing([100, 100, 900], **change) == "..."
    assert firing([100, 100, 100, 160, 100, 40], **change) == "...!.!"
    assert firing([(100, 10)] * 3 + [160, 100, 170], **change) == ".....!"
    assert firing([100] * 3 + [(0, SHORT)] * 2 + [100], **change) == "......"


@pytest.mark.parametrize("mean", [0.3, 5, 300, 10**6])
def test_anomaly_is_quiet_on_steady_counts(mean):
    counts = np.random.default_rng(1).poisson(mean, 2000).tolist()
    assert firing(counts, type="anomaly").count(".!") <= 2


def test_anomaly_sees_a_tripling_and_a_collapse():
    steady = np.random.default_rng(1).poisson(100, 24).tolist()
    assert firing([*steady, (300, 30), 100, 20], type="anomaly") == "." * 24 + "!.!"


def test_a_season_compares_like_with_like():
    weeks = ([1000] * 5 + [10] * 2) * 5
    assert "!" in firing(weeks, type="anomaly")
    seasonal = {"type": "anomaly", "baseline": 4, "season": timedelta(seconds=7)}
    assert firing([*weeks, 10], **seasonal) == "." * 35 + "!"
