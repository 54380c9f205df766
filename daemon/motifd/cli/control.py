"""The commands that talk to a running daemon, over its control socket."""

import logging
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from motifd.cli import tables
from motifd.cli.flags import Json
from motifd.model.errors import InputError, RunError
from motifd.model.text import printable
from motifd.model.units import format_count
from motifd.service.api.listeners import WARNING_HEADER, reachable

log = logging.getLogger(__name__)
_DEFAULT = Path("/var/lib/motifd/control.sock")
_TIMEOUT = 30
Socket = Annotated[
    Path, typer.Option(envvar="MOTIFD_SOCKET", metavar="PATH", help="The daemon's control socket.")
]
Graph = Annotated[
    str | None, typer.Argument(help="The graph's name. It is needed if there are several.")
]
Graphs = Annotated[str | None, typer.Argument(help="The graph's name. By default, all graphs.")]


def _call(
    command: str, socket: Path, json: bool, show: Callable[[Any], None], **asked: Any
) -> None:
    import httpx

    timeout = httpx.Timeout(None if command in ("evaluate", "reload") else _TIMEOUT, connect=5)
    try:
        with reachable(socket) as path:
            transport = httpx.HTTPTransport(uds=path, verify=False)
            with httpx.Client(transport=transport, timeout=timeout, trust_env=False) as client:
                response = client.post(f"http://motifd/{command}", json=asked)
        answer = response.json()
    except (httpx.HTTPError, OSError, ValueError) as error:
        if command == "stop" and isinstance(error, httpx.ReadTimeout):
            raise _still_running(socket) from None
        raise RunError(
            f"{socket}: no daemon answers ({error}). If you have just started it, try again in "
            "half a minute. Otherwise start one, or name its socket with --socket or "
            "MOTIFD_SOCKET: it is control.sock in the config's state_dir. "
            "Only the daemon's user and group may connect."
        ) from None
    if response.is_error and "unexpected keyword argument 'since'" in answer["error"]:
        raise RunError(f"{socket}: this daemon is too old for --since. Restart it to upgrade it.")
    if response.is_error:
        raise (InputError if response.status_code == 400 else RunError)(answer["error"])
    (tables.print_json if json else show)(answer)
    if warning := response.headers.get(WARNING_HEADER):
        log.warning("%s", warning)


def _still_running(socket: Path) -> RunError:
    return RunError(
        f"{socket}: the daemon has not stopped cleanly after {_TIMEOUT} s. "
        "It may still be storing records. Check its log before you start another."
    )


def _print_message(answer: dict[str, Any]) -> None:
    print(printable(answer["message"]))


def status(socket: Socket = _DEFAULT, json: Json = False) -> None:
    """Show sources, graphs and their last results."""
    _call("status", socket, json, tables.print_status)


def evaluate(graph: Graph = None, socket: Socket = _DEFAULT, json: Json = False) -> None:
    """Read and store what has arrived, and count the window that ends now."""
    _call("evaluate", socket, json, tables.print_result, graph=graph)


def history(
    graph: Graph = None,
    limit: Annotated[
        int, typer.Option(min=1, max=10_000, metavar="N", help="Show at most this many windows.")
    ] = 100,
    socket: Socket = _DEFAULT,
    json: Json = False,
) -> None:
    """Show the results of the latest windows, oldest first."""
    _call("history", socket, json, tables.print_history, graph=graph, limit=limit)


def alerts(
    since: Annotated[
        str | None,
        typer.Option(metavar="SPAN", help="Also show the alerts that resolved within this span."),
    ] = None,
    socket: Socket = _DEFAULT,
    json: Json = False,
) -> None:
    """Show the alerts that are firing."""

    def show(firing: list[dict[str, Any]]) -> None:
        for alert in firing:
            tables.print_alert(alert, f"{alert['graph']}: ")
        if not firing:
            print("no alert is firing" if since is None else "no alert has fired in that span")

    asked = {} if since is None else {"since": since}  # 1.0.0 refuses the key even if it is null.
    _call("alerts", socket, json, show, **asked)


def explain(graph: Graph = None, socket: Socket = _DEFAULT, json: Json = False) -> None:
    """Show the vertices behind the last result, and each rule's state and limits."""

    def show(answer: dict[str, Any]) -> None:
        if answer["result"]:
            tables.print_result(answer["result"])
        numbers = ("value", "baseline", "below", "above")
        rows = (
            (r["alert"], r["state"], *(format_count(r.get(n)) for n in numbers))
            for r in answer["rules"]
        )
        print()
        tables.print_table(
            ("rule", "state", ">value", ">baseline", ">fires below", ">fires above"), rows
        )

    _call("explain", socket, json, show, graph=graph)


def pause(graph: Graphs = None, socket: Socket = _DEFAULT, json: Json = False) -> None:
    """Stop counting windows. Records are still read and stored."""
    _call("pause", socket, json, _print_message, graph=graph)


def resume(graph: Graphs = None, socket: Socket = _DEFAULT, json: Json = False) -> None:
    """Start counting windows again after a pause."""
    _call("resume", socket, json, _print_message, graph=graph)


def reload(socket: Socket = _DEFAULT, json: Json = False) -> None:
    """Load the config file again. If it has a mistake, the old config stays in use."""
    _call("reload", socket, json, _print_message)


def stop(socket: Socket = _DEFAULT, json: Json = False) -> None:
    """Store everything that was received, and stop the daemon."""
    deadline = time.monotonic() + _TIMEOUT
    _call("stop", socket, json, _print_message)
    while socket.exists():
        if time.monotonic() >= deadline:
            raise _still_running(socket)
        time.sleep(0.05)


COMMANDS = (status, evaluate, history, alerts, explain, pause, resume, reload, stop)
