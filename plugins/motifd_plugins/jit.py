"""How the plugins' kernels are compiled. A kernel calls only kernels of its own file, because
numba's cache misses edits to other files."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    try:
        return cast(F, numba.njit(function, nogil=True, cache=True, error_model="numpy"))
    except RuntimeError:  # No folder is writable: compile in each process.
        return cast(F, numba.njit(function, nogil=True, error_model="numpy"))


def inline(function: F) -> F:
    """A piece of a kernel, compiled into its callers."""
    return cast(F, numba.njit(function, inline="always", error_model="numpy"))
