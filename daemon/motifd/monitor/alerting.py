"""When a rule starts and stops firing, and which vertices it names. No I/O and no clock."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import timedelta
from math import inf
from typing import Any

from motifd.model.results import Alert, Mover, Result
from motifd.model.units import seconds
from motifd.monitor.rules import Interval, Lines, Rule
from motifd.monitor.windows import Standing, Windows
from motifd.store.snapshot import FOREVER

TRACKED = 100
"""Vertices of each motif whose counts are kept, to tell which changed."""
COMPARED = 3
"""Earlier windows that they are compared with."""
_NAMED = 25
_NEAR = 0.05
_DOUBTS = 4

Counts = dict[str, float]


@dataclass(frozen=True)
class Observation:
    """What rules keep of a window, by motif."""

    counts: dict[str, Sequence[float]]
    tops: dict[str, Counts]

    @classmethod
    def of(cls, result: Result) -> "Observation":
        found = [motif for motif in result.motifs if motif.failure is None]
        return cls(
            {m.motif: (m.estimate or 0, m.lower or 0, m.upper or 0) for m in found},
            {m.motif: {v.vertex: v.estimate for v in m.top[:TRACKED]} for m in found},
        )


Past = Callable[[int, int], Observation | None]
"""The latest typical window that ends after the first time, and at or before the second."""


@dataclass
class _State:
    """Of a rule whose condition holds. It fires once it has an alert."""

    direction: str
    since: int
    confirmed: int
    before: list[Counts]
    doubts: int = 0
    alert: Alert | None = None


def _nanoseconds(span: timedelta) -> int:
    return span // timedelta(microseconds=1) * 1000


@dataclass
class Alerting:
    rules: Sequence[Rule]
    windows: Windows
    _states: dict[str, _State] = field(default_factory=dict)
    _lines: dict[str, Lines | None] = field(default_factory=dict)

    @property
    def firing(self) -> list[Alert]:
        return [state.alert for state in self._states.values() if state.alert]

    @property
    def reach(self) -> int:
        """How far back the rules look."""
        spans = [(rule.slots + 1) * self._stride(rule) for rule in self.rules]
        return max([*spans, (COMPARED + 1) * self.windows.span])

    def advance(
        self, end: int, now: Observation, standing: Standing, past: Past, shift: int = 0
    ) -> None:
        """Judge the window that ends at `end`. `shift` turns that into Unix time."""
        for rule in self.rules:
            state, motif = self._states.pop(rule.name, None), rule.motif or ""
            lines = self._lines[rule.name] = self._draw_lines(rule, end, past)
            count = Interval(*now.counts[motif]) if motif in now.counts else None
            if not (count and lines):
                state = self._hold(state, end)
            elif direction := _past_line(count, lines, standing):
                if not state or state.direction != direction:
                    firing = state.alert if state else None
                    state = _State(
                        direction, end, end, self._before(end, motif, past), alert=firing
                    )
                state.confirmed, state.doubts = end, 0
            elif state and not (standing.falls and standing.rises):
                state = self._hold(state, end) if _may_hide(state, count, lines, standing) else None
            elif state:
                state = _linger(state, count, lines, end)
            lasted = state and (state.alert or end - state.since >= _nanoseconds(rule.for_))
            if state and count and lines and lasted and state.confirmed == end:
                since = state.alert.since if state.alert else seconds(end + shift)
                state.alert = _alert(rule, state, count, lines, now.tops.get(motif, {}), since)
            if state:
                self._states[rule.name] = state

    def copy(self) -> "Alerting":
        """One to advance while others still read this."""
        states = {name: replace(state) for name, state in self._states.items()}
        return Alerting(self.rules, self.windows, states)

    def dump(self) -> dict[str, Any]:
        return {name: asdict(state) for name, state in self._states.items()}

    def load(self, stored: dict[str, Any]) -> None:
        """Take up the states of the rules that still exist."""
        for rule in self.rules:
            if state := stored.get(rule.name):
                alert = state["alert"]
                if alert and (alert["motif"], alert["type"]) != (rule.motif, rule.type):
                    continue
                if alert:
                    alert = Alert(**alert | {"top": [Mover(**each) for each in alert["top"]]})
                    alert = replace(alert, labels=rule.labels)
                self._states[rule.name] = _State(**state | {"alert": alert})

    def explain(self) -> list[dict[str, Any]]:
        """Where each rule stood after the last window."""
        rows = []
        for rule in self.rules:
            state, lines = self._states.get(rule.name), self._lines.get(rule.name)
            word = (
                ("firing" if state.alert else "pending")
                if state
                else "quiet"
                if lines
                else "learning"
            )
            low, high, usual = lines or (-1, inf, None)
            limits = {"below": low if low > 0 else None, "above": high if high < inf else None}
            rows.append(
                {"alert": rule.name, "motif": rule.motif, "state": word, "baseline": usual} | limits
            )
        return rows

    def _draw_lines(self, rule: Rule, end: int, past: Past) -> Lines | None:
        """The baseline's windows do not overlap, so that they are so many separate witnesses."""
        ends = (end - back * self._stride(rule) for back in range(1, (rule.slots or COMPARED) + 1))
        earlier = filter(None, (past(at - self.windows.span, at) for at in ends))
        counts = (seen.counts.get(rule.motif or "") for seen in earlier)
        return rule.lines([Interval(*count) for count in counts if count])

    def _stride(self, rule: Rule) -> int:
        return _nanoseconds(rule.season) if rule.season else self.windows.span

    def _hold(self, state: _State | None, end: int) -> _State | None:
        """A window that cannot be judged changes nothing, for up to one window's length."""
        return state if state and end - state.confirmed <= self.windows.span else None

    def _before(self, end: int, motif: str, past: Past) -> list[Counts]:
        ends = (end - back * self.windows.span for back in range(1, COMPARED + 1))
        seen = (past(-FOREVER, at) for at in ends)
        return [each.tops[motif] for each in seen if each and motif in each.tops]


