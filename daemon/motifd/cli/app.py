"""Puts the commands together. Each imports what it needs when it runs, to keep starts fast."""

from importlib.metadata import version
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from motifd.cli import control, daemon, offline
from motifd.cli.terminal import set_up_logging


def _without_types(parameters: list[Any]) -> list[Any]:
    """Keep Python's types, such as <bool> and <list[str]>, out of the help."""
    for parameter in parameters:
        parameter.display_type = lambda *_, **__: ""
    return parameters


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types(super().get_params(ctx))


app = typer.Typer(
    cls=_Group,
    help="Watch who talks to whom in a network, and alert when that changes. motifd counts motifs, "
    "which are small patterns of connections such as triangles, once or over sliding windows.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for panel, module in ("Files", offline), ("Daemon", daemon), ("Control a running daemon", control):
    for command in module.COMMANDS:
        app.command(cls=_Command, rich_help_panel=panel)(command)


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
