"""The config file: read, checked as a whole, and turned into values."""

import codecs
import os
import re
import tomllib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from motifd.intake.options import check_options
from motifd.model.budget import parse_memory
from motifd.model.errors import InputError
from motifd.model.formats import Options, Reading
from motifd.model.notifiers import Notifier
from motifd.model.sources import Source
from motifd.model.text import printable, suggest
from motifd.model.units import parse_size
from motifd.monitor.graph_config import GraphConfig, SourceOptions, graph_config
from motifd.registry.plugins import registry
from motifd.registry.settings import build, keys_of, naming

Table = dict[str, Any]
READING_KEYS = [k for k in keys_of(Options) if k not in ("times", "optional_times", "traffic")]
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True, kw_only=True)
class _Keys:
    state_dir: Path | None = None
    control_socket: Path | None = None
    listen: str = "127.0.0.1:19464"
    memory: str = "1GiB"
    store_limit: str | None = None
    scheduler: str | None = None
    sources: dict[str, Table] = field(default_factory=dict)
    graphs: dict[str, Table] = field(default_factory=dict)
    notifiers: list[Table] = field(default_factory=list)


@dataclass(frozen=True)
class SourceConfig:
    """One table under `[sources]`: the plugin, and how its bytes are read."""

    type: str
    source: Source
    reading: Options

    @property
    def resumable(self) -> bool:
        return bool(getattr(self.source, "resumable", False))


@dataclass(frozen=True, kw_only=True)
class Config:
    """A whole config file, checked and with its plugins built."""

    state_dir: Path
    control_socket: Path
    listen: tuple[str, int]
    memory: int
    store_limit: int | None
    scheduler: str | None
    sources: dict[str, SourceConfig]
    graphs: dict[str, GraphConfig]
    notifiers: dict[str, Notifier]
    """By names such as `webhook-2`, since a URL may hold a secret."""


def load_config(path: Path) -> Config:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path of the config.") from None
    try:
        with naming(str(path)):
            return parse_config(tomllib.loads(_decode(raw)), path.absolute().parent)
    except tomllib.TOMLDecodeError as error:
        cure = "Correct the TOML there; a path with backslashes needs 'single quotes'."
        raise InputError(f"{path}: {error}. {cure}") from None


def _decode(raw: bytes) -> str:
    encoding = next(
        (name for mark, name in _BYTE_ORDER_MARKS.items() if raw.startswith(mark)), "utf-8-sig"
    )
    if encoding == "utf-8-sig" and b"\0" in raw[:2]:
        encoding = "utf-16-le" if raw[0] else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("cp1252", "replace")
    return re.sub("\r\n?", "\n", text).rstrip("\x1a")


def parse_config(table: Table, folder: Path) -> Config:
    if isinstance(table.get("notifiers"), dict):
        raise InputError("notifiers: this is a list. Start each one with [[notifiers]].")
    keys = build(_Keys, table, "", folder)
    if not keys.graphs:
        raise InputError("no graph is defined. Add a table [graphs.NAME] with sources and window.")
    for name in (*keys.sources, *keys.graphs):
        if not (name.strip() and name.isprintable()):
            raise InputError(
                f'"{printable(name)}" cannot be the name of a source or graph. Use printable text.'
            )
    graphs = {
        name: graph_config(name, each, f"graphs.{name}.") for name, each in keys.graphs.items()
    }
    sources = {
        name: _source(each, f"sources.{name}.", folder) for name, each in keys.sources.items()
    }
    for graph in graphs.values():
        for name in graph.sources:
            if name not in sources:
                cure = suggest(name, sources) if sources else f"Add a table [sources.{name}]."
                raise InputError(f"graphs.{graph.name}.sources: no source {name!r}. {cure}")
    for name, source in sources.items():
        fed = [graph for graph in graphs.values() if name in graph.sources]
        clocks = {graph.clock for graph in fed}
        reading = replace(source.reading, traffic=any(g.selection.needs_traffic for g in fed))
        if "event" in clocks:
            reading = replace(reading, times="needed", optional_times="arrival" in clocks)
        sources[name] = replace(source, reading=reading)
    for name, graph in graphs.items():
        readings = {source: sources[source].reading for source in graph.sources}
        options = {n: SourceOptions(tuple(sorted(r.where)), r.ids) for n, r in readings.items()}
        columns = {n: _columns(r, graph.clock) for n, r in readings.items()}
        graphs[name] = replace(graph, source_options=options, columns=columns)
    notifiers = {
        f"{each.get('type')}-{number}": _plugin("notifier", each, f"notifiers[{number}].", folder)
        for number, each in enumerate(keys.notifiers, 1)
    }
    state_dir = keys.state_dir or Path(os.environ.get("STATE_DIRECTORY", "/var/lib/motifd"))
    return Config(
        state_dir=state_dir,
        control_socket=keys.control_socket or state_dir / "control.sock",
        listen=_at("listen", parse_address, keys.listen),
        memory=_at("memory", parse_memory, keys.memory),
        store_limit=keys.store_limit and _at("store_limit", parse_size, keys.store_limit),  # type: ignore[arg-type]
        scheduler=keys.scheduler,
        sources=sources,
        graphs=graphs,
        notifiers=notifiers,
    )


def _columns(reading: Options, clock: str) -> str:
    """If this changes, the same record may give another edge, or fall into another window."""
    of_times = ("time", "timezone", "date_order") if clock == "event" else ()
    values = {key: getattr(reading, key) for key in ("src", "dst", "op", *of_times)}
    return " ".join(f"{key}={value!r}" for key, value in values.items() if value)


def parse_address(text: str) -> tuple[str, int]:
    match = re.fullmatch(r"(?:\[([0-9a-fA-F:.]+)\]|([\w.-]+)):([0-9]{1,5})", text.strip())
    if not match or int(match[3]) > 65535:
        raise InputError("this is not an address. Write HOST:PORT, as in 127.0.0.1:19464.")
    return match[1] or match[2], int(match[3])


def _at(place: str, parse: Any, *arguments: Any) -> Any:
    with naming(place):
        return parse(*arguments)


def _source(table: Table, place: str, folder: Path) -> SourceConfig:
    """A plugin that has a key like `where` of its own keeps it."""
    cls = registry().things["source"].get(str(table.get("type")))
    own = set(keys_of(cls) if cls else ()) - set(keys_of(Reading))
    keys = [key for key in READING_KEYS if key not in own]
    given = {key: table[key] for key in keys if key in table}
    if isinstance(given.get("where"), str):
        given["where"] = [given["where"]]
    reading = build(Options, given, place)
    source = _plugin("source", table, place, folder, keys)
    _at(place.rstrip("."), check_options, reading, registry().formats)
    return SourceConfig(table["type"], source, reading)


def _plugin(kind: str, table: Table, place: str, folder: Path, taken: Any = ()) -> Any:
    if "type" not in table:
        raise InputError(
            f"{place}type: this key is missing. {suggest('', registry().things[kind])}"
        )
    cls = _at(f"{place}type", registry().get, kind, str(table["type"]))
    own = {key: value for key, value in table.items() if key != "type" and key not in taken}
    return build(cls, own, place, folder, taken)
