"""The state machine of one graph, which the daemon and `replay` both drive.

It does no I/O and is given the time. It is told of records, of the state of sources, and of counts.
It answers with the window to count, the alerts that fire, the data to drop, and a checkpoint.

Invariants:
1. A window that is called complete holds every record of its span that was delivered in time.
2. On the event clock each closed window is counted once, in order, unless it is reported as
   skipped, lies in a long run of empty ones, or closes during a pause.
3. A monitor that is built from a checkpoint goes on as the one that gave it would have.
"""

from dataclasses import dataclass, field
from statistics import median

from motifd.model.arrays import Integers
from motifd.model.results import Alert, Number
from motifd.model.units import seconds
from motifd.monitor import alerts
from motifd.monitor.alerts import AlertState, Episodes, Observation
from motifd.monitor.baselines import Baseline, Baselines
from motifd.monitor.checkpoint import GraphCheckpoint
from motifd.monitor.clocks import Admission, ArrivalClock, ArrivalState, Instant
from motifd.monitor.coverage import STORE, Coverage
from motifd.monitor.event_clock import EventClock
from motifd.monitor.gaps import Gap, GapKind
from motifd.monitor.graph_config import GraphConfig
from motifd.monitor.rule_inputs import rule_input
from motifd.monitor.rules import RuleReading, Thresholds
from motifd.monitor.schedule import Cursor, Schedule, Turn
from motifd.monitor.windows import WindowQuality
from motifd.store.compaction import Merging
from motifd.store.snapshot import FOREVER

_LULLS = 24
"""How many recent windows show how long before its end a window usually has its last record."""


@dataclass(frozen=True)
class Window:
    """A window to count. `turn` is None for one that was asked for outside the schedule."""

    start: int
    end: int
    unix_start: Number
    unix_end: Number
    lacks_data: bool
    turn: Turn | None
    episodes: Episodes = field(default_factory=dict)
    """The state of the rules before it."""


@dataclass(frozen=True)
class Count:
    """What counting a window found."""

    observation: Observation
    newest: int | None
    """The time of its last record, or None if it has none."""
    next_record: int | None = None
    """The time of the first stored record after it."""
    has_damage: bool = False
    """Whether the store could not give all of its data."""
    has_failed: bool = False
    records: int | None = None
    history: bytes | None = None
    """What surge rules have learnt, if this window may join a baseline."""


FAILED = Count(Observation({}, {}), None, has_failed=True)


@dataclass(frozen=True)
class Outcome:
    """What the monitor decided about a scheduled window, once it was counted."""

    complete: bool
    quality: WindowQuality
    alerts: list[Alert]
    """Those that fire in this window."""
    replaces_after: int | None
    """If set, the stored results that end after this are out of date."""
    is_latest: bool
    """False if a later window already has a provisional result."""
    empty_skipped: int
    """How many windows after this one are left out for having no new record."""
    readings: dict[str, RuleReading]
    """By rule."""


@dataclass(frozen=True)
class Retention:
    """Which of a graph's stored data may be dropped, and which may be merged."""

    drop_before: int
    merging: Merging


