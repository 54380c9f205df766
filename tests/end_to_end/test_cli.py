import json
import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest

from tests.processes import MOTIFD, clique, motifd


def test_count_reads_standard_input_globs_and_s3(written, tmp_path, s3):
    written("a b\n", "1.txt")
    s3.put("logs/x", b"b c\n")
    done = motifd("count", "-", tmp_path / "*.txt", s3.url + "logs/", "--json", input="c a\n")
    assert json.loads(done.stdout)["motifs"][0]["estimate"] == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("count absent", "absent: no such file"),
        ("count bad", 'bad:2: 1 column where 2 are needed ("\\x1b[2J"). Pass --skip-bad'),
        ("count good -m clique9", "at most 8 vertices"),
        ("count good --estimator guidd", 'Did you mean "guided"'),
        ("count good --memory 1MiB", "at least 512MiB"),
        ("count - --in-place", "only once"),
        ("replay good --window 1h", "--time"),
        ("check good", "good: "),
    ],
)
def test_bad_usage_has_status_2_and_a_cure(written, tmp_path, arguments, message):
    written("1 2\n", "good")
    written("1 2\n\x1b[2J\n", "bad")
    done = motifd(*arguments.split(), status=2, cwd=tmp_path, input="")
    assert (message in done.stderr, done.stdout) == (True, "")


@pytest.mark.parametrize("command", ["--help", "status"])
def test_light_commands_load_no_heavy_library(command, tmp_path):
    words = [sys.executable, "-X", "importtime", "-m", "motifd", command]
    env = os.environ | {"MOTIFD_SOCKET": str(tmp_path / "none")}
    imports = subprocess.run(words, capture_output=True, text=True, env=env).stderr
    assert [name for name in ("typer", "numba", "pyarrow", "numpy") if name in imports] == ["typer"]


def test_a_terminal_gets_progress_and_tables_that_fit(written):
    path = written(clique(4, "[red]" + "x" * 80, " 1700000000"))
    ours, theirs = pty.openpty()
    command = [*MOTIFD, "count", path, "--top", "2"]
    env = os.environ | {"COLUMNS": "60", "TERM": "xterm"}
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=env):
        os.close(theirs)
        screen = b""
        with os.fdopen(ours, "rb", 0) as terminal, suppress(OSError):
            while piece := terminal.read(4096):
                screen += piece
    assert b"pass 1" in screen
    rows = [line for line in screen.splitlines() if b"xxx" in line]
    assert rows[0].startswith(b"[red]")
    assert max(map(len, rows)) <= 60
