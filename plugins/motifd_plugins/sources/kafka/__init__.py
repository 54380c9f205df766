"""Read Kafka topics. The offsets are part of motifd's own checkpoint, not of a consumer group."""

import re
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import Any, ClassVar, cast

import anyio
from anyio.to_thread import run_sync

from motifd.plugin import Sink, Source, _BuiltInSink, hookimpl
from motifd_plugins.sources.polling import Start


@dataclass(frozen=True)
class KafkaSource:
    brokers: list[str]
    topics: list[str]
    start: Start = "beginning"
    options: dict[str, Any] = field(default_factory=dict, repr=False)
    resumable: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if not find_spec("confluent_kafka"):
            raise ValueError(
                "Kafka needs the extra motifd[kafka]. To add it, run: pip install confluent-kafka"
            )
        if not (self.brokers and self.topics):
            raise ValueError("brokers and topics cannot be empty. Name at least one of each.")
        for topic in self.topics:
            if not re.fullmatch(r"[A-Za-z0-9._-]{1,249}", topic):
                raise ValueError(
                    f"{topic!r} is not a topic. Use letters, digits, '.', '_' and '-'."
                )

    async def run(self, sink: Sink) -> None:
        from motifd_plugins.sources.kafka.cluster import Cluster
        from motifd_plugins.sources.kafka.reader import TopicReader

        cluster = Cluster(self.brokers, _flattened(self.options))
        try:
            reader = TopicReader(
                cast(_BuiltInSink, sink), cluster, list(dict.fromkeys(self.topics))
            )
            await reader.run(skips_backlog=self.start == "end")
        finally:
            with anyio.CancelScope(shield=True):
                await run_sync(cluster.close)


def _flattened(options: dict[str, Any], above: str = "") -> dict[str, Any]:
    """TOML takes the dots of an unquoted `sasl.username` for tables."""
    flat: dict[str, Any] = {}
    for key, value in options.items():
        flat |= (
            _flattened(value, f"{above}{key}.") if isinstance(value, dict) else {above + key: value}
        )
    return flat


@hookimpl
def register_sources() -> dict[str, type[Source]]:
    return {"kafka": KafkaSource}
