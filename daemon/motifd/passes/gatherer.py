"""What a pass gathers. The outcome never depends on the order of blocks, so shards merge."""

import threading
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from motifd.model.arrays import Words
from motifd.model.errors import InputError
from motifd.model.graphs import Block
from motifd.model.ids import no_names, read_names


class Gatherer(ABC):
    """Many threads may add at once. An unused one can be pickled."""

    def __init__(self) -> None:
        self._lock = threading.Lock()

    @abstractmethod
    def add(self, block: Block) -> None: ...

    @abstractmethod
    def state(self) -> Any:
        """What has been gathered, for `merge` on a copy of this gatherer."""

    @abstractmethod
    def merge(self, state: Any) -> None: ...

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__ = state | {"_lock": threading.Lock()}


class Together(Gatherer):
    """The gatherers of one pass, and its count of updates."""

    def __init__(self, members: list[Gatherer]) -> None:
        super().__init__()
        self._members = members
        self.insertions = self.deletions = 0

    def add(self, block: Block) -> None:
        deletions = 0 if block.deleted is None else int(np.count_nonzero(block.deleted))
        with self._lock:
            self.insertions += len(block.src) - deletions
            self.deletions += deletions
        for member in self._members:
            member.add(block)

    def state(self) -> Any:
        return self.insertions, self.deletions, [member.state() for member in self._members]

    def merge(self, state: Any) -> None:
        self.insertions += state[0]
        self.deletions += state[1]
        for member, part in zip(self._members, state[2], strict=True):
            member.merge(part)


class Unlucky(Exception):
    """Too little was recovered from this pass. Another with fresh hashes will do."""


def broken_promise(pair: Words, net: int) -> InputError:
    names = read_names(no_names(), pair)
    edge = f"the edge {'-'.join(names.values())}" if len(names) == 2 else "an edge"
    fault = f"occurs {net} times" if net > 0 else "is deleted more often than inserted"
    return InputError(
        f"--in-place needs each edge once, in one direction, net of deletions, but {edge} "
        f"{fault}. Leave out --in-place, and repeats collapse."
    )
