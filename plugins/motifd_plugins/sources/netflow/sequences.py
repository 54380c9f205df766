"""Tells from an exporter's sequence numbers what was lost, as opposed to reordered or restarted."""

from dataclasses import dataclass, field

PATIENCE = 1.0
"""Seconds for which a datagram may come late before its gap counts as loss."""
_WRAP = 1 << 32
_LONGEST_GAP = 1 << 24
"""A longer jump forward is taken for a restart of the exporter."""
_MOST_GAPS, _MOST_FORMER = 32, 4
_LONGEST_WRAP = 3_600_000
_REBOOTED = 30_000
"""Milliseconds by which the uptime must go back to show a restart."""
_CONVINCING = 4
"""A numbering is ruled out once another has predicted so many more datagrams."""
_REMEMBERED = 64
"""A copy of one of the last so many datagrams is recognised."""


@dataclass(slots=True)
class _Numbering:
    """One way in which an exporter may number its datagrams, and the gaps that it would imply."""

    unit: str
    counts_own: bool = False
    """Whether a datagram's number includes its own records."""
    ends: tuple[int, ...] = ()
    """The numbers that the next datagram may have. It is empty if the last could not be counted."""
    former: tuple[int, ...] = ()
    """Numbers that were expected before a jump. If one comes, the jump was only reordering."""
    before: int = 0
    """Until the first datagram, how far the exporter had counted on another port."""
    went_back: bool = False
    """Whether the last number was lower than expected."""
    unseen_start: int = 0
    """The first number after what may be a restart. If it was one, the lower ones are a gap."""
    start: int = 0
    """That number once the restart is confirmed, until its gap expires or proves false."""
    gaps: list[tuple[int, int, float]] = field(default_factory=list)
    """Each with its first number, its length, and when it was found."""
    predicted: int = 0
    lost: int = 0

    def add(self, number: int, sizes: tuple[int, ...], now: float) -> None:
        if self.unit == "datagrams":
            sizes = (1,)
        elif self.counts_own and sizes:
            number, sizes = (number - sizes[-1]) % _WRAP, sizes[-1:]
        elif self.counts_own:
            if not self._fills((number - 1) % _WRAP, ()):
                self.ends = (number,)
            return
        if self.unseen_start:
            if self._nearest_end(number) not in self.former:
                self.confirm_start(now)
            self.unseen_start = 0
        self.went_back = False
        if self.gaps and self._fills(number, sizes):
            return
        if number in self.ends:
            self.predicted += 1
        elif self.ends:
            self._leap(number, now)
        elif self.before:
            self.unseen_start, self.before = _as_start(number, self.before), 0
        self.ends = tuple([(number + size) % _WRAP for size in sizes])

    def confirm_start(self, now: float) -> None:
        """Exporters start at 0 or at 1, so a start at 1 is no gap."""
        if self.unseen_start > 1:
            first = int(self.unit == "datagrams")
            self._add_gap(first, self.unseen_start - first, now)
        self.start, self.unseen_start = self.unseen_start, 0

    def expire(self, now: float) -> None:
        self.lost += sum(length for _, length, found in self.gaps if now - found >= PATIENCE)
        self.gaps = [gap for gap in self.gaps if now - gap[2] < PATIENCE]
        self.start = self.start if self.gaps else 0

    def _leap(self, number: int, now: float) -> None:
        last, end = self.ends[0], self._nearest_end(number)
        if end is None:
            self.went_back, self.unseen_start = True, _as_start(number, last)
        elif end != number:
            self._add_gap(end, (number - end) % _WRAP, now)
        if end in self.former:
            self.gaps, self.start = [gap for gap in self.gaps if gap[0] >= self.start], 0
        if end != last:
            self.former = (last, *(each for each in self.former if each != end))[:_MOST_FORMER]

    def _nearest_end(self, number: int) -> int | None:
        """The expected number, present or former, that this one follows most closely."""
        if number in self.former:
            return number
        ends = [*self.ends[:1]]
        ends += [each for each in self.former if ends and _is_ahead(each, ends[0])]
        passed = (end for end in ends if _is_ahead(number, end))
        return min(passed, key=lambda end: (number - end) % _WRAP, default=None)

    def _add_gap(self, first: int, length: int, now: float) -> None:
        if len(self.gaps) >= _MOST_GAPS:  # So much is missing that the oldest will not come.
            (start, one, found), (_, other, _) = self.gaps[:2]
            self.gaps[:2] = [(start, one + other, found)]
        self.gaps.append((first, length, now))

    def _fills(self, number: int, sizes: tuple[int, ...]) -> bool:
        for at, (first, length, found) in enumerate(self.gaps):
            if (before := (number - first) % _WRAP) < length:
                size = sizes[0] if sizes else length
                parts = (first, before), ((number + size) % _WRAP, length - before - size)
                self.gaps[at : at + 1] = [(start, n, found) for start, n in parts if n > 0]
                return True
        return False


