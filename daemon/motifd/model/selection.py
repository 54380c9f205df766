"""Which records a graph keeps, by their networks, hosts, ports and protocols."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from ipaddress import IPv4Network, IPv6Network, collapse_addresses, ip_network
from typing import Any

import numpy as np

from motifd.model.addresses import MAPPED, parse_addresses
from motifd.model.arrays import Flags, Words
from motifd.model.edges import EdgeBatch, number_column
from motifd.model.errors import InputError
from motifd.model.ids import HASHED_BASE, IPV4_BASE, name_spans
from motifd.model.protocols import protocol_number
from motifd.model.spelling import respell_names

Network = IPv4Network | IPv6Network
KEYS = ("within", "ignore", "ports", "protocols")
_LIKE_A_NETWORK = re.compile(r"[0-9a-fA-F]*[.:][0-9a-fA-F.:]*/[0-9.]*")
_WILDCARD_OR_RANGE = re.compile(r"[0-9]+\.[0-9.]*\*[0-9.*]*|([0-9]+\.){3}[0-9]+ *- *[0-9.]+")
_DOTTED = re.compile(r"([0-9]{1,4}\.){3}[0-9]{1,4}")


@dataclass(frozen=True)
class Selection:
    """Each part is sorted and without repeats, so that equal selections are equal values."""

    within: tuple[Network, ...] = ()
    ignored_networks: tuple[Network, ...] = ()
    ignored_ids: tuple[str, ...] = ()
    ports: tuple[tuple[int, int], ...] = ()
    protocols: tuple[int, ...] = ()

    @classmethod
    def parse(
        cls, within: Any = None, ignore: Any = None, ports: Any = None, protocols: Any = None
    ) -> "Selection":
        """Each is one value or several. A message starts with the name of the one it refuses."""
        ignored = [text.strip() for text in map(str, _several(ignore))]
        ids = {text for text in ignored if not any(map(_is_meant_as_network, text.split(",")))}
        if not all(0 < len(text.encode()) <= 1024 for text in ids):
            raise InputError("ignore: an id is empty or too long. Give a host or a network.")
        return cls(
            _networks("within", _items("within", within)),
            _networks("ignore", _items("ignore", [text for text in ignored if text not in ids])),
            tuple(sorted(ids)),
            tuple(sorted(set(map(_port_range, _items("ports", ports))))),
            tuple(sorted(set(map(_protocol, _items("protocols", protocols))))),
        )

    def updated(self, other: "Selection") -> "Selection":
        """With the parts that the other has in place of its own."""
        ignoring = other if other.ignored_networks or other.ignored_ids else self
        return Selection(
            other.within or self.within,
            ignoring.ignored_networks,
            ignoring.ignored_ids,
            other.ports or self.ports,
            other.protocols or self.protocols,
        )

    def __bool__(self) -> bool:
        return any((self.within, self.ignored_networks, self.ignored_ids, self.needs_traffic))

    @property
    def needs_traffic(self) -> bool:
        return bool(self.ports or self.protocols)

    def lacking(self, batch: EdgeBatch) -> str | None:
        """The key that asks for what the batch does not have."""
        if self.ports and batch.ports is None:
            return "ports"
        return "protocols" if self.protocols and batch.protocols is None else None

    def keep(self, batch: EdgeBatch, ids: str) -> Flags:
        """`ids` says how the batch's ids were spelled. Nothing is kept of one that is `lacking`."""
        kept = np.full(len(batch), not self.lacking(batch))
        if self.ports and batch.ports is not None:
            kept &= self._port_table[batch.ports].any(axis=1)
        if self.protocols and batch.protocols is not None:
            kept &= np.isin(batch.protocols, self.protocols)
        ends = np.stack([batch.src, batch.dst])
        if self.within:
            kept &= self._within.hold(ends, batch.names).all(axis=0)
        if self.ignored_networks:
            kept &= ~self._ignored.hold(ends, batch.names).any(axis=0)
        if self.ignored_ids:
            numbers, names = number_column(self.ignored_ids)
            if ids != "text":
                numbers = np.concatenate([numbers, respell_names(names, ids)[1]])
            kept &= ~np.isin(ends, numbers).any(axis=0)
        return kept

    @property
    def needs_names(self) -> bool:
        """An IPv6 address is known only by its name rows."""
        return bool(self.within or self.ignored_networks)

    @cached_property
    def _port_table(self) -> Flags:
        """Its last item stands for -1, a record without a port."""
        table = np.zeros(65537, np.bool_)
        for first, last in self.ports:
            table[first : last + 1] = True
        return table

    @cached_property
    def _within(self) -> "_Networks":
        return _Networks(self.within)

    @cached_property
    def _ignored(self) -> "_Networks":
        return _Networks(self.ignored_networks)


