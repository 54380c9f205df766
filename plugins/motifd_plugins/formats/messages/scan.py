"""Kernels over devices' messages: find a vendor's sign, `key=value` pairs, and columns.

Each line ends in LF, at the offset that `ends` gives.
"""

import numpy as np

from motifd_plugins.arrays import Bytes, Flags, Integers, Words
from motifd_plugins.formats.hashing import FNV_BASIS, FNV_PRIME, SIEVE_SHIFT
from motifd_plugins.jit import inline, interpretable, kernel

U = np.uint64
_KEY = np.zeros(256, np.uint8)
"""What a byte of a key counts as: its lower case, or 1 for a mark that is passed over."""
_KEY[48:58], _KEY[65:91], _KEY[97:123] = range(48, 58), range(97, 123), range(97, 123)
_KEY[list(b"_-.@")] = 1
SURE, LIKELY, CONTROL, PROSE = 1, 2, 4, 8
"""The bits that `classify_words` sets."""


def packed_word(word: str) -> int:
    """Its last seven letters as a number."""
    return int.from_bytes(word[-7:].encode())


def key_hash(key: str) -> int:
    value = FNV_BASIS
    for byte in key.encode(errors="replace"):
        if _KEY[byte] != 1:
            value = (value ^ int(_KEY[byte])) * FNV_PRIME % (1 << 64)
    return value


@interpretable
def find_signs(
    data: Bytes,
    places: Integers,
    ends: Integers,
    firsts: Bytes,
    text: Bytes,
    bounds: Integers,
    found: Integers,
) -> None:
    """Move each place to the next sign in its line, and give that sign's number or -1.

    The signs are sorted spans of `text`. By two bytes, `firsts` gives 1 + the first that starts so.
    """
    for line in range(len(places)):
        at, end, which = places[line], ends[line], -1
        while at < end and which < 0:
            sign = int(np.int64(firsts[U(data[U(at)]) << U(8) | U(data[U(at + 1)])]))
            if sign:
                while sign < len(bounds):
                    start, length, same = bounds[sign - 1], bounds[sign] - bounds[sign - 1], 2
                    if text[start] != data[at] or text[start + 1] != data[at + 1]:
                        break
                    while (
                        same < length and at + same < end and data[at + same] == text[start + same]
                    ):
                        same += 1
                    which, sign = sign - 1 if same == length else which, sign + 1
            at += 1
        places[line], found[line] = at - 1, which


@interpretable
def skip_bars(data: Bytes, places: Integers, count: int) -> None:
    """Move each place past so many `|` that are not escaped, if its line has them."""
    for line in range(len(places)):
        at, left = places[line], count
        while left and data[at] != 10:
            left -= data[at] == 124
            at += 2 if data[at] == 92 and data[at + 1] != 10 else 1
        places[line] = places[line] if left else at


@kernel
def replace_delimiters(data: Bytes, places: Integers) -> None:
    """LEEF 2.0 declares its delimiter at each place, as itself or as in `x5E|`. It becomes tabs."""
    for at in places:
        end = at
        while end < at + 7 and data[end] != 124 and data[end] != 10:
            end += 1
        if end == at or data[end] != 124:
            continue
        mark, width = 0, end - at
        digits = at + 1 + (data[at] == 48)
        if digits < end and data[digits - 1] | 32 == 120:
            for digit in range(digits, end):
                mark = mark * 16 + (int(data[digit]) & 15) + 9 * (data[digit] > 64)
            width = 1 + (mark > 0x7F) + (mark > 0x7FF)
            if width == 2:  # In UTF-8, as the line is.
                mark = 0xC080 | mark >> 6 << 8 | mark & 63
            elif width == 3:
                mark = 0xE08080 | mark >> 12 << 16 | (mark >> 6 & 63) << 8 | mark & 63
        elif width == 1 or (width < 5 and data[at] > 0xC1):
            for byte in range(at, end):
                mark = mark << 8 | int(data[byte])
        if not mark or (width == 1 and (_KEY[mark] or mark == 58 or mark == 61 or mark == 32)):
            continue
        recent, end = 0, end + 1
        while data[end] != 10:
            recent = (recent << 8 | int(data[end])) & ((1 << 8 * width) - 1)
            if recent == mark:
                for byte in range(end + 1 - width, end + 1):
                    data[byte] = 9
            end += 1


@inline
def _starts_pair(data: Bytes, at: int, separator: int) -> bool:
    start = at
    while _KEY[data[U(at)]] or (separator == 61 and (data[U(at)] == 91 or data[U(at)] == 93)):
        at += 1  # ArcSight has keys such as `ad.path[0]`.
    return bool(at > start and data[U(at)] == separator and data[U(start)] > 63)


