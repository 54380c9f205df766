"""Counts one window of a graph from the segments in the store."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from motifd.model.budget import release_memory
from motifd.model.errors import RunError
from motifd.model.results import Result
from motifd.monitor.baselines import Baseline
from motifd.monitor.evaluation import Evaluator
from motifd.monitor.graph import Count, Window
from motifd.monitor.graph_config import GraphConfig
from motifd.monitor.window_results import count_window
from motifd.service.resources import Resources
from motifd.service.runtime.threads import offload
from motifd.store.compaction import Entry
from motifd.store.runs import DamageError
from motifd.store.spool import Spool
from motifd.store.window_cache import WindowCache


class WindowCounter:
    """Runs one graph's counts on a thread, and reports any data that the store could not give."""

    def __init__(self, config: GraphConfig, key: str, resources: Resources) -> None:
        self._key, self._resources, self._stopped = key, resources, threading.Event()
        self._config, self._cache = config, WindowCache(config.windows.every)
        self._evaluator = Evaluator(
            config.tracking, resources.executor, config.timeout, self._check
        )

    def stop(self) -> None:
        """End the count that is under way, and refuse further ones."""
        self._stopped.set()

    async def count(self, window: Window, baseline: Baseline) -> tuple[Result, Count]:
        """It sees the store as it is at the call. A damaged segment is set aside and left out."""
        store = self._resources.store
        with store.reading(self._key) as entries:
            while True:
                try:
                    return await offload(
                        lambda: self._count(window, baseline, entries), abandon=True
                    )
                except DamageError as error:
                    if not await offload(partial(store.condemn, error, entries)):
                        raise

    def _count(
        self, window: Window, baseline: Baseline, entries: Sequence[Entry]
    ) -> tuple[Result, Count]:
        resources = self._resources
        executor, memory = resources.executor, resources.memory
        self._evaluator.executor = executor
        segments = [entry.segment for entry in entries if not entry.damaged]
        with Spool(memory // 4, resources.store.scratch, shared=executor.remote) as spool:
            result, count = count_window(
                self._config,
                window,
                baseline,
                segments,
                self._evaluator,
                spool,
                memory,
                self._cache,
            )
        release_memory()
        later = (entry.segment.first for entry in entries if entry.segment.last >= window.end)
        has_damage = count.has_damage or any(
            _is_unfit(entry, window, self._config.novel) for entry in entries
        )
        return result, replace(count, next_record=min(later, default=None), has_damage=has_damage)

    def _check(self) -> None:
        if self._stopped.is_set():
            raise RunError("the graph was changed or removed during the count")


def _is_unfit(entry: Entry, window: Window, novel: int) -> bool:
    """A segment keeps each edge's last update, so it cannot be cut at a window's end."""
    if entry.damaged:
        return entry.cell < window.end and entry.segment.last >= window.start - novel
    return entry.cell < window.end <= entry.segment.last
