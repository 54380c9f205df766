"""What each control command does. It returns the JSON that the command prints."""

from collections.abc import Awaitable, Callable, Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

import anyio

from motifd.model.errors import InputError, RunError
from motifd.model.text import suggest
from motifd.model.units import SECOND, format_time, parse_span
from motifd.service.api.status import status
from motifd.service.graph_runner import GraphRunner
from motifd.service.manager import Manager
from motifd.service.runtime.threads import offload

_CATCH_UP_TIMEOUT = 120.0
_PIECE = 1 << 18


class Streamed(NamedTuple):
    """An answer whose JSON is sent in pieces."""

    pieces: Iterator[bytes]
    warning: str | None


def _graph(manager: Manager, name: str | None) -> GraphRunner:
    runners = manager.graphs.runners
    if name is None and len(runners) == 1:
        (name,) = runners
    if name not in runners:
        cause = "there are several graphs, so name one" if name is None else f"no graph {name!r}"
        raise InputError(f"{cause}. {suggest(name or '', runners)}")
    return runners[name]


async def _status(manager: Manager) -> Any:
    return status(manager)


async def _evaluate(manager: Manager, graph: str | None) -> Any:
    """If a reload replaces the graph during the count, the new one is counted."""
    sources = _graph(manager, graph).config.sources
    with anyio.move_on_after(_CATCH_UP_TIMEOUT):
        async with anyio.create_task_group() as group:
            for source in manager.sources.keys() & set(sources):
                group.start_soon(manager.sources[source].catch_up)
    while True:
        runner = _graph(manager, graph)
        try:
            result = await runner.evaluate_now()
        except RunError:
            if runner is _graph(manager, graph):
                raise
        else:
            if runner is _graph(manager, graph):
                return result


async def _history(manager: Manager, graph: str | None, limit: int) -> Streamed:
    """In pieces, since a long history with many top vertices does not fit in memory."""
    stored = _graph(manager, graph).results
    results, warning = stored.latest(int(limit)), None
    if (end := await offload(lambda: stored.last_of_another_shape(int(limit)))) is not None:
        warning = (
            "the graph's selection, window or induced was changed after the window that ends at "
            f"{format_time(end)} UTC. Do not compare the results up to there with later ones."
        )

    def pieces() -> Iterator[bytes]:
        piece = bytearray(b"[")
        for at, result in enumerate(results):
            piece += b"," * bool(at)
            for start in range(0, len(result), _PIECE):
                piece += result[start : start + _PIECE]
                if len(piece) >= _PIECE:
                    yield bytes(piece)
                    piece.clear()
        yield bytes(piece + b"]")

    return Streamed(pieces(), warning)


async def _alerts(manager: Manager, since: str | None = None) -> Any:
    runners = manager.graphs.runners.items()
    if since is not None:
        timed = ((name, each.monitor) for name, each in runners if each.config.clock == "event")
        latest = {name: monitor.counted_until[1] / SECOND for name, monitor in timed}
        now = manager.resources.now().wall / SECOND
        return await manager.past_alerts.since(parse_span(since) / SECOND, now, latest)
    return [{"graph": name} | asdict(a) for name, each in runners for a in each.monitor.firing]


async def _explain(manager: Manager, graph: str | None) -> Any:
    runner = _graph(manager, graph)
    return {"graph": runner.config.name} | runner.status()


async def _set_paused(manager: Manager, graph: str | None, paused: bool) -> Any:
    runners = list(manager.graphs.runners.values()) if graph is None else [_graph(manager, graph)]
    for runner in runners:
        if runner.monitor.paused and not paused:
            runner.stats.last_scheduled = manager.resources.now().wall / SECOND
        runner.monitor.paused = paused
    is_stored = await manager.resources.committer.commit()
    names = ", ".join(runner.config.name for runner in runners)
    message = f"{'paused' if paused else 'resumed'} {names}"
    if not is_stored:
        message += ", but a restart undoes that until the store can be written. Free some space."
    return {"message": message}


async def _reload(manager: Manager) -> Any:
    await manager.reload()
    return {"message": "reloaded"}


async def _stop(manager: Manager) -> Any:
    """It answers after the last commit, so that the command fails if that did."""
    manager.stopping.set()
    await manager.wait_until_stopped()
    return {"message": "stopping"}


COMMANDS: dict[str, Callable[..., Awaitable[Any]]] = {
    "status": _status,
    "evaluate": _evaluate,
    "history": _history,
    "alerts": _alerts,
    "explain": _explain,
    "pause": lambda manager, graph: _set_paused(manager, graph, True),
    "resume": lambda manager, graph: _set_paused(manager, graph, False),
    "reload": _reload,
    "stop": _stop,
}
