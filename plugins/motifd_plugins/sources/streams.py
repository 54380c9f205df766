"""Ending a stream, also one that is cut short."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

import anyio

from motifd.plugin import Stream

_CLOSING = 0.5  # seconds


async def end_stream(stream: Stream, *, finished: bool = False) -> None:
    """Close a stream, leaving its last mark. A task that is already cancelled gets a moment."""
    cancelled = anyio.current_effective_deadline() <= anyio.current_time()
    with anyio.move_on_after(_CLOSING if cancelled else None, shield=cancelled):
        with suppress(ValueError):
            await stream.close(finished=finished)


@asynccontextmanager
async def unfinished_on_error(stream: Stream) -> AsyncIterator[None]:
    try:
        yield
    except BaseException:
        await end_stream(stream)
        raise
