"""Standard error: messages, and word of the work that makes a first run slow."""

import logging
import os
import sys
from typing import Any

from motifd.model.budget import tune_allocator
from motifd.model.text import printable, redact

log = logging.getLogger(__name__)
_PRIORITIES = {logging.INFO: 6, logging.WARNING: 4}


class _OneLine(logging.Handler):
    """One safe line a message. The journal adds the time itself, and takes a priority."""

    stamped = False

    def emit(self, record: logging.LogRecord) -> None:
        text = printable(redact(record.getMessage()))
        if not self.stamped:
            text = f"motifd: {text}"
        elif "JOURNAL_STREAM" in os.environ:
            text = f"<{_PRIORITIES.get(record.levelno, 3)}>{text}"
        else:
            text = (
                f"{logging.Formatter().formatTime(record)[:19]} {record.levelname.lower()} {text}"
            )
        try:
            sys.stderr.write(text + "\n")
            sys.stderr.flush()
        except (OSError, ValueError):
            return  # A full disk or closed pipe must not stop the work that is being logged.


def set_up_logging(*, daemon: bool = False) -> None:
    handler = _OneLine()
    handler.stamped = daemon
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("motifd").setLevel(logging.INFO)


def prepare_to_compute() -> None:
    """Call this before numpy loads. Its BLAS threads would only take memory."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    tune_allocator()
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
