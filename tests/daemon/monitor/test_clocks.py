import numpy as np

from motifd.model.units import SECOND
from motifd.monitor.clocks import ArrivalClock, EventClock
from motifd.monitor.coverage import Coverage
from motifd.monitor.windows import Windows

TEN = Windows.parse("10s", None)


class Scene:
    """An event clock in whole seconds, with 2 s of lateness."""

    def __init__(self, *sources):
        self.clock, self.now = EventClock(TEN, 2 * SECOND, sources, 0, {}), 0

    def hear(self, source, *times):
        masks = self.clock.admit(
            source, np.array(times) * SECOND, self.now * SECOND, 10**6 * SECOND
        )
        return [int(mask.sum()) for mask in masks]

    def due(self, wait=0, reading=()):
        self.now += wait
        self.clock.tick(self.now * SECOND, reading)
        ends = iter(lambda: self.clock.take(self.now * SECOND, 0)[0], None)
        return [end // SECOND for end in ends]


def test_windows_close_after_lateness_and_then_records_are_late():
    scene = Scene("a")
    scene.hear("a", 7, 3, 11)
    assert scene.due() == []
    scene.hear("a", 12)
    assert scene.due() == [10]
    assert scene.hear("a", 9, 10, 10**7) == [1, 1]


def test_one_record_a_day_ahead_does_not_move_the_clock():
    for first in [1], []:
        scene = Scene("a")
        scene.hear("a", *first, 86_400)
        assert scene.due() == []
        assert scene.hear("a", 2, 13) == [0, 0]
        assert scene.due() == [10]


def test_a_slow_source_holds_windows_open_and_an_idle_one_does_not():
    scene = Scene("fast", "slow")
    scene.hear("fast", 3600, 3601)
    assert scene.due() == []
    assert scene.hear("slow", 5, 25) == [0, 0]
    assert scene.due(11)[:2] == [10, 20]
    scene.hear("fast", 3640)
    assert scene.due()[-1] == 3630


def test_a_backlog_may_be_in_any_order():
    scene = Scene("a")
    scene.hear("a", 50, 55)
    assert scene.due(reading=["a"]) == []
    assert scene.hear("a", 1) == [0, 0]
    assert scene.due() == [10, 20, 30, 40, 50]


def test_silence_shows_windows_that_stay_open():
    scene = Scene("a")
    scene.hear("a", 21, 22, 23)
    assert scene.due(20) == [30, 40]
    assert scene.hear("a", 24, 33) == [0, 0]
    assert scene.due() == [30]


def test_arrival_ends_are_multiples_and_missed_ones_are_counted():
    clock = ArrivalClock(TEN, 37 * SECOND, {})
    taken = [clock.take(now * SECOND, 0) for now in (39, 40, 41, 75)]
    assert taken == [(None, 0), (40 * SECOND, 0), (None, 0), (70 * SECOND, 2)]


def test_lost_records_mark_every_window_and_delayed_ones_swell_one():
    ends = [end * SECOND for end in (10, 20, 30, 40)]
    for lost, lacking, swollen in (
        (True, [0, 1, 1, 0], [0] * 4),
        (False, [0, 1, 0, 0], [0, 0, 1, 0]),
    ):
        coverage = Coverage([])
        coverage.interrupt("a", 15 * SECOND, lost=lost)
        coverage.receive("a")
        coverage.resume("a", 25 * SECOND, timed=False)
        assert [coverage.lacks(TEN, end) for end in ends] == lacking
        assert [coverage.swollen(TEN, end) for end in ends] == swollen
