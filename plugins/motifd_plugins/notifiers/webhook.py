"""Post version 4 of Alertmanager's webhook payload, so that its receivers work unchanged."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from motifd.plugin import Notifier, hookimpl
from motifd_plugins.notifiers.receiver import Receiver

_GROUP_BY = ("alertname", "graph")
_NO_END = "0001-01-01T00:00:00Z"

Alerts = Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Webhook(Receiver):
    async def notify(self, alerts: Alerts) -> None:
        """One request a rule, since receivers open and close incidents by `groupKey`."""
        groups = defaultdict(list)
        for alert in alerts:
            labels = alert["labels"]
            groups[tuple((name, labels[name]) for name in _GROUP_BY if name in labels)].append(
                alert
            )
        for group, members in groups.items():
            await self.post(_payload(dict(group), members))


def _payload(group: dict[str, str], alerts: Alerts) -> dict[str, Any]:
    pairs = (f"{name}={json.dumps(value, ensure_ascii=False)}" for name, value in group.items())
    return {
        "version": "4",
        "receiver": "motifd",
        "status": "firing" if any(map(_firing, alerts)) else "resolved",
        "alerts": [{**a, "endsAt": _NO_END} if _firing(a) else dict(a) for a in alerts],
        "truncatedAlerts": 0,
        "groupKey": "{}:{" + ", ".join(pairs) + "}",
        "groupLabels": group,
        "commonLabels": _common(alerts, "labels"),
        "commonAnnotations": _common(alerts, "annotations"),
        "externalURL": alerts[0]["generatorURL"],
    }


def _firing(alert: Mapping[str, Any]) -> bool:
    return bool(alert["status"] == "firing")


def _common(alerts: Alerts, field: str) -> dict[str, str]:
    pairs = alerts[0][field].items()
    return {
        name: value for name, value in pairs if all(a[field].get(name) == value for a in alerts)
    }


@hookimpl
def register_notifiers() -> dict[str, type[Notifier]]:
    return {"webhook": Webhook}
