"""One table under `[graphs]`, which the daemon and `replay` share."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, field, replace
from datetime import timedelta
from functools import cached_property
from hashlib import sha256
from typing import Any, Literal, NamedTuple

from motifd.model.errors import InputError
from motifd.model.motif import Motif
from motifd.model.selection import Selection
from motifd.model.text import suggest
from motifd.model.units import SECOND, parse_span
from motifd.monitor.alerts import TRACKED
from motifd.monitor.counting import Counting
from motifd.monitor.presets import PRESETS
from motifd.monitor.rules import Rule
from motifd.monitor.windows import Windows
from motifd.registry.settings import build, keys_of, naming
from motifd.store.panes import Panes

_AS_WRITTEN = "text"
VERSION_1 = "version 1"
"""In place of a digest, for what that store format holds: every record, with ids as written."""


@dataclass(frozen=True, kw_only=True)
class _Keys:
    sources: list[str]
    window: str
    every: str | None = None
    clock: Literal["arrival", "event"] = "arrival"
    lateness: str | None = None
    timeout: timedelta | None = None
    alerts: list[dict[str, Any]] = field(default_factory=list)
    within: list[str] | str | None = None
    ignore: list[str | int] | str | int | None = None
    ports: list[str | int] | str | int | None = None
    protocols: list[str | int] | str | int | None = None
    novel: str | None = None
    preset: str | None = None

    def __post_init__(self) -> None:
        if not self.sources:
            raise ValueError("sources is empty. Name a table under [sources].")
        if self.lateness is not None and self.clock != "event":
            raise ValueError('lateness is for the event clock. Set clock = "event", or remove it.')
        if self.timeout == timedelta(0):
            raise ValueError("timeout cannot be zero. Leave it out for the default.")


class SourceOptions(NamedTuple):
    """The keys of a source that decide which edges it gives."""

    where: tuple[str, ...] = ()
    ids: str = "auto"


@dataclass(frozen=True)
class GraphConfig:
    """A graph's windows, motifs, rules and selection, and what follows from them."""

    name: str
    windows: Windows
    counting: Counting
    rules: Sequence[Rule]
    sources: Sequence[str] = ()
    lateness: int | None = None
    """None on the arrival clock."""
    timeout: float | None = None
    selection: Selection = field(default_factory=Selection)
    source_options: Mapping[str, SourceOptions] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    """By source, its keys that say which fields a record is read from, as text."""
    novel: int = 0
    """If set, a window holds only pairs that were not seen for so long before it."""
    preset: str | None = None

    def with_novel(self, span: str) -> "GraphConfig":
        if self.windows.length is None:
            raise InputError('novel: nothing comes before the window "all". Give it a length.')
        with naming("novel"):
            novel = parse_span(span)
        if not novel:
            raise InputError(
                'novel: it cannot be zero. Give a span such as "14d", or leave it out.'
            )
        return replace(self, novel=novel)

    def with_preset(self, name: str) -> "GraphConfig":
        """Its rules come after the graph's own, which replace those of the same name."""
        if name not in PRESETS:
            raise InputError(f"preset: there is no preset named {name!r}. {suggest(name, PRESETS)}")
        own = {rule.name for rule in self.rules}
        rules = [*self.rules, *(rule for rule in PRESETS[name] if rule.name not in own)]
        counted = {motif.name for motif in self.counting.patterns}
        needed = {rule.motif for rule in rules} - counted
        more = (rule.motif for rule in PRESETS[name] if rule.motif and rule.motif in needed)
        counting = replace(self.counting, motifs=[*self.counting.motifs, *dict.fromkeys(more)])
        return replace(self, rules=rules, counting=counting, preset=name)

    @cached_property
    def compared(self) -> int:
        """How long before a window edges are kept, so that evidence can prefer new ones."""
        is_needed = not self.novel and any(rule.measure for rule in self.rules)
        return (self.windows.length or 0) * is_needed

    @cached_property
    def panes(self) -> Panes:
        counts_pairs = bool(self.novel) or any(rule.measure == "records" for rule in self.rules)
        return Panes(self.windows.every, self.windows.length, counts_pairs)

    @cached_property
    def selections(self) -> dict[str, str]:
        """A digest of how each source's records are filtered and spelled, if not by default."""
        options = {name: self.source_options.get(name, SourceOptions()) for name in self.sources}
        return {
            name: sha256(repr((astuple(self.selection), *each)).encode()).hexdigest()[:16]
            if self.selection or each != SourceOptions(ids="text")
            else _AS_WRITTEN
            for name, each in options.items()
            if self.selection or each != SourceOptions()
        }

    def selects_as(self, source: str, digest: str | None) -> bool:
        """Whether the source's new records fit those that were stored under this digest."""
        own = self.selections.get(source)
        return own == digest or (digest == VERSION_1 and own in (None, _AS_WRITTEN))

    @property
    def clock(self) -> Literal["arrival", "event"]:
        return "arrival" if self.lateness is None else "event"

    @property
    def shape(self) -> str:
        """Results are comparable, and so can share a baseline, only if this is the same."""
        selected = sorted(set(self.selections.values()) - {_AS_WRITTEN})
        novel = [f"novel {self.novel}"] * bool(self.novel)
        return " ".join([f"{self.windows.length} {self.counting.induced}", *selected, *novel])

    @property
    def tracking(self) -> Counting:
        """`counting`, with as many top vertices as the rules need."""
        return replace(
            self.counting, top=max(self.counting.top, TRACKED * any(r.motif for r in self.rules))
        )


