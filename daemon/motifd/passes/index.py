"""The keys that a round asks about, and which of them a block holds, in O(1) an edge."""

import numpy as np

from motifd.model.arrays import Integers, Smalls, Words, plain
from motifd.model.hashing import below, mix
from motifd.model.jit import inline, kernel
from motifd.passes.ranks import Ranks

U = np.uint64


class Index:
    """Numbers the distinct keys from 0."""

    def __init__(self, keys: Words) -> None:
        self._table = Ranks(keys) if Ranks.suits(keys) else _Hashed(keys)
        self.keys = self._table.keys
        self.slots = self._table.slots
        """The number of each key that it was built from."""

    def __len__(self) -> int:
        return len(self.keys)

    def find(self, keys: Words) -> tuple[Smalls, Smalls]:
        """The rows whose keys are known, rising, and the number of each."""
        if len(keys) < 1024 or np.count_nonzero(np.diff(keys[:1024])) > 512:
            return self._find(keys)
        # One column of a sorted block has long runs of one vertex.
        starts = np.concatenate([[0], np.flatnonzero(keys[1:] != keys[:-1]) + 1, [len(keys)]])
        rows, slots = np.empty(len(keys), np.int32), np.empty(len(keys), np.int32)
        count = _expand(starts, *self._find(keys[starts[:-1]]), rows, slots)
        return rows[:count], slots[:count]

    def _find(self, keys: Words) -> tuple[Smalls, Smalls]:
        rows, slots = np.empty(len(keys), np.int32), np.empty(len(keys), np.int32)
        count = self._table.look_up(keys, rows, slots)
        return rows[:count], slots[:count]


class _Hashed:
    """A bit filter that fits the cache turns most other keys away before the table is read."""

    def __init__(self, keys: Words) -> None:
        self.slots, known = np.empty(len(keys), np.int32), np.empty(len(keys), np.uint64)
        count = _number(keys, np.full(2 * len(keys) + 1, -1, np.int32), known, self.slots)
        self.keys, self._table = known[:count].copy(), np.full(4 * count + 1, -1, np.int32)
        _number(self.keys, self._table, known, np.empty(count, np.int32))
        self._filter = np.zeros(count // 4 + 512, np.uint64)
        _fill(self.keys, self._filter)

    def look_up(self, keys: Words, rows: Smalls, slots: Smalls) -> int:
        return _find(keys, self._filter, self._table, self.keys, rows, slots)


def pair_keys(src: Words, dst: Words, salt: np.uint64) -> Words:
    """A random word for each pair, the same in both directions."""
    keys = np.empty(len(src), np.uint64)
    _pair_keys(plain(src), plain(dst), salt, keys)
    return keys


@kernel
def _pair_keys(src: Words, dst: Words, salt: np.uint64, keys: Words) -> None:
    for row in range(len(src)):
        keys[row] = mix(mix(min(src[row], dst[row]) ^ salt) + max(src[row], dst[row]))


@inline
def _spread(key: np.uint64) -> np.uint64:
    return (key ^ key >> U(32)) * U(0x9E3779B97F4A7C15)


@inline
def _bits(word: np.uint64) -> np.uint64:
    return U(1) << (word >> U(20) & U(63)) | U(1) << (word >> U(26) & U(63))


@inline
def _place(key: np.uint64, table: Smalls, known: Words) -> np.uint64:
    """Where the key is in the table, or else the free place where it would go."""
    at = below(_spread(key), len(table))
    while table[at] >= 0 and known[U(table[at])] != key:
        at = at + U(1) if at + U(1) < U(len(table)) else U(0)
    return at


@kernel
def _number(keys: Words, table: Smalls, known: Words, slots: Smalls) -> int:
    count = 0
    for row in range(len(keys)):
        at = _place(keys[row], table, known)
        if table[at] < 0:
            table[at], known[count] = count, keys[row]
            count += 1
        slots[row] = table[at]
    return count


@kernel
def _fill(keys: Words, bits: Words) -> None:
    for key in keys:
        bits[below(_spread(key), len(bits))] |= _bits(_spread(key))


@kernel
def _find(
    keys: Words, bits: Words, table: Smalls, known: Words, rows: Smalls, slots: Smalls
) -> int:
    """The first three loops have no branch, so that their cache misses overlap."""
    passed = U(0)
    for row in range(len(keys)):
        word = _spread(keys[U(row)])
        rows[passed] = row
        passed += U(bits[below(word, len(bits))] & _bits(word) == _bits(word))
    for item in range(passed):
        slots[item] = table[below(_spread(keys[U(rows[item])]), len(table))]
    for item in range(passed):
        slot = slots[item]
        slots[item] = slot - (slot + 2) * (known[U(max(slot, 0))] != keys[U(rows[item])])
    count = U(0)
    for item in range(passed):
        slot = slots[item]
        if slot == -2:  # The key is not in its first place.
            slot = table[_place(keys[U(rows[item])], table, known)]
        rows[count], slots[count] = rows[item], slot
        count += U(slot >= 0)
    return int(count)


@kernel
def _expand(starts: Integers, runs: Smalls, found: Smalls, rows: Smalls, slots: Smalls) -> int:
    """From the runs of equal keys that were found to all their rows."""
    count = U(0)
    for item in range(len(runs)):
        for row in range(starts[runs[item]], starts[runs[item] + 1]):
            rows[count], slots[count] = row, found[item]
            count += U(1)
    return int(count)
