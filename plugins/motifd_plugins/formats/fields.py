"""From the spans that a scanner found to edges: the steps that all formats end with."""

import socket
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from motifd.plugin import (
    Records,
    _addresses,
    _DetailedRecords,
    _Details,
    _protocol_number,
    _traffic_batch,
)
from motifd_plugins.arrays import Bytes, Flags, Integers, Smalls
from motifd_plugins.formats import values
from motifd_plugins.formats.plan import Plan
from motifd_plugins.formats.record_times import Times, record_times
from motifd_plugins.formats.times import BAD


class Verdict(IntEnum):
    """What a line turned out to be. BROKEN to MISFIT reject it, and later ones skip it."""

    NO_RECORD = 0
    EDGE = 1
    NO_ADDRESS = 2
    NEW_HEADER = 3
    BROKEN = 4
    NO_ID = 5
    LONG_ID = 6
    BAD_TIME = 7
    BAD_OP = 8
    MISFIT = 9
    NOT_TRAFFIC = 16
    UNKNOWN_FORMAT = 17
    NOT_AN_ADDRESS = 18
    LOST = 19
    FILTERED = 20


_SKIPS = Verdict.NO_ADDRESS, *(each for each in Verdict if 16 <= each < Verdict.FILTERED)
_NOTICES = {
    Verdict.NOT_TRAFFIC: "this is not traffic in any format that motifd knows ({}). "
    "If its fields hold an edge's ends, name them with --src and --dst.",
    Verdict.UNKNOWN_FORMAT: "lines like this hold two addresses, but are in no known format and "
    "are skipped ({}). If they are traffic, name their fields with --src and --dst, or describe "
    "them as a vendor in a plugin.",
    Verdict.NOT_AN_ADDRESS: "lines like this are skipped, as an end is not an IP address ({}). "
    "If the device writes host names, pass --ids hosts.",
    Verdict.LOST: "the log says that it lost records ({}), so the result is incomplete.",
}


@dataclass
class Rows:
    """What each line says. `src` and `dst` are spans of `data`."""

    data: Bytes
    verdicts: Bytes
    src: Integers
    dst: Integers
    times: Times | None = None
    deleted: Flags | None = None
    ports: Smalls | None = None
    protocols: Smalls | None = None
    causes: dict[int, str] = field(default_factory=dict)
    """By line, for the first that has a bad time and the first that has a bad operation."""
    absent: set[str] = field(default_factory=set)
    """The fields of `where` that no line has."""

    def having(self, *verdicts: Verdict) -> Flags:
        found: Flags = self.verdicts == verdicts[0].value
        for verdict in verdicts[1:]:
            found |= self.verdicts == verdict.value
        return found

    def are_addresses(self, lines: Integers) -> Flags:
        src, dst = (
            _addresses.parse_addresses(self.data, *end[:, lines])[0] for end in (self.src, self.dst)
        )
        return src & dst


def find_ends(data: Bytes, verdicts: Bytes, spans: Integers, plan: Plan) -> Rows:
    """`spans[slot, 0 or 1, line]` are the starts and ends of the plan's slots."""
    ends = _first_set(data, spans, plan["src"]), _first_set(data, spans, plan["dst"])
    if "hop" in plan:
        is_hop = _holds(data, spans, plan["hop"])
        for end, role in zip(ends, ("src", "dst"), strict=True):
            end[:, is_hop] = spans[plan[role][-1]][:, is_hop]
    rows = Rows(data, verdicts, *ends)
    for side, end in enumerate(ends):
        if plan.get("lists"):
            values.first_of_lists(data, end)
        if follow := plan.get("ports_follow"):
            ports = np.zeros_like(end)
            _addresses.split_ports(data, end, ports, follow == "always")
            if "sport" in plan:
                rows.ports = np.full((len(verdicts), 2), -1, np.int32) if not side else rows.ports
                assert rows.ports is not None
                rows.ports[:, side] = values.read_numbers(data, ports, 65535, _port_number)
    unset_ends = 1 if plan["is_log"] else 2 if plan.get("lists") else 3
    values.check_ends(data, verdicts, *ends, unset_ends, bool(plan.get("sparse")))
    for key, verdict in ("not_traffic", Verdict.NOT_TRAFFIC), ("lost", Verdict.LOST):
        if key in plan:
            is_record = rows.having(Verdict.EDGE, Verdict.NO_ADDRESS, Verdict.NOT_TRAFFIC)
            verdicts[is_record & _holds(data, spans, plan[key])] = verdict
    return rows


