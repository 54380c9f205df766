"""The daemon's intake, evaluations and scrapes. See docs/performance.md."""

import socket
import tempfile
import threading
import time
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from benchmarks.graphs import generated
from benchmarks.measure import MOTIFD, count, main, row
from tests.processes import TCP, Daemon, graph, until


@contextmanager
def running(config, command=MOTIFD):
    with tempfile.TemporaryDirectory() as folder, closing(Daemon(Path(folder))) as daemon:
        daemon.start(config, command=command)
        with socket.create_connection(("127.0.0.1", daemon.feed)) as feed:
            yield daemon, feed


def mebibytes(daemon, key):
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(status.split(key + ":")[1].split()[0]) // 1024


def timed(call):
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


def intake_seconds(path, command=MOTIFD):
    """Until the daemon has taken in all lines of scale 20. Also its peak memory in MiB."""
    config = 'memory = "512MiB"\n' + TCP + graph(every="1h")
    with running(config, command) as (daemon, feed), path.open("rb") as file:
        began = time.perf_counter()
        feed.sendfile(file)
        until(lambda: daemon.metric("source_records_total") == 1 << 24)
        seconds = time.perf_counter() - began
        assert daemon.evaluate()["edges"] == 15_700_767
        return seconds, mebibytes(daemon, "VmHWM")


def intake(work):
    path = generated(work, "numbers", 20)
    reading = count(path, "--estimator guided --motif path2 --samples 10")
    seconds, peak = intake_seconds(path)
    rate = f"{2**24 / seconds / 1e6:.1f}M lines/s, {reading.seconds / seconds:.1f} times `count`"
    row("TCP intake, scale 20, 512MiB", f"{seconds:.2f} s, {peak} MiB", rate)


def sliding(work):
    lines = generated(work, "distinct", 20).read_bytes().splitlines(keepends=True)
    (path := work / "window.el").write_bytes(b"".join(lines[:10_000_000]))
    steps = [b"".join(lines[at : at + 100_000]) for at in range(10_000_000, 11_500_000, 100_000)]
    del lines
    cold, scrapes, evaluations, done = count(path), [], [], threading.Event()
    with running(TCP + graph(window="1h", every="10m")) as (daemon, feed):

        def scrape():
            while not done.wait(0.02):
                scrapes.append(timed(lambda: daemon.get("/metrics")))

        feed.sendall(path.read_bytes())
        daemon.evaluate()
        (scraper := threading.Thread(target=scrape)).start()
        for step in steps:
            feed.sendall(step)
            evaluations.append(timed(daemon.evaluate))
        done.set()
        scraper.join()
        usual = np.median(evaluations)
        share = f"{usual / cold.seconds:.2f} of a `count` of the whole file ({cold.seconds:.2f} s)"
        row(
            "evaluating 10M edges, 1% new",
            f"{usual:.2f} s, {mebibytes(daemon, 'VmHWM')} MiB",
            share,
        )
    row(
        "scrapes meanwhile",
        f"99% within {np.quantile(scrapes, 0.99) * 1e3:.0f} ms",
        f"{len(scrapes)} scrapes",
    )


if __name__ == "__main__":
    main(__doc__, intake, sliding)