def graph_config(name: str, table: Mapping[str, Any], place: str) -> GraphConfig:
    shared = keys_of(Counting)
    keys = build(_Keys, {k: v for k, v in table.items() if k not in shared}, place, also=shared)
    counting = build(Counting, {"top": 10} | {k: table[k] for k in shared if k in table}, place)
    with naming(place, separator=""):
        windows = Windows.parse(keys.window, keys.every)
    rules: dict[str, Rule] = {}
    for number, alert in enumerate(keys.alerts, 1):
        here = f"{place}alerts[{number}]."
        rule = build(Rule, alert, here)
        is_added = any(rule.motif == each.motif for each in PRESETS.get(keys.preset or "", ()))
        rule = rule if rule.motif and is_added else _with_resolved_motif(rule, counting, here)
        if rules.setdefault(rule.name, rule) is not rule:
            raise InputError(f"{here}name: another alert is named {rule.name!r}. Rename one.")
        if rule.season and rule.season.total_seconds() * SECOND < windows.span:
            raise InputError(f"{here}season: it is shorter than the window. Use a longer one.")
    with naming(f"{place}lateness"):
        lateness = parse_span(keys.lateness or "30s") if keys.clock == "event" else None
    timeout = keys.timeout.total_seconds() if keys.timeout else max(10 * windows.every / SECOND, 60)
    sources = list(dict.fromkeys(keys.sources))
    with naming(place, separator=""):
        selection = Selection.parse(keys.within, keys.ignore, keys.ports, keys.protocols)
        alerts = list(rules.values())
        config = GraphConfig(name, windows, counting, alerts, sources, lateness, timeout, selection)
        config = config if keys.novel is None else config.with_novel(keys.novel)
        return config if keys.preset is None else config.with_preset(keys.preset)


def default_rules(counting: Counting) -> list[Rule]:
    names = dict.fromkeys(motif.name for motif in counting.patterns)
    return [Rule(name=f"{n[:1].upper()}{n[1:]}Anomaly", motif=n, type="anomaly") for n in names]


def _with_resolved_motif(rule: Rule, counting: Counting, place: str) -> Rule:
    """The rule with its motif named as in results. If the graph has one, that is the default."""
    if rule.measure:
        return rule
    names = [motif.name for motif in counting.patterns]
    motif = rule.motif or (names[0] if len(set(names)) == 1 else "")
    if not motif:
        raise InputError(f"{place}motif: this key is missing. {suggest(motif, names)}")
    if motif in counting.motifs:
        motif = Motif.parse(motif).name
    if motif not in names:
        raise InputError(f"{place}motif: {motif!r} is none of the graph's. {suggest(motif, names)}")
    return replace(rule, motif=motif)
