"""The account of one source: what it read, what was refused, and a log that cannot flood."""

import logging
import re
import threading
import time
from collections import Counter
from typing import Any

from motifd.model.text import printable, redact

log = logging.getLogger(__name__)
_BURST, _SECONDS_A_LINE = 10, 6
_MOST_REASONS = 32


class Health:
    """Safe for many threads."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.up = False
        self.error: str | None = None
        self.records = self.skipped = self.restarts = 0
        self.last_record: float | None = None
        self._rejected: Counter[str] = Counter(malformed=0)
        self._lock = threading.Lock()
        self._allowance, self._logged, self._unlogged = float(_BURST), time.monotonic(), 0

    def count(self, records: int, skipped: int) -> None:
        with self._lock:
            self.records += records
            self.skipped += skipped
            self.last_record = time.time()

    def reject(self, reason: str, message: str, count: int = 1) -> None:
        with self._lock:
            known = reason in self._rejected or len(self._rejected) < _MOST_REASONS
            self._rejected[
                reason if known and re.fullmatch("[a-z_]{1,32}", reason) else "other"
            ] += count
        self.warn(message, count)

    def warn(self, message: str, count: int = 1) -> None:
        with self._lock:
            now = time.monotonic()
            self._allowance = min(self._allowance + (now - self._logged) / _SECONDS_A_LINE, _BURST)
            self._logged, self._unlogged = now, self._unlogged + count
            if self._allowance < 1:
                return
            self._allowance -= 1
            more, self._unlogged = self._unlogged - 1, 0
        suffix = f" ({more:,} more since the last message)" if more else ""
        log.warning("source %s: %s%s", self.name, printable(redact(message))[:1000], suffix)

    def status(self) -> dict[str, Any]:
        with self._lock:
            keys = ("up", "error", "records", "skipped", "restarts", "last_record")
            return {key: getattr(self, key) for key in keys} | {"rejected": dict(self._rejected)}
