"""UDP: a stream for each recent sender. Nothing can push back, so the kernel drops the excess."""

import socket
import struct
import sys
from collections import defaultdict
from contextlib import suppress
from typing import Any

from motifd.plugin import Sink, Stream
from motifd_plugins.sources.pieces import PIECE
from motifd_plugins.sources.socket.waiter import Waiter, catch_up
from motifd_plugins.sources.streams import end_stream

_BATCH = 4096  # datagrams in one turn of the event loop
_SO_MEMINFO = 55
_MEMINFO = struct.Struct("32xI")  # the ninth counter is of drops


class Datagrams:
    def __init__(self, listener: Waiter, sink: Sink, limit: int) -> None:
        self._listener, self._sink, self._limit = listener, sink, limit
        self._streams: dict[Any, Stream] = {}  # the least recently heard first
        self._dropped = 0

    async def serve(self) -> None:
        """Serve until the listener is ended and its buffer is empty."""
        more = False
        try:
            while await self._listener.turn(more=more):
                batch, more = _receive(self._listener.socket)
                for peer, lines in batch.items():
                    await self._write(peer, b"".join(lines))
                self._report_drops()
        finally:
            for stream in self._streams.values():
                await end_stream(stream, finished=True)

    async def catch_up(self) -> None:
        await catch_up([self._listener])

    async def _write(self, peer: Any, data: bytes) -> None:
        streams = self._streams
        if peer not in streams and len(streams) >= self._limit:
            await end_stream(streams.pop(next(iter(streams))), finished=True)
        stream = streams.pop(peer, None) or await self._sink.open(self._listener.name_of(peer))
        streams[peer] = stream
        try:
            await stream.write(data)
        except ValueError:
            await end_stream(streams.pop(peer))

    def _report_drops(self) -> None:
        before, self._dropped = self._dropped, _drops(self._listener.socket)
        if count := (self._dropped - before) % 2**32:
            message = f"the kernel dropped {count} datagrams. Raise net.core.rmem_max, or use TCP."
            self._sink.reject("dropped", f"{self._listener.name}: {message}", lost=True)


def _receive(sock: socket.socket) -> tuple[dict[Any, list[bytes]], bool]:
    """The waiting datagrams of each sender, each with a line end, and whether more may wait."""
    batch: dict[Any, list[bytes]] = defaultdict(list)
    size = 0
    for _ in range(_BATCH):
        try:
            data, peer = sock.recvfrom(1 << 16)
        except BlockingIOError:
            return batch, False
        if data:
            batch[peer].append(data if data.endswith(b"\n") else data + b"\n")
        if (size := size + len(data)) >= PIECE:
            break
    return batch, True


def _drops(sock: socket.socket) -> int:
    if sys.platform == "linux":
        with suppress(OSError, struct.error):
            counters = sock.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO.size)
            return int(_MEMINFO.unpack(counters)[0])
    return 0
