"""Against Debian's Prometheus and systemd."""

import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import httpx

from motifd.service.metrics import HELP
from tests.needs import program
from tests.processes import FILE, ROOT, clique, free_port, graph, motifd, until


def run(name, *arguments, **options):
    done = subprocess.run(
        [program(name), *map(str, arguments)], capture_output=True, text=True, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_prometheus_scrapes_the_count(daemon, tmp_path):
    server, address = program("prometheus"), f"127.0.0.1:{free_port()}"
    daemon.append(clique(5))
    daemon.start(FILE + graph('"a\\"b"', every="200ms", motifs=["triangle", "wedge"]))
    shipped = (ROOT / "config/prometheus/prometheus.yml").read_text()
    (config := tmp_path / "p.yml").write_text(
        shipped.replace("19464", str(daemon.port)).replace("15s", "1s").replace("  - rules.yml", "")
    )

    def query():
        with suppress(httpx.HTTPError):
            asked = {"query": "motifd_motif_occurrences{motif='triangle'} > 0"}
            answer = httpx.get(f"http://{address}/api/v1/query", params=asked, trust_env=False)
            return answer.raise_for_status().json()["data"]["result"]

    flags = (
        f"--config.file={config}",
        f"--storage.tsdb.path={tmp_path}/tsdb",
        f"--web.listen-address={address}",
    )
    with subprocess.Popen([server, *flags], stderr=subprocess.DEVNULL) as prometheus:
        try:
            (series,) = until(query)
        finally:
            prometheus.kill()
    assert (series["metric"]["graph"], series["value"][1]) == ('a"b', "10")
    assert daemon.metric("graph_transitivity_ratio") == 1
    assert run("promtool", "check", "metrics", input=daemon.get("/metrics").text) == ""


def test_the_shipped_rules_pass_their_unit_tests():
    run("promtool", "check", "config", ROOT / "config/prometheus/prometheus.yml")
    assert "SUCCESS" in run("promtool", "test", "rules", ROOT / "config/prometheus/rules.test.yml")


def test_every_metric_that_is_named_exists_and_each_is_documented():
    known = {f"motifd_{name}" for name in HELP}
    for path in "config/prometheus/rules.yml", "config/grafana-dashboard.json", "docs/metrics.md":
        named = set(re.findall(r"motifd_\w+", (ROOT / path).read_text()))
        assert named and named <= known
    assert named == known


def test_promtool_imports_a_backfill(written, tmp_path):
    path = written(clique(4, suffix=" 1700000000") + clique(5, suffix=" 1700000060"))
    backfill = written(motifd("replay", path, "--window", "1m", "--openmetrics").stdout)
    run("promtool", "tsdb", "create-blocks-from", "openmetrics", backfill, tmp_path / "tsdb")
    (tmp_path / "tsdb/wal").mkdir()
    dump = run("promtool", "tsdb", "dump", tmp_path / "tsdb")
    assert re.findall(r'"motifd_motif_occurrences",.*\} (.*)', dump) == [
        "4 1700000040000",
        "10 1700000100000",
    ]


def test_systemd_accepts_the_unit(written):
    unit = (ROOT / "systemd/motifd.service").read_text()
    path = written(
        unit.replace("/opt/motifd/bin", str(Path(sys.executable).parent)), "motifd.service"
    )
    assert "motifd" not in run("systemd-analyze", "verify", path)
