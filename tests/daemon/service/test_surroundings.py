"""SteadyTime, the link in notifications, and the status page."""

import socket
from types import SimpleNamespace

import pytest

from motifd.model.units import SECOND
from motifd.service.api.listeners import link_to
from motifd.service.api.page import read_history, render
from motifd.service.runtime.steady_time import SteadyTime, TimeState
from tests.simulation import config

EVENT = {"clock": "event", "lateness": "0s"}


def test_steady_time_ignores_jumps_of_the_wall_clock_and_never_goes_back():
    readings = iter([(100, 0), (101, 1), (502, 2), (3, 3), (50, 0), (51, 1)])

    def clocks():
        return tuple(each * SECOND for each in next(readings))

    time = SteadyTime(TimeState(), clocks)
    seen = [time.now() for _ in range(3)]
    seen.append(SteadyTime(TimeState(seen[-1].steady, 0), clocks).now())
    found = [(each.steady // SECOND, each.wall // SECOND) for each in seen]
    assert found == [(101, 101), (102, 502), (103, 3), (104, 51)]


@pytest.mark.parametrize(
    ("bound", "host"),
    [("0.0.0.0", socket.gethostname()), ("::", socket.gethostname()), ("::1", "[::1]")],
)
def test_the_link_names_a_host_that_can_be_reached(bound, host):
    assert link_to(SimpleNamespace(getsockname=lambda: (bound, 9))) == f"http://{host}:9/"


def page_of(runner):
    status = {"graphs": {"g": runner.status()}, "sources": {}, "store": {"bytes": 0}}
    return render(status | {"problems": []}, {"g": read_history(runner.results)}, [])


async def test_the_page_holds_no_control_character_and_its_charts_no_vertices(parts):
    rule = {"name": "\x1b[31mMany", "type": "threshold", "above": 0}
    keys = {"clock": "event", "lateness": "0s", "motifs": ["\x1b[1mpath=a-b,b-c"], "top": 10_000}
    runner = parts.configure(config(alerts=[rule], **keys))
    parts.deliver(*[("\x1b[2Jhub", f"leaf{n}", 5) for n in range(300)], ("a", "b", 11))
    await runner.step()
    history = read_history(runner.results).windows
    assert len(history) == 1 and "leaf" not in repr(history)
    page = page_of(runner)
    assert "hub" in page and "fired" in page and "\x1b" not in page


async def test_the_chart_of_a_motif_names_its_rules(parts):
    runner = parts.configure(config(preset="network", motifs=["triangle"], **EVENT))
    parts.deliver((1, 2, 5), (2, 3, 11))
    await runner.step()
    assert "Mesh: learning" in page_of(runner).partition("<h3>triangle")[2].partition("</h3>")[0]


@pytest.mark.parametrize("change", [{"ignore": ["9"]}, {"induced": True}, {"novel": "1h"}])
async def test_the_charts_start_after_a_change_of_what_is_counted(parts, change):
    runner = parts.configure(config(**EVENT))
    parts.deliver((1, 2, 5), (2, 3, 11))
    await runner.step()
    assert "charts start" not in page_of(runner)
    runner = parts.configure(config(**EVENT, **change))
    parts.deliver((3, 4, 21))
    await runner.step()
    assert [window["end"] for window in read_history(runner.results).windows] == [20]
    assert "The charts start after 1970-01-01 00:00:10." in page_of(runner)
