"""A real Alertmanager on loopback. `start` the fixture `alertmanager` when it is due."""

import json
import socket
import subprocess
import time
from contextlib import suppress

import httpx
import pytest

from tests.needs import program


class AlertmanagerServer:
    """It has its address from the outset, and is down until it is started."""

    def __init__(self, folder, port=None):
        self._program = program("prometheus-alertmanager")
        self._folder, self._process = folder, None
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = port or probe.getsockname()[1]
        self.url = f"http://127.0.0.1:{self.port}"

    def start(self, *, webhook=None):
        """Return once it is ready. It passes alerts on to the URL `webhook`, if there is one."""
        route = {"receiver": "motifd", "group_by": ["alertname", "graph"]}
        route |= {"group_wait": "0s", "group_interval": "100ms"}
        receiver = {"name": "motifd", "webhook_configs": [{"url": webhook}] if webhook else []}
        config, log = self._folder / "alertmanager.yml", self._folder / "alertmanager.log"
        config.write_text(json.dumps({"route": route, "receivers": [receiver]}))
        command = [
            self._program,
            f"--config.file={config}",
            f"--storage.path={self._folder}",
            f"--web.listen-address=127.0.0.1:{self.port}",
            "--cluster.listen-address=",
        ]
        with log.open("w") as output:
            self._process = subprocess.Popen(command, stdout=output, stderr=output)
        deadline = time.monotonic() + 30
        while self._process.poll() is None and time.monotonic() < deadline:
            with suppress(httpx.HTTPError):
                self._get("/-/ready")
                return
            time.sleep(0.02)
        pytest.fail(f"Alertmanager did not start: {log.read_text()}")

    def stop(self):
        if self._process:
            self._process.kill()
            self._process.wait()

    def alerts(self):
        """The alerts that are firing, as its API gives them."""
        return self._get("/api/v2/alerts").json()

    def _get(self, path):
        return httpx.get(self.url + path, trust_env=False, verify=False).raise_for_status()


@pytest.fixture
def alertmanager(tmp_path_factory):
    server = AlertmanagerServer(tmp_path_factory.mktemp("alertmanager"))
    yield server
    server.stop()
