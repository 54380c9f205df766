"""From datagrams to flows. It does no I/O, and is given the time.

Headers and sets are walked in Python, and all records of a batch are then read by one kernel.
"""

import struct
from collections import Counter, OrderedDict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from ipaddress import ip_address
from typing import Any, NamedTuple

import numpy as np

from motifd_plugins import packets
from motifd_plugins.packets import Flows
from motifd_plugins.sources.netflow import scan, templates
from motifd_plugins.sources.netflow.exporters import Exporter, Exporters
from motifd_plugins.sources.netflow.records import DataSet, read_sets
from motifd_plugins.sources.netflow.templates import VERSION_5, Template

TEMPLATE_PATIENCE = 10.0
"""Seconds for which data waits for its template."""
_OVERDUE = 2.0
"""Seconds after which data that waits for its template is missing from its windows."""
_MOST_WAITING = 8 << 20
_MOST_UNCOUNTED = 1 << 15
_V5, _V9, _IPFIX = struct.Struct("!2xHIIIIH2x"), struct.Struct("!4xIIII"), struct.Struct("!2xHIII")
_SET, _SFLOW = struct.Struct("!HH"), struct.Struct("!III4x")

Datagram = tuple[bytes, Any]
"""Its bytes, and its sender as `recvfrom` gives it."""


@dataclass(slots=True)
class _Message:
    """A datagram of v9 or IPFIX. Its records can be counted once all their templates are known."""

    exporter: Exporter
    number: int
    exported: int
    uptime: int
    arrived: float
    records: int = 0
    flows: int = 0
    waiting_sets: int = 0
    is_countable: bool = True


class _WaitingSet(NamedTuple):
    message: _Message
    number: int
    body: bytes


@dataclass
class Losses:
    """What was lost: for each reason, a count and the first message."""

    counts: Counter[str] = field(default_factory=Counter)
    messages: dict[str, str] = field(default_factory=dict)
    of_flows: bool = False
    """Whether flows were lost, and not only datagrams of some other protocol."""

    def add(self, reason: str, message: str, count: int = 1, *, of_flows: bool = True) -> None:
        self.counts[reason] += count
        self.messages.setdefault(reason, message)
        self.of_flows |= of_flows


class _OtherProtocolError(ValueError):
    """A datagram that no exporter sent, such as a port scanner's."""


