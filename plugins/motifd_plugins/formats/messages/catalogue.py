"""All the shapes of message that are installed, and the signs by which their lines are found."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from motifd.plugin import Vendor, _formats
from motifd_plugins.arrays import Flags, Integers
from motifd_plugins.formats.messages.shape import Shape
from motifd_plugins.formats.messages.unlisted import JSON
from motifd_plugins.formats.messages.vendors import VENDORS


class Catalogue:
    """The shapes to look for, and their signs as tables for `find_signs`."""

    def __init__(self, shapes: list[tuple[str, Shape]]) -> None:
        self.shapes = shapes
        self.signs = sorted({sign.encode() for _, shape in shapes for sign in shape.signs})[:255]
        firsts = np.zeros(1 << 16, np.uint8)
        for number, sign in reversed(list(enumerate(self.signs, 1))):
            firsts[int.from_bytes(sign[:2])] = number
        bounds = np.cumsum([0, *map(len, self.signs)])
        self.tables = firsts, np.frombuffer(b"".join(self.signs), np.uint8), bounds

    def having(self, found: Integers) -> Iterator[tuple[str, Shape, Flags]]:
        """Each shape whose sign is among those found, and the lines with it."""
        seen = np.flatnonzero(np.bincount(found + 1)[1:])
        present = {self.signs[at].decode(): at for at in seen.tolist()}
        for name, shape in self.shapes:
            if numbers := [present[sign] for sign in shape.signs if sign in present]:
                yield name, shape, are_one_of(found, numbers)


@lru_cache(maxsize=32)
def _catalogue(asked: str | None, others: tuple[tuple[str, Vendor], ...]) -> Catalogue:
    """A plugin's vendors come first. `asked` leaves only that vendor's shapes."""
    shapes = [(name, Shape(**vars(vendor))) for name, vendor in others]
    shapes += [(name, shape) for name, each in VENDORS.items() for shape in each]
    own = [each for each in shapes if each[0] == {"suricata": "snort"}.get(asked or "", asked)]
    return Catalogue([*(own or shapes), ("jsonl", JSON)])


def installed(asked: str | None) -> Catalogue:
    others = tuple((name, each) for name, each in _formats().items() if isinstance(each, Vendor))
    return _catalogue(asked, others)


def are_one_of(numbers: np.ndarray, wanted: Sequence[int]) -> Flags:
    """For numbers from -1 to 255. It is several times as fast as `np.isin` on a short array."""
    table = np.zeros(257, np.bool_)
    table[list(wanted)] = True
    return table.take(numbers)
