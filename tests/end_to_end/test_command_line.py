"""Ctrl-C, and the help."""

import os
import re
import signal
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from motifd.cli import control
from motifd.cli.app import app
from motifd.model.errors import RunError
from motifd.service.api.listeners import bind_control
from tests.processes import MOTIFD, PATIENCE, until

INTERRUPT_AN_IMPORT = """
import signal, sys

class Finder:
    def find_spec(self, name, *_):
        if name == {module!r}:
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt as error:  # As extension modules do.
                raise ImportError("initialisation failed") from error

sys.meta_path.insert(0, Finder())
from motifd.cli.main import main
main()
"""


@pytest.fixture(autouse=True)
def foreground():
    """A child would inherit an ignored signal, as tests have it in a background job."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(
    ("arguments", "module"),
    [
        ("--help", "typer"),
        ("status --socket absent", "httpx"),
        ("run absent.toml", "numpy"),
        ("count - --json", "motifd.cli.tables"),
        ("count - --scheduler tcp://127.0.0.1:0", "distributed"),
    ],
)
def test_ctrl_c_during_an_import_is_quiet(arguments, module, tmp_path):
    command = [sys.executable, "-c", INTERRUPT_AN_IMPORT.format(module=module), *arguments.split()]
    done = subprocess.run(command, input=b"", capture_output=True, timeout=PATIENCE, cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == (130, b"", b"")


def test_ctrl_c_removes_the_folder_of_a_demo_that_is_starting(tmp_path):
    command, env = [*MOTIFD, "demo", "--listen", "127.0.0.1:0"], {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, stderr=subprocess.PIPE, env=os.environ | env) as demo:
        until(lambda: list(tmp_path.glob("motifd-demo-*")) or demo.poll() is not None)
        demo.send_signal(signal.SIGINT)
        assert b"Traceback" not in demo.communicate(timeout=PATIENCE)[1]
    assert (demo.returncode in (0, 130), list(tmp_path.iterdir())) == (True, [])


def test_the_help_names_values_and_no_python_types():
    commands = typer.main.get_command(app).commands
    for words in [], *([name] for name in commands):
        result = CliRunner().invoke(app, [*words, "--help"])
        assert (result.exit_code, re.findall(r"<[a-z].*>", result.output)) == (0, [])
    options = [p for each in commands.values() for p in each.params if p.opts[0].startswith("-")]
    assert [p.name for p in options if not (p.is_flag or p.metavar)] == []


def test_stop_fails_if_the_daemon_has_not_ended_in_time(tmp_path, monkeypatch):
    monkeypatch.setattr(control, "_call", lambda *_: None)
    monkeypatch.setattr(control, "_TIMEOUT", 0)
    control.stop(socket := tmp_path / "control.sock")
    socket.touch()
    with pytest.raises(RunError, match="has not stopped cleanly"):
        control.stop(socket)


def test_stop_says_that_a_daemon_which_does_not_answer_may_be_storing(tmp_path, monkeypatch):
    monkeypatch.setattr(control, "_TIMEOUT", 0.05)
    with bind_control(tmp_path / "c.sock"), pytest.raises(RunError, match="still be storing"):
        control.stop(tmp_path / "c.sock")
