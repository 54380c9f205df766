"""State that a release wrote. format-1 was fed the lines below, then stopped."""

import shutil
from pathlib import Path

from tests.processes import FILE, TCP, clique, graph, until

LOGGED = clique(5, "host-", " +") + clique(4, "10.0.0.", " +") + clique(3, "1", " +") + "10 11 -\n"
TIMED = clique(4, "é", " 21") + clique(3, "", " 35")
CONFIG = "".join(
    [
        FILE + "op = 3\n",
        TCP.replace("sources.s", "sources.t") + "time = 3\n",
        graph("ever", every="1s"),
        '[[graphs.ever.alerts]]\nname = "Many"\ntype = "threshold"\nabove = 1\n',
        graph("timed", ["t"], window="10s", clock="event", lateness="1s"),
    ]
)


def test_format_1_opens_whole(daemon):
    shutil.copytree(Path(__file__).with_name("format-1"), daemon.state)
    daemon.start(CONFIG)
    (alert,) = daemon.call("alerts")
    assert (alert["value"], alert["since"]) == (14, daemon.history("ever")[0]["alerts"][0]["since"])
    result = daemon.evaluate("ever")
    assert (result["edges"], result["motifs"][0]["estimate"], result["complete"]) == (18, 14, True)
    names = {each["vertex"] for each in result["motifs"][0]["top"]}
    assert names == {f"host-{n}" for n in range(5)} | {f"10.0.0.{n}" for n in range(4)}
    window = daemon.history("timed")[0]
    assert (window["end"], window["motifs"][0]["top"][0]["vertex"][0]) == (30, "é")
    daemon.send("1 2 29\n")
    until(lambda: daemon.metric("source_rejected_total", reason="late"))
    assert daemon.counts("timed") == (3, 1)
    assert daemon.call("status")["problems"] == []
