"""UDP: a stream for each recent sender. Nothing can push back, so the kernel drops the excess."""

import socket
import struct
import sys
from collections import defaultdict
from contextlib import suppress
from typing import Any, cast

from motifd.plugin import Sink, Stream, _BuiltInSink
from motifd_plugins.sources.pieces import PIECE
from motifd_plugins.sources.socket.waiter import Waiter, catch_up
from motifd_plugins.sources.streams import end_stream

_BATCH = 4096  # datagrams in one turn of the event loop
_SO_RXQ_OVFL = 40  # each datagram then says how many had been dropped when it came
_SO_MEMINFO = 55
_MEMINFO = struct.Struct("32xI")  # the ninth counter is of drops


class Datagrams:
    """Writes each sender's datagrams to its own stream, and reports those that were dropped."""

    def __init__(self, listener: Waiter, sink: Sink, limit: int) -> None:
        self._listener, self._sink, self._limit = listener, cast(_BuiltInSink, sink), limit
        self._streams: dict[Any, Stream] = {}  # the least recently heard first
        self._drops = Drops(listener)
        self._drops_passed = 0  # how many had been dropped when the last datagram read came
        if sys.platform == "linux":
            with suppress(OSError):
                listener.socket.setsockopt(socket.SOL_SOCKET, _SO_RXQ_OVFL, 1)

    async def serve(self) -> None:
        """Serve until the listener is ended and its buffer is empty."""
        more = False
        try:
            while await self._listener.turn(more=more):
                if (drops := self._drops.total()) == self._drops_passed:
                    datagrams, more = receive(self._listener.socket)
                    await self._write_all(datagrams)
                else:
                    more = await self._read_towards_drops(drops)
                self._report_drops()
        finally:
            for stream in self._streams.values():
                await end_stream(stream, finished=True)

    async def catch_up(self) -> None:
        await catch_up([self._listener])

    async def _read_towards_drops(self, drops: int) -> bool:
        """Read one batch, and mark the place of the drops. Returns whether more may wait.

        The dropped datagrams came after all that fill the buffer. On the event clock, a gap ends at
        the next record, so it must be marked there and not as soon as it is known.
        """
        datagrams, counts, more = _receive_with_drops(self._listener.socket)
        later = (at for at, count in enumerate(counts) if count not in (0, self._drops_passed))
        place = next(later, len(datagrams))
        await self._write_all(datagrams[:place])
        if place < len(datagrams) or not more:
            self._sink.mark_incomplete()
            self._drops_passed = counts[-1] if place < len(datagrams) else drops
            await self._write_all(datagrams[place:])
        return more

    async def _write_all(self, datagrams: list[tuple[bytes, Any]]) -> None:
        for peer, lines in _lines_by_sender(datagrams).items():
            await self._write(peer, b"".join(lines))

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
        if count := self._drops.since_last_look():
            message = f"the kernel dropped {count} datagrams. Raise net.core.rmem_max, or use TCP."
            # For this source, the metric is defined to count batches of datagrams.
            self._sink.lose("dropped", f"{self._listener.name}: {message}", 1)


class Drops:
    """Counts the datagrams for which a socket's buffer had no room."""

    def __init__(self, listener: Waiter) -> None:
        self._socket, self._last_total = listener.socket, 0

    def total(self) -> int:
        """It wraps around at 32 bits."""
        if sys.platform == "linux":
            with suppress(OSError, struct.error):
                counters = self._socket.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO.size)
                return int(_MEMINFO.unpack(counters)[0])
        return self._last_total

    def since_last_look(self) -> int:
        before, self._last_total = self._last_total, self.total()
        return (self._last_total - before) & 0xFFFFFFFF


def receive(sock: socket.socket) -> tuple[list[tuple[bytes, Any]], bool]:
    """The waiting datagrams with their senders, and whether more may wait."""
    datagrams, size = list[tuple[bytes, Any]](), 0
    with suppress(BlockingIOError):
        while len(datagrams) < _BATCH and size < PIECE:
            datagrams.append(sock.recvfrom(1 << 16))
            size += len(datagrams[-1][0])
        return datagrams, True
    return datagrams, False


def _receive_with_drops(sock: socket.socket) -> tuple[list[tuple[bytes, Any]], list[int], bool]:
    """As `receive`, but slower. It adds the drops before each datagram, or 0 if none are known."""
    datagrams, counts, size = list[tuple[bytes, Any]](), list[int](), 0
    with suppress(BlockingIOError):
        while len(datagrams) < _BATCH and size < PIECE:
            data, control, _, peer = sock.recvmsg(1 << 16, socket.CMSG_SPACE(4))
            datagrams.append((data, peer))
            counts.append(int.from_bytes(control[0][2], sys.byteorder) if control else 0)
            size += len(data)
        return datagrams, counts, True
    return datagrams, counts, False


def _lines_by_sender(datagrams: list[tuple[bytes, Any]]) -> dict[Any, list[bytes]]:
    batch: dict[Any, list[bytes]] = defaultdict(list)
    for data, peer in datagrams:
        if data:
            batch[peer].append(data if data.endswith(b"\n") else data + b"\n")
    return batch
