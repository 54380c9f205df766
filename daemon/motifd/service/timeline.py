"""One graph's edges over time: what is let in, what is missing, and what may be dropped."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from motifd.model.edges import EdgeBatch
from motifd.monitor.clocks import ArrivalClock, EventClock
from motifd.monitor.coverage import Coverage
from motifd.monitor.graph_config import GraphConfig
from motifd.monitor.windows import MUTE, SHORT, Standing, standing
from motifd.service.inflow import Inflow
from motifd.service.steady import SteadyTime
from motifd.store.snapshot import FOREVER
from motifd.store.store import Store

PUSH_BACK = ""
"""The cause of a gap while the store is full. No source has this name."""


class Timeline:
    """Safe for many threads, under the inflow's lock."""

    clock: ArrivalClock | EventClock

    def __init__(
        self,
        config: GraphConfig,
        stored: dict[str, Any],
        store: Store,
        inflow: Inflow,
        time: SteadyTime,
    ) -> None:
        self._store, self._inflow, self._time = store, inflow, time
        self.busy = False
        """Whether a window has been taken up that may not have been read yet."""
        self._coverage = Coverage(stored.get("gaps", []))
        self._scarred: bool = stored.get("scarred", store.began_anew)
        self._stopped_at: int | None = stored.get("time")
        self._set_clock(config, stored)

    def dump(self) -> dict[str, Any]:
        with self._inflow.lock:
            return {
                "event" if self.timed else "arrival": self.clock.dump(),
                "time": self.now(),
                "sources": list(self.config.sources),
                "gaps": self._coverage.dump(),
                "scarred": self._scarred,
            }

    def apply(self, config: GraphConfig) -> None:
        with self._inflow.lock:
            self._set_clock(config, self.dump())

    def _set_clock(self, config: GraphConfig, stored: dict[str, Any]) -> None:
        self.config, self.timed, now = config, config.lateness is not None, self._time.now()
        self._known: list[str] = stored.get("sources", [])
        if config.lateness is None:
            self.clock = ArrivalClock(config.windows, now, stored.get("arrival", {}))
        else:
            state = stored.get("event", {})
            self.clock = EventClock(config.windows, config.lateness, config.sources, now, state)
        for gone in set(self._known).difference(config.sources):
            self.resume(gone)

    @property
    def shift(self) -> int:
        """What turns its times into Unix time."""
        return 0 if self.timed else self._time.shift

    def now(self) -> int:
        return self.clock.time(self._time.now())

    def present(self) -> int:
        with self._inflow.lock:
            return self.clock.present(self._time.now())

    def await_source(self, name: str, *, resumable: bool) -> None:
        """A source is about to start. One that ran before has been down since the last stop."""
        with self._inflow.lock:
            if name in self._known and self._stopped_at is not None:
                self._coverage.interrupt(name, self._stopped_at, lost=not resumable)
            elif resumable:
                self._coverage.interrupt(name, -FOREVER, lost=False)

    def interrupt(self, cause: str, *, lost: bool) -> None:
        with self._inflow.lock:
            self._coverage.interrupt(cause, self.now(), lost=lost)

    def resume(self, cause: str) -> None:
        with self._inflow.lock:
            self._coverage.resume(cause, self.now(), timed=self.timed)

    def lose(self) -> None:
        with self._inflow.lock:
            now = min(self.now(), self.present() - 1000)
            self._coverage.lose(now, now)

    def admit(self, source: str, batch: EdgeBatch) -> dict[str, int]:
        """Take the edges in. Returns how many were refused, by reason."""
        with self._inflow.lock:
            name, every, now = self.config.name, self.config.windows.every, self._time.now()
            if source not in self.config.sources:
                return {}
            if isinstance(self.clock, ArrivalClock):
                arrival = self.clock.cell(now, self._time.shift), now
                self._inflow.add(name, replace(batch, times=None), every, arrival)
                self._coverage.receive(source)
                self._coverage.receive(PUSH_BACK)
                return {}
            if batch.times is None:
                return {"no_time": len(batch)}
            late, future = self.clock.admit(
                source, batch.times, now, now + max(self._time.shift, 0)
            )
            refused = {"late": int(np.count_nonzero(late)), "future": int(np.count_nonzero(future))}
            if any(refused.values()):
                batch = batch.take(~(late | future))
            if len(batch):
                self._inflow.add(name, batch, every, None)
            return {reason: count for reason, count in refused.items() if count}

    def tick(self, reading: Collection[str]) -> None:
        with self._inflow.lock:
            if isinstance(self.clock, EventClock):
                self.clock.tick(self._time.now(), () if self._inflow.problem else reading)

    def take(self) -> tuple[int | None, int]:
        with self._inflow.lock:
            end, missed = self.clock.take(self._time.now(), self._time.shift)
            self.busy = end is not None
            return end, missed

    def pass_over_void(self, next_record: int | None) -> None:
        with self._inflow.lock:
            if isinstance(self.clock, EventClock):
                self.clock.pass_over_void(next_record)

    def judge(self, end: int, newest: int | None, *, damaged: bool) -> tuple[bool, Standing]:
        """Whether a window is complete, and how far rules may trust it."""
        with self._inflow.lock:
            windows, origin = self.config.windows, self.clock.origin
            lost = damaged or (self._scarred and windows.start(end) < origin)
            complete = not (lost or self._coverage.lacks(windows, end))
            trust = standing(windows, end, origin, newest)
            if trust == MUTE or self._coverage.swollen(windows, end):
                return complete, MUTE
            return complete, trust if complete else SHORT

    def tidy(self) -> bool:
        """Drop what no window needs, and make one merge. It blocks. Returns whether more is due."""
        with self._inflow.lock:
            name, windows, now = self.config.name, self.config.windows, self._time.now()
            settled, done = self.clock.settled(now), self.clock.done
            self._coverage.forget(min(settled, done) - windows.span)
            if self.timed or self.busy:
                needed = min(settled, done)
            elif now - done < windows.every:
                needed = now  # No end has passed since the last that was taken up.
            else:
                needed = settled
        self._store.expire(name, windows.start(needed))
        # Event time stands still while intake waits, so only open windows can make room.
        if self.timed and self._inflow.problem and self._store.expire(name, windows.start(done)):
            with self._inflow.lock:
                self._coverage.lose(-FOREVER, windows.start(done))
        return self._store.compact(name, settled, windows.length)
