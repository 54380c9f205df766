"""Follow the files that match a pattern, through rotation and restarts."""

import logging
import time
from contextlib import closing
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import ClassVar

from anyio.to_thread import run_sync

from motifd.plugin import Sink, Source, hookimpl
from motifd_plugins.sources.file.content import OpenFiles
from motifd_plugins.sources.file.failures import Failures
from motifd_plugins.sources.file.listing import Listing
from motifd_plugins.sources.file.reader import Reader
from motifd_plugins.sources.file.tracker import Survey, Tracker
from motifd_plugins.sources.polling import STARTED, Start, check_poll

log = logging.getLogger(__name__)
_PASSES = 6  # in one poll, while files move under the reader
_EARLY = 0.002  # seconds by which a timer may fire too soon


@dataclass(frozen=True)
class FileSource:
    path: Path
    start: Start = "beginning"
    poll: timedelta = timedelta(milliseconds=250)

    resumable: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_poll(self.poll)

    async def run(self, sink: Sink) -> None:
        marks = await sink.marks()
        started = marks.pop(STARTED, False)
        with closing(OpenFiles(sink.unpack)) as files, closing(Listing(self.path)) as listing:
            tracker = await run_sync(Tracker, listing, files, marks)
            del marks
            if not (any(listing.inodes()) or listing.errors):
                log.warning("no file matches %s yet. If one should, check the path.", self.path)
            reader, failures = Reader(sink, tracker), Failures(sink)
            if not started:
                if self.start == "end":
                    await run_sync(tracker.skip_all)
                    await reader.record()
                await sink.mark(STARTED, True)
            sink.ready()
            seconds, woken, warned = self.poll.total_seconds(), False, "**" in self.path.parts
            while True:
                survey = await _read_all(tracker, reader, sweep=woken)
                pending = failures.update(survey.errors, survey.moving) or survey.waiting
                if listing.subfolder and not warned:
                    warned, wider = True, Path(listing.subfolder).parent / "**"
                    message = "the subfolder %s is left out. To read subfolders, set path to %s"
                    log.warning(message, listing.subfolder, wider)
                began = time.monotonic()
                await sink.rest(seconds, pending=pending)
                woken = time.monotonic() - began < seconds - _EARLY


async def _read_all(tracker: Tracker, reader: Reader, *, sweep: bool) -> Survey:
    """Returns the last pass."""
    for number in range(_PASSES):
        survey = await run_sync(partial(tracker.survey, sweep=sweep and not number))
        await reader.handle(survey)
        if not (survey.again or survey.moving):
            break
    return survey


@hookimpl
def register_sources() -> dict[str, type[Source]]:
    return {"file": FileSource}
