"""One graph's evaluations: on its schedule, and on request."""

import logging
import threading
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

import anyio

from motifd.model.budget import release_memory
from motifd.model.errors import RunError
from motifd.model.results import Result, WindowResult
from motifd.model.text import explain
from motifd.model.units import SECOND, seconds
from motifd.monitor.alerting import COMPARED, Alerting, Observation
from motifd.monitor.evaluation import Evaluator
from motifd.monitor.graph_config import GraphConfig
from motifd.monitor.windows import Standing
from motifd.passes.executors import Threads
from motifd.service.inflow import Inflow
from motifd.service.threads import offload
from motifd.service.timeline import Timeline
from motifd.store.results import Results
from motifd.store.runs import DamageError
from motifd.store.snapshot import take_snapshot
from motifd.store.spool import Spool
from motifd.store.store import Store

log = logging.getLogger(__name__)
Json = dict[str, Any]
_HISTORY = 1000


@dataclass
class Means:
    """What the daemon lends every graph."""

    store: Store
    inflow: Inflow
    executor: Threads
    memory: int
    reading: Callable[[], list[str]]
    """The sources that are amid a backlog."""
    on_result: Callable[[Json], None]


class Watch:
    def __init__(self, timeline: Timeline, stored: Json, means: Means) -> None:
        self.timeline, self._means = timeline, means
        self.paused: bool = stored.get("paused", False)
        self.error: str | None = None
        self.evaluations = self.skipped = self._kept = 0
        self.failures: Counter[str] = Counter()
        self.duration: float | None = None
        self._turn, self._scope, self._ended = anyio.Lock(), anyio.CancelScope(), threading.Event()
        self._configure(stored.get("alerts", {}))
        self.result: Json | None = None

    @property
    def config(self) -> GraphConfig:
        return self.timeline.config

    def dump(self) -> Json:
        return {"paused": self.paused, "alerts": self.alerting.dump()}

    def apply(self, config: GraphConfig) -> None:
        shape = self.results.shape
        self.timeline.apply(config)
        self._configure(self.alerting.dump())
        self.result = self._current(self.result) if shape == self.results.shape else None

    def stop(self) -> None:
        self._ended.set()
        self._scope.cancel()

    async def run(self) -> None:
        with self._scope:
            await self._recall()
            first = True
            while True:
                self.timeline.tick(self._means.reading())
                end, missed = self.timeline.take()
                if end is None or self.paused:
                    self.timeline.busy = False
                    await anyio.sleep(min(self.config.windows.every / SECOND / 10, 0.05))
                else:
                    self.skipped += 0 if first else missed
                    with suppress(RunError):
                        await self._evaluate(end, scheduled=True)
                    if not self.timeline.timed and (overrun := self.timeline.take())[0]:
                        self.skipped += overrun[1] + 1
                first = False

    async def evaluate_now(self) -> Json:
        """Raises RunError if the window cannot be counted."""
        self.timeline.tick(self._means.reading())
        return await self._evaluate(None, scheduled=False)

    def status(self) -> Json:
        return {
            "windows": str(self.config.windows),
            "clock": "event" if self.timeline.timed else "arrival",
            "sources": list(self.config.sources),
            "induced": self.config.counting.induced,
            "paused": self.paused,
            "error": self.error,
            "evaluations": self.evaluations,
            "skipped": self.skipped,
            "failures": {
                each.name: self.failures[each.name] for each in self.config.counting.patterns
            },
            "duration": self.duration,
            "rules": self.alerting.explain(),
            "result": self.result
            and self.result | {"alerts": list(map(asdict, self.alerting.firing))},
        }

    def _configure(self, alerts: Json) -> None:
        config = self.config
        self.alerting = Alerting(config.rules, config.windows)
        self.alerting.load(alerts)
        self._evaluator = Evaluator(
            config.tracking, self._means.executor, config.timeout, self._check
        )
        shape = f"{config.windows.length} {config.counting.induced}"
        self.results = Results(self._means.store.catalogue, config.name, shape)

    def _check(self) -> None:
        if self._ended.is_set():
            raise RunError("the graph is no longer watched")

    def _current(self, result: Json | None) -> Json | None:
        """Without the motifs that are no longer counted."""
        names = {each.name for each in self.config.counting.patterns}
        return result and result | {"motifs": [m for m in result["motifs"] if m["motif"] in names]}

    async def _recall(self) -> None:
        """After a restart, the last result stands for as long as it would have."""
        with suppress(Exception):
            (last,) = await offload(lambda: self.results.latest(1))
            age = (self.timeline.now() + self.timeline.shift) / SECOND - last["end"]
            if self.timeline.timed or age < self.config.windows.every / SECOND:
                self.result = self.result or self._current(last)

    async def _evaluate(self, end: int | None, *, scheduled: bool) -> Json:
        async with self._turn:
            began, config = anyio.current_time(), self.config
            at = self.timeline.present() if end is None else end
            durable = await self._means.inflow.flush()
            try:
                result = await offload(
                    lambda: self._work(config, at, scheduled, durable), abandon=True
                )
            except Exception as error:
                self.result = None
                self._account(explain(error), [each.name for each in config.counting.patterns])
                raise RunError(f"graph {config.name}: {self.error}") from error
            failed = {m["motif"]: m["failure"] for m in result["motifs"] if m["failure"]}
            self._account(next((f"{m}: {why}" for m, why in failed.items()), None), list(failed))
            self.duration, self.result = anyio.current_time() - began, self._current(result)
            if scheduled:
                self._means.on_result(result)
            return result

    def _account(self, error: str | None, motifs: list[str]) -> None:
        self.evaluations += 1
        self.failures.update(motifs)
        if error and not self.error:
            log.error("graph %s: %s", self.config.name, error)
        self.error = error

    def _work(self, config: GraphConfig, end: int, scheduled: bool, durable: bool) -> Json:
        while True:
            try:
                result, trust = self._count(config, end, durable)
                break
            except DamageError as error:
                if not self._means.store.condemn(error):
                    raise
        seen, shift = Observation.of(result), self.timeline.shift
        judging = scheduled and config is self.config
        if judging:
            alerting = self.alerting.copy()
            alerting.advance(end, seen, trust, self._past, shift)
            self.alerting = alerting if config is self.config else self.alerting
        start = (
            config.windows.start(end)
            if config.windows.length
            else min(self.timeline.clock.origin, end)
        )
        times: Json = {"start": seconds(start + shift), "end": seconds(end + shift)}
        shown = asdict(
            WindowResult(
                **config.shown(result), **times, graph=config.name, alerts=self.alerting.firing
            )
        )
        if judging:
            self._keep(end, trust, seen, shown)
        return shown

    def _count(self, config: GraphConfig, end: int, durable: bool) -> tuple[Result, Standing]:
        means, start = self._means, config.windows.start(end)
        self._evaluator.executor = means.executor
        spool = Spool(means.memory // 4, means.store.scratch, shared=means.executor.remote)
        with means.store.reading(config.name) as entries, spool:
            segments = [entry.segment for entry in entries if not entry.damaged]
            snapshot = take_snapshot(
                segments,
                spool,
                start=start,
                end=end,
                memory=means.memory,
                threads=means.executor.threads,
            )
            damaged = any(entry.damaged and entry.segment.overlaps(start, end) for entry in entries)
            complete, trust = self.timeline.judge(
                end, snapshot.newest, damaged=damaged or not durable
            )
            if snapshot.newest is None:
                later = (segment.first for segment in segments if segment.first >= end)
                self.timeline.pass_over_void(min(later, default=None))
            result = self._evaluator.evaluate(
                snapshot.graph,
                snapshot.names,
                memory=means.memory - spool.held,
                vertices=snapshot.vertices,
            )
        release_memory()
        return replace(result, complete=complete), trust

    def _past(self, after: int, last: int) -> Observation | None:
        found = self.results.typical(after, last)
        return Observation(*found) if found else None

    def _keep(self, end: int, trust: Standing, seen: Observation, shown: Json) -> None:
        windows = self.config.windows
        with suppress(OSError):  # The inflow reports a store that cannot be written.
            self.results.add(end, trust.typical, seen.counts, seen.tops, shown)
            self._kept += 1
            if self._kept % 16 == 1:
                history = end - _HISTORY * windows.every
                self.results.prune(
                    tops=end - (COMPARED + 1) * windows.span if trust.typical else history,
                    results=history,
                    counts=min(history, end - self.alerting.reach),
                )
