"""Devices' messages. Each line is recognised by itself, since one syslog mixes many senders.

A sign is a piece of text that one vendor's messages contain, such as `%ASA-`. The first sign in a
line says which vendor may have written it. If none of that vendor's shapes finds two ends in the
line, the next sign is tried, and at last the shapes that need no sign.
"""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from motifd.plugin import Records
from motifd_plugins.arrays import Flags, Integers
from motifd_plugins.formats import envelopes, fields
from motifd_plugins.formats.fields import Rows, Verdict, quoted
from motifd_plugins.formats.messages import lookalikes
from motifd_plugins.formats.messages.catalogue import are_one_of, installed
from motifd_plugins.formats.messages.scan import find_signs
from motifd_plugins.formats.messages.scanners import field_names, plan_for, scan
from motifd_plugins.formats.messages.shape import Shape
from motifd_plugins.formats.messages.unlisted import COLON_KEYS, KEYS, UNLISTED
from motifd_plugins.formats.names import no_such_field
from motifd_plugins.formats.plan import Layout, Options, Plan
from motifd_plugins.formats.record_times import Times
from motifd_plugins.ports import WITH_PORTS

_MOST_SIGNS = 6
"""How many signs are tried in one line. It bounds the work that a line can cause."""
_ONLY_IN_TRAFFIC = re.compile(
    rb"-30201[3-6]\b|-106(?:023|100)\b|ACCESSLOG[DNS]?P|RT_FLOW_SESSION_|"
    rb',"?TRAFFIC"?,|,(?:in|out),[46],|type="?traffic|Flow Record:'
)
"""A vendor's line with such text is traffic, so the user is told if no shape could read it."""


