"""A kernel that checks each line as JSON and finds some paths in it, in one go and with no tree.

A path is known by a hash of its dotted spelling in lower case, so a dot may be part of a key.
The data is empty or ends in LF.
"""

import numpy as np

from motifd_plugins.arrays import Bytes, Integers, Words
from motifd_plugins.formats.hashing import FNV_BASIS, FNV_PRIME, SIEVE_SHIFT
from motifd_plugins.jit import find_byte, inline, interpretable, kernel

U = np.uint64
MAX_DEPTH = 64
_EDGE, _BROKEN = 1, 4  # As in `fields.Verdict`.
_ESCAPES = np.zeros(256, np.uint8)
_ESCAPES[list(b'"\\/bfnrt')] = list(b'"\\/\b\f\n\r\t')
_NULL, _TRUE, _FALSE = (int.from_bytes(word) for word in (b"null", b"true", b"false"))
_NAN, _INFINITY = int.from_bytes(b"NaN"), int.from_bytes(b"Infinity")  # As Python writes them.


def path_hash(path: str) -> int:
    value = FNV_BASIS
    for byte in b"." + path.encode(errors="replace").lower():
        value = (value ^ byte) * FNV_PRIME % (1 << 64)
    return value


@inline
def _hashed(value: np.uint64, byte: int) -> np.uint64:
    return (value ^ U(byte + 32 if 65 <= byte <= 90 else byte)) * U(FNV_PRIME)


@inline
def _skip_blanks(data: Bytes, at: int) -> int:
    while data[U(at)] == 32 or data[U(at)] == 9:
        at += 1
    return at


@inline
def _string_end(data: Bytes, at: int) -> tuple[int, bool]:
    """Where the string that opens at `at` closes, or -1, and whether it has escapes."""
    escapes = False
    while True:
        at = find_byte(data, at + 1, len(data), (34, 92, 10))
        if data[U(at)] == 34:
            return at, escapes
        if data[U(at)] == 10 or data[U(at + 1)] == 10:
            return -1, escapes
        at, escapes = at + 1, True


@kernel
def _hex(data: Bytes, at: int, end: int) -> int:
    """The code of an escape `\\uXXXX` at `at`, or -1."""
    if at + 6 > end or data[at] != 92 or data[at + 1] != 117:
        return -1
    code = 0
    for byte in data[at + 2 : at + 6]:
        if not (48 <= byte <= 57 or 97 <= byte | 32 <= 102):
            return -1
        code = code * 16 + (byte - 48 if byte <= 57 else (byte | 32) - 87)
    return code


@kernel
def _unescape(data: Bytes, at: int, end: int) -> int:
    """Rewrite a string as UTF-8 in place, which never lengthens it. Returns its end or -1."""
    kept = at
    while at < end:
        code = _hex(data, at, end)
        if code < 0:
            escape = data[at] == 92
            data[kept] = _ESCAPES[data[at + 1]] if escape else data[at]
            if escape and not data[kept]:
                return -1
            at, kept = at + 1 + escape, kept + 1
            continue
        at += 6
        if 0xD800 <= code < 0xDC00 and 0xDC00 <= _hex(data, at, end) < 0xE000:
            code, at = 0x10000 + ((code - 0xD800) << 10) + _hex(data, at, end) - 0xDC00, at + 6
        more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000)
        data[kept] = ((0xFF80 >> more) & 0xFF if more else 0) | code >> 6 * more
        for place in range(more):
            data[kept + 1 + place] = 0x80 | code >> 6 * (more - 1 - place) & 63
        kept += 1 + more
    return kept


@inline
def _literal(data: Bytes, start: int) -> tuple[int, bool]:
    """Where a number, true, false or null ends, or -1, and whether it is null."""
    at, word, numeric = start, 0, True
    while data[U(at)] > 32 and data[U(at)] != 44 and data[U(at)] | 32 != 125:
        byte = data[U(at)]
        numeric &= 48 <= byte <= 57 or byte == 45 or byte == 46 or byte == 43 or byte | 32 == 101
        word, at = (word & (1 << 56) - 1) << 8 | byte, at + 1
    fine = (numeric and at > start) or word in (_NULL, _TRUE, _FALSE, _NAN, _INFINITY)
    return at if fine else -1, word in (_NULL, _NAN)


@kernel
def _record(
    data: Bytes, at: int, paths: Words, sieve: Bytes, stack: Words, spans: Integers, line: int
) -> int:
    """Read one line. `stack` holds each open container's path, and an array's items so far or 0."""
    depth, path = 0, U(FNV_BASIS)
    while True:
        byte = data[U(at)]
        opened = byte == 123 or byte == 91
        if opened:
            if depth == MAX_DEPTH:
                return _BROKEN
            stack[depth, 0], stack[depth, 1] = _hashed(path, 46), byte == 91
            depth, at = depth + 1, at + 1
        elif depth == 0:
            return _BROKEN
        else:
            start, escapes, null = at + (byte == 34), False, False
            if byte == 34:
                end, escapes = _string_end(data, at)
            else:
                end, null = _literal(data, at)
            if end < 0:
                return _BROKEN
            at = end + (byte == 34)
            for index in range(len(paths) if sieve[path >> U(SIEVE_SHIFT)] else 0):
                slot = np.int64(paths[index, 1])
                if paths[index, 0] == path and not spans[slot, 1, line]:
                    end, escapes = _unescape(data, start, end) if escapes else end, False
                    if end < 0:
                        return _BROKEN
                    spans[slot, 0, line], spans[slot, 1, line] = (1, 0) if null else (start, end)
        at = _skip_blanks(data, at)
        while depth and data[U(at)] == (93 if stack[depth - 1, 1] else 125):
            depth, at, opened = depth - 1, _skip_blanks(data, at + 1), False
        if depth == 0:
            return _EDGE if data[U(at)] == 10 else _BROKEN
        if not opened:
            if data[U(at)] != 44:
                return _BROKEN
            at = _skip_blanks(data, at + 1)
        path, item = stack[depth - 1, 0], stack[depth - 1, 1]
        if item:
            path, stack[depth - 1, 1] = (
                _hashed(path, 48 + int(np.int64(min(item, U(10))))),
                item + U(1),
            )
            continue
        if data[U(at)] != 34:
            return _BROKEN
        close, escapes = _string_end(data, at)
        if close < 0:
            return _BROKEN
        for place in range(at + 1, _unescape(data, at + 1, close) if escapes else close):
            path = _hashed(path, int(np.int64(data[U(place)])))
        at = _skip_blanks(data, close + 1)
        if data[U(at)] != 58:
            return _BROKEN
        at = _skip_blanks(data, at + 1)


@interpretable
def split_lines(
    data: Bytes,
    starts: Integers,
    paths: Words,
    sieve: Bytes,
    stack: Words,
    verdicts: Bytes,
    spans: Integers,
) -> None:
    """Fill in the verdict and spans of each line. Both arrays start as zeros.

    A row of `paths` is a hash and its slot, and `sieve` is set at the top bits of each hash.
    """
    for line in range(len(starts)):
        at = _skip_blanks(data, starts[line])
        if data[at] != 10 and data[at] != 35 and data[at] != 37:
            verdicts[line] = _record(data, at, paths, sieve, stack, spans, line)
