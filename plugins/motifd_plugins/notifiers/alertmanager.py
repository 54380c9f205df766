"""Send alerts to Alertmanager's API v2, as Prometheus does."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from motifd.plugin import Notifier, hookimpl
from motifd_plugins.notifiers.receiver import Receiver

_DERIVED = ("status", "fingerprint")  # Alertmanager works these out itself


@dataclass(frozen=True)
class Alertmanager(Receiver):
    resend: timedelta = timedelta(minutes=1)

    async def notify(self, alerts: Sequence[Mapping[str, Any]]) -> None:
        payload = [{key: alert[key] for key in alert if key not in _DERIVED} for alert in alerts]
        await self.post(payload, path="/api/v2/alerts")


@hookimpl
def register_notifiers() -> dict[str, type[Notifier]]:
    return {"alertmanager": Alertmanager}
