"""Decompression in bounded pieces, of data that may be cut anywhere."""

import bz2
import lzma
import sys
import zlib
from collections.abc import Iterable, Iterator
from typing import Any

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

PIECE = 1 << 20
_MAGIC = {
    b"\x1f\x8b": "gzip",
    b"\xfd7zXZ\0": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x50\x2a\x4d\x18": "zstd",
    **{b"BZh%d1AY&S" % level: "bzip2" for level in range(1, 10)},
    **{b"BZh%d\x17rE8P" % level: "bzip2" for level in range(1, 10)},
}
_ERRORS = (zlib.error, lzma.LZMAError, zstd.ZstdError, OSError, EOFError)


def _decompressor(kind: str) -> Any:
    if kind == "gzip":
        return zlib.decompressobj(31)
    if kind == "xz":
        return lzma.LZMADecompressor(memlimit=1 << 27)
    return bz2.BZ2Decompressor() if kind == "bzip2" else zstd.ZstdDecompressor()


class Unpacker:
    """Passes other data through. Raises ValueError where compressed data is not whole."""

    def __init__(self, kind: str | None = None, head: bytes = b"") -> None:
        self.kind = kind
        """The compression: "none", or None until the first bytes tell."""
        self.head = head
        self._member: Any = None

    def feed(self, data: bytes) -> Iterator[bytes]:
        if self.kind is None:
            data, self.head = self.head + data, b""
            if any(magic.startswith(data) and magic != data for magic in _MAGIC):
                self.head = data
                return
            self.kind = next((k for magic, k in _MAGIC.items() if data.startswith(magic)), "none")
        if self.kind == "none":
            yield data
            return
        try:
            yield from self._members(self.kind, data)
        except _ERRORS as error:
            raise ValueError(f"the {self.kind} data is damaged ({error})") from None

    def finish(self) -> bytes:
        if self._member is not None:
            raise ValueError(f"the {self.kind} data ends early: it is truncated")
        rest, self.head = self.head, b""
        return rest

    def _members(self, kind: str, data: bytes) -> Iterator[bytes]:
        """Files may be joined end to end, and padded with zeros."""
        while True:
            if self._member is None:
                if not (data := data.lstrip(b"\0")):
                    return
                self._member = _decompressor(kind)
            piece = self._member.decompress(data, PIECE)
            data = getattr(self._member, "unconsumed_tail", b"")
            if self._member.eof:
                data, self._member = self._member.unused_data, None
            elif not (piece or data):
                return
            if piece:
                yield piece


def unpack(chunks: Iterable[bytes]) -> Iterator[bytes]:
    unpacker = Unpacker()
    for chunk in chunks:
        yield from unpacker.feed(chunk)
    if rest := unpacker.finish():
        yield rest