def read_fields(rows: Rows, spans: Integers, plan: Plan, outer: Times | None) -> None:
    """Add all but the ends. `outer` are the times of the lines' envelopes."""
    data, verdicts = rows.data, rows.verdicts
    for slot, wanted, equal, name in plan["where"]:
        is_left_out = values.is_among(data, spans[slot], wanted) != equal
        verdicts[is_left_out & rows.having(Verdict.EDGE, Verdict.NO_ID)] = Verdict.FILTERED
        if plan.get("sparse") and not spans[slot].any():
            rows.absent.add(name)
    if "time" in plan:
        rows.times = record_times(data, spans, plan, outer)
        lacking = np.flatnonzero(rows.having(Verdict.EDGE) & (rows.times.values == BAD))
        if len(lacking) and not plan["optional_times"]:
            verdicts[lacking] = Verdict.BAD_TIME
            texts = (_text(data, spans[slots[0], :, lacking[0]]) for slots in plan["time"])
            rows.causes[int(lacking[0])] = _why_no_time(next(filter(None, texts), b""))
    if spans[3, 1].any():
        values.trim(data, spans[3])
        rows.deleted = np.zeros(len(verdicts), np.bool_)
        values.read_ops(data, verdicts, spans[3], rows.deleted)
        for line in np.flatnonzero(rows.having(Verdict.BAD_OP))[:1].tolist():
            cure = "use + - 1 -1 0 add del insert delete up down"
            rows.causes[line] = (
                f"{quoted(_text(data, spans[3, :, line]))} is not an operation: {cure}"
            )
    if "sport" in plan:
        _read_traffic(rows, spans, plan)


def assemble(
    rows: Rows,
    line: Callable[[int], tuple[int, bytes]],
    why_broken: Callable[[bytes, int], str],
    absent: Callable[[str], str] = str,
    cause: str | None = None,
) -> Records:
    """`line` gives a line's offset and text, and `absent` the message for a field of `where`.

    `cause` says why lines are in no known format, if more is known than that.
    """
    verdicts, good = rows.verdicts, rows.having(Verdict.EDGE)
    kept = slice(None) if good.all() else np.flatnonzero(good)
    counts = np.bincount(verdicts[~good], minlength=Verdict.FILTERED + 1)
    rejected, fault = int(counts[Verdict.BROKEN : Verdict.MISFIT + 1].sum()), None
    if rejected:
        at = int(((verdicts >= Verdict.BROKEN.value) & (verdicts <= Verdict.MISFIT.value)).argmax())
        offset, text = line(at)
        fault = (
            offset,
            rows.causes.get(at) or _why_no_id(rows, at) or why_broken(text, verdicts[at]),
        )
    notices = {}
    for verdict in (each for each in _NOTICES if counts[each]):
        offset, text = line(int(rows.having(verdict).argmax()))
        is_unknown = verdict in (Verdict.NOT_TRAFFIC, Verdict.UNKNOWN_FORMAT)
        message = cause if cause and is_unknown else _NOTICES[verdict].format(quoted(text))
        notices[verdict.name.lower()] = offset, message
    lost: list[int | None] = [None] * bool(counts[Verdict.LOST])
    if rows.times:
        notices |= {kind: (line(at)[0], text) for kind, at, text in rows.times.notices(good)}
        times = np.unique(rows.times.values[rows.having(Verdict.LOST)]).tolist()
        lost = [None if time == BAD else time for time in times]
    edges = _traffic_batch(
        (rows.data, rows.src[0, kept], rows.src[1, kept]),
        (rows.data, rows.dst[0, kept], rows.dst[1, kept]),
        rows.times.values[kept] if rows.times else None,
        None if rows.deleted is None else rows.deleted[kept],
        None if rows.ports is None else rows.ports[kept],
        None if rows.protocols is None else rows.protocols[kept],
    )
    details = _Details(
        skipped={each.name.lower(): int(counts[each]) for each in _SKIPS if counts[each]},
        other_reason="self_loop",
        filtered=int(counts[Verdict.FILTERED]),
        lost=lost,
        notices=notices,
        absent={name: absent(name) for name in rows.absent},
    )
    return _DetailedRecords(edges, int(np.count_nonzero(verdicts)), rejected, fault, None, details)


