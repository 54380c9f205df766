"""Whether memory, open files and the store level off in a long run. See docs/performance.md.

IPFIX and a firewall's syslog feed the network preset. Hosts come and go fast enough to fill the
rules' memory of hosts within minutes, and one scans every five minutes.
"""

import argparse
import socket
import tempfile
import time
from contextlib import closing
from ipaddress import ip_address
from itertools import count
from pathlib import Path

import numpy as np

from benchmarks.measure import row
from benchmarks.service import mebibytes
from tests.exports import PAIR, a_set, message, template
from tests.processes import Daemon, free_port, graph

CONFIG = """memory = "512MiB"
[sources.routers]
type = "netflow"
listen = "udp://127.0.0.1:{port}"
[sources.firewall]
type = "socket"
listen = "tcp://FEED"
"""
LINE = "<4>Mar 14 10:05:00 gw kernel: IN=eth0 SRC={} DST={} PROTO=TCP SPT=51234 DPT=443\n"
TICK, FLOWS, LINES = 0.05, 200, 50
SCANNERS = 255 << 16
IPV6 = int(ip_address("2001:db8::"))


def pairs(rng, tick, size):
    """Clients and servers among 2,000 hosts, of which 200 are replaced each second."""
    hosts = np.stack(
        [rng.integers(50, 2000, size) + 10 * tick, rng.integers(50, size=size)], axis=1
    )
    if tick % 6000 >= 5900:
        hosts[:, 1] = SCANNERS + tick // 6000
    return hosts + (10 << 24)


def report(daemon, minute):
    daemon.get("/")
    files = len(list(Path(f"/proc/{daemon.process.pid}/fd").iterdir()))
    store = f"{daemon.metric('store_bytes') / 2**20:.1f} MiB"
    windows = int(daemon.metric("evaluations_total"))
    row(minute, f"{mebibytes(daemon, 'VmRSS')} MiB", files, store, f"{windows:,}")


def soak(daemon, port, minutes):
    rng, began, reported = np.random.default_rng(1), time.monotonic(), 0
    with (
        socket.create_connection(("127.0.0.1", daemon.feed)) as firewall,
        socket.socket(type=socket.SOCK_DGRAM) as router,
    ):
        router.connect(("127.0.0.1", port))
        for tick in count():
            flows = a_set(256, pairs(rng, tick, FLOWS).astype(">u4").tobytes())
            router.send(message(10, template(10, 256, PAIR), flows, sequence=tick * FLOWS))
            ends = pairs(rng, tick, LINES).tolist()
            lines = (LINE.format(ip_address(IPV6 + a), ip_address(b)) for a, b in ends)
            firewall.sendall("".join(lines).encode())
            time.sleep(max(began + (tick + 1) * TICK - time.monotonic(), 0))
            if (minute := int(time.monotonic() - began) // 60) > reported:
                report(daemon, reported := minute)
            if minute == minutes:
                break
    daemon.evaluate()
    taken = [daemon.metric("source_records_total", source=s) for s in ("routers", "firewall")]
    assert taken == [(tick + 1) * FLOWS, (tick + 1) * LINES], taken
    print(f"{sum(taken):,.0f} records, none lost; peak {mebibytes(daemon, 'VmHWM')} MiB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=30)
    keys = {"window": "5s", "every": "500ms", "preset": "network"}
    with tempfile.TemporaryDirectory() as folder, closing(Daemon(Path(folder))) as started:
        minutes, free = parser.parse_args().minutes, free_port()
        started.start(CONFIG.format(port=free) + graph(sources=["routers", "firewall"], **keys))
        soak(started, free, minutes)
