"""Hand the tracker's findings to the sink: bytes, marks and refusals."""

import time
from functools import partial

from anyio.to_thread import run_sync

from motifd.plugin import Sink
from motifd_plugins.sources.file.content import Content, MovedError, Position
from motifd_plugins.sources.file.track import State, Track
from motifd_plugins.sources.file.tracker import Tracker
from motifd_plugins.sources.pieces import is_parquet
from motifd_plugins.sources.polling import ReadError, reading
from motifd_plugins.sources.streams import unfinished_on_error

_HEAD = 1 << 16  # bytes from which the layout of a skipped file is learnt
_COSTLY = 0.25  # seconds; a failed check that took longer is not repeated at every poll
_RESUMABLE = (State.OPEN, State.DONE)


class Reader:
    """A stream lives for one visit to one file, so that idle files cost the daemon nothing."""

    def __init__(self, sink: Sink, tracker: Tracker) -> None:
        self._sink = sink
        self._tracker = tracker
        self._reported: set[str] = set()

    async def record(self) -> None:
        """Store the marks that the tracker changed, and report the files that it cannot read."""
        for path, error in self._tracker.errors.items():
            self._report(path, error)
        if self._reported:
            unread = {t.path for t in self._tracker.tracks.values() if t.seen != t.stamp}
            self._reported &= unread | self._tracker.errors.keys()
        changed, self._tracker.changed = self._tracker.changed, {}
        for key in changed:
            if track := self._tracker.tracks.get(key):
                await self._store(track)
            else:
                await self._sink.mark(key, None)

    async def read(self, track: Track) -> None:
        """Do what is due for a track."""
        if not track.exhausted:
            await self._visit(track)
        if track.gone is None and track.overdue(time.monotonic()):
            message = f"{track.path}: {track.fault}. None of it counts until it is replaced."
            self._sink.reject("damaged", message, lost=True)
            track.fault = None
            await self._store(track)
        elif track.state is State.OPEN and track.exhausted and track.quiet(time.monotonic()):
            track.state = State.DONE
            await self._store(track, finished=True)

    async def _visit(self, track: Track) -> None:
        if track.state is State.REFUSED:
            track.stamp = track.seen
            return
        try:
            if opened := await run_sync(self._open, track):
                await self._feed(track, *opened)
        except MovedError:
            self._tracker.unsettled = True
        except ReadError as failure:
            self._report(track.path, failure.error)

    def _open(self, track: Track) -> tuple[Content, int, bytes, bool] | None:
        """Its content, length and head, and whether it is sealed; None while it is incomplete."""
        assert track.inode and track.seen
        began = time.monotonic()
        with reading():
            content = self._tracker.files.get(track.inode, track.path)
            self._tracker.files.trim(keep=track.inode)
            try:
                size = content.size(track.seen)
            except ValueError as error:
                track.stamp, track.fault = track.seen, str(error).rstrip(".")
                if (cost := time.monotonic() - began) > _COSTLY:
                    track.retry = began + 5 * cost
                return None
            track.fault = None
            if not size:
                track.stamp = track.seen
                return None
            return content, size, content.read(0, _HEAD), content.sealed()

    async def _feed(
        self, track: Track, content: Content, size: int, head: bytes, sealed: bool
    ) -> None:
        if size == track.position.offset and not (sealed and track.state is State.OPEN):
            track.stamp = track.seen
            await self._store(track)
            return
        whole = is_parquet(head)
        position = Position() if whole else track.position
        resume = track.key if track.state in _RESUMABLE and not whole else None
        pieces = content.advance(position, size)
        stream = await self._sink.open(track.path, key=track.key, resume=resume)
        try:
            async with unfinished_on_error(stream):
                if position.offset and not resume:
                    await stream.prime(head[: position.offset])
                while step := await run_sync(reading()(partial(next, pieces, None))):
                    piece, position = step
                    if not whole:
                        track.state, track.position, track.stamp = State.OPEN, position, None
                    await stream.write(piece, mark=None if whole else track.mark())
            finished = sealed or track.quiet(time.monotonic())
            track.state = State.WHOLE if whole else State.DONE if finished else State.OPEN
            track.position, track.stamp = position, track.seen
            await stream.close(mark=track.mark(), finished=finished)
        except ValueError:
            track.state, track.position, track.stamp = State.REFUSED, position, track.seen
            await self._store(track)

    async def _store(self, track: Track, *, finished: bool = False) -> None:
        """Replace a mark. Where a layout or half a line goes with it, that takes a stream."""
        if track.state in _RESUMABLE:
            stream = await self._sink.open(track.path, key=track.key, resume=track.key)
            try:
                await stream.close(mark=track.mark(), finished=finished)
                return
            except ValueError:
                track.state = State.REFUSED
        await self._sink.mark(track.key, track.mark())

    def _report(self, path: str, error: OSError) -> None:
        if path not in self._reported:
            self._reported.add(path)
            message = f"{path}: {error.strerror}. It is read as soon as the daemon's user can."
            self._sink.reject("unreadable", message, lost=True)
