"""Numbering keys that lie close together, such as small numbers or the addresses of one network.

Each word of the table covers 32 keys: a bit for each, and above those, how many keys come before.
So a lookup is one read, with no branch and no collision.
"""

import numpy as np

from motifd.model.arrays import Smalls, Words
from motifd.model.jit import inline, kernel

U = np.uint64
_SPAN = 1 << 25


class Ranks:
    @staticmethod
    def suits(keys: Words) -> bool:
        return len(keys) > 0 and int(keys.max() - keys.min()) < min(_SPAN, 4096 * len(keys))

    def __init__(self, keys: Words) -> None:
        self._first = keys.min()
        offsets = keys - self._first
        self._table = np.zeros(int(offsets.max() >> U(5)) + 2, np.uint64)  # The last stays empty.
        np.bitwise_or.at(self._table, (offsets >> U(5)).view(np.int64), U(1) << (offsets & U(31)))
        counts = np.bitwise_count(self._table)
        self._table[1:] |= np.cumsum(counts[:-1], dtype=np.uint64) << U(32)
        self.slots = np.empty(len(keys), np.int32)
        self.look_up(keys, np.empty_like(self.slots), self.slots)
        self.keys = np.empty(counts.sum(), np.uint64)
        self.keys[self.slots] = keys

    def look_up(self, keys: Words, rows: Smalls, slots: Smalls) -> int:
        return _look_up(keys, self._first, self._table, rows, slots)


@inline
def _ones(word: np.uint64) -> np.uint64:
    """The compiler knows this idiom, and makes it one instruction."""
    word -= word >> U(1) & U(0x5555555555555555)
    word = (word & U(0x3333333333333333)) + (word >> U(2) & U(0x3333333333333333))
    return (word + (word >> U(4)) & U(0x0F0F0F0F0F0F0F0F)) * U(0x0101010101010101) >> U(56)


@kernel
def _look_up(keys: Words, first: np.uint64, table: Words, rows: Smalls, slots: Smalls) -> int:
    for row in range(len(keys)):
        offset = keys[row] - first
        word, bit = table[min(offset >> U(5), U(len(table) - 1))], offset & U(31)
        rank = (word >> U(32)) + _ones(word & (U(1) << bit) - U(1))
        slots[row] = (rank + U(1)) * (word >> bit & U(1))
    count = U(0)
    for row in range(len(keys)):
        slot = slots[row] - 1
        rows[count], slots[count] = row, slot
        count += U(slot >= 0)
    return int(count)
