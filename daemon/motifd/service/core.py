"""The running parts, and how they follow the config: taps, watches and outboxes over one store."""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from typing import Any

import anyio
from anyio.abc import TaskGroup

from motifd.model.budget import working_memory
from motifd.model.errors import InputError
from motifd.model.text import explain
from motifd.model.units import MIB, SECOND
from motifd.monitor.config import Config
from motifd.passes.executors import executor_for, usable_threads
from motifd.registry.plugins import registry
from motifd.service import systemd
from motifd.service.health import Health
from motifd.service.inflow import Inflow
from motifd.service.outbox import Outbox, notice
from motifd.service.steady import SteadyTime
from motifd.service.tap import Tap
from motifd.service.threads import offload
from motifd.service.timeline import PUSH_BACK, Timeline
from motifd.service.watch import Means, Watch
from motifd.store.snapshot import FOREVER
from motifd.store.store import Store

log = logging.getLogger(__name__)
Json = dict[str, Any]
_STARTING = 3.0
"""Seconds for which readiness waits on a source that is no listener."""
_GRACE = 86_400 * SECOND
"""How long at least the data of a graph outlives its table in the config."""


class Core:
    def __init__(
        self,
        config: Config,
        load: Callable[[], Config],
        store: Store,
        url: str,
        on_result: Callable[[Json], None],
    ) -> None:
        self.config, self._load, self._store, self._url = config, load, store, url
        self.taps: dict[str, Tap] = {}
        self.watches: dict[str, Watch] = {}
        self.stopping = anyio.Event()
        self._outboxes: dict[str, Outbox] = {}
        self._notes = store.catalogue.notes()
        self._time = SteadyTime(self._notes.get("time", {}))
        self._inflow = Inflow(store, self._take_notes)
        executor = executor_for(config.scheduler, usable_threads())
        self._means = Means(store, self._inflow, executor, 0, self._reading, self._publish)
        self._on_result, self._version = on_result, version("motifd")
        self._refusal: str | None = None
        self._reloading, self._began = anyio.Lock(), anyio.current_time()

    @property
    def started(self) -> bool:
        patient = anyio.current_time() < self._began + _STARTING
        return all(tap.tried or not patient for tap in self.taps.values())

    @property
    def ready(self) -> bool:
        listeners = (tap for tap in self.taps.values() if hasattr(tap.config.source, "listen"))
        return (
            self.started and all(tap.health.up for tap in listeners) and not self.stopping.is_set()
        )

    async def start(self, group: TaskGroup) -> None:
        self._group = group
        await self._apply(self.config)
        for task in self._inflow.run, self._settle, self._tidy:
            group.start_soon(task)

    async def reload(self) -> None:
        """Raises InputError, and changes nothing, if the new config is bad."""
        async with self._reloading:
            systemd.reloading()
            try:
                config = await offload(self._load)
                for key in "state_dir", "control_socket", "listen":
                    if getattr(config, key) != getattr(self.config, key):
                        raise InputError(f"{key} cannot change in a reload. Restart the daemon.")
            except Exception as error:
                self._refusal = (
                    f"the new config is refused, and the old one stays: {explain(error)}"
                )
                log.error("%s", self._refusal)
                raise InputError(self._refusal) from None
            else:
                await self._apply(config)
                self._refusal = None
                log.info("the config is reloaded")
            finally:
                systemd.notify("READY=1")

    async def stop(self) -> bool:
        """Returns whether all that was received is stored."""
        for watch in self.watches.values():
            watch.stop()
        await self._stop_taps(list(self.taps))
        return await self._inflow.flush()

    def status(self) -> Json:
        parts: dict[str, Any] = {
            "sources": {
                n: {"type": t.config.type} | t.health.status() for n, t in self.taps.items()
            },
            "graphs": {name: watch.status() for name, watch in self.watches.items()},
            "notifiers": {name: outbox.status() for name, outbox in self._outboxes.items()},
        }
        problems = [self._inflow.problem, self._refusal, *self._store.set_aside[-5:]]
        problems += [f"plugin {which}: {cause}" for which, cause in registry().failures.items()]
        for kind, members in parts.items():
            problems += [f"{kind[:-1]} {n}: {m['error']}" for n, m in members.items() if m["error"]]
        store = {"bytes": self._store.size, "full": bool(self._inflow.problem)}
        return parts | {
            "version": self._version,
            "url": self._url,
            "ready": self.ready,
            "problems": list(filter(None, problems)),
            "store": store | {"damaged": len(self._store.set_aside)},
            "plugin_failures": len(registry().failures),
            "reload_successful": self._refusal is None,
        }

    async def _apply(self, config: Config) -> None:
        """Parts whose config is unchanged go on undisturbed."""
        used = {
            name: config.sources[name] for graph in config.graphs.values() for name in graph.sources
        }
        healths = {name: tap.health for name, tap in self.taps.items()}
        await self._stop_taps(
            [name for name, tap in self.taps.items() if used.get(name) != tap.config]
        )
        if config.scheduler != self.config.scheduler:
            old, self._means.executor = (
                self._means.executor,
                executor_for(config.scheduler, usable_threads()),
            )
            self._group.start_soon(offload, old.close)
        self.config, memory = config, working_memory(config.memory)
        self._inflow.room, self._inflow.limit = min(memory // 16, 32 * MIB), config.store_limit
        self._means.memory = (memory - 3 * self._inflow.room) // len(config.graphs)
        with self._inflow.lock:
            self._apply_graphs(config)
            self._apply_notifiers(config)
        for name in [name for name in used if name not in self.taps]:
            health = healths.get(name) or Health(name)
            tap = self.taps[name] = Tap(
                used[name], health, self._inflow, partial(self._timelines, name)
            )
            for timeline in self._timelines(name):
                timeline.await_source(name, resumable=tap.resumable)
            tap.start(self._group)
        self._send_alerts()

    def _apply_graphs(self, config: Config) -> None:
        self._take_notes()
        for name in self.watches.keys() - config.graphs.keys():
            self.watches[name].stop()
        watches = {}
        for name, graph in config.graphs.items():
            if name not in self.watches:
                stored = self._notes.get(f"graph:{name}") or {}
                timeline = Timeline(graph, stored, self._store, self._inflow, self._time)
                watches[name] = Watch(timeline, stored, self._means)
                self._group.start_soon(watches[name].run)
            else:
                watches[name] = self.watches[name]
                if watches[name].config != graph:
                    watches[name].apply(graph)
        self.watches = watches

    def _apply_notifiers(self, config: Config) -> None:
        for name in self._outboxes.keys() - config.notifiers.keys():
            self._outboxes.pop(name).stop()
        for name, notifier in config.notifiers.items():
            old = self._outboxes.get(name)
            if old is None or old.notifier != notifier:
                if old:
                    old.stop()
                self._outboxes[name] = Outbox(name, notifier, self._notes["outboxes"].get(name, {}))
                self._group.start_soon(self._outboxes[name].run)

    async def _stop_taps(self, names: list[str]) -> None:
        async with anyio.create_task_group() as group:
            for name in names:
                group.start_soon(self.taps[name].stop)
        self.taps = {name: tap for name, tap in self.taps.items() if name not in names}

    def _timelines(self, source: str) -> list[Timeline]:
        return [each.timeline for each in self.watches.values() if source in each.config.sources]

    def _reading(self) -> list[str]:
        return [
            n for n, tap in self.taps.items() if tap.resumable and tap.health.up and not tap.resting
        ]

    def _publish(self, result: Json) -> None:
        self._send_alerts()
        with suppress(OSError):
            self._on_result(result)

    def _send_alerts(self) -> None:
        firing = [
            (name, alert) for name, each in self.watches.items() for alert in each.alerting.firing
        ]
        with self._inflow.lock:
            for outbox in self._outboxes.values():
                outbox.update([notice(name, alert, self._url) for name, alert in firing])

    def _take_notes(self) -> Json:
        """All state but segments, marks and results. Call it under the inflow's lock."""
        notes: Json = {"time": self._time.dump()}
        for name, watch in self.watches.items():
            length = watch.config.windows.length
            kept = FOREVER if length is None else self._time.now() + max(length, _GRACE)
            notes[f"graph:{name}"] = watch.timeline.dump() | watch.dump() | {"kept_until": kept}
        outboxes = {name: outbox.dump() for name, outbox in self._outboxes.items()}
        notes["outboxes"] = outboxes if self.watches else self._notes.get("outboxes", {})
        self._notes = self._notes | notes
        return notes

    async def _settle(self) -> None:
        while True:
            await anyio.sleep(0.05)
            for watch in self.watches.values():
                if self._inflow.problem:
                    watch.timeline.interrupt(PUSH_BACK, lost=False)
                elif not self._inflow.crowded:
                    watch.timeline.resume(PUSH_BACK)
            for tap in list(self.taps.values()):
                await tap.settle(now=False)

    async def _tidy(self) -> None:
        while True:
            more = False
            for watch in list(self.watches.values()):
                with suppress(OSError):  # The inflow reports a store that cannot be written.
                    more |= await offload(watch.timeline.tidy, abandon=True)
            for key, note in self._notes.items():
                kind, _, name = key.partition(":")
                retired = kind == "graph" and name not in self.watches
                if retired and note["kept_until"] < self._time.now():
                    await offload(partial(self._store.expire, name, FOREVER))
            await anyio.sleep(0 if more else 0.25)
