"""Calling foreign code that may never return."""

import ctypes
import threading
from collections.abc import Callable
from typing import Any, TypeVar

from motifd.model.errors import RunError

T = TypeVar("T")


class _Abandoned(BaseException):
    """Raised in a thread that nobody waits for any more, once it next runs Python code."""


class Overdue(RunError):
    pass


def call_within(seconds: float | None, call: Callable[[], T]) -> T:
    """Return or raise what `call` does, or raise Overdue and leave it behind on its thread."""
    outcome: list[tuple[Any, Exception | None]] = []

    def run() -> None:
        try:
            outcome.append((call(), None))
        except Exception as error:
            outcome.append((None, error))
        except SystemExit:
            outcome.append((None, RunError("it tried to end the process")))
        except _Abandoned:
            return

    if seconds is None:
        run()
    else:
        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        thread.join(min(seconds, threading.TIMEOUT_MAX))
        if not outcome:
            target = ctypes.c_ulong(thread.ident or 0)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(target, ctypes.py_object(_Abandoned))
            raise Overdue(f"it had not finished after {seconds:g} s")
    value, error = outcome.pop()
    if error is not None:
        raise error
    return value  # type: ignore[no-any-return]
