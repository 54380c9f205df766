"""Compare each page of a listing with the marks in its range of keys, and read the difference."""

import time
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from datetime import timedelta
from typing import Any, TypeVar

from anyio.to_thread import run_sync

from motifd.plugin import Sink
from motifd_plugins.sources.pieces import PIECE, is_parquet, skip, take
from motifd_plugins.sources.polling import STARTED, ReadError, Start, reading
from motifd_plugins.sources.s3.bucket import Bucket, Download, Entry
from motifd_plugins.sources.s3.urls import expand, is_dated, literal
from motifd_plugins.sources.streams import unfinished_on_error

T = TypeVar("T")
Mark = dict[str, Any]

KEEP = 30 * 86_400  # seconds for which marks outlive the lookback, in case the clock was wrong
_LONGEST_WAIT = 3600  # seconds between tries of an object that fails
_LAST = "\U0010ffff"


async def detached(call: Callable[..., T], *arguments: Any) -> T:
    """Run on a thread that cancellation does not wait for."""
    return await run_sync(call, *arguments, abandon_on_cancel=True)


class Poller:
    def __init__(
        self, sink: Sink, bucket: Bucket, prefix: str, poll: timedelta, lookback: timedelta
    ) -> None:
        self._sink, self._bucket, self._prefix = sink, bucket, prefix
        self._poll, self._lookback = poll.total_seconds(), lookback.total_seconds()
        self._ready = False

    async def poll(self, start: Start) -> None:
        """Read all that is new. The lookback counts from the last poll, so downtime loses none."""
        now = int(time.time())
        started = (await self._sink.marks(STARTED, STARTED)).get(STARTED)
        polled = min(started["polled"], now) if started else now
        skipping = start == "end" and not started
        for prefix in expand(self._prefix, polled - self._lookback, now):
            await self._scan(prefix, skipping=skipping)
        horizon = now - self._lookback - KEEP
        aged = set(expand(self._prefix, horizon - (now - polled), horizon))
        for prefix in aged.difference(expand(self._prefix, horizon, now)):
            await self._forget(prefix, after="")
        if is_dated(self._prefix) or not started:
            await self._sink.mark(STARTED, {"polled": now})
        self._announce()

    async def _scan(self, prefix: str, *, skipping: bool) -> None:
        pages = self._bucket.pages(prefix)
        previous = ""  # the last key of the page before
        ordered = True  # directory buckets list in no order, which hides deletions
        while (page := await detached(next, pages, None)) is not None:
            if not skipping:
                self._announce()
            if not page:
                continue
            keys = [self._key(entry.key) for entry in page]
            ordered = ordered and previous < keys[0] and keys == sorted(keys)
            first = (previous or self._key(literal(prefix))) if ordered else min(keys)
            marks = await self._sink.marks(first, max(keys))
            for key in marks.keys() - {previous, *keys} if ordered else ():
                await self._sink.mark(key, None)
            for key, entry in zip(keys, page, strict=True):
                mark = marks.get(key)
                if mark is None or mark["etag"] != entry.etag:
                    mark = {"etag": entry.etag, "offset": 0}
                if "offset" in mark and (skipping or not entry.size):
                    await self._sink.mark(key, {"etag": entry.etag})
                elif "offset" in mark and not _postponed(mark):
                    await self._read(entry, mark)
            previous = keys[-1]
        if ordered:
            await self._forget(prefix, after=previous)

    async def _read(self, entry: Entry, mark: Mark) -> None:
        key, done = self._key(entry.key), {"etag": entry.etag}
        offset = mark["offset"]
        pieces = self._pieces(entry, offset)
        try:
            piece = await self._next(entry, pieces)
            whole = not offset and is_parquet(piece)
            name = self._bucket.url(entry.key)
            stream = await self._sink.open(name, key=key, resume=key if offset else None)
            async with unfinished_on_error(stream):
                while piece:
                    offset += 0 if whole else len(piece)
                    await stream.write(piece, mark=None if whole else done | {"offset": offset})
                    piece = await self._next(entry, pieces)
            await stream.close(mark=done)
            await self._sink.mark(key, done)  # without its layout, which is never needed again
        except ValueError:
            await self._sink.mark(key, done)
        except ReadError as failure:
            if not isinstance(failure.error, FileNotFoundError):  # the next listing has the news
                await self._postpone(entry, mark | {"offset": offset}, failure.error)
        finally:
            with suppress(ValueError):  # an abandoned thread still runs it, and then drops it
                pieces.close()

    def _pieces(self, entry: Entry, offset: int) -> Generator[bytes, None, None]:
        with Download(self._bucket, entry) as download:
            yield from skip(self._sink.unpack(_chunks(download)), offset)

    async def _next(self, entry: Entry, pieces: Generator[bytes, None, None]) -> bytes:
        """Several pieces at once, so that a small object is checked whole before it counts."""
        try:
            return await detached(take, pieces, 4 * PIECE)
        except ValueError as error:
            message = f"{self._bucket.url(entry.key)}: {str(error).rstrip('.')}. Upload it again."
            self._sink.reject("damaged", message, lost=True)
            raise

    async def _postpone(self, entry: Entry, mark: Mark, error: OSError) -> None:
        """Back off from one object. Its first passing fault is put down to the service instead."""
        failures = mark.get("failures", 0) + 1
        outage = failures == 1 and isinstance(error, ConnectionError)
        wait = 0 if outage else min(max(self._poll, 1) * 2 ** min(failures, 12), _LONGEST_WAIT)
        mark = mark | {"failures": failures, "retry": int(time.time() + wait)}
        key = self._key(entry.key)
        if mark["offset"]:
            stream = await self._sink.open(self._bucket.url(entry.key), key=key, resume=key)
            with suppress(ValueError):
                await stream.close(mark=mark, finished=False)
        else:
            await self._sink.mark(key, mark)
        if outage:
            raise error
        self._sink.reject("unreadable", str(error), lost=True)

    async def _forget(self, prefix: str, *, after: str) -> None:
        first = self._key(literal(prefix))
        for key in (await self._sink.marks(after or first, first + _LAST)).keys() - {after}:
            await self._sink.mark(key, None)

    def _key(self, key: str) -> str:
        return f"{self._bucket.name}/{key}"

    def _announce(self) -> None:
        if not self._ready:
            self._ready = True
            self._sink.ready()


def _chunks(download: Download) -> Iterator[bytes]:
    """Its faults are no OSErrors, which a decompressor could take for damage."""
    with reading():
        while chunk := download.read(PIECE):
            yield chunk


def _postponed(mark: Mark) -> bool:
    """A wait beyond the longest means that the clock was set back."""
    return bool(0 < mark.get("retry", 0) - time.time() <= _LONGEST_WAIT)
