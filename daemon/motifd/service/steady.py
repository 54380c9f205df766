"""Time that never jumps: the wall clock less the sum of its jumps."""

import logging
import threading
import time
from typing import Any

from motifd.model.units import SECOND

log = logging.getLogger(__name__)
_ELAPSED = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)
_JUMP = 2 * SECOND


class SteadyTime:
    def __init__(self, stored: dict[str, Any]) -> None:
        self._last: int = stored.get("last", 0)
        self.shift: int = min(stored.get("shift", 0), time.time_ns() - self._last)
        """Add it to a steady time to get Unix time."""
        self._last, self._elapsed = time.time_ns() - self.shift, time.clock_gettime_ns(_ELAPSED)
        self._lock = threading.Lock()

    def now(self) -> int:
        with self._lock:
            wall, elapsed = time.time_ns(), time.clock_gettime_ns(_ELAPSED)
            jump = wall - self.shift - self._last - max(elapsed - self._elapsed, 0)
            if abs(jump) > _JUMP:
                self.shift += jump
                log.warning(
                    "the wall clock jumped by %+.0f s; windows keep their data", jump / SECOND
                )
            self._last, self._elapsed = max(self._last, wall - self.shift), elapsed
            return self._last

    def dump(self) -> dict[str, Any]:
        return {"last": self.now(), "shift": self.shift}
