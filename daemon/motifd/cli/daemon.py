"""The commands that start the daemon, or check what it would start with."""

import logging
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from motifd.cli import flags, tables
from motifd.cli.flags import Json
from motifd.cli.interrupts import clean_up_on_interrupt
from motifd.cli.startup import prepare_to_compute
from motifd.cli.terminal import set_up_logging
from motifd.model.errors import InputError, RunError
from motifd.model.text import explain, printable
from motifd.model.units import format_time

if TYPE_CHECKING:
    from motifd.monitor.config import Config

log = logging.getLogger(__name__)
ConfigFile = Annotated[Path, typer.Argument(help="The config file, in TOML.")]
_DEMO_GRAPH: dict[str, Any] = {"window": "1s", "motifs": ["triangle", "wedge"], "preset": "network"}
_DEMO = {
    "sources": {"synthetic": {"type": "synthetic", "traffic": "office", "period": "2m"}},
    "graphs": {"synthetic": {"sources": ["synthetic"], **_DEMO_GRAPH}},
}


@contextmanager
def _as_daemon() -> Iterator[None]:
    """Exit as soon as the block ends. Python would wait for threads stuck in a plugin or in S3."""
    set_up_logging(daemon=True)
    prepare_to_compute()
    status = 0
    try:
        yield
    except Exception as error:
        log.error("%s", explain(error))
        status = 2 if isinstance(error, InputError) else 1
    os._exit(status)


@contextmanager
def _temporary_state_dir() -> Iterator[str]:
    """The folder is renamed before it is removed, since leftover threads may write to it."""
    parent = Path(tempfile.mkdtemp(prefix="motifd-demo-"))
    try:
        yield str(parent / "state")
    finally:
        with suppress(OSError):
            (parent / "state").rename(parent / "ended")
        shutil.rmtree(parent, ignore_errors=True)


def run(config: ConfigFile) -> None:
    """Run the daemon in the foreground."""
    with _as_daemon():
        from motifd.monitor.config import load_config
        from motifd.service.daemon import serve

        serve(lambda: load_config(config))


def demo(
    listen: Annotated[
        str,
        typer.Option(metavar="HOST:PORT", help="The address of the status page and the metrics."),
    ] = "127.0.0.1:19464",
) -> None:
    """Run the daemon on made-up traffic, with a scan after 20 s and a mesh after 30 s."""

    def show(result: dict[str, Any]) -> None:
        counts = "  ".join(f"{each['motif']} {tables.brief(each)}" for each in result["motifs"])
        lines = [
            f"{format_time(result['end'])[11:]}  synthetic  edges {result['edges']:,}  {counts}"
        ]
        lines += [f"  ALERT {tables.describe_alert(alert)}" for alert in result["alerts"]]
        print("\n".join(map(printable, lines)), flush=True)

    with _as_daemon():
        from motifd.monitor.config import parse_config
        from motifd.offline.api import replay
        from motifd.service.daemon import serve

        with clean_up_on_interrupt(), _temporary_state_dir() as folder:
            triangle = [(f"10.0.0.{a}", f"10.0.0.{b}", 0) for a, b in ((1, 2), (1, 3), (2, 3))]
            list(replay(triangle, **_DEMO_GRAPH))  # Compile first, so that the rules learn in time.
            table = _DEMO | {"listen": listen, "state_dir": folder}
            serve(lambda: parse_config(table, Path()), show)


@flags.taking(flags.READING)
def init(
    inputs: Annotated[
        str, typer.Argument(metavar="INPUT", help="A file, folder, glob or s3://bucket/prefix.")
    ],
    output: Annotated[Path, typer.Option(metavar="FILE", help="The config to write.")],
    **shared: Any,
) -> None:
    """Look at a real input, and write a commented config that is ready to run."""
    prepare_to_compute()
    from motifd.model.jit import interpret_small_inputs
    from motifd.offline.api import job_for
    from motifd.offline.first_config import write_first_config

    interpret_small_inputs()
    write_first_config(job_for(inputs, shared), inputs, output)
    print(printable(f"Wrote {output}. Start it with: motifd run {output}"))


def check(
    config: ConfigFile,
    notify: Annotated[
        bool, typer.Option("--notify", help="Send a test alert through each notifier.")
    ] = False,
) -> None:
    """Validate a config without starting anything."""
    from motifd.monitor.config import load_config

    loaded = load_config(config)
    parts = ", ".join(f"{k} {len(getattr(loaded, k))}" for k in ("sources", "graphs", "notifiers"))
    _warn_of_absent_files(loaded)
    print(printable(f"{config} is valid: {parts}"))
    if notify:
        _try_notifiers(loaded)


def _warn_of_absent_files(config: "Config") -> None:
    """This is no error, since a log may appear later, or the config be for another machine."""
    from motifd.intake.folders import has_readable_file

    for name, each in config.sources.items():
        path = getattr(each.source, "path", None)
        if each.type == "file" and path and not has_readable_file(path):
            log.warning(
                "sources.%s.path: no readable file matches %s. The daemon would wait for one. "
                "Check the path and its permissions.",
                *(name, path),
            )


def _try_notifiers(config: "Config") -> None:
    from motifd.service.api.listeners import link_to_address
    from motifd.service.notifier_check import try_notifiers

    if not config.notifiers:
        raise InputError("the config has no notifier to try. Add a table [[notifiers]].")
    failures = try_notifiers(config.notifiers, link_to_address(*config.listen))
    for name, failure in failures.items():
        print(printable(f"{name}: {f'failed: {failure}' if failure else 'delivered'}"))
    if any(failures.values()):
        raise RunError("the test alert did not reach every notifier.")


def plugins(json: Json = False) -> None:
    """List the installed sources, formats, estimators and notifiers, with their packages."""
    from motifd.registry.plugins import registry

    rows = [(*key, package) for key, package in sorted(registry().packages.items())]
    rows += [("failed", which, cause) for which, cause in registry().failures.items()]
    heads = ("kind", "name", "package")
    if json:
        tables.print_json([dict(zip(heads, row, strict=True)) for row in rows])
    else:
        tables.print_table(heads, rows)


COMMANDS = (init, run, demo, check, plugins)