def line_bounds(data: Bytes) -> tuple[Integers, Integers]:
    ends = np.flatnonzero(data == 10)
    return np.concatenate([[0], ends + 1])[:-1], ends


def line_reader(
    lines: bytes, starts: Integers, ends: Integers
) -> Callable[[int], tuple[int, bytes]]:
    return lambda at: (int(starts[at]), lines[starts[at] : ends[at]])


def with_two_addresses(data: Bytes, starts: Integers, ends: Integers, lines: Flags) -> Integers:
    """The numbers of those lines among `lines` that look as if they held an edge."""
    numbers = np.flatnonzero(lines)
    counts = np.empty(len(numbers), np.int64)
    if len(numbers):
        _addresses.count_addresses(data, starts[numbers], ends[numbers], counts)
    return numbers[counts > 1]


def quoted(text: bytes) -> str:
    return '"' + text[:60].decode(errors="ignore") + ('..."' if len(text) > 60 else '"')


def _text(data: Bytes, span: Integers) -> bytes:
    return data[span[0] : span[1]].tobytes()


def _first_set(data: Bytes, spans: Integers, slots: list[int]) -> Integers:
    for slot in slots:
        values.trim(data, spans[slot])
    for slot in slots[1:]:
        values.fill_unset(data, spans[slots[0]], spans[slot])
    first: Integers = spans[slots[0]]
    return first


def _holds(data: Bytes, spans: Integers, test: tuple[int, list[str]]) -> Flags:
    slot, wanted = test
    return values.is_among(data, spans[slot], wanted) if wanted else spans[slot, 1] > 0


def _read_traffic(rows: Rows, spans: Integers, plan: Plan) -> None:
    """`ports` and `protocols` stay None where the input has no such fields."""
    data, count = rows.data, len(rows.verdicts)
    for side, role in enumerate(("sport", "dport")):
        if plan[role]:
            rows.ports = np.full((count, 2), -1, np.int32) if rows.ports is None else rows.ports
            found = _first_set(data, spans, plan[role]) * rows.having(Verdict.EDGE)
            ports = values.read_numbers(data, found, 65535, _port_number)
            np.copyto(rows.ports[:, side], ports, where=ports >= 0)
    if plan["protocol"] or plan["protocol_by_field"]:
        rows.protocols = np.full(count, -1, np.int32)
        for slot in plan["protocol"]:
            values.trim(data, spans[slot])
            numbers = values.read_numbers(data, spans[slot], 255, _protocol_number)
            np.copyto(rows.protocols, numbers, where=rows.protocols < 0)
        for slot, number in plan["protocol_by_field"]:
            rows.protocols[spans[slot, 1] > 0] = number


def _port_number(text: str) -> int:
    """Some logs write a service's name, hexadecimal, or a number as a spreadsheet's 443.0."""
    with suppress(ValueError):
        return min(max(int(text.removesuffix(".0"), 0), -1), 1 << 16)
    with suppress(OSError, ValueError):
        return socket.getservbyname(text.lower())
    return -1


def _why_no_id(rows: Rows, line: int) -> str | None:
    ends = ", ".join(quoted(_text(rows.data, end[:, line])) for end in (rows.src, rows.dst))
    return {
        Verdict.NO_ID.value: f"a vertex id is empty or missing ({ends})",
        Verdict.LONG_ID.value: f"a vertex id is longer than {values.MAX_ID:,} bytes ({ends})",
    }.get(rows.verdicts[line])


def _why_no_time(text: bytes) -> str:
    if not text:
        return "the record has no time: have the sender write one, or name its field with --time"
    cure = "use Unix time or ISO 8601, or set --time or --date-order"
    return f"{quoted(text)} is not a time: {cure}"
