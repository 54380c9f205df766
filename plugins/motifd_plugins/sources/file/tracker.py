"""Decide which content each file holds. It blocks, and leaves the sink to the reader.

An inode belongs to one track at most, and only while the file holds the bytes that were read.
A track that loses its file is `gone`, and waits for a copy to go on from its position.
"""

import itertools
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from motifd_plugins.sources.file.content import MovedError, OpenFiles, Position
from motifd_plugins.sources.file.copies import Names, continued, outrun, repeats
from motifd_plugins.sources.file.listing import Inode, Listing, Stamp, matching
from motifd_plugins.sources.file.track import State, Track
from motifd_plugins.sources.pieces import PIECE

_TICK = 2 * 10**9  # the coarsest modification times, in nanoseconds


class Tracker:
    def __init__(self, files: OpenFiles, marks: dict[str, Any], listing: Listing) -> None:
        self.files = files
        self.tracks = {key: Track.load(key, mark) for key, mark in marks.items()}
        self.changed: dict[str, None] = {}  # keys whose marks are out of date, in order
        self.errors: dict[str, OSError] = {}
        self.unsettled = False  # whether another pass would see more
        self._keys = map(str, itertools.count(max(map(int, marks), default=0) + 1))
        self._owners: dict[Inode, Track] = {}
        self._rebind(listing)

    def skip_all(self, listing: Listing) -> None:
        """Take what is there as read, but for a line that is still being written."""
        for inode, (path, stamp) in listing.files.items():
            if inode in self._owners or not stamp.size:
                continue
            track = self._add(inode, path)
            track.see(stamp)
            track.state, track.stamp = State.SKIPPED, stamp
            self.changed[track.key] = None
            with self._guard(path):
                content = self.files.get(inode, path)
                track.generation = content.generation()
                if not content.sealed():
                    finished = track.quiet(time.monotonic())
                    end = stamp.size if finished else content.last_line_end(stamp.size)
                    track.position = content.position(end)

    def survey(self, listing: Listing) -> list[Track]:
        """Bring the tracks up to date. Returns those to read: begun ones, then the oldest first."""
        self.errors, self.unsettled = dict(listing.errors), False
        now = time.monotonic()
        unlisted = self._unlisted(listing, now)
        present = listing.files | unlisted
        unplaced, doubtful = {}, set()
        for inode, (path, stamp) in present.items():
            owner = self._owners.get(inode)
            if owner and owner.gone is None and owner.seen == stamp and _trusted(owner, stamp):
                owner.follow(path)
                continue
            doubtful.add(inode)
            with self._guard(path):
                track = self._examine(inode, path, listed=inode not in unlisted)
                if track and track.state is State.NEW and track.stamp != track.seen:
                    unplaced[inode] = track
                else:
                    doubtful.remove(inode)
        lost = [t for t in self.tracks.values() if t.gone is None and t.inode not in present]
        for track in lost:
            track.gone = now
        if unplaced:
            names = Names(self.tracks.values())
            for inode, track in unplaced.items():
                with self._guard(track.path):
                    if self._place(track, names):
                        doubtful.remove(inode)
        self._search([track for track in lost if track.gone is not None], listing, now)
        for track in [track for track in self.tracks.values() if track.expired(now)]:
            self._forget(track)
        due = [t for t in self.tracks.values() if t.due(now) and t.inode not in doubtful]
        return sorted(due, key=_order)

    def _rebind(self, listing: Listing) -> None:
        """Find the files of stored tracks, also if their volume was renumbered or restored."""
        by_number = {inode[1]: inode for inode in listing.files}
        by_entry = {entry: inode for inode, entry in listing.files.items()}
        for track in sorted(self.tracks.values(), key=lambda t: t.inode not in listing.files):
            if track.inode and track.inode not in listing.files:
                if track.stamp and (track.path, track.stamp) in by_entry:
                    track.inode, track.generation = by_entry[track.path, track.stamp], 0
                else:
                    track.inode = by_number.get(track.inode[1], track.inode)
            if track.inode and self._owners.setdefault(track.inode, track) is not track:
                track.inode = None

    def _unlisted(self, listing: Listing, now: float) -> dict[Inode, tuple[str, Stamp]]:
        """The open files that no longer match, for as long as a writer may still append."""
        unlisted = {}
        for inode, content in list(self.files.held.items()):
            track = self._owners.get(inode)
            if track is None:
                self.files.release(inode)
            elif inode in listing.files:
                track.unlisted = None
            else:
                if track.unlisted is None:
                    track.unlisted = track.moved = now
                with suppress(OSError):
                    status = content.status()
                    stamp, over = (
                        Stamp.of(status),
                        track.abandoned(now, deleted=not status.st_nlink),
                    )
                    if track.due(now) or stamp != track.seen or not over:
                        unlisted[inode] = track.path, stamp
                        continue
                    if not status.st_nlink:  # its number is free for another file
                        self._disown(track)
                track.gone = now
                self.files.release(inode)
        return unlisted

    def _examine(self, inode: Inode, path: str, *, listed: bool) -> Track | None:
        """The track of a file that is unknown or has changed."""
        content = self.files.get(inode, path)
        stamp, generation = content.stamp(), content.generation()
        track = self._owners.get(inode)
        if track and track.state is not State.NEW:
            same = track.generation in (0, generation) and content.holds(track.position)
            if not same:
                self._disown(track)
                track.stamp = None
                track = None
            elif stamp != track.seen and (track.state is State.COPY or not track.position.offset):
                track.state, track.position = State.NEW, Position()
        if track is None and not listed:
            return None
        track = track or self._add(inode, path)
        track.generation, track.gone = generation, None
        track.follow(path)
        track.see(stamp)
        return track

    def _place(self, track: Track, names: Names) -> bool:
        """Find out whether an unread file is a copy. Returns False if it has to wait."""
        assert track.inode and track.seen
        originals = [t for t in names.originals(Path(track.path).name) if t is not track]
        if not originals or not track.seen.size:
            return True
        if time.monotonic() < track.retry:
            return False
        content = self.files.get(track.inode, track.path)
        try:
            size = content.size(track.seen)
        except ValueError:
            return True  # the reader comes to the same verdict, and reports it in time
        vanished = continued(content, originals)
        if not (vanished and vanished.position.offset == size):
            for original in originals:
                if original.key in self.tracks and repeats(track, size, original, self.files):
                    if size > original.position.offset and original.state is not State.REFUSED:
                        self.unsettled = True  # the original may yet vanish before it is read
                        return False
                    return self._note_copy(track, size)
        if vanished:
            self._move(vanished, track.inode, track.path, track.seen)
            self._forget(track)
        elif any(outrun(content, size, original) for original in originals):
            return self._note_copy(track, size)
        return True

    def _note_copy(self, track: Track, size: int) -> bool:
        assert track.inode
        track.position = self.files.get(track.inode, track.path).position(size)
        track.state, track.stamp, track.fault = State.COPY, track.seen, None
        self.changed[track.key] = None
        return True

    def _search(self, lost: list[Track], listing: Listing, now: float) -> None:
        """Look beside files that have just vanished for copies that the pattern does not match."""
        names = Names(lost)
        for folder in {Path(track.path).parent for track in lost}:
            try:
                beside = matching(folder).files
            except OSError:
                continue
            for inode, (path, stamp) in beside.items():
                owner = self._owners.get(inode)
                if inode in listing.files or (owner and owner.gone is None):
                    continue
                if originals := names.originals(Path(path).name):
                    with suppress(OSError, MovedError):
                        if track := continued(self.files.get(inode, path), originals):
                            self._move(track, inode, path, stamp)
                            track.unlisted = now
                    self.files.trim()

    def _add(self, inode: Inode, path: str) -> Track:
        track = Track(next(self._keys), Path(path).name, path, inode)
        self.tracks[track.key] = self._owners[inode] = track
        return track

    def _move(self, track: Track, inode: Inode, path: str, stamp: Stamp) -> None:
        generation = self.files.get(inode, path).generation()
        self._disown(track)
        if former := self._owners.get(inode):
            self._disown(former)
        self._owners[inode] = track
        track.inode, track.generation = inode, generation
        track.follow(path)
        track.stamp = track.seen = track.gone = track.unlisted = track.fault = None
        track.see(stamp)

    def _forget(self, track: Track) -> None:
        del self.tracks[track.key]
        self._disown(track)

    def _disown(self, track: Track) -> None:
        if track.inode:
            del self._owners[track.inode]
        track.inode = None
        self.changed[track.key] = None

    @contextmanager
    def _guard(self, path: str) -> Iterator[None]:
        """Keep one file's trouble from the others."""
        try:
            yield
        except MovedError:
            self.unsettled = True
        except OSError as error:
            self.errors[path] = error
        self.files.trim()


def _trusted(track: Track, stamp: Stamp) -> bool:
    """Whether an unchanged stamp means that nothing is left to find out.

    A small file can be rewritten within one tick of its file system's clock.
    """
    if track.state is State.NEW and track.stamp != stamp:
        return False
    return stamp.size > PIECE or abs(time.time_ns() - stamp.modified) > _TICK


def _order(track: Track) -> tuple[bool, int, str]:
    return track.state is State.NEW, track.seen.modified if track.seen else 0, track.path
