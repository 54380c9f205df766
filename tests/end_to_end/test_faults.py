import random
import resource
import signal
import socket
import sqlite3
import sys
import time
from contextlib import closing

import networkx as nx
import pytest

from tests.processes import FILE, TCP, clique, graph, motifd, until


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_kills_at_random_moments_lose_and_repeat_nothing(daemon, s3):
    draw, truth = random.Random(1), nx.Graph()

    def updates(prefix):
        lines = ["src dst op\n"]
        for _ in range(3000):
            edge, op = [f"{prefix}{v}" for v in draw.sample(range(200), 2)], draw.choice("++-")
            truth.add_edge(*edge) if op == "+" else truth.remove_edges_from([edge])
            lines.append(f"{edge[0]} {edge[1]} {op}\n")
        return "".join(lines)

    bucket = f'[sources.b]\ntype = "s3"\nurl = "{s3.url}"\npoll = "50ms"\n'
    daemon.configure(FILE + bucket + graph(sources=["s", "b"], every="100ms"))
    for life in range(5):
        daemon.start()
        for step in range(draw.randrange(4, 12)):
            text = updates("h")
            daemon.append(text[:10_001])
            s3.put(f"{life}-{step:02}", updates("").encode())
            time.sleep(draw.random() / 4)
            daemon.append(text[10_001:])
        daemon.stop(signal.SIGKILL)
    assert daemon.start().counts() == (truth.size(), sum(nx.triangles(truth).values()) // 3)
    assert daemon.evaluate()["complete"]


def test_a_socket_loses_nothing_at_a_stop_and_under_a_second_at_a_kill(daemon):
    daemon.start(TCP + graph(window="1h"))
    with socket.create_connection(("127.0.0.1", daemon.feed)) as client:
        client.sendall(clique(4).encode())
        time.sleep(1)
        daemon.stop(signal.SIGKILL)
    daemon.start().send(clique(300, "w"))
    daemon.stop()
    result = daemon.start().evaluate()
    assert (result["edges"], result["complete"]) == (6 + 44_850, False)


def test_a_disk_that_takes_no_writes_pushes_back_and_recovers(daemon):
    daemon.start(FILE + graph()).counts()
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (2000, resource.RLIM_INFINITY))
    daemon.append(clique(100))
    until(lambda: daemon.metric("store_full"))
    daemon.append(clique(3, "w"))
    assert "disk space" in daemon.call("status")["problems"][0]
    assert not daemon.evaluate()["complete"]
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    until(lambda: not daemon.metric("store_full"))
    assert daemon.counts() == (4953, 161_701)


def test_pause_and_stop_say_that_the_disk_takes_no_writes(daemon):
    daemon.start(FILE + graph()).counts()
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (2000, resource.RLIM_INFINITY))
    daemon.append(clique(100))
    until(lambda: daemon.metric("store_full"))
    assert "a restart undoes that" in daemon.call("pause", graph="g")["message"]
    assert "could not be stored" in daemon.cli("stop", status=1).stderr
    assert daemon.process.wait(20) == 1


def test_a_store_over_its_limit_waits_until_the_window_has_passed(daemon):
    daemon.start('store_limit = "200KiB"\n' + FILE + graph(window="3s", every="500ms"))
    daemon.append(clique(200))
    until(lambda: daemon.metric("store_full"))
    daemon.append("a b\n")
    assert daemon.metric("source_records_total") == 19_900
    until(lambda: daemon.metric("source_records_total") == 19_901)
    assert "store_limit" in daemon.log


@pytest.mark.parametrize(
    ("victim", "harm", "edges"),
    [
        ("segments/*", lambda data: data[:20] + b"!" + data[21:], 3),
        ("segments/*", lambda data: data[:-9], 3),
        ("catalogue.sqlite", lambda data: bytes(len(data)), 0),
        ("catalogue.sqlite", lambda data: data[:5000], 0),
        ("catalogue.sqlite", lambda data: b"", 0),
    ],
)
def test_damage_is_set_aside_and_marks_the_result(daemon, victim, harm, edges):
    daemon.start(FILE + graph())
    for lines in clique(5), clique(3, "w"):
        daemon.append(lines)
        daemon.counts()
    daemon.stop()
    (daemon.folder / "a.log").unlink()
    path = min(daemon.state.glob(victim))
    path.write_bytes(harmed := harm(path.read_bytes()))
    segments = set(files(daemon.state / "segments").values())
    result = daemon.start().evaluate()
    assert (result["edges"], result["complete"]) == (edges, False)
    assert "set aside" in daemon.log
    assert segments | {harmed} <= set(files(daemon.state).values())


