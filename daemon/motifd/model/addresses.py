"""IP addresses in text: reading any spelling, writing the one of RFC 5952, and finding ports.

An address is two words. An IPv4 address is the IPv6 address that maps it, ::ffff:a.b.c.d.
"""

import numpy as np

from motifd.model.arrays import Bytes, Flags, Integers, Words
from motifd.model.jit import inline, interpretable, kernel

U = np.uint64
MAPPED = 0xFFFF
"""What stands above the last 32 bits of an IPv4 address."""
LONGEST = 39


_HEX_DIGITS = np.full(256, -1, np.int8)
_HEX_DIGITS[list(b"0123456789abcdefABCDEF")] = [*range(16), *range(10, 16)]


@inline
def _hex_digit(byte: int) -> int:
    return int(np.int64(_HEX_DIGITS[byte]))


@kernel
def _ipv4(data: Bytes, start: int, end: int) -> int:
    """The address, or -1. Zeros may pad its numbers, which are decimal all the same."""
    address = value = digits = dots = 0
    for at in range(start, min(end, start + 16)):
        if 48 <= data[at] <= 57 and digits < 3:
            value, digits = value * 10 + data[at] - 48, digits + 1
        elif data[at] == 46 and digits and value < 256:
            address, dots = (address | value) << 8, dots + 1
            value = digits = 0
        else:
            return -1
    return address | value if dots == 3 and digits and value < 256 else -1


@kernel
def parse_address(data: Bytes, start: int, end: int) -> tuple[bool, np.uint64, np.uint64]:
    """Whether the whole span is an address, and its two words."""
    address = _ipv4(data, start, end)
    if address >= 0:
        return True, U(0), U(MAPPED << 32 | address)
    high = low = first_high = first_low = U(0)
    groups, gap, at = 0, -1, start
    if end - start > 1 and data[start] == 58 and data[start + 1] == 58:
        gap, at = 0, start + 2
    while at < end and groups < 8:
        value, after, bits = 0, at, 16
        while after < min(end, at + 4) and _hex_digit(data[after]) >= 0:
            value, after = value << 4 | _hex_digit(data[after]), after + 1
        if after < end and data[after] == 46:
            value, after, bits = _ipv4(data, at, end), end, 32
        if after == at or value < 0 or (after < end and (data[after] != 58 or after + 1 == end)):
            return False, high, low
        high, low = high << U(bits) | low >> U(64 - bits), low << U(bits) | U(value)
        groups, at = groups + bits // 16, after + 1
        if at < end and data[at] == 58 and gap < 0:
            gap, at, first_high, first_low, high, low = groups, at + 1, high, low, U(0), U(0)
    for _ in range(8 - gap):
        first_high, first_low = first_high << U(16) | first_low >> U(48), first_low << U(16)
    is_whole = at >= end and (groups == 8 if gap < 0 else groups < 8)
    return is_whole, high | first_high, low | first_low


@kernel
def locate_address(data: Bytes, start: int, end: int) -> tuple[int, int, int]:
    """Inside any brackets: where an address would start, where a `%zone` starts, and its end."""
    if end - start > 2 and data[start] == 91 and data[end - 1] == 93:
        start, end = start + 1, end - 1
    zone, colon = start, False
    while zone < end and not (data[zone] == 37 and colon):
        zone, colon = zone + 1, colon or data[zone] == 58
    return start, zone, end


@inline
def _group(high: np.uint64, low: np.uint64, index: int) -> int:
    return int(np.int64((high if index < 4 else low) >> U(48 - 16 * (index % 4)) & U(0xFFFF)))


@inline
def _write_decimal(value: int, out: Bytes, at: int) -> int:
    """Of a byte."""
    out[at] = 48 + value // 100
    at += value > 99
    out[at] = 48 + value // 10 % 10
    at += value > 9
    out[at] = 48 + value % 10
    return at + 1


@inline
def _write_group(value: int, out: Bytes, at: int) -> int:
    for shift in range(12, -4, -4):
        digit = value >> shift & 15
        out[U(at)] = digit + 48 + 39 * (digit > 9)
        at += value >> shift > 0 or shift == 0
    return at


@kernel
def write_address(high: np.uint64, low: np.uint64, out: Bytes, at: int) -> int:
    """Returns where it ends. `out` has room for `LONGEST` bytes and one more."""
    if high == U(0) and low >> U(32) == U(MAPPED):
        for shift in range(24, -8, -8):
            at = _write_decimal(int(np.int64(low >> U(shift) & U(255))), out, at) + 1
            out[at - 1] = 46
        return at - 1
    gap, longest, zeros = 8, 1, 0
    for index in range(8):
        zeros = 0 if _group(high, low, index) else zeros + 1
        if zeros > longest:
            gap, longest = index + 1 - zeros, zeros
    for index in range(8):
        if index == gap:
            out[at], out[at + 1], at = 58, 58, at + 2
        elif not gap < index < gap + longest:
            if index and index != gap + longest:
                out[at], at = 58, at + 1
            at = _write_group(_group(high, low, index), out, at)
    return at