class _Networks:
    """Sorted networks that do not overlap, as ranges to search."""

    def __init__(self, networks: Sequence[Network]) -> None:
        bounds = [(each[0], each[-1]) for each in networks]
        ipv4 = [[IPV4_BASE + int(a) for a in pair] for pair in bounds if pair[0].version == 4]
        ipv6 = [[a.packed for a in pair] for pair in bounds if pair[0].version == 6]
        self._ipv4, self._ipv6 = np.array(ipv4, np.uint64), np.array(ipv6, "S16")

    def hold(self, ids: Words, names: Words) -> Flags:
        held = _in_ranges(ids, self._ipv4)
        if len(names):
            named, text, starts, ends = name_spans(names)
            valid, words = parse_addresses(text, starts, ends)
            is_ipv4 = (words[:, 0] == 0) & (words[:, 1] >> np.uint64(32) == MAPPED)
            inside = np.where(
                is_ipv4,
                _in_ranges(words[:, 1] % (1 << 32) + IPV4_BASE, self._ipv4),
                _in_ranges(words.astype(">u8").view("S16")[:, 0], self._ipv6),
            )
            hashed = ids >= HASHED_BASE
            held[hashed] = np.isin(ids[hashed], named[valid & inside])
        return held


def _in_ranges(values: np.ndarray, ranges: np.ndarray) -> Flags:
    if not len(ranges):
        return np.zeros(values.shape, np.bool_)
    at = ranges[:, 0].searchsorted(values, side="right") - 1
    inside: Flags = (at >= 0) & (values <= ranges[at, 1])
    return inside


def _several(values: Any) -> list[Any]:
    if isinstance(values, str | Network) or not isinstance(values, Iterable):
        return [] if values is None else [values]
    return list(values)


def _items(key: str, values: Any) -> list[str]:
    items = [item.strip() for value in _several(values) for item in str(value).split(",")]
    if not all(items):
        raise InputError(f"{key}: a value is empty. Give one, or leave out {key}.")
    return items


def _is_meant_as_network(text: str) -> bool:
    """Also if it is mistyped, since as an id it would match nothing, in silence."""
    try:
        return bool(ip_network(text, strict=False))
    except ValueError:
        if _DOTTED.fullmatch(text):
            return max(map(int, text.split("."))) > 255
        return bool(_LIKE_A_NETWORK.fullmatch(text) or _WILDCARD_OR_RANGE.fullmatch(text))


def _networks(key: str, texts: list[str]) -> tuple[Network, ...]:
    found: list[Any] = []
    for text in texts:
        try:
            network = ip_network(text, strict=False)
        except ValueError:
            cure = "Write one like 10.0.0.0/8 or 2001:db8::/32."
            raise InputError(f"{key}: {text[:60]!r} is not a network. {cure}") from None
        if isinstance(network, IPv6Network) and (mapped := network[0].ipv4_mapped):
            network = IPv4Network((mapped, network.prefixlen - 96))
        found.append(network)
    families = ([each for each in found if each.version == version] for version in (4, 6))
    return tuple(network for family in families for network in collapse_addresses(family))


def _port_range(text: str) -> tuple[int, int]:
    if match := re.fullmatch(r"([0-9]{1,5})(?: *- *([0-9]{1,5}))?", text):
        first, last = int(match[1]), int(match[2] or match[1])
        if first <= last <= 65535:
            return first, last
    raise InputError(
        f"ports: {text[:60]!r} is not a port. Write one like 443, or a range like 135-139."
    )


def _protocol(text: str) -> int:
    if (number := protocol_number(text)) < 0:
        cure = "Write a name like tcp, udp or icmp, or a number up to 255."
        raise InputError(f"protocols: {text[:60]!r} is not an IP protocol. {cure}")
    return number
