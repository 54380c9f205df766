"""Alerts on their way to one notifier: in order, tried until they arrive, and sent again."""

import hashlib
import json
import logging
import time
from collections import deque
from datetime import UTC, datetime, timedelta
from typing import Any

import anyio

from motifd.model.notifiers import Notifier
from motifd.model.results import Alert
from motifd.model.text import explain, printable
from motifd.model.units import format_count

log = logging.getLogger(__name__)
Notice = dict[str, Any]
_TIMEOUT, _FIRST_PAUSE, _LONGEST_PAUSE = 10.0, 0.25, 10.0
_MOST_WAITING = 500


def _stamp(unix: float) -> str:
    return (
        datetime.fromtimestamp(unix, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
    )


def notice(graph: str, alert: Alert, url: str) -> Notice:
    labels = alert.labels | {"alertname": alert.alert, "graph": graph, "motif": alert.motif}
    numbers = {key: getattr(alert, key) for key in ("value", "lower", "upper", "baseline", "limit")}
    value, lower, upper, baseline, limit = map(format_count, numbers.values())
    verb = "rose" if alert.direction == "rise" else "fell"
    return {
        "status": "firing",
        "labels": labels,
        "annotations": {
            "summary": f"{alert.motif} in {graph} {verb} to {value}",
            "description": f"Between {lower} and {upper}; baseline {baseline}, limit {limit}.",
            **{key: f"{number:.15g}" for key, number in numbers.items() if number is not None},
            "top": printable(
                ", ".join(f"{each.vertex} ({each.change:+.0f})" for each in alert.top)
            ),
        },
        "startsAt": _stamp(min(alert.since, time.time())),
        "generatorURL": url,
        "fingerprint": hashlib.sha256(json.dumps(labels, sort_keys=True).encode()).hexdigest()[:16],
    }


class Outbox:
    def __init__(self, name: str, notifier: Notifier, stored: dict[str, Any]) -> None:
        self.name, self.notifier = name, notifier
        self.sent = self.failures = self.dropped = 0
        self.error: str | None = None
        self._firing: dict[str, Notice] = stored.get("firing", {})
        self._waiting: deque[Notice] = deque(stored.get("waiting", []))
        self._scope, self._news = anyio.CancelScope(), anyio.Event()

    def dump(self) -> dict[str, Any]:
        return {"firing": self._firing, "waiting": list(self._waiting)}

    def status(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("sent", "failures", "dropped", "error")}

    def update(self, notices: list[Notice]) -> None:
        """These are all that fire now. It never waits."""
        firing = {each["fingerprint"]: each for each in notices}
        for key, old in self._firing.items():
            if key in firing:
                firing[key] = firing[key] | {"startsAt": old["startsAt"]}
            else:
                ended = max(_stamp(time.time()), old["startsAt"])
                self._waiting.append(old | {"status": "resolved", "endsAt": ended})
        self._waiting.extend(each for key, each in firing.items() if key not in self._firing)
        self._firing = firing
        while len(self._waiting) > _MOST_WAITING:
            self._waiting.popleft()
            self.dropped += 1
        self._news.set()

    def stop(self) -> None:
        self._scope.cancel()

    async def run(self) -> None:
        pause, refreshed = _FIRST_PAUSE, float("-inf")
        with self._scope:
            while True:
                resend = getattr(self.notifier, "resend", timedelta(hours=4)).total_seconds()
                self._news = anyio.Event()
                batch = self._next_batch()
                refreshing = not batch and anyio.current_time() >= refreshed + resend
                if not (batch or refreshing):
                    with anyio.CancelScope(deadline=refreshed + resend):
                        await self._news.wait()
                elif await self._send(batch or list(self._firing.values()), resend):
                    pause, refreshed = (
                        _FIRST_PAUSE,
                        anyio.current_time() if refreshing else refreshed,
                    )
                    self._waiting = deque(
                        n for n in self._waiting if not any(n is b for b in batch)
                    )
                else:
                    await anyio.sleep(pause := min(2 * pause, _LONGEST_PAUSE))

    def _next_batch(self) -> list[Notice]:
        """The oldest change of each alert, so that a resolution never overtakes its firing."""
        return list({each["fingerprint"]: each for each in reversed(self._waiting)}.values())[::-1]

    async def _send(self, notices: list[Notice], resend: float) -> bool:
        lapse = {"endsAt": _stamp(time.time() + max(4 * resend, 240))}
        try:
            with anyio.move_on_after(_TIMEOUT) as deadline:
                if notices:
                    await self.notifier.notify([lapse | each for each in notices])
            if deadline.cancelled_caught:
                raise TimeoutError(f"no answer within {_TIMEOUT:g} s")
        except (Exception, SystemExit) as error:
            if not self.error:
                log.warning("notifier %s: %s (it is tried again)", self.name, explain(error))
            self.failures, self.error = self.failures + 1, explain(error)
            return False
        self.sent, self.error = self.sent + len(notices), None
        return True
