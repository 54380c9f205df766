"""Which windows on the event clock an S3 object marks when it cannot be read."""

import pytest

from tests.plugins.sources.test_s3 import error
from tests.processes import graph, until

START = 1_700_000_400


def minutes(*numbers):
    rows = (f"a{n},b{each},{START + 60 * n + each}\n" for n in numbers for each in (1, 2))
    return f"src,dst,time\n{''.join(rows)}".encode()


@pytest.mark.parametrize("older_fails", [False, True])
def test_every_window_that_it_may_cover_is_incomplete(daemon, s3, older_fails):
    failures = {"c": (403, "AccessDenied")} | ({"b": (503, "SlowDown")} if older_fails else {})
    s3.fault = lambda request, real: (
        error(*failures[key]) if (key := request.path.rpartition("/")[2]) in failures else real
    )
    for key, data in ("a", minutes(0, 1)), ("b", minutes(2)), ("c", minutes(3, 4, 5, 6)):
        s3.put(key, data)
    source = f'[sources.s]\ntype = "s3"\nurl = "{s3.url}"\npoll = "50ms"\n'
    daemon.start(source + graph(window="1m", clock="event", lateness="0s"))
    until(lambda: daemon.metric("source_rejected_total", reason="unreadable"))
    failures.pop("b", None)
    until(lambda: len(daemon.history()) >= 2)
    s3.put("d", minutes(7, 8, 9))
    until(lambda: len(daemon.history()) >= 9)
    found = [(window["edges"], window["complete"]) for window in daemon.history()]
    assert (found[3:7], found[8]) == ([(0, False)] * 4, (2, True))