def test_refusals_at_the_start_touch_nothing(daemon):
    daemon.configure(FILE + graph())
    with socket.create_server(("127.0.0.1", daemon.port)):
        assert "already in use" in motifd("run", daemon.config, status=1).stderr
    assert not daemon.state.exists()
    daemon.append("a b\n")
    daemon.start()
    assert "another motifd" in motifd("run", daemon.config, status=2).stderr
    assert daemon.counts() == (1, 0)
    daemon.stop()
    with closing(sqlite3.connect(daemon.state / "catalogue.sqlite")) as catalogue:
        catalogue.execute("PRAGMA user_version = 1000")
    before = files(daemon.state)
    assert "newer motifd" in motifd("run", daemon.config, status=2).stderr
    assert files(daemon.state) == before


JUMPING = """
import pathlib, sys, time
real, lead = time.time_ns, pathlib.Path(sys.argv[-1]).with_name("lead")
time.time_ns = lambda: real() + int(lead.readlink().name) * 10**9
time.time = lambda: time.time_ns() / 1e9
from motifd.cli.main import main
main()
"""


def test_the_wall_clock_jumps_either_way(daemon):
    def jump(lead):
        (daemon.folder / "next").symlink_to(str(lead))
        (daemon.folder / "next").rename(daemon.folder / "lead")

    jump(0)
    daemon.start(FILE + graph(window="1h", every="200ms"), command=[sys.executable, "-c", JUMPING])
    until(daemon.history)
    for size, lead in (3, 86_400), (4, -86_400):
        daemon.append(clique(size))
        edges, _ = daemon.counts()
        jump(lead)
        until(lambda lead=lead: abs(daemon.history()[-1]["end"] - time.time() - lead) < 5)
        until(lambda edges=edges: daemon.history()[-1]["edges"] == edges, 5)
    assert daemon.metric("evaluations_skipped_total") < 1000


PLUGIN = """
import time
from dataclasses import dataclass
from motifd.plugin import EdgeCount, hookimpl

@dataclass
class Broken:
    spin: bool = False

    def estimate(self, task):
        yield [EdgeCount()]
        while self.spin:
            pass
        raise KeyError("broken")

    async def run(self, sink):
        raise KeyError("broken")

register_estimators = hookimpl(lambda: {"broken": Broken})
register_sources = hookimpl(lambda: {"broken": Broken})
"""


def test_broken_plugins_and_hanging_peers_stop_nothing_else(daemon, s3):
    (info := daemon.folder / "bad-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: bad\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[motifd]\nbad = bad\nworse = absent\n")
    (daemon.folder / "bad.py").write_text(PLUGIN)
    s3.fault = s3.hang
    with socket.create_server(("127.0.0.1", 0)) as mute:
        secret = f"http://user:hunter2@127.0.0.1:{mute.getsockname()[1]}/hunter2?key=hunter2"
        tables = [
            TCP,
            f'[sources.b]\ntype = "s3"\nurl = "{s3.url}"\n[sources.c]\ntype = "broken"\n',
            graph("raises", every="200ms", estimator="broken"),
            graph("spins", ["s", "b", "c"], every="200ms", estimator="broken", timeout="1s"),
            "options = { spin = true }\n",
            graph(every="200ms"),
            '[[graphs.g.alerts]]\nname = "A"\ntype = "threshold"\nabove = 0\n',
            f'[[notifiers]]\ntype = "webhook"\nurl = "{secret}"\n',
        ]
        daemon.start("".join(tables), env={"PYTHONPATH": str(daemon.folder)})
        idle = [
            socket.create_connection(("127.0.0.1", port)) for port in (daemon.feed, daemon.port)
        ]
        daemon.send(clique(4))
        until(lambda: daemon.metric("alert_firing"))
        for name in "raises", "spins":
            until(lambda name=name: daemon.metric("evaluation_failures_total", graph=name))
            assert daemon.metric("motif_occurrences", graph=name) is None
        assert daemon.metric("evaluations_skipped_total", graph="spins") > 0
        assert [daemon.metric("source_up", source=name) for name in "sbc"] == [1, 0, 0]
        assert daemon.metric("plugin_failures") == 1
    until(lambda: daemon.metric("notification_failures_total"))
    shown = (
        daemon.log,
        daemon.get("/").text,
        daemon.get("/metrics").text,
        daemon.cli("status").stdout,
    )
    assert "notifier webhook-1" in shown[-1]
    assert "hunter2" not in "".join(shown)
    daemon.stop()
    for client in idle:
        client.close()
    assert b"hunter2" not in b"".join(files(daemon.state).values())
