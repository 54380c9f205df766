"""Compare each page of a listing with the marks in its range of keys, and read the difference."""

import time
from datetime import timedelta
from typing import cast

from motifd.plugin import Sink, _BuiltInSink
from motifd_plugins.sources.polling import STARTED, Start
from motifd_plugins.sources.s3.bucket import Bucket, Entry
from motifd_plugins.sources.s3.objects import Mark, ObjectReader, detached, is_pending, is_unread
from motifd_plugins.sources.s3.urls import expand, is_dated, literal, matches

KEEP = 30 * 86_400  # seconds for which marks outlive the lookback, in case the clock was wrong
_REVISIT = 3600  # seconds between listings of an old prefix with objects that were given up
_COARSE = 2  # seconds by which the date of a response may lag
_LAST = "\U0010ffff"


class Poller:
    """Lists the bucket, and reads the objects that are new or have changed.

    With a dated URL, the mark `STARTED` holds the time of the last poll. It also names the prefixes
    that have unread objects, so that they are still listed once they are older than the lookback.
    """

    def __init__(self, sink: Sink, bucket: Bucket, prefix: str, lookback: timedelta) -> None:
        self._sink, self._bucket, self._prefix = cast(_BuiltInSink, sink), bucket, prefix
        self._lookback = lookback.total_seconds()
        self._objects = ObjectReader(sink, bucket, time.time)
        self._revisit: dict[str, int] = {}  # when each prefix with unread objects is due
        self._began = 0.0  # the server's time at the first page of this poll
        self._ready = False

    async def poll(self, start: Start) -> bool:
        """Read all that is new. Returns whether an object failed that is still waited for.

        The lookback counts from the last poll, so downtime loses nothing.
        """
        now, dated = int(time.time()), is_dated(self._prefix)
        started = (await self._sink.marks(STARTED, STARTED)).get(STARTED, {})
        self._began, polled = 0.0, min(started.get("polled", now), now)
        skipping = start == "end" and not started
        if dated and not started and not skipping:
            await self._sink.mark(STARTED, {"polled": now})
        held = set(started.get("unread", ()) if started.get("url") == self._url else ())
        recent = expand(self._prefix, polled - self._lookback, now)
        older = sorted(p for p in held.difference(recent) if self._revisit.get(p, 0) <= now)
        unread, pending = held.difference(older, recent), False
        for prefix in older + recent:
            self._revisit.pop(prefix, None)
            waiting, given_up = await self._scan(prefix, skipping=skipping)
            pending |= waiting
            if waiting or given_up:
                unread.add(prefix)
                self._revisit[prefix] = 0 if waiting else now + _REVISIT
        if dated or not started:
            more = {"url": self._url, "unread": sorted(unread)} if dated and unread else {}
            await self._sink.mark(STARTED, {"polled": now} | more)
        # Marks go only after the mark that keeps their prefixes from being listed again.
        horizon = now - self._lookback - KEEP
        aged = {*expand(self._prefix, horizon - (now - polled), horizon), *older} - unread
        for prefix in aged.difference(expand(self._prefix, horizon, now)):
            await self._forget(prefix, after="")
        self._sink.set_unread(bool(unread))
        self._announce()
        return pending

    async def _scan(self, prefix: str, *, skipping: bool) -> tuple[bool, bool]:
        """Returns whether any object is pending, and whether any is unread at all."""
        pages = self._bucket.pages(prefix)
        previous = ""  # the last key of the page before
        ordered = True  # directory buckets list in no order, which hides deletions
        pending = unread = False
        while (page := await detached(next, pages, None)) is not None:
            self._began = self._began or self._bucket.listed
            if not skipping:
                self._announce()
            if not page:
                continue
            keys = [self._key(entry.key) for entry in page]
            ordered = ordered and previous < keys[0] and keys == sorted(keys)
            first = (previous or self._key(literal(prefix))) if ordered else min(keys)
            marks = await self._sink.marks(first, max(keys))
            for key in marks.keys() - {previous, *keys} if ordered else ():
                await self._drop(key, marks[key], prefix)
            for key, entry in zip(keys, page, strict=True):
                mark = marks.get(key)
                if mark is None and self._came_meanwhile(entry):
                    continue
                if mark is None or mark["etag"] != entry.etag:
                    mark = {"etag": entry.etag, "offset": 0}
                if "offset" in mark and (skipping or not entry.size):
                    await self._sink.mark(key, mark := {"etag": entry.etag})
                elif "offset" in mark:
                    mark = await self._objects.read(key, entry, mark)
                pending, unread = pending or is_pending(mark), unread or is_unread(mark)
            previous = keys[-1]
        if ordered:
            await self._forget(prefix, after=previous)
        return pending, unread

    def _came_meanwhile(self, entry: Entry) -> bool:
        """Such an object waits for the next poll. Its times would close windows for which the
        earlier pages of this one were listed too soon."""
        began, listed = self._began, self._bucket.listed
        return 0 < began < listed and began + _COARSE <= entry.modified <= listed + _COARSE

    async def _forget(self, prefix: str, *, after: str) -> None:
        first = self._key(literal(prefix))
        for key, mark in (await self._sink.marks(after or first, first + _LAST)).items():
            if key != after:
                await self._drop(key, mark, prefix)

    async def _drop(self, key: str, mark: Mark, prefix: str) -> None:
        """Forget an object that is no longer listed."""
        if is_pending(mark) and matches(key.partition("/")[2], prefix):
            message = f"s3://{key}: it was deleted before it could be read. Keep objects longer."
            self._sink.reject("missing", message, lost=True)
        elif mark.get("reported") and matches(key.partition("/")[2], prefix):
            self._sink.lose_unread()
        await self._sink.mark(key, None)

    @property
    def _url(self) -> str:
        return self._bucket.url(self._prefix)

    def _key(self, key: str) -> str:
        return f"{self._bucket.name}/{key}"

    def _announce(self) -> None:
        if not self._ready:
            self._ready = True
            self._sink.ready()
