"""Finds the lines in which a shape has found two ends, but which are not what it describes."""

from itertools import count

import numpy as np

from motifd.plugin import _addresses
from motifd_plugins.arrays import Bytes, Flags, Integers
from motifd_plugins.formats import envelopes, values
from motifd_plugins.formats.fields import Rows
from motifd_plugins.formats.messages.scan import (
    CONTROL,
    LIKELY,
    PROSE,
    SURE,
    classify_words,
    packed_word,
)

_KINDS = {
    SURE: "tcp udp icmp icmpv sctp port sport dport spt dpt srcport dstport destport sourceport "
    "destinationport allow allowed accept accepted permit permitted pass passed deny denied drop "
    "dropped block blocked reject rejected",
    LIKELY: "proto protocol conn connect connected connection flow session packet packets pkt "
    "traffic bytes",
    CONTROL: "sa sad spd spi ike ikev ipsec isakmp xfrm phase tunnel route lease dhcp login",
}
"""Words that surely show traffic, that make it likely, and that show a device's own affairs."""


def _word_table() -> Integers:
    """Rows of a packed word and its kind. A word's row is its remainder by the table's length."""
    kinds = {packed_word(word): kind for kind, words in _KINDS.items() for word in words.split()}
    size = next(n for n in count(len(kinds)) if len({word % n for word in kinds}) == len(kinds))
    table = np.zeros((size, 2), np.int64)
    table[[word % size for word in kinds]] = list(kinds.items())
    return table


_WORDS = _word_table()


def other_messages(
    rows: Rows, among: Integers, starts: Integers, ends: Integers, separator: str
) -> Integers:
    """Those of the rows `among` whose pairs may be no traffic, as in `SA added src=A dst=B`.

    A port or a word such as `tcp` settles it. Most lines have one just after their ends, so the
    whole message is read only where that fails.
    """
    data, after = rows.data, np.maximum(rows.src[1, among], rows.dst[1, among])

    def kinds(firsts: Integers, lasts: Integers) -> Bytes:
        found = np.zeros(len(firsts), np.uint8)
        classify_words(data, firsts, lasts, ord(separator), _WORDS, found)
        return found

    has_port = data[after + (data[after] == ord("]"))] == ord(":")
    doubted: Integers = among[~has_port & (kinds(after, ends[among]) & SURE == 0)]
    if len(doubted):
        found = kinds(envelopes.headers(data, starts[doubted], 3)[1], ends[doubted])
        is_other = (found & CONTROL > 0) | (found & (PROSE | LIKELY) == PROSE)
        doubted = doubted[is_other & (found & SURE == 0)]
    return doubted


def are_dates(data: Bytes, spans: Integers) -> Flags:
    """By a quick look: `2024/03/14`, `2024-03-14` or `Mar 14 2024`, and a time of day."""
    values.trim(data, spans)
    fourth, fifth = (data.take(spans[0] + at, mode="clip") for at in (3, 4))
    is_numeric = (fifth == ord("/")) | (fifth == ord("-"))
    has_digit = data.take(spans[0] + 5, mode="clip") - ord("0") < 10
    found: Flags = (spans[1] - spans[0] >= 19) & (is_numeric | (fourth == ord(" "))) & has_digit
    return found


def are_addresses_or_empty(data: Bytes, spans: Integers) -> Flags:
    values.trim(data, spans)
    is_empty = (spans[0] == spans[1]) & (spans[1] > 0)
    found: Flags = is_empty | _addresses.parse_addresses(data, *spans)[0]
    return found


def are_words(data: Bytes, spans: Integers) -> Flags:
    """Whether they start with a letter."""
    values.trim(data, spans)
    found: Flags = (spans[1] > spans[0]) & (data[spans[0]] >= ord("A"))
    return found


def are_words_or_numbers(data: Bytes, spans: Integers) -> Flags:
    return are_words(data, spans) | values.are_numbers(data, spans)