@inline
def _value_end(data: Bytes, at: int, separator: int, stops: Bytes, spaced: bool) -> int:
    if data[U(at)] == 91:  # The bracket after an IPv6 address does not end it.
        close = at + 1
        while _KEY[data[U(close)]] or data[U(close)] == 58:
            close += 1
        at = close + 1 if data[U(close)] == 93 else at
    while True:
        while not stops[data[U(at)]]:
            at += 1
        if not spaced or data[U(at)] != 32 or _starts_pair(data, at + 1, separator):
            return at
        at += 1


@interpretable
def split_pairs(
    data: Bytes,
    starts: Integers,
    separator: int,
    stops: Bytes,
    spaced: bool,
    keys: Words,
    sieve: Bytes,
    awaited: Flags,
    spans: Integers,
) -> None:
    """Fill in the first value of each wanted key. `keys` and `sieve` are as for JSON's paths.

    A value is quoted, or ends at one of the `stops`, among which are LF and the space. If `spaced`,
    a space ends it only before the next key, and one may follow a separating colon. The rest of
    a line is passed over once all `awaited` slots have values that are sure to be set.
    """
    wanted = 0
    for is_awaited in awaited:
        wanted += is_awaited
    for line in range(len(starts)):
        at, left = starts[line], wanted
        while data[U(at)] != 10 and left:
            first, key = at, U(FNV_BASIS)
            while _KEY[data[U(at)]]:
                code = _KEY[data[U(at)]]
                key, at = key if code == 1 else (key ^ U(code)) * U(FNV_PRIME), at + 1
            if data[U(at)] != separator or at == first or data[U(first)] < 64:
                at += data[U(at)] != 10
                continue
            start = at = at + 1
            if separator == 58 and data[U(at)] == 32:
                start = at = at + 1
                if _starts_pair(data, at, separator):
                    while data[U(at)] != separator:
                        at += 1
                    is_key, at = data[U(at + 1)] == 32 or data[U(at + 1)] == 34, start
                    if is_key:
                        continue
            if data[U(at)] == 34:
                if data[U(at + 1)] == 34 and _KEY[data[U(at + 2)]]:  # Doubled, in a cell of CSV.
                    start = at = at + 1
                at += 1
                while data[U(at)] != 34 and data[U(at)] != 10:
                    at += 2 if data[U(at)] == 92 and data[U(at + 1)] != 10 else 1
                is_closed = data[U(at)] == 34
                at = at + 1 if is_closed else _value_end(data, start + 1, separator, stops, spaced)
            else:
                at = _value_end(data, at, separator, stops, spaced)
            for index in range(len(keys) if sieve[key >> U(SIEVE_SHIFT)] else 0):
                slot = np.int64(keys[index, 1])
                if keys[index, 0] == key and spans[slot, 1, line] <= spans[slot, 0, line]:
                    spans[slot, 0, line], spans[slot, 1, line] = start, at
                    left -= awaited[slot] and at > start and 48 <= data[U(start)] <= 57


@interpretable
def split_columns(
    data: Bytes, starts: Integers, signs: Integers, anchor: int, columns: Integers, spans: Integers
) -> None:
    """Fill in comma-separated columns. The sign of each line starts in column `anchor`."""
    last = -1
    for column in columns:
        last = max(last, column)
    for line in range(len(starts)):
        at, column = signs[line] + (data[signs[line]] == 44), anchor
        while at > starts[line] and (column or data[at - 1] != 44):
            at, column = at - 1, column - (data[at - 1] == 44)
        while column <= last:
            start, is_quoted = at, False
            while data[U(at)] != 10 and (is_quoted or data[U(at)] != 44):
                is_quoted ^= data[U(at)] == 34 and data[U(start)] == 34
                at += 1
            for slot in range(len(columns)):
                if columns[slot] == column:
                    spans[slot, 0, line], spans[slot, 1, line] = start, at
            at, column = at + 1, column + 1 if data[U(at)] == 44 else last + 1


@interpretable
def classify_words(
    data: Bytes, starts: Integers, ends: Integers, separator: int, words: Integers, kinds: Bytes
) -> None:
    """Set the bits of the kinds of word that each span holds, up to the first that is SURE.

    A word is a run of letters, and `words` is a hash table of packed words and their kinds. PROSE
    says that at least two words with spaces between them come before the first pair.
    """
    for line in range(len(starts)):
        at, end = starts[line], ends[line]
        found, parts, has_pair = 0, 0, False
        while at < end and not found & SURE:
            first, word = at, 0
            while _KEY[data[U(at)]] > 96:
                word, at = (word & (1 << 48) - 1) << 8 | int(np.int64(_KEY[data[U(at)]])), at + 1
            if word:
                row = U(word) % U(len(words))
                found |= int(words[row, 1]) if words[row, 0] == word else 0
                parts += not has_pair and (first == starts[line] or data[U(first - 1)] == 32)
            has_pair |= data[U(at)] == separator
            at += 1
        kinds[line] = found | (PROSE if parts > 2 else 0)  # The first key is a part too.
