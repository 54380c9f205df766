"""`replay`: the daemon's windows and rules over records that carry their own times."""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

from motifd.model.errors import InputError
from motifd.model.formats import Reading
from motifd.model.results import WindowResult
from motifd.model.text import suggest
from motifd.model.units import format_time, seconds
from motifd.monitor.alerting import COMPARED, Alerting, Observation
from motifd.monitor.config import READING_KEYS, load_config
from motifd.monitor.counting import Counting
from motifd.monitor.evaluation import Evaluator
from motifd.monitor.graph_config import GraphConfig, default_rules
from motifd.monitor.windows import Windows, standing
from motifd.offline.feeds import total
from motifd.offline.job import Job, size_of
from motifd.offline.loading import load
from motifd.store.merging import joined, merged_runs
from motifd.store.segment import Segment
from motifd.store.snapshot import take_snapshot
from motifd.store.spool import Spool

_MOST_WINDOWS = 10_000_000


def plan_replay(
    reading: Reading,
    counting: dict[str, Any],
    window: str | None,
    every: str | None,
    config: Path | None,
    name: str | None,
) -> tuple[Reading, GraphConfig]:
    """What was asked for takes the place of what the config says."""
    if (window is None) == (config is None) or (every and config):
        raise InputError("replay needs either --window (with --every) or --config. Give one.")
    if config is None:
        asked = Counting(**counting)
        windows = Windows.parse(window or "", every)
        if windows.length is None and not every:
            raise InputError("--window all has no length to step by. Pass --every.")
        return reading, GraphConfig(name or "replay", windows, asked, default_rules(asked))
    loaded = load_config(config)
    if name is None and len(loaded.graphs) == 1:
        (name,) = loaded.graphs
    if name not in loaded.graphs:
        raise InputError(
            f"{config}: choose a graph with --graph. {suggest(name or '', loaded.graphs)}"
        )
    graph = loaded.graphs[name]
    if len(readings := {loaded.sources[source].reading for source in graph.sources}) == 1:
        given = {key: value for key in READING_KEYS if (value := getattr(reading, key))}
        reading = replace(readings.pop(), **given)
    return reading, replace(graph, counting=replace(graph.counting, **counting))


class _Past:
    """The typical windows that rules can still reach."""

    def __init__(self) -> None:
        self._ends: list[int] = []
        self._seen: list[Observation] = []

    def __call__(self, after: int, last: int) -> Observation | None:
        at = bisect_right(self._ends, last) - 1
        return self._seen[at] if at >= 0 and self._ends[at] > after else None

    def add(self, end: int, seen: Observation, alerting: Alerting) -> None:
        self._ends.append(end)
        self._seen.append(seen)
        stale = bisect_left(self._ends, end - (COMPARED + 1) * alerting.windows.span)
        while stale and self._seen[stale - 1].tops:
            stale -= 1
            self._seen[stale].tops.clear()
        gone = bisect_left(self._ends, end - alerting.reach)
        del self._ends[:gone], self._seen[:gone]


def replay_windows(job: Job, graph: GraphConfig) -> Iterator[WindowResult]:
    job = replace(job, reading=replace(job.reading, times="needed"))
    feeds, windows, memory = job.feeds(), graph.windows, job.working
    with job.executor() as executor, Spool(memory // 8) as spool:
        job.progress.begin("reading", size_of(feeds))
        segments = load(feeds, spool, memory=memory, threads=executor.threads, every=windows.every)
        total(feeds)
        if not segments:
            return
        segments.sort(key=lambda segment: windows.floor(segment.first))
        first, last = min(s.first for s in segments), max(s.last for s in segments)
        ends = _ends(windows, first, last)
        evaluator, alerting = Evaluator(graph.tracking, executor), Alerting(graph.rules, windows)
        past, lulls = _Past(), deque([0], maxlen=24)
        job.progress.begin("windows", len(ends))
        for end, inside in zip(ends, _contents(segments, windows, ends, memory), strict=True):
            start = windows.start(end)
            with Spool(memory // 16, shared=executor.remote) as merged:
                snapshot = take_snapshot(
                    inside, merged, start=start, end=end, memory=memory, threads=executor.threads
                )
                left = memory * 15 // 16 - spool.held - merged.held
                result = evaluator.evaluate(
                    snapshot.graph,
                    snapshot.names,
                    memory=left,
                    vertices=snapshot.vertices,
                )
            trust = standing(windows, end, windows.floor(first), snapshot.newest)
            if end == ends[-1] and end - last > windows.span // 10 + median(lulls):
                trust = replace(trust, falls=False)  # The records end well before the window does.
            if start < first - windows.span // 10 and windows.length and len(ends) > 1:
                trust = replace(trust, falls=False)
            lulls.extend([] if snapshot.newest is None else [end - snapshot.newest])
            alerting.advance(end, seen := Observation.of(result), trust, past)
            if trust.typical:
                past.add(end, seen, alerting)
            job.progress.advance(1)
            yield WindowResult(
                **graph.shown(result),
                graph=graph.name,
                start=seconds(start if windows.length else windows.floor(first)),
                end=seconds(end),
                alerts=alerting.firing,
            )


def _ends(windows: Windows, first: int, last: int) -> range:
    step = windows.every
    ends = range(windows.floor(first) + step, windows.floor(last) + 2 * step, step)
    if len(ends) > _MOST_WINDOWS:
        raise InputError(
            f"the records run from {format_time(seconds(first))} to {format_time(seconds(last))}, "
            f"which is {len(ends):,} windows. Check the --time column, or use a longer --every."
        )
    return ends


def _contents(
    segments: list[Segment], windows: Windows, ends: range, memory: int
) -> Iterator[list[Segment]]:
    """The segments that each window may need. For `all`, the older ones are folded into one."""
    cells = [windows.floor(segment.first) for segment in segments]
    folded: list[Segment] = []
    done = 0
    with ExitStack() as held:
        for end in ends:
            first = max(bisect_left(cells, windows.floor(windows.start(end))), done)
            inside = folded + segments[first : (after := bisect_left(cells, end))]
            if windows.length is None and len(inside) > 16:
                with held.pop_all():
                    spool = held.enter_context(Spool(memory // 32))
                    inside = folded = [joined(inside, list(map(spool.keep, merged_runs(inside))))]
                done = after
            yield inside
