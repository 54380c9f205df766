"""What each control command does. It returns the JSON that the command prints."""

from collections.abc import Awaitable, Callable
from dataclasses import asdict
from typing import Any

import anyio

from motifd.model.errors import InputError
from motifd.model.text import suggest
from motifd.service.core import Core
from motifd.service.threads import offload
from motifd.service.watch import Watch

_CATCHING_UP = 120.0


def _watch(core: Core, graph: str | None) -> Watch:
    if graph is None and len(core.watches) == 1:
        (graph,) = core.watches
    if graph not in core.watches:
        cause = "name a graph" if graph is None else f"no graph {graph!r}"
        raise InputError(f"{cause}. {suggest(graph or '', core.watches)}")
    return core.watches[graph]


async def _status(core: Core) -> Any:
    return core.status()


async def _evaluate(core: Core, graph: str | None) -> Any:
    watch = _watch(core, graph)
    with anyio.move_on_after(_CATCHING_UP):
        async with anyio.create_task_group() as group:
            for name, tap in core.taps.items():
                group.start_soon(tap.catch_up if name in watch.config.sources else tap.settle)
    return await watch.evaluate_now()


async def _history(core: Core, graph: str | None, limit: int) -> Any:
    results = _watch(core, graph).results
    return await offload(lambda: results.latest(limit))


async def _alerts(core: Core) -> Any:
    watches = core.watches.items()
    return [
        {"graph": name} | asdict(alert) for name, each in watches for alert in each.alerting.firing
    ]


async def _explain(core: Core, graph: str | None) -> Any:
    watch = _watch(core, graph)
    return {"graph": watch.config.name} | watch.status()


async def _set_paused(core: Core, graph: str | None, paused: bool) -> Any:
    watches = list(core.watches.values()) if graph is None else [_watch(core, graph)]
    for watch in watches:
        watch.paused = paused
    names = ", ".join(watch.config.name for watch in watches)
    return {"message": f"{'paused' if paused else 'resumed'} {names}"}


async def _reload(core: Core) -> Any:
    await core.reload()
    return {"message": "reloaded"}


async def _stop(core: Core) -> Any:
    core.stopping.set()
    return {"message": "stopping"}


COMMANDS: dict[str, Callable[..., Awaitable[Any]]] = {
    "status": _status,
    "evaluate": _evaluate,
    "history": _history,
    "alerts": _alerts,
    "explain": _explain,
    "pause": lambda core, graph: _set_paused(core, graph, True),
    "resume": lambda core, graph: _set_paused(core, graph, False),
    "reload": _reload,
    "stop": _stop,
}
