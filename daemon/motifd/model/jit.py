"""How kernels are compiled: serial, free of the GIL, and cached where possible.

A kernel cannot allocate, and in return counts no references, which halves the time of some.
numba's cache misses edits to a callee in another file. After changing one, delete `__pycache__`.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
from numba.core.registry import CPUDispatcher

from motifd.model import interpreter
from motifd.model.kernel_cache import cache_folder, enable_cache, is_cached

F = TypeVar("F", bound=Callable[..., Any])
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """numba would compile a callee again for each constant that it is called with."""
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


class _InterpretableKernel(_Kernel):
    largest: int

    def _compile_for_args(self, *arguments: Any) -> Any:
        """numba calls this if it has no code for these arguments, and then calls the result."""
        compile_ = partial(super()._compile_for_args, *arguments)
        if interpreter.ALLOWANCE.covers(self, arguments, self.largest) and not is_cached(self):
            return lambda *_: interpreter.interpret(self, arguments, compile_)
        return compile_()


def kernel(function: F) -> F:
    return _compiled(function, _Kernel)


def interpretable_up_to(largest: int) -> Callable[[F], F]:
    """For a kernel that need not be compiled while none of its arrays has more bytes than that.

    A test compares each such kernel with its compiled self.
    """

    def decorate(function: F) -> F:
        compiled: Any = _compiled(function, _InterpretableKernel)
        compiled.largest = largest
        return cast(F, compiled)

    return decorate


def interpretable(function: F) -> F:
    return interpretable_up_to(4 << 20)(function)


def inline(function: F) -> F:
    """A piece of a kernel, compiled into its callers."""
    return cast(F, numba.njit(function, inline="always", **_OPTIONS))


def interpret_small_inputs() -> None:
    """From now on, spare the first few seconds of work the compiling of kernels."""
    folder = cache_folder()
    interpreter.ALLOWANCE.grant(folder and folder / "interpreted")


def _compiled(function: F, kind: type) -> F:
    compiled = numba.njit(function, **_OPTIONS)
    if isinstance(compiled, CPUDispatcher):  # Otherwise numba is switched off.
        compiled.__class__ = kind
        enable_cache(compiled)
    return cast(F, compiled)