@kernel
def find_port(data: Bytes, start: int, end: int, certain: bool) -> int:
    """The colon between a host and its port, or `end`.

    In an IPv6 address without brackets it is the last one, if there is `certain` to be a port or
    the address has a group too many.
    """
    colons, last, closed, gap = 0, end, False, False
    for at in range(start, end):
        if data[at] == 58:
            if closed:
                return at
            colons, gap, last = colons + 1, gap or last == at - 1, at
        closed |= data[at] == 93 or (data[at] == 46 and data[start] != 91)
    has_port = colons == 1 or certain or (colons == 8 and not gap)
    return last if has_port and not closed else end


@interpretable
def _parse_all(data: Bytes, starts: Integers, ends: Integers, valid: Flags, words: Words) -> None:
    for row in range(len(starts)):
        start, zone, _ = locate_address(data, starts[row], ends[row])
        valid[row], words[row, 0], words[row, 1] = parse_address(data, start, zone)


def parse_addresses(data: Bytes, starts: Integers, ends: Integers) -> tuple[Flags, Words]:
    """Which spans are addresses, and a row of two words for each."""
    valid, words = np.empty(len(starts), np.bool_), np.empty((len(starts), 2), np.uint64)
    _parse_all(data, np.ascontiguousarray(starts), np.ascontiguousarray(ends), valid, words)
    return valid, words


@interpretable
def _write_all(words: Words, out: Bytes, ends: Integers) -> None:
    for row in range(len(words)):
        ends[row] = write_address(words[row, 0], words[row, 1], out, ends[row - 1] if row else 0)


def write_addresses(words: Words) -> tuple[Bytes, Integers]:
    """Their texts one after the other, and where each ends."""
    out, ends = np.empty(LONGEST * len(words) + 1, np.uint8), np.empty(len(words), np.int64)
    _write_all(np.ascontiguousarray(words), out, ends)
    return out[: ends[-1] if len(ends) else 0], ends


@kernel
def _find_other_port(data: Bytes, start: int, end: int) -> int:
    """The mark before the port in `10.0.0.1/80` or `10.0.0.1(80)`, or `end`.

    A network such as `10.0.0.0/8` or `2001:db8::/32` has none.
    """
    if end - start < 4:
        return end
    last = end - 1 - (data[end - 1] == 41)
    at = last
    while at > start + 2 and 48 <= data[at] <= 57:
        at -= 1
    if at == last or data[at] != (40 if last < end - 1 else 47):
        return end
    is_network = data[at - 1] == 58 or (data[at - 1] == 48 and data[at - 2] == 46)
    return at if not is_network and parse_address(data, start, at)[0] else end


@interpretable
def split_ports(data: Bytes, hosts: Integers, ports: Integers, certain: bool) -> None:
    """Move the ports at the ends of `hosts` to `ports`. Both hold starts and then ends."""
    for row in range(hosts.shape[1]):
        end = hosts[1, row]
        colon = find_port(data, hosts[0, row], end, certain)
        if colon < end:
            after = colon + 1
            while after < end and 48 <= data[after] <= 57:
                after += 1
            if after == end or data[after] == 58:
                hosts[1, row], ports[0, row], ports[1, row] = colon, colon + 1, after
        else:
            mark = _find_other_port(data, hosts[0, row], end)
            if mark < end:
                after = end - 1 if data[end - 1] == 41 else end
                hosts[1, row], ports[0, row], ports[1, row] = mark, mark + 1, after


@interpretable
def count_addresses(data: Bytes, starts: Integers, ends: Integers, counts: Integers) -> None:
    """How many addresses each span of free text holds, up to two."""
    for row in range(len(starts)):
        at, end, counts[row] = starts[row], ends[row], 0
        while at < end and counts[row] < 2:
            start, marks = at, 0
            while at < end and (_hex_digit(data[at]) >= 0 or data[at] == 46 or data[at] == 58):
                at, marks = at + 1, marks + (data[at] == 46 or data[at] == 58)
            if marks > 1 and 6 < at - start < 64:
                colon = start
                while colon < at and data[colon] != 58:
                    colon += 1
                for first in (start, min(colon + 1, at)):
                    if parse_address(data, first, find_port(data, first, at, False))[0]:
                        counts[row] += 1
                        break
            at += 1