class GraphMonitor:
    """Makes every decision about one graph's windows and alerts."""

    longest_empty_run = 100
    """A longer run of windows without a record is left out."""

    def __init__(self, config: GraphConfig, checkpoint: GraphCheckpoint) -> None:
        """`carry_over` makes a checkpoint fit a config."""
        self.config, self.paused = config, checkpoint.paused
        self.clock: ArrivalClock | EventClock
        if isinstance(checkpoint.clock, ArrivalState):
            self.clock = ArrivalClock(config.windows, checkpoint.clock)
        else:
            self.clock = EventClock(config.windows, config.lateness or 0, checkpoint.clock)
        self.coverage = Coverage(config, self.clock, checkpoint.coverage)
        self.baselines = Baselines(config.rules, config.windows)
        self._schedule = Schedule(config.windows, self.clock, checkpoint.schedule)
        self._announcements = checkpoint.announcements
        self._resumable, self._records = checkpoint.sources, dict(checkpoint.records)
        self._selections, self._columns = checkpoint.selections, checkpoint.columns
        self._blocked: int | None = None

    def checkpoint(self, now: Instant) -> GraphCheckpoint:
        return GraphCheckpoint(
            time=now.steady,
            clock=self.clock.snapshot(),
            shape=self.config.shape,
            every=self.config.windows.every,
            sources=self._resumable,
            records=dict(self._records),
            selections=self._selections,
            columns=self._columns,
            coverage=self.coverage.snapshot(),
            schedule=self._schedule.state,
            announcements=self._announcements,
            paused=self.paused,
        )

    def retention(self, now: Instant) -> Retention:
        """What may be dropped and merged, once a checkpoint taken after this call is stored."""
        horizon = self._schedule.horizon(now)
        config, length = self.config, self.config.windows.length
        # Counts of pairs cannot be cut at a window's start once they are merged across it.
        is_exact = length and (config.panes.counts_pairs or config.compared)
        across = horizon - (length or 0) - config.compared if is_exact else horizon
        merging = Merging(horizon, across, length and length + config.novel)
        past = max(config.novel, config.compared)
        return Retention(max(self.coverage.drop_before(horizon) - past, -FOREVER), merging)

    @property
    def firing(self) -> list[Alert]:
        return alerts.firing(self._announcements.episodes)

    @property
    def counted_until(self) -> tuple[int, int]:
        """How far closed windows have been counted, and how far any have."""
        return self._schedule.cursor(final=True).end, self._schedule.cursor(final=False).end

    def alert_state(self, rule: str, thresholds: Thresholds | None) -> AlertState:
        return alerts.alert_state(self._announcements.episodes.get(rule), thresholds)

    # What sources and the store report.

    def admit(self, source: str, times: Integers | None, count: int, now: Instant) -> Admission:
        self._records[source] += count
        admission = self.clock.admit(source, times, count, now)
        self.coverage.note(source, admission, now)
        if admission.oldest is not None:
            self._schedule.note_change(admission.oldest)
        return admission

    def source_up(self, source: str, now: Instant) -> None:
        if not self._resumable[source]:
            self.coverage.close(source, now)

    def source_caught_up(self, source: str, now: Instant, *, pending: bool = False) -> None:
        """It has read all that it could. With `pending`, it will try some input again."""
        if not pending:
            self.clock.source_caught_up(source, now)
            self.coverage.close(source, now)
        elif self._resumable[source]:
            self.clock.source_behind(source, now, pending=True)
            # On the event clock, a loss ends at the next records. Those of a retry may be older.
            waiting = tuple(GapKind) if self.config.clock == "event" else (GapKind.PENDING,)
            self.coverage.close(source, now, but=waiting)
            self.coverage.open(source, GapKind.PENDING, now)

    def source_down(self, source: str, now: Instant, since: int | None = None) -> None:
        self.clock.source_behind(source, now, pending=False)
        kind = GapKind.DELAYED if self._resumable[source] else GapKind.OUTAGE
        self.coverage.open(source, kind, now, since)

    def records_lost(self, source: str, kind: GapKind, now: Instant) -> None:
        start = self.clock.gap_start(source, now, lost=True)
        if self._resumable[source] and self.config.clock == "event":
            self.coverage.open(source, kind, now)  # It may be any part of the backlog.
        else:
            self.coverage.lose(source, kind, start, now)
        if self._resumable[source]:
            self._schedule.note_change(start)

    def log_lost_records(self, source: str, time: int | None, now: Instant) -> None:
        """A log says that it lost records of that time."""
        if time is None or self.config.clock == "arrival":
            self.records_lost(source, GapKind.MISSING, now)
        else:
            self.records_missing(source, time, time)

    def records_missing(self, source: str, start: int, end: int) -> None:
        """Records with times from `start` to `end`, both included, are known to be lost."""
        self.coverage.gaps.add(Gap(source, GapKind.MISSING, start, end))
        self._schedule.note_change(start)

    def store_blocked(self, now: Instant, patience: int = 0) -> None:
        """Intake waits for room. After `patience`, open windows are given up to make some."""
        if self._blocked is None:
            self._blocked = now.steady + patience
            self.coverage.open(STORE, GapKind.DELAYED, now)
            self._tick(now)

    def store_freed(self, now: Instant) -> None:
        if self._blocked is not None:
            self._blocked = None
            self.coverage.close(STORE, now)
            self._tick(now)

    # Counting.

    def next_window(self, now: Instant) -> Window | None:
        """The window that is due. Report its count, or its failure, before asking again."""
        self._tick(now)
        # While a source is stalled, the last closed window may lie hours back.
        is_stalled = isinstance(self.clock, EventClock) and self.clock.is_stalled(now)
        self._schedule.rewind(fully=not is_stalled)
        if self.paused:
            self._schedule.skip_closed(now)
            return None
        turn = self._schedule.take(now)
        return self._window(turn.end, now, turn) if turn else None

    def current_window(self, now: Instant) -> Window:
        """The window that ends now. Its count advances no rule."""
        self._tick(now)
        return self._window(self.clock.present(now), now, None)

    def is_complete(self, window: Window, count: Count) -> bool:
        lacking = window.lacks_data or self.coverage.lacks(window.end)
        return not (lacking or count.has_damage or self.coverage.lacks_for_good(window.end))

    def window_counted(
        self, window: Window, count: Count, baseline: Baseline, now: Instant
    ) -> Outcome:
        assert window.turn
        schedule = self._schedule
        cursor, provisional = (
            schedule.cursor(final=window.turn.is_final),
            schedule.state.provisional,
        )
        complete, quality = self.is_complete(window, count), self._quality(window, count, cursor)
        episodes, readings = {}, {}
        for rule in self.config.rules:
            found = rule_input(
                self.config, rule, window, baseline, count.observation, quality, complete=complete
            )
            readings[rule.name] = RuleReading(
                found.count.value if found.count else None, found.thresholds
            )
            if episode := alerts.advance(rule, cursor.episodes.get(rule.name), found):
                episodes[rule.name] = episode
        lulls = cursor.lulls
        if count.newest is not None:
            lulls = [*lulls, window.end - count.newest][-_LULLS:]
        end = self._skip_empty_windows(window.turn, count, episodes, now)
        replaces_after = None if provisional else schedule.state.recorded
        schedule.finish(window.turn, Cursor(end, episodes, lulls))
        announcements = self._announcements.after(window.end, episodes)
        self._announcements = announcements.forget(schedule.state.final.end)
        return Outcome(
            complete=complete,
            quality=quality,
            alerts=alerts.firing(episodes),
            replaces_after=replaces_after,
            is_latest=not provisional or window.end >= provisional.end,
            empty_skipped=(end - window.end) // self.config.windows.every,
            readings=readings,
        )

    def _tick(self, now: Instant) -> None:
        if forced := self.clock.tick(now, self._blocked):
            self.coverage.gaps.add(Gap(STORE, GapKind.OUTAGE, *forced))

    def _window(self, end: int, now: Instant, turn: Turn | None) -> Window:
        windows, shift = self.config.windows, self.clock.shift(now)
        start = windows.start(end)
        shown = start if windows.length else min(self.clock.origin, end)
        times = start, end, seconds(shown + shift), seconds(end + shift)
        episodes = self._schedule.cursor(final=turn.is_final).episodes if turn else {}
        return Window(*times, self.coverage.lacks(end), turn, episodes)

    def _quality(self, window: Window, count: Count, cursor: Cursor) -> WindowQuality:
        windows, clock, start = self.config.windows, self.clock, self.clock.start
        regular = start.regular if start else FOREVER
        origin = windows.floor(regular) if isinstance(clock, EventClock) else regular
        is_filling = window.start < origin if windows.length else window.end <= origin
        if is_filling or self.coverage.gaps.has_backlog(window.end):
            return WindowQuality.UNUSABLE
        lacking = window.lacks_data or self.coverage.lacks(window.end)
        if count.newest is None or lacking or (count.has_damage and windows.length):
            return WindowQuality.PARTIAL
        margin, lull = windows.span // 10, window.end - count.newest
        is_thin = bool(windows.length) and lull > max(margin, windows.every)
        if isinstance(clock, EventClock) and clock.newest is not None:
            is_last = window.end > clock.newest
            is_only = is_last and window.end - windows.every == clock.origin
            is_thin |= bool(windows.length) and window.start < regular - margin and not is_only
            is_thin |= is_last and window.end - clock.newest > margin + median(cursor.lulls)
        if is_thin or not self.is_complete(window, count):
            return WindowQuality.THIN
        return WindowQuality.COMPLETE

    def _skip_empty_windows(
        self, turn: Turn, count: Count, episodes: Episodes, now: Instant
    ) -> int:
        """The end from which counting goes on, past windows that could change nothing."""
        windows = self.config.windows
        if self.config.clock == "arrival" or count.has_failed:
            return turn.end
        limit = self.clock.closed(now) if turn.is_final else self.clock.provisional(now)
        target = limit - windows.every
        if count.next_record is not None:
            target = min(target, windows.floor(count.next_record))
        if windows.length is None:  # Its windows stay as they are, and join the baseline.
            is_settled = turn.end - (count.newest or 0) > self.baselines.reach
            target = windows.floor(target - self.baselines.reach)
        else:
            is_settled = count.newest is None and not episodes
        is_long = target - turn.end > self.longest_empty_run * windows.every
        return target if is_settled and is_long else turn.end
