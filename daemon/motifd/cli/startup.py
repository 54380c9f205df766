"""Settings for a process that is motifd's own. The Python interface makes none of them."""

import logging
import os
from contextlib import suppress
from typing import Any

from motifd.model.budget import tune_allocator

log = logging.getLogger(__name__)


def prepare_to_compute() -> None:
    """Call this before numpy loads. BLAS threads and a second allocator would only take memory."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    tune_allocator()
    _announce_compilation()
    with suppress(ImportError, AttributeError):
        _load_kernels_without_the_compiler()


def _announce_compilation() -> None:
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, _: Any) -> None:
            if not self.said:
                self.said = True
                log.info("compiling kernels for first use; they are cached for later runs")

        def on_end(self, _: Any) -> None:
            """Nothing needs saying."""

    event.register("numba:compile", Announcer())


def _load_kernels_without_the_compiler() -> None:
    """numba readies its whole compiler before it reads its cache, which takes over half a second.

    motifd's kernels need only the runtime. Any other, and any miss, takes the usual way.
    """
    from numba.core.caching import Cache
    from numba.core.runtime import rtsys

    usual, bare = Cache.load_overload, Cache._load_overload

    def load(cache: Any, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            if cache._py_func.__module__.startswith(("motifd.", "motifd_plugins.")):
                rtsys.initialize(context)
                if (found := bare(cache, signature, context)) is not None:
                    return found
        return usual(cache, signature, context)

    Cache.load_overload = load
