"""The daemon's intake, evaluations, scrapes and endurance. See docs/performance.md."""

import os
import socket
import tempfile
import threading
import time
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

from benchmarks.graphs import generated
from benchmarks.measure import count, main, row
from tests.processes import TCP, Daemon, graph, until


@contextmanager
def running(config):
    with tempfile.TemporaryDirectory() as folder, closing(Daemon(Path(folder))) as daemon:
        daemon.start(config)
        with socket.create_connection(("127.0.0.1", daemon.feed)) as feed:
            yield daemon, feed


def mebibytes(daemon, key):
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(status.split(key + ":")[1].split()[0]) // 1024


def timed(call):
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


def intake(work):
    path = generated(work, "numbers", 20)
    reading = count(path, "--estimator guided --motif path2 --samples 10")
    with (
        running('memory = "512MiB"\n' + TCP + graph(every="1h")) as (daemon, feed),
        path.open("rb") as file,
    ):
        seconds = timed(
            lambda: (
                feed.sendfile(file),
                until(lambda: daemon.metric("source_records_total") == 1 << 24),
            )
        )
        assert daemon.evaluate()["edges"] == reading.result["edges"]
        rate = f"{2**24 / seconds / 1e6:.1f}M lines/s, "
        rate += f"{reading.seconds / seconds:.1f} times `count`"
        row(
            "TCP intake, scale 20, 512MiB",
            f"{seconds:.2f} s, {mebibytes(daemon, 'VmHWM')} MiB",
            rate,
        )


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
        share = f"{usual / cold.seconds:.2f} of a cold `count` ({cold.seconds:.2f} s)"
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


def soak(work):
    rng, rule = (
        np.random.default_rng(1),
        '[[graphs.g.alerts]]\nname = "A"\nmotif = "triangle"\ntype = "anomaly"\n',
    )
    config = TCP + graph(window="1s", every="200ms", motifs=["triangle", "cycle4"]) + rule
    with running(config + graph("sampled", window="2s", estimator="guided")) as (daemon, feed):
        began = time.monotonic()
        for minute in range(1, 11):
            while time.monotonic() < began + 60 * minute:
                pairs = rng.integers(500, size=(250, 2)) + int(time.monotonic()) * 50
                feed.sendall("".join(f"h{a} h{b}\n" for a, b in pairs).encode())
                time.sleep(0.05)
            daemon.get("/")
            files = len(os.listdir(f"/proc/{daemon.process.pid}/fd"))  # noqa: PTH208
            disk = f"{daemon.metric('store_bytes') / 2**20:.1f} MiB"
            row(
                minute,
                f"{mebibytes(daemon, 'VmRSS')} MiB",
                files,
                disk,
                int(daemon.metric("evaluations_total")),
            )


if __name__ == "__main__":
    main(__doc__, intake, sliding, soak)