class Collector:
    """Decodes datagrams, keeps data until its template comes, and notes what was lost.

    `now` is a steady time in seconds, and `wall` is Unix nanoseconds.
    """

    def __init__(self, marks: dict[str, Any]) -> None:
        self.exporters, self.losses = Exporters(marks), Losses()
        self.with_gaps: set[Exporter] = set()
        self._waiting: OrderedDict[tuple[Any, ...], list[_WaitingSet]] = OrderedDict()
        self._waiting_bytes = self._uncounted_total = 0
        self._uncounted: dict[Exporter, deque[_Message]] = {}
        """IPFIX messages whose sequence numbers are not checked yet, as one lacks a template."""
        self._ready: list[DataSet] = []
        self._sampled: list[tuple[bytes, Exporter]] = []

    def decode(self, datagrams: Sequence[Datagram], now: float, wall: int) -> Iterator[Flows]:
        for data, peer in datagrams:
            try:
                exporter = self._read(data, peer, now)
                exporter.datagrams, exporter.last_seen = exporter.datagrams + 1, wall / 1e9
            except (ValueError, struct.error) as error:
                cause = error if isinstance(error, ValueError) else "it is cut short"
                is_foreign = isinstance(error, _OtherProtocolError)
                self._malformed(peer[0], str(cause), of_flows=not is_foreign)
        ready, self._ready = self._ready, []
        yield from read_sets(ready)
        if self._sampled:
            yield self._samples(wall)

    def expire(self, now: float) -> None:
        """Report as lost the templates and the datagrams that have not come in time."""
        while self._waiting and now - self._oldest() >= TEMPLATE_PATIENCE:
            self._drop_oldest()
        for exporter in list(self.with_gaps):
            if lost := exporter.sequence.lost(now):
                unit = exporter.sequence.unit
                message = f"{exporter.key}: {lost:,} {unit} never came. Check the network path."
                self.losses.add("sequence_gap", message, lost)
            if exporter.sequence.oldest_gap == float("inf"):
                self.with_gaps.remove(exporter)

    def take_losses(self) -> Losses:
        """Those since the last call."""
        losses, self.losses = self.losses, Losses()
        return losses

    @property
    def oldest_gap(self) -> float:
        return min((each.sequence.oldest_gap for each in self.with_gaps), default=float("inf"))

    def is_overdue(self, now: float) -> bool:
        return bool(self._waiting) and now - self._oldest() >= _OVERDUE

    def is_in_doubt(self, now: float) -> bool:
        """Whether something is missing that may still come in time."""
        return bool(self.with_gaps or self._waiting) and not self.is_overdue(now)

    def _read(self, data: bytes, peer: Any, now: float) -> Exporter:
        version, address = int.from_bytes(data[:2]), peer[0].removeprefix("::ffff:")
        if version == 10:
            length, seconds, number, domain = _IPFIX.unpack_from(data)
            if not _IPFIX.size <= length <= len(data):
                raise ValueError("its length is not the one that it states")
            exporter = self.exporters.heard((address, 10, domain, peer[1]), now)
            message = _Message(exporter, number, seconds * 10**9, -1, now)
            try:
                self._read_sets(message, data, 16, length)
            except (ValueError, struct.error):
                message.is_countable = False
                raise
            finally:
                self._count_in_order(message)
            if any(data[length:]):
                self._malformed(address, "it has bytes after its message")
        elif version == 9:
            uptime, seconds, number, domain = _V9.unpack_from(data)
            exporter = self.exporters.heard((address, 9, domain, peer[1]), now)
            if exporter.sequence.has_rebooted(uptime):  # Its numbers may now mean other templates.
                self.exporters.forget_templates(exporter)
            self._check_sequence(exporter, number, (), uptime, now)
            message = _Message(exporter, number, seconds * 10**9, uptime, now)
            self._read_sets(message, data, 20, len(data))
        elif version == 5:
            count, uptime, seconds, nanoseconds, number, engine = _V5.unpack_from(data)
            exporter = self.exporters.heard((address, 5, engine, peer[1]), now)
            self._check_sequence(exporter, number, (count,), uptime, now)
            whole, exported = (len(data) - 24) // 48, seconds * 10**9 + nanoseconds % 10**9
            self._ready.append((VERSION_5, data[24:], min(count, whole), exported, uptime, 0))
            if whole < count:
                raise ValueError("it is cut short")
        elif data[:7] == b"\0\0\0\5\0\0\0" and data[7:8] in (b"\0", b"\1", b"\2"):
            at = 8 + (0, 4, 16)[data[7]]
            agent, number, uptime = _SFLOW.unpack_from(data, at)
            exporter = self.exporters.heard((_agent(data[8:at], address), 0, agent, peer[1]), now)
            self._check_sequence(exporter, number, (), uptime, now)
            self._sampled.append((data[at + 12 :], exporter))
        else:
            raise _OtherProtocolError("it is not NetFlow v5 or v9, IPFIX or sFlow v5")
        return exporter

    def _check_sequence(
        self,
        exporter: Exporter,
        number: int,
        sizes: tuple[int, ...],
        uptime: int,
        now: float,
        exported: int = 0,
    ) -> None:
        """IPFIX has no uptime, so only its time of export tells a restart from a copy."""
        if exporter.sequence.is_copy(number, sizes, uptime, exported):
            return
        if exporter.sequence.add(number, sizes, uptime, now):
            self.with_gaps.add(exporter)

    def _count_in_order(self, message: _Message) -> None:
        if message.waiting_sets or message.exporter in self._uncounted:
            self._uncounted.setdefault(message.exporter, deque()).append(message)
            self._uncounted_total += 1
            self._count_queued(message.exporter)
        else:
            self._count(message)

    def _count_queued(self, exporter: Exporter) -> None:
        queue = self._uncounted.get(exporter)
        while queue and (not queue[0].waiting_sets or self._uncounted_total > _MOST_UNCOUNTED):
            self._count(queue.popleft())
            self._uncounted_total -= 1
        if not queue:
            self._uncounted.pop(exporter, None)

    def _count(self, message: _Message) -> None:
        is_known = message.is_countable and not message.waiting_sets
        sizes = (message.records, message.flows) if is_known else ()
        self._check_sequence(
            message.exporter, message.number, sizes, -1, message.arrived, message.exported
        )

    def _read_sets(self, message: _Message, data: bytes, at: int, end: int) -> None:
        exporter, version = message.exporter, message.exporter.key.version
        while at + 4 <= end:
            number, length = _SET.unpack_from(data, at)
            if length < 4 or at + length > end:
                if any(data[at:end]):  # Otherwise it is only padding.
                    raise ValueError("a set does not fit in it")
                break
            body, at = data[at + 4 : at + length], at + length
            if number >= 256:
                if found := self.exporters.find(exporter, number):
                    self._take(message, body, *found)
                else:
                    self._wait_for_template(_WaitingSet(message, number, body))
            elif number // 2 == version - 9:  # Templates: 0 and 1 in v9, 2 and 3 in IPFIX.
                for each, template in templates.parse_set(body, version, bool(number % 2)):
                    self.exporters.define(exporter, each, template)
                    self._take_waiting(exporter, each, template)

    def _take(self, message: _Message, body: bytes, template: Template, owner: Exporter) -> None:
        count = len(body) // template.size
        if not template.is_fixed:
            steps = np.frombuffer(template.steps, np.uint16)
            count = scan.count_records(np.frombuffer(body, np.uint8), steps, template.size)
            if count < 0:
                raise ValueError("a record does not fit in its set")
        message.records += count
        if not template.is_options:
            message.flows += count
            self._ready.append(
                (template, body, count, message.exported, message.uptime, owner.boot)
            )
        elif count and template.boot_at >= 0:
            boot = int.from_bytes(body[template.boot_at : template.boot_at + 8]) % (1 << 48)
            if boot != owner.boot:
                owner.boot, self.exporters.changed[owner.key] = boot, None

    def _wait_for_template(self, waiting: _WaitingSet) -> None:
        key = *waiting.message.exporter.key[:3], waiting.number
        self._waiting.setdefault(key, []).append(waiting)
        waiting.message.waiting_sets += 1
        self._waiting_bytes += _size(waiting)
        while self._waiting_bytes > _MOST_WAITING:
            self._drop_oldest()

    def _take_waiting(self, owner: Exporter, number: int, template: Template) -> None:
        for each in self._waiting.pop((*owner.key[:3], number), ()):
            try:
                self._take(each.message, each.body, template, owner)
            except ValueError as error:
                each.message.is_countable = False
                self._malformed(owner.key.address, str(error))
            self._end_wait(each)

    def _end_wait(self, waiting: _WaitingSet) -> None:
        self._waiting_bytes -= _size(waiting)
        waiting.message.waiting_sets -= 1
        self._count_queued(waiting.message.exporter)

    def _oldest(self) -> float:
        return next(iter(self._waiting.values()))[0].message.arrived

    def _drop_oldest(self) -> None:
        """Drop the data that waits for the template which has been missing for longest."""
        sets = self._waiting.popitem(last=False)[1]
        for each in sets:
            each.message.is_countable = False
            self._end_wait(each)
        place = sets[0].message.exporter.key
        cause = f"{place}: template {sets[0].number} never came, so data is dropped."
        self.losses.add("no_template", f"{cause} Have it send templates more often.", len(sets))

    def _malformed(self, address: str, cause: str, *, of_flows: bool = True) -> None:
        message = f"a datagram from {address} is malformed: {cause}. Check what that host sends."
        self.losses.add("malformed", message, of_flows=of_flows)

    def _samples(self, wall: int) -> Flows:
        """sFlow has no times, so a sample is from when it came."""
        sampled, self._sampled = self._sampled, []
        data = np.frombuffer(b"".join(body for body, _ in sampled), np.uint8)
        ends = np.cumsum([len(body) for body, _ in sampled])
        datagrams = np.stack([np.append(0, ends[:-1]), ends, np.full(len(ends), wall)], axis=1)
        rows = np.empty((len(data) // 40 + 1, 4), np.int64)
        rows = rows[: scan.find_samples(data, datagrams, rows)]
        for at in np.flatnonzero(datagrams[:, 1] < 0).tolist():
            self._malformed(sampled[at][1].key.address, "a sample does not fit in it")
        flows = packets.decode_packets(data, rows)
        flows.verdicts[rows[:, 2] == 0] = packets.NO_ADDRESS
        flows.verdicts[flows.verdicts == packets.UNKNOWN_LINK] = packets.NOT_IP
        return flows


def _agent(packed: bytes, sender: str) -> str:
    return str(ip_address(packed)) if any(packed) else sender


def _size(waiting: _WaitingSet) -> int:
    return 400 + len(waiting.body)
