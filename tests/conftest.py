import gc
import os
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.needs import need
from tests.processes import Daemon
from tests.simulation import Simulation, config

pytest_plugins = ["tests.alertmanager", "tests.compiling", "tests.s3_server"]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # With numba loaded, full collections are slow.

os.environ.update(
    AWS_ACCESS_KEY_ID="testing",
    AWS_SECRET_ACCESS_KEY="testing",
    AWS_DEFAULT_REGION="us-east-1",
    AWS_EC2_METADATA_DISABLED="true",
)


@pytest.fixture(scope="session")
def data():
    """The folder of public graphs and logs, with their exact counts in expected.json."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    need(folder.is_dir(), "the public test data is not at ../shared/data")
    return folder


@pytest.fixture
def daemon(tmp_path):
    running = Daemon(tmp_path)
    yield running
    running.close()


@pytest.fixture
def written(tmp_path):
    """Writes text or bytes to a new file, and returns its path."""

    def write(content, name=None):
        path = tmp_path / (name or f"input-{len(list(tmp_path.iterdir()))}")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def simulate():
    """Builds simulations from the keys of a graph, and closes them."""
    with ExitStack() as stack:
        yield lambda *given, **keys: stack.enter_context(
            closing(Simulation(config(*given, **keys)))
        )
