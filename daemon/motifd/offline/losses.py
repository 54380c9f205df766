"""The spans of time for which the inputs of a replay are known to lack records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from motifd.intake.chunk import Chunk
from motifd.model.edges import TIME_LIMIT


@dataclass
class Losses:
    """The losses of one input. A loss without a time lies between the records around it."""

    spans: set[tuple[int, int]] = field(default_factory=set)
    oldest: int = TIME_LIMIT
    newest: int = -TIME_LIMIT
    open_since: int | None = None
    """The start of a loss that no record has followed yet, as where a capture is cut short."""

    @property
    def has_any(self) -> bool:
        return bool(self.spans) or self.open_since is not None

    def add(self, chunk: Chunk) -> None:
        self.spans.update((time, time) for time in chunk.details.lost if time is not None)
        has_untimed_loss = None in chunk.details.lost
        if (times := chunk.edges.times) is not None and len(times):
            first, last = int(times.min()), int(times.max())
            if self.open_since is not None:
                self.spans.add((min(self.open_since, first), max(self.open_since, first)))
            if has_untimed_loss:
                self.spans.add((min(self.newest, first), last))
            self.oldest, self.newest = min(self.oldest, first), max(self.newest, last)
            self.open_since = None
        if has_untimed_loss:
            self.open_since = self.newest


def lost_spans(inputs: Sequence[Losses]) -> Iterator[tuple[int, int]]:
    """The first and last instant of each loss.

    Where an input is cut short, records are missing until the next input begins.
    """
    previous = -TIME_LIMIT
    for each in inputs:
        yield from sorted(each.spans)
        if each.open_since is not None:
            start = previous if each.open_since == -TIME_LIMIT else each.open_since
            later = (other.oldest for other in inputs if other.oldest > start)
            yield start, min(later, default=TIME_LIMIT)
        previous = max(previous, each.newest)
