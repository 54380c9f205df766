"""Follow the files that match a pattern, through rotation and restarts."""

from contextlib import closing
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import ClassVar

from anyio.to_thread import run_sync

from motifd.plugin import Sink, Source, hookimpl
from motifd_plugins.sources.file.content import OpenFiles
from motifd_plugins.sources.file.listing import matching
from motifd_plugins.sources.file.reader import Reader
from motifd_plugins.sources.file.tracker import Tracker
from motifd_plugins.sources.polling import STARTED, Start, check_poll

_PASSES = 3  # in one poll, while files move under the reader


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
        with closing(OpenFiles(sink.unpack)) as files:
            tracker = await run_sync(Tracker, files, marks, await run_sync(matching, self.path))
            reader = Reader(sink, tracker)
            if not started:
                if self.start == "end":
                    await run_sync(tracker.skip_all, await run_sync(matching, self.path))
                    await reader.record()
                await sink.mark(STARTED, True)
            sink.ready()
            while True:
                for _ in range(_PASSES):
                    due = await run_sync(tracker.survey, await run_sync(matching, self.path))
                    await reader.record()
                    for track in due:
                        await reader.read(track)
                    if not tracker.unsettled:
                        break
                await sink.rest(self.poll.total_seconds())


@hookimpl
def register_sources() -> dict[str, type[Source]]:
    return {"file": FileSource}
