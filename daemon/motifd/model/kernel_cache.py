"""numba's cache on disk, with checksums, so that a damaged file costs one compilation.

numba trusts its files. A power cut can leave them empty, short or partly zero, and loading one
then raises an error or aborts the process inside LLVM.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from xxhash import xxh3_64_digest

from motifd.model.budget import release_memory

_DIGEST_BYTES = 8


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """One kernel's files. Each ends in a checksum, and counts as missing if that is wrong."""

    def load(self, key: Any) -> Any:
        """The key is stored beside the code, as a rebuilt index can point at another's file."""
        stored, code = super().load(key) or (None, None)
        return code if stored == (self._source_stamp, key) else None

    def save(self, key: Any, code: Any) -> None:
        with suppress(OSError):  # A full or read-only disk: the next process compiles again.
            super().save(key, ((self._source_stamp, key), code))

    def _load_index(self) -> Any:
        return super()._load_index() if _is_intact(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_intact(self._data_path(name)) else None

    @contextmanager
    def _open_for_write(self, path: str) -> Iterator[BytesIO]:
        yield (content := BytesIO())
        with super()._open_for_write(path) as file:
            file.write(content.getvalue() + xxh3_64_digest(content.getvalue()))


class _LeanCache(FunctionCache):  # type: ignore[misc]
    def save_overload(self, signature: Any, result: Any) -> None:
        """Let go of the intermediate code, as a kernel that is loaded from the cache has none."""
        super().save_overload(signature, result)
        with suppress(AttributeError, TypeError):
            result.metadata.clear()
            vars(result.type_annotation).clear()
            result.fndesc.typemap = result.fndesc.calltypes = None
        gc.collect(1)
        release_memory()


def _is_intact(path: str) -> bool:
    try:
        data = Path(path).read_bytes()
    except OSError:
        return False
    return xxh3_64_digest(data[:-_DIGEST_BYTES]) == data[-_DIGEST_BYTES:]


def enable_cache(compiled: Any) -> None:
    """Keep the machine code of a numba function for later processes, where that is possible."""
    with suppress(RuntimeError, AttributeError):  # No folder is writable, or numba is switched off.
        compiled.enable_caching()
        compiled._cache._cache_file.__class__ = _CheckedFiles
        compiled._cache.__class__ = _LeanCache


def is_cached(compiled: Any) -> bool:
    """Whether an earlier process has left code for it, of any signature."""
    return isinstance(compiled._cache, _LeanCache) and bool(
        compiled._cache._cache_file._load_index()
    )


def cache_folder() -> Path | None:
    """Where numba keeps the code of this package's functions, if any folder is writable."""
    try:
        return Path(FunctionCache(cache_folder).cache_path)
    except RuntimeError:
        return None
