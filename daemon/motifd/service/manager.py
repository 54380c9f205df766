"""Keeps the running sources, graphs and notifiers in step with the config."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import anyio
from anyio.abc import TaskGroup

from motifd.model.budget import working_memory
from motifd.model.errors import InputError, RunError
from motifd.model.read_memory import POOL
from motifd.model.text import explain
from motifd.model.units import MIB, SECOND
from motifd.monitor.checkpoint import Feed
from motifd.monitor.config import Config, SourceConfig
from motifd.monitor.graph import GraphMonitor
from motifd.passes.executors import executor_for, usable_threads
from motifd.service.alert_dispatcher import AlertDispatcher
from motifd.service.checkpoint import Checkpoint, load_checkpoint
from motifd.service.committer import Capture, Committer
from motifd.service.graph_runner import GraphRunner
from motifd.service.graph_set import GraphSet
from motifd.service.graph_stats import GraphStats, Json
from motifd.service.housekeeping import drop_and_merge_segments
from motifd.service.past_alerts import PastAlerts
from motifd.service.record_router import RecordRouter
from motifd.service.resources import Resources
from motifd.service.runtime import systemd
from motifd.service.runtime.memory import trim_near_ceiling
from motifd.service.runtime.steady_time import SteadyTime, TimeState
from motifd.service.runtime.threads import offload
from motifd.service.source_health import SourceHealth
from motifd.service.source_runner import SourceRunner
from motifd.service.write_buffer import WriteBuffer
from motifd.store.store import Store

log = logging.getLogger(__name__)
_START_TIMEOUT = 3.0
"""Seconds for which the start waits for each source to come up or fail."""
_INTAKE_RESERVE = 64 * MIB
"""Memory that counts may not use, because the daemon reads and merges while they run."""
_DISK_PATIENCE = 600 * SECOND
"""How long a disk may be full before open windows are given up to make room."""


class Manager:
    """Owns the daemon's parts, and starts, reloads and stops them.

    All of its state changes on the event loop, so a checkpoint never sees half a change.
    """

    def __init__(
        self,
        config: Config,
        load: Callable[[], Config],
        store: Store,
        url: str,
        on_result: Callable[[Json], None],
    ) -> None:
        self.config, self.url, self._load, self._on_result = config, url, load, on_result
        stored = load_checkpoint(store.catalogue)
        self._now = SteadyTime(stored.time).now
        buffer = WriteBuffer()
        committer = Committer(store, buffer, self._capture)
        POOL.resize(config.memory)
        executor = executor_for(config.scheduler, usable_threads())
        self.resources = Resources(store, buffer, committer, self._now, executor)
        self.sources: dict[str, SourceRunner] = {}
        self.graphs = GraphSet(stored.graphs, self._new_runner, lost_start=store.began_anew)
        self.dispatcher = AlertDispatcher(stored.notifiers, url, self._now, committer.commit)
        self.past_alerts = PastAlerts(stored.graphs, store.catalogue, buffer)
        self._routers = {
            name: self._new_router(name, feed) for name, feed in stored.sources.items()
        }
        self.stopping, self._stopped = anyio.Event(), anyio.Event()
        self._is_all_stored = False
        self.reload_error: str | None = None
        """Why the last reload was refused."""
        self._reloading, self._began = anyio.Lock(), anyio.current_time()

    @property
    def has_started(self) -> bool:
        patient = anyio.current_time() < self._began + _START_TIMEOUT
        return all(source.has_tried or not patient for source in self.sources.values())

    @property
    def is_ready(self) -> bool:
        listeners = (
            each for each in self.sources.values() if hasattr(each.config.source, "listen")
        )
        listening = all(each.health.up for each in listeners)
        return self.has_started and listening and not self.stopping.is_set()

    async def start(self, group: TaskGroup) -> None:
        self._group = group
        async with self._reloading:
            await self._apply(self.config)
        group.start_soon(self.resources.committer.run)
        group.start_soon(drop_and_merge_segments, self.resources.store, self.resources.committer)
        group.start_soon(self._watch_store)
        group.start_soon(trim_near_ceiling, lambda: self.config.memory)
        group.start_soon(self._settle_streams)

    async def reload(self) -> None:
        """Raises InputError, and changes nothing, if the new config is bad."""
        async with self._reloading:
            systemd.reloading()
            try:
                config = await offload(self._load)
                for key in "state_dir", "control_socket", "listen":
                    if getattr(config, key) != getattr(self.config, key):
                        raise InputError(f"{key} cannot change in a reload. Restart the daemon.")
                if self.stopping.is_set():
                    raise InputError("the daemon is stopping.")
            except Exception as error:
                self.reload_error = (
                    f"the new config is refused, and the old one stays: {explain(error)}"
                )
                log.error("%s", self.reload_error)
                raise InputError(self.reload_error) from None
            else:
                with anyio.CancelScope(shield=True):
                    await self._apply(config)
                self.reload_error = None
                log.info("the config is reloaded")
            finally:
                systemd.notify("READY=1")

    async def stop(self) -> None:
        """Stop the graphs and sources, and make the last commit."""
        async with self._reloading:
            for graph in self.graphs.runners.values():
                graph.stop()
            await self._stop_sources(list(self.sources))
            self._is_all_stored = await self.resources.committer.commit()
        self._stopped.set()

    async def wait_until_stopped(self) -> None:
        """Raises RunError unless all that was received is stored."""
        await self._stopped.wait()
        if not self._is_all_stored:
            raise RunError(
                f"{self.config.state_dir}: the last records could not be stored. Free some space."
            )

    async def _apply(self, config: Config) -> None:
        """Parts whose config is unchanged go on undisturbed."""
        used = {name: config.sources[name] for g in config.graphs.values() for name in g.sources}
        healths = {name: source.health for name, source in self.sources.items()}
        await self._stop_sources([n for n, s in self.sources.items() if used.get(n) != s.config])
        self._share_resources(config)
        graphs = self._configure_graphs(config, used)
        queues = self.dispatcher.configure(config.notifiers)
        self._dispatch_alerts(self._now().wall / SECOND)
        await self.resources.committer.commit()
        for graph in graphs:
            await graph.restore_last_result()
        for name in [name for name in used if name not in self.sources]:
            health = healths.get(name) or SourceHealth(name, self._now)
            self.sources[name] = SourceRunner(
                used[name], health, self._routers[name], self.resources
            )
            self._group.start_soon(self.sources[name].run)
        for each in graphs:
            self._group.start_soon(each.run)
        for queue in queues:
            self._group.start_soon(queue.run)

    def _share_resources(self, config: Config) -> None:
        resources, memory = self.resources, working_memory(config.memory)
        POOL.resize(config.memory)
        if config.scheduler != self.config.scheduler:
            self._group.start_soon(offload, resources.executor.close)
            resources.executor = executor_for(config.scheduler, usable_threads())
        resources.buffer.capacity = min(memory // 16, 32 * MIB)
        resources.committer.limit = config.store_limit
        intake = 3 * resources.buffer.capacity + _INTAKE_RESERVE
        resources.memory = (memory - intake) // len(config.graphs)
        self.config = config

    def _configure_graphs(self, config: Config, used: dict[str, SourceConfig]) -> list[GraphRunner]:
        for name, source in used.items():
            router = self._routers.setdefault(name, self._new_router(name, Feed(source.resumable)))
            router.feed = replace(router.feed, resumable=source.resumable)
        known = {each.key: each.config.sources for each in self.graphs.runners.values()}
        feeds = {name: self._routers[name].feed for name in used}
        fresh = self.graphs.configure(config.graphs, feeds, self._now())
        for graph in fresh:
            for name in set(graph.config.sources).difference(known.get(graph.key, ())):
                if name in self.sources:
                    self.sources[name].introduce(graph.monitor)
        return fresh

    async def _stop_sources(self, names: list[str]) -> None:
        async with anyio.create_task_group() as group:
            for name in names:
                group.start_soon(self.sources[name].stop)
        self.sources = {name: each for name, each in self.sources.items() if name not in names}

    def _new_router(self, source: str, feed: Feed) -> RecordRouter:
        buffer = self.resources.buffer
        return RecordRouter(source, feed, lambda: self.graphs.runners.values(), buffer, self._now)

    def _new_runner(self, monitor: GraphMonitor, stats: GraphStats) -> GraphRunner:
        return GraphRunner(
            monitor, stats, self.resources, self._publish, lambda: self.dispatcher.is_congested
        )

    def _publish(self, result: Json | None, end: float) -> None:
        self._dispatch_alerts(end)
        if result:
            with suppress(OSError):
                self._on_result(result)

    def _dispatch_alerts(self, time: float) -> None:
        """`time` is the end of the window that changed the alerts, or else the present."""
        runners = self.graphs.runners.items()
        firing = [(name, alert) for name, each in runners for alert in each.monitor.firing]
        self.dispatcher.update(firing)
        self.past_alerts.update(firing, time)

    def _capture(self) -> Capture:
        now, runners = self._now(), self.graphs.runners.values()
        retention = {r.key: r.monitor.retention(now) for r in runners}
        forgotten = self.graphs.forget_expired(now)
        checkpoint = Checkpoint(
            time=TimeState(now.steady, now.shift),
            graphs=self.graphs.checkpoint(now),
            sources={name: router.feed for name, router in self._routers.items()},
            notifiers=self.dispatcher.checkpoint(),
        )
        return Capture(checkpoint, retention, forgotten)

    async def _watch_store(self) -> None:
        buffer, committer = self.resources.buffer, self.resources.committer
        while True:
            await anyio.sleep(0.05)
            for graph in self.graphs.runners.values():
                if buffer.problem:
                    graph.monitor.store_blocked(self._now(), _DISK_PATIENCE * committer.has_failed)
                elif not buffer.is_full:
                    graph.monitor.store_freed(self._now())

    async def _settle_streams(self) -> None:
        while True:
            await anyio.sleep(0.05)
            for source in list(self.sources.values()):
                await source.sink.settle(at_once=False)
