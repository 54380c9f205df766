"""How the memory ceiling is shared out."""

import ctypes
from contextlib import suppress

from motifd.model.errors import InputError
from motifd.model.units import MIB, format_size, parse_size

LEAST = 512 * MIB
_RESERVED = 300 * MIB
"""For the interpreter, the libraries, the compiler and blocks in flight."""


def parse_memory(memory: str | int) -> int:
    size = parse_size(memory) if isinstance(memory, str) else memory
    if size < LEAST:
        raise InputError(f"memory {format_size(size)} is too little. Give at least 512MiB.")
    return size


def working_memory(ceiling: int) -> int:
    """What is left for edges and samples. A tenth of any excess allows for fragmentation."""
    return ceiling - _RESERVED - (ceiling - LEAST) // 10


def tune_allocator() -> None:
    """Have glibc reuse block-sized arrays and return larger ones. It affects the whole process."""
    with suppress(AttributeError, OSError):
        for option, value in (-3, 8 * MIB), (-1, 32 * MIB), (-8, 2):  # mmap, trim, arenas
            ctypes.CDLL(None).mallopt(option, value)


def release_memory() -> None:
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)
