"""The `motifd` command. Each command imports what it needs, so that none waits for the others."""

import atexit
import gc
import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from motifd.cli import control, daemon, offline
from motifd.cli.terminal import set_up_logging
from motifd.model.errors import InputError, RunError
from motifd.model.text import explain

app = typer.Typer(
    help="Count motifs in graphs, once or over sliding windows, and alert when they change.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for panel, module in ("Files", offline), ("Daemon", daemon), ("Control a running daemon", control):
    for command in module.COMMANDS:
        app.command(rich_help_panel=panel)(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"motifd {version('motifd')}")
        raise typer.Exit


@app.callback()
def _start(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    set_up_logging()


def main() -> None:
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    gc.set_threshold(200_000)  # Collections took a third of the time that imports did.
    atexit.register(gc.freeze)
    try:
        app(prog_name="motifd")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (InputError, RunError, OSError, MemoryError) as error:
        print(f"motifd: {explain(error)}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
