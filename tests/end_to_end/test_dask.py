import os
import signal

import distributed
import networkx as nx
import pytest

import motifd
from motifd.offline.graphs import _InputShard
from tests.processes import FILE, clique, graph

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module")
def scheduler():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        yield cluster.scheduler_address


@pytest.fixture
def parts(written):
    edges = [f"{a} {b}" for a, b in nx.powerlaw_cluster_graph(3000, 5, 0.5, seed=1).edges]
    return [written("".join(f"{edge} +\n" for edge in edges[at::4])) for at in range(4)]


@pytest.mark.parametrize("options", [{}, {"in_place": True}, {"in_place": True, "op": 3}])
def test_a_cluster_gives_what_threads_do(scheduler, parts, options):
    options |= {"motifs": ["triangle", "cycle4"], "estimator": "guided", "samples": 3000, "seed": 1}
    assert (
        motifd.count(parts, scheduler=scheduler, **options).motifs
        == motifd.count(parts, **options).motifs
    )


def test_what_workers_could_not_read_is_reported(scheduler, written, caplog):
    flow = "2 123456789010 eni-1 10.0.0.{} 10.0.0.{} 99 80 6 1 60 1700000000 1700000060 ACCEPT OK\n"
    lost = "2 123456789010 eni-1 - - - - - - - 1700000000 1700000060 - SKIPDATA\n"
    logs = [
        written("".join(flow.format(1, host) for host in range(2, 30)) + "cut short\n"),
        written(flow.format(2, 3) + lost),
    ]
    result = motifd.count(logs, scheduler=scheduler, in_place=True, skip_bad=True)
    assert (result.records, result.skipped, result.rejected, result.complete) == (31, 1, 1, False)
    assert "1 malformed line left out" in caplog.text


def test_a_worker_that_is_killed_in_a_pass_changes_nothing(scheduler, parts, tmp_path):
    fuse = tmp_path / "fuse"
    fuse.touch()

    def arm():
        blocks = _InputShard.blocks

        def dying(shard, threads=1):
            yield from blocks(shard, threads)
            try:
                fuse.unlink()
            except FileNotFoundError:
                return
            os.kill(os.getpid(), signal.SIGKILL)

        _InputShard.blocks = dying

    with distributed.Client(scheduler) as client:
        client.run(arm)
    options = {"in_place": True, "estimator": "fgp", "samples": 50_000, "seed": 1}
    assert (
        motifd.count(parts, scheduler=scheduler, **options).motifs
        == motifd.count(parts, **options).motifs
    )
    assert not fuse.exists()


def test_the_daemon_uses_its_scheduler(scheduler, daemon):
    daemon.append(clique(6))
    assert daemon.start(f'scheduler = "{scheduler}"\n' + FILE + graph()).counts() == (15, 20)