class SequenceTracker:
    """Finds the gaps in one exporter's sequence numbers.

    Numbers count flows in v5, and datagrams in v9 and sFlow. In IPFIX they should count the
    records before a message. But softflowd adds the message's own, and others count datagrams. All
    three numberings are followed until the numbers rule them out, and meanwhile only the least of
    their losses is reported.
    """

    __slots__ = "_heard", "_numberings", "_recent", "_reported", "_uptime", "unit"

    def __init__(self, version: int) -> None:
        self.unit = "records" if version in (5, 10) else "datagrams"
        self._numberings = [_Numbering(self.unit)]
        if version == 10:
            self._numberings += _Numbering("records", counts_own=True), _Numbering("datagrams")
        self._uptime, self._heard, self._reported = -1, 0.0, 0
        self._recent = b""
        """Eight bytes of hash for each datagram. A set would take ten times the memory."""

    @property
    def oldest_gap(self) -> float:
        """When the oldest open gap was found, or infinity if there is none."""
        found = (each.gaps[0][2] for each in self._numberings if each.gaps)
        return min(found, default=float("inf"))

    def has_rebooted(self, uptime: int) -> bool:
        """The uptime has gone back, and not by wrapping around."""
        return self._uptime >= 0 and _REBOOTED < self._uptime - uptime < _WRAP - _LONGEST_WRAP

    def take_over_from(self, other: "SequenceTracker") -> None:
        """An exporter that restarts often takes another port. `other` tracked its previous port."""
        for each in self._numberings:
            each.before = max(other._numberings[0].ends, default=0)

    def is_copy(self, *identity: object) -> bool:
        """Whether a recent datagram had this identity. If none had, it is remembered.

        Soon after an exporter starts, the low number of a copy would pass for another start.
        """
        digest = hash(identity).to_bytes(8, signed=True)
        if digest in self._recent:
            return True
        self._recent = self._recent[8 - 8 * _REMEMBERED :] + digest
        return False

    def add(self, number: int, sizes: tuple[int, ...], uptime: int, now: float) -> bool:
        """`sizes` are its records with and without those of options, if they are known.

        Returns whether there is something for `lost` to look at.
        """
        has_rebooted, has_gaps = self.has_rebooted(uptime), False
        for each in self._numberings:
            if has_rebooted and number not in each.ends:
                each.ends, each.former = (), ()
                is_recent = uptime <= (now - self._heard) * 1000 + _REBOOTED
                each.unseen_start = number if is_recent and number < _LONGEST_GAP else 0
                each.confirm_start(now)
            each.add(number, sizes, now)
            has_gaps = has_gaps or bool(each.gaps) or each.lost > self._reported
        self._uptime, self._heard = uptime, now
        if len(self._numberings) > 1:
            least = max([each.predicted for each in self._numberings]) - _CONVINCING
            self._numberings = [each for each in self._numberings if each.predicted > least]
        return has_gaps

    def lost(self, now: float) -> int:
        """What has been missing for too long, and has not been reported yet."""
        for each in self._numberings:
            each.expire(now)
        best = min(self._numberings, key=lambda each: (each.went_back, each.lost))
        lost, self.unit = max(best.lost - self._reported, 0), best.unit
        self._reported += lost
        return lost


def _as_start(number: int, last: int) -> int:
    """The number if it is far too low for a datagram that is only late, or else 0."""
    return number if number < min(last // 2, _LONGEST_GAP) else 0


def _is_ahead(number: int, other: int) -> bool:
    return (number - other) % _WRAP < _LONGEST_GAP