def _past_line(count: Interval, lines: Lines, standing: Standing) -> str | None:
    if standing.rises and count.lower > lines.high:
        return "rise"
    return "fall" if standing.falls and count.upper < lines.low else None


def _may_hide(state: _State, count: Interval, lines: Lines, standing: Standing) -> bool:
    """Whether missing or excess data can be why the window does not confirm the state."""
    if state.direction == "fall":
        return count.lower < lines.low or not standing.rises
    return count.upper >= lines.high or (not standing.typical and count.upper > 0)


def _linger(state: _State, count: Interval, lines: Lines, end: int) -> _State | None:
    """It takes less to go on firing than to start, so that a count near the line does not flap."""
    if state.direction == "rise":
        beyond = count.value > lines.high
        near = max(count.upper, count.value * (1 + _NEAR)) > lines.high
    else:
        beyond = count.value < lines.low
        near = min(count.lower, count.value * (1 - _NEAR)) < lines.low
    state.doubts, state.confirmed = 0 if beyond else state.doubts + 1, end
    return state if state.alert and near and state.doubts <= _DOUBTS else None


def _alert(
    rule: Rule, state: _State, count: Interval, lines: Lines, top: Counts, since: float
) -> Alert:
    rising = state.direction == "rise"
    return Alert(
        alert=rule.name,
        motif=rule.motif or "",
        type=rule.type,
        direction=state.direction,
        value=count.value,
        lower=count.lower,
        upper=count.upper,
        baseline=lines.baseline,
        limit=lines.high if rising else lines.low,
        since=since,
        labels=rule.labels,
        top=_movers(top, state.before, 1 if rising else -1),
    )


def _movers(now: Counts, before: list[Counts], sign: int) -> list[Mover]:
    """A vertex that a full list leaves out is taken to have half the count of its last."""
    floors = [min(top.values()) / 2 if len(top) >= TRACKED else 0 for top in (now, *before)]
    movers = []
    for vertex in dict.fromkeys(vertex for top in (now, *before) for vertex in top):
        count, *earlier = (
            top.get(vertex, f) for top, f in zip((now, *before), floors, strict=True)
        )
        change = count - sum(earlier) / max(len(earlier), 1)
        if sign * change > 0:
            movers.append(Mover(vertex, count, change))
    return sorted(movers, key=lambda mover: -sign * mover.change)[:_NAMED]
