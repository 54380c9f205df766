"""The inputs of one command as chunks of edges, be they files, URLs or Python objects."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from motifd.intake.account import Account
from motifd.intake.chunk import Chunk
from motifd.intake.inputs import find_inputs, read_input
from motifd.model.edges import EdgeBatch
from motifd.model.errors import InputError
from motifd.model.formats import Options
from motifd.model.selection import Selection
from motifd.model.selector import Selector
from motifd.model.sources import Input
from motifd.model.spelling import Speller
from motifd.offline.losses import Losses
from motifd.offline.pairs import Pairs
from motifd.registry.plugins import registry

log = logging.getLogger(__name__)


@dataclass
class Feed:
    """One input. It can be pickled, for a worker to read."""

    source: Input | Pairs
    reading: Options
    skip_bad: bool
    selection: Selection = field(default_factory=Selection)
    on_bytes: Callable[[int], None] | None = None
    account: Account = field(default_factory=Account)
    about: dict[str, Any] = field(default_factory=dict)
    lines: range = range(0)
    """The line numbers of the last batch."""
    losses: Losses = field(default_factory=Losses)

    def batches(
        self,
        threads: int = 1,
        on_read: Callable[["Feed", EdgeBatch], None] | None = None,
        speller: Speller | None = None,
    ) -> Iterator[EdgeBatch]:
        """Those of the selection. `on_read` sees each batch before that is applied."""
        self.account = account = Account()
        selector = Selector(self.selection, self.reading.ids)
        for chunk in self._chunks(threads, speller):
            account.add(chunk)
            if chunk.rejected and not self.skip_bad:
                raise InputError(f"{chunk.fault}. {account.cure_for_rejected}")
            self.losses.add(chunk)
            if not len(batch := chunk.edges):
                continue
            self.lines = chunk.lines
            if on_read:
                on_read(self, batch)
            if self.selection:
                batch = batch.take(selector.keep(batch))
                account.filtered += len(chunk.edges) - len(batch)
            if selector.missing:
                break
            if len(batch):
                yield batch
        if key := selector.lacking:
            raise InputError(
                f"{self.source.name}: its records have no {key} under a name that motifd knows. "
                f"Leave out --{key}. If a field holds them, select by it with --where."
            )
        if selector.warning:
            account.notices["protocols"] = f"{self.source.name}: {selector.warning}"
        if account.unknown_field:
            raise InputError(f"{self.source.name}: {account.unknown_field}")

    def _chunks(self, threads: int, speller: Speller | None) -> Iterator[Chunk]:
        if isinstance(self.source, Pairs):
            return self.source.chunks(self.reading)
        return read_input(
            self.source,
            self.reading,
            registry().formats,
            threads=threads,
            on_bytes=self.on_bytes,
            about=self.about,
            speller=speller,
        )

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"on_bytes": None}


def open_feeds(inputs: Any, reading: Options, skip_bad: bool) -> list[Feed]:
    if isinstance(inputs, str | os.PathLike):
        inputs = [inputs]
    if hasattr(inputs, "edges") and hasattr(inputs, "adj"):
        inputs = inputs.edges()
    elif hasattr(inputs, "to_numpy"):
        inputs = inputs.to_numpy()
    elif isinstance(inputs, list | tuple) and inputs and isinstance(inputs[0], str | os.PathLike):
        found = find_inputs([os.fspath(each) for each in inputs], registry().lister)
        return [Feed(each, reading, skip_bad) for each in found]
    if not isinstance(inputs, Iterable):
        raise InputError("inputs must be paths, an (m, 2) array, pairs or a NetworkX graph.")
    return [Feed(Pairs(inputs), reading, skip_bad)]


def total(feeds: Sequence[Feed]) -> Account:
    """What the last reading came to. All that the user should know of it is said here, once.

    Raises InputError if there were records, and none could be read.
    """
    whole, accounts = Account(), [feed.account for feed in feeds]
    for account in accounts:
        for name in "records", "rejected", "filtered", "understood", "skipped":
            setattr(whole, name, getattr(whole, name) + getattr(account, name))
        whole.fault = whole.fault or account.fault
        whole.notices = account.notices | whole.notices
    if whole.why_unread:
        raise InputError(whole.why_unread)
    if whole.rejected:
        lines = "line" if whole.rejected == 1 else "lines"
        log.warning("%s malformed %s left out. The first: %s", whole.rejected, lines, whole.fault)
    unread = [each.why_unread for each in accounts if each.why_unread and not each.rejected]
    for text in dict.fromkeys([*whole.warnings.values(), *unread[:1]]):
        log.warning("%s", text)
    if len(unread) > 1:
        log.warning(
            "%s more inputs gave no edges. Look at one with motifd inspect.", len(unread) - 1
        )
    if whole.records and not whole.filtered and any(feed.selection.ignored_ids for feed in feeds):
        log.warning("--ignore left out no record. Check the ids' spelling with motifd inspect.")
    if not (whole.records or any(isinstance(feed.source, Pairs) for feed in feeds)):
        log.warning("the input holds no records. If it should, check how it was made.")
    if whole.records and whole.records == whole.rejected + whole.filtered + whole.skipped.total():
        counts = {"left out by the selection": whole.filtered, **whole.skipped}
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in counts.items() if count)
        log.warning("no record gave an edge: %s.", reasons)
    return whole
