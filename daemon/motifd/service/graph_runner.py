"""Drives one graph's monitor: counts the windows that it asks for, and commits their results."""

import json
import logging
from collections.abc import Callable
from dataclasses import asdict, replace
from math import inf

import anyio

from motifd.model.errors import RunError
from motifd.model.results import Result
from motifd.model.selector import Selector
from motifd.model.text import explain
from motifd.model.units import SECOND, format_time, seconds
from motifd.monitor.baselines import Baseline
from motifd.monitor.graph import FAILED, Count, GraphMonitor, Window
from motifd.monitor.graph_config import SourceOptions
from motifd.monitor.rules import Rule, RuleReading, Thresholds
from motifd.monitor.window_results import RowBuilder, window_result, with_result
from motifd.service.checkpoint import store_key
from motifd.service.graph_stats import GraphStats, Json
from motifd.service.resources import Resources
from motifd.service.runtime.threads import offload
from motifd.service.window_counter import WindowCounter
from motifd.store.results import Results

log = logging.getLogger(__name__)


class GraphRunner:
    """Counts one graph's windows as they fall due, and stores and publishes their results.

    `publish` is called after each scheduled window, with its result (None unless it is the latest)
    and its end. While `must_wait` says that notifications are piling up, windows on the event clock
    are held back.
    """

    def __init__(
        self,
        monitor: GraphMonitor,
        stats: GraphStats,
        resources: Resources,
        publish: Callable[[Json | None, float], None],
        must_wait: Callable[[], bool] = lambda: False,
    ) -> None:
        self.monitor, self.stats, self.config = monitor, stats, monitor.config
        self.key = store_key(self.config.name, self.config.clock)
        self.results = Results(resources.store.catalogue, self.key, self.config.shape)
        self.selectors = {
            name: Selector(
                self.config.selection, self.config.source_options.get(name, SourceOptions()).ids
            )
            for name in self.config.sources
        }
        self._resources, self._publish, self._must_wait = resources, publish, must_wait
        self._counter = WindowCounter(self.config, self.key, resources)
        self._rows = RowBuilder(monitor, self.key)
        self._readings = {r.name: RuleReading(None, r.thresholds([])) for r in self.config.rules}
        self._counting, self._scope = anyio.Lock(), anyio.CancelScope()
        self._told_of_strays = monitor.counted_until[0] > monitor.clock.origin

    async def restore_last_result(self) -> None:
        """Show the rules' limits and the last stored result again, if they still apply."""
        end = self.monitor.counted_until[1]
        baseline = await offload(lambda: self.monitor.baselines.look_up(end, self.results))
        last, last_readings = await offload(self._read_last_result)
        for rule in self.config.rules:
            value, limit = last_readings.get(rule.name, (None, None))
            thresholds = baseline.thresholds.get(rule.name)
            if rule.by and limit is not None and rule.history_key in baseline.history:
                thresholds = Thresholds(-inf, limit, None)
            self._readings[rule.name] = RuleReading(value, thresholds)
        if last and not self.stats.result:
            age = self._resources.now().wall / SECOND - last["end"]
            if self.config.clock == "event" or age < self.config.windows.every / SECOND:
                self.stats.show(last)

    async def run(self) -> None:
        with self._scope:
            while True:
                waits = self.config.clock == "event" and self._must_wait()
                if waits or not await self.step():
                    await anyio.sleep(min(self.config.windows.every / SECOND / 10, 0.05))

    def stop(self) -> None:
        self._counter.stop()
        self._scope.cancel()

    async def step(self) -> bool:
        """Count the window that is due. Returns whether there was one."""
        async with self._counting:
            if not (window := self.monitor.next_window(self._resources.now())):
                return False
            self._report_left_out(window)
            committer = self._resources.committer
            # On the arrival clock, only the checkpoint tells a restart that this window was begun.
            is_stored = self.config.clock == "event" and committer.is_settled
            is_stored = is_stored or await committer.commit()
            await anyio.lowlevel.checkpoint_if_cancelled()
            baselines = self.monitor.baselines
            baseline = await offload(lambda: baselines.look_up(window.end, self.results))
            try:
                result, count = await self._count(window, baseline, is_stored)
            except RunError:
                result, count = None, FAILED
            await self._record_outcome(window, baseline, result, count)
            return True

    async def evaluate_now(self) -> Json:
        """Count the window that ends now. Raises RunError if that fails."""
        async with self._counting:
            taken: list[Window] = []
            is_stored = await self._resources.committer.commit(
                lambda: taken.append(self.monitor.current_window(self._resources.now()))
            )
            result, count = await self._count(taken[0], Baseline(), is_stored)
            complete = self.monitor.is_complete(taken[0], count)
            found = window_result(
                self.config, taken[0], result, count, complete, self.monitor.firing
            )
            shown = await offload(lambda: asdict(found))
            self.stats.show(shown)
            return shown

    def status(self) -> Json:
        config, stats = self.config, self.stats
        alerts = list(map(asdict, self.monitor.firing))
        return {
            "windows": str(config.windows),
            "clock": config.clock,
            "sources": list(config.sources),
            "induced": config.counting.induced,
            "paused": self.monitor.paused,
            "error": stats.error or self._selection_problem(),
            "evaluations": stats.evaluations,
            "skipped": stats.skipped,
            "filtered": stats.filtered,
            "failures": {each.name: stats.failures[each.name] for each in config.counting.patterns},
            "duration": stats.duration,
            "rules": [self._rule_status(rule) for rule in config.rules],
            "result": stats.result and stats.result | {"alerts": alerts},
        }

    def _read_last_result(self) -> tuple[Json | None, Json]:
        """With its rules' readings. One of other windows or other traffic is left out."""
        if not self.results.is_latest_of_this_shape():
            return None, {}
        result = next(self.results.latest(1), b"null")
        readings = next((text for _, text in self.results.with_readings(1)), None)
        return json.loads(result), json.loads(readings or "{}")

    async def _count(
        self, window: Window, baseline: Baseline, is_stored: bool
    ) -> tuple[Result, Count]:
        began = self._resources.now().steady
        try:
            result, count = await self._counter.count(window, baseline)
        except Exception as error:
            if not self._scope.cancel_called:
                self.stats.note_failure(explain(error))
            raise RunError(f"graph {self.config.name}: {explain(error)}") from error
        failures = {each.motif: each.failure for each in result.motifs if each.failure}
        self.stats.note_count(failures, (self._resources.now().steady - began) / SECOND)
        return result, count if is_stored else replace(count, has_damage=True)

    async def _record_outcome(
        self, window: Window, baseline: Baseline, result: Result | None, count: Count
    ) -> None:
        """The schedule, the alerts, the result and the notifications all change in one step."""
        if self._scope.cancel_called or self.monitor.paused:
            return
        now = self._resources.now()
        outcome = self.monitor.window_counted(window, count, baseline, now)
        row, latest = self._rows.build(window, count, outcome), None
        if result:
            shown = window_result(
                self.config, window, result, count, outcome.complete, outcome.alerts
            )
            row, self.stats.last_scheduled = with_result(row, shown), now.wall / SECOND
            latest = json.loads(row.full or row.result or "") if outcome.is_latest else None
        if outcome.is_latest:
            self._readings = outcome.readings
            self.stats.show(latest)
        self._resources.buffer.add_result(row)
        self._publish(latest, window.unix_end)
        await self._resources.committer.commit()

    def _selection_problem(self) -> str | None:
        for source, selector in self.selectors.items():
            if key := selector.lacking:
                cure = f"Have the sender log them, or use the source's where in place of {key}."
                return f"records of the source {source} have no {key}, and are left out. {cure}"
        return None

    def _rule_status(self, rule: Rule) -> Json:
        reading = self._readings[rule.name]
        low, high, usual, _ = reading.thresholds or Thresholds(-inf, inf, None)
        return {
            "alert": rule.name,
            "motif": rule.motif,
            "measure": rule.measure,
            "by": rule.by,
            "state": self.monitor.alert_state(rule.name, reading.thresholds).value,
            "value": reading.value,
            "limit": reading.limit,
            "baseline": usual,
            "below": low if low > 0 else None,
            "above": high if high < inf else None,
        }

    def _report_left_out(self, window: Window) -> None:
        name, skipped = self.config.name, window.turn.skipped if window.turn else 0
        self.stats.skipped += skipped
        if skipped and self.config.clock == "event":
            log.warning(
                "graph %s: counting cannot keep up, so %d windows before %s are skipped. "
                "Use a longer every, or count them with motifd replay.",
                *(name, skipped, format_time(window.unix_end)),
            )
        if not self._told_of_strays and (start := self.monitor.clock.start) and start.strays:
            self._told_of_strays = True
            log.warning(
                "graph %s: windows start at %s. Records dated long before that get none: "
                "%d, the first at %s. Check the sender's clock.",
                *(name, format_time(seconds(start.first))),
                *(start.strays, format_time(seconds(start.first_stray))),
            )