class MessageReader:
    """Reads a batch of lines into `rows`. `claims` counts the lines that each shape has read."""

    def __init__(self, lines: bytes, layout: Layout, outer: Times | None) -> None:
        self._layout, self._options = layout, _options(layout)
        self.lines = envelopes.restore_tabs(lines, b"   \t")
        self._data = data = np.frombuffer(self.lines, np.uint8).copy()
        self.starts, self.ends = fields.line_bounds(data)
        count, self._pieces = len(self.ends), [data]
        verdicts = np.full(count, Verdict.NOT_TRAFFIC, np.uint8)
        verdicts[are_one_of(data[self.starts], (0, 10, 26, 35))] = Verdict.NO_RECORD
        verdicts[(data[self.starts] == 0) & (data[self.ends - 1] > 26)] = Verdict.NOT_TRAFFIC
        self.rows = Rows(data, verdicts, *np.zeros((2, 2, count), np.int64))
        self.rows.absent = {name for name, _, _ in self._options.conditions}
        self._outer = None
        if self._options.times != "unused" or self._options.time or self._options.op:
            headers = envelopes.headers(data, self.starts, 3)
            self._outer = Times.read(data, headers[2:]).mark_local().fall_back(outer)
            self.rows.times = Times.none(count)
        self.claims: Counter[tuple[str, Shape]] = Counter()
        self.is_known = np.zeros(count, np.bool_)
        """Whether a sign shows whose line it is, though it may be no traffic."""
        self._has_common_sign = np.zeros(count, np.bool_)
        self._is_unread = verdicts > 0
        """Whether no shape has read the line yet."""
        self._read()

    def _read(self) -> None:
        known, places = installed(self._options.format), self.starts.copy()
        pending = np.flatnonzero(self._is_unread)
        for _ in range(_MOST_SIGNS):
            found, at = np.empty(len(pending), np.int64), places[pending]
            find_signs(self._data, at, self.ends[pending], *known.tables, found)
            places[pending] = at
            for name, shape, has_sign in known.having(found):
                self.is_known[pending[has_sign]] |= shape.is_sure
                self._has_common_sign[pending[has_sign]] |= shape.has_common_sign
                if shape.is_json and (own := self._layout.get("json")):
                    own_shape = replace(shape, is_sure=True)
                    self._try(
                        own["about"]["format"], own_shape, pending[has_sign], places, own["plan"]
                    )
                self._try(name, shape, pending[has_sign], places)
            places[pending] += 1
            if not len(pending := pending[(found >= 0) & self._is_unread[pending]]):
                break
        for name, shape in UNLISTED if self._is_unread.any() else ():
            lines = self._is_unread & ~self.is_known if not self._options.src else self._is_unread
            numbers = self._with_two_addresses(lines) if shape.pattern else np.flatnonzero(lines)
            self._try(name, shape, numbers, places)
        self._try("key=value", KEYS, np.flatnonzero(self._has_common_sign), places)
        unread = self._with_two_addresses(self._is_unread & self.rows.having(Verdict.NOT_TRAFFIC))
        self.rows.verdicts[unread[~self.is_known[unread]]] = Verdict.UNKNOWN_FORMAT
        if self.is_known[self._is_unread].any() and not self._options.src:
            hits = [match.start() for match in _ONLY_IN_TRAFFIC.finditer(self._known_but_unread())]
            numbers = np.flatnonzero(self._is_unread & self.is_known)
            ends = np.cumsum(self.ends[numbers] - self.starts[numbers] + 1)
            misread = numbers[ends.searchsorted(hits, side="right")]
            self.rows.verdicts[misread] = Verdict.UNKNOWN_FORMAT
        self.rows.data = np.concatenate(self._pieces) if len(self._pieces) > 1 else self._data

    def _known_but_unread(self) -> bytes:
        lines = self._is_unread & self.is_known
        return self._data[np.repeat(lines, self.ends - self.starts + 1)].tobytes()

    def _with_two_addresses(self, lines: Flags) -> Integers:
        return fields.with_two_addresses(self._data, self.starts, self.ends, lines)

    def _try(
        self, name: str, shape: Shape, lines: Integers, places: Integers, own: Plan | None = None
    ) -> None:
        """Take those of the lines in which the shape finds two ends."""
        if not len(lines := lines[self._is_unread[lines]]):
            return
        plan = own or plan_for(shape, self._options)
        bounds = self.starts[lines], places[lines], self.ends[lines]
        data, verdicts, spans = scan(shape, plan, self._data, *bounds)
        rows = fields.find_ends(data, verdicts, spans, plan)
        for (_, fits), slot in zip(shape.landmarks, plan.get("landmarks", ()), strict=False):
            has_ends = rows.having(Verdict.EDGE, Verdict.LONG_ID)
            verdicts[has_ends & ~fits(data, spans[slot])] = Verdict.UNKNOWN_FORMAT
        edges = np.flatnonzero(rows.having(Verdict.EDGE, Verdict.LONG_ID))
        are_addresses = rows.are_addresses(edges)
        others = edges[~are_addresses]
        if shape in (KEYS, COLON_KEYS) and not self._options.src:
            doubted = lookalikes.other_messages(
                rows, edges[are_addresses], bounds[0], bounds[2], shape.separator
            )
            verdicts[doubted] = Verdict.UNKNOWN_FORMAT
            self.is_known[lines[doubted]] = True  # Or a file of only these would pass for a table.
        takes_names = self._layout["names"] and (shape.is_sure or not shape.pattern)
        if not (own or takes_names):
            verdicts[others] = Verdict.NOT_AN_ADDRESS if shape.is_sure else Verdict.NOT_TRAFFIC
            if name == "nfdump":
                verdicts[others] = Verdict.MISFIT
        elif shape is KEYS and not self._options.src:  # A vendor's other messages name anything.
            verdicts[others[self.is_known[lines[others]]]] = Verdict.NOT_TRAFFIC
        is_left = rows.having(Verdict.NOT_TRAFFIC, Verdict.BROKEN)
        if not own:
            is_left |= rows.having(Verdict.NO_ADDRESS)
        if not len(taken := np.flatnonzero(~is_left)):
            return
        verdicts[is_left] = Verdict.NO_RECORD
        fields.read_fields(rows, spans, plan, self._outer and self._outer.take(lines))
        self._keep(rows, taken, lines)
        self.claims[name, shape] += len(taken)

    def _keep(self, rows: Rows, taken: Integers | slice, lines: Integers) -> None:
        """Copy the `taken` ones of one shape's rows to their `lines` in the whole batch."""
        at: Integers | slice = lines[taken]
        whole, offset = self.rows, 0
        if len(lines[taken]) == len(whole.verdicts):  # One shape has read them all.
            at = taken = slice(None)
        if rows.data is not self._data:
            offset = sum(map(len, self._pieces))
            self._pieces.append(rows.data)
        self._is_unread[at], whole.verdicts[at] = False, rows.verdicts[taken]
        whole.src[:, at], whole.dst[:, at] = (
            rows.src[:, taken] + offset,
            rows.dst[:, taken] + offset,
        )
        whole.causes |= {int(lines[line]): cause for line, cause in rows.causes.items()}
        whole.absent &= rows.absent
        if rows.times and not whole.times:
            whole.times = Times.none(len(whole.verdicts))
        if whole.times and (times := rows.times or (self._outer and self._outer.take(lines))):
            whole.times.put(at, times.take(taken))
        for name, empty in ("deleted", False), ("ports", -1), ("protocols", -1):
            if (column := getattr(rows, name)) is not None:
                if getattr(whole, name) is None:
                    shape = (len(whole.verdicts), *column.shape[1:])
                    setattr(whole, name, np.full(shape, empty, column.dtype))
                getattr(whole, name)[at] = column[taken]


def parse(lines: bytes, layout: Layout, outer: Times | None) -> Records:
    reader = MessageReader(lines, layout, outer)
    rows = reader.rows
    if not reader.claims:
        rows.absent = set()
    for name in "ports", "protocols":
        if layout["options"]["traffic"] and getattr(rows, name) is None:
            shape = (len(rows.verdicts), 2) if name == "ports" else len(rows.verdicts)
            setattr(rows, name, np.full(shape, -1, np.int32))
    if rows.ports is not None and rows.protocols is not None:
        rows.ports[~are_one_of(rows.protocols, WITH_PORTS)] = -1  # An ICMP error may quote some.

    def why_broken(text: bytes, verdict: int) -> str:
        return f"nfdump has shortened an address ({quoted(text[-120:])}): run it with -6 or -o csv"

    def absent(name: str) -> str:
        keys = re.findall(
            r'(?<![\w.-])([A-Za-z_][\w.-]*)(?:=|":|:"|: )', lines[:8192].decode(errors="ignore")
        )
        named = [each for _, shape in reader.claims for each in field_names(shape) or keys]
        return no_such_field(name, list(filter(None, dict.fromkeys(named))))

    line = fields.line_reader(reader.lines, reader.starts, reader.ends)
    return fields.assemble(rows, line, why_broken, absent, layout.get("cause"))


def _options(layout: Layout) -> Options:
    return Options(**layout["options"] | {"where": tuple(layout["options"]["where"])})
