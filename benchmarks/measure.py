"""Timing whole processes, and printing rows of a Markdown table."""

import argparse
import json
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

MOTIFD = [sys.executable, "-m", "motifd"]


@dataclass
class Run:
    seconds: float
    mebibytes: float
    output: str

    @property
    def result(self):
        return json.loads(self.output)

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.mebibytes:.0f} MiB"


def run(*command, repeats=1):
    """The median by time. GNU time measures memory, which a fork would inherit from here."""
    runs = []
    for _ in range(repeats):
        began = time.perf_counter()
        words = ["/usr/bin/time", "-f", "%M", *map(str, command)]
        done = subprocess.run(words, capture_output=True, text=True)
        if done.returncode:
            sys.exit(done.stderr)
        runs.append(
            Run(time.perf_counter() - began, int(done.stderr.split()[-1]) / 1024, done.stdout)
        )
    return sorted(runs, key=lambda each: each.seconds)[repeats // 2]


def count(path, flags="", repeats=3):
    return run(*MOTIFD, "count", path, "--json", "--seed", "1", *flags.split(), repeats=repeats)


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def main(description, *parts):
    """Call each chosen part with the folder of its inputs."""
    named = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=named, default=named)
    arguments = parser.parse_args()
    for name in arguments.only:
        named[name](arguments.folder)
