"""The public surface. A line of surface.txt, once released, stays true for good."""

import dataclasses
import inspect
from pathlib import Path

import typer

import motifd
from motifd.cli.main import app
from motifd.monitor import config, graph_config
from motifd.monitor.counting import Counting
from motifd.monitor.rules import Rule
from motifd.registry.plugins import registry
from motifd.registry.settings import keys_of
from tests.processes import FILE, clique, graph, until


def python_names():
    for module in motifd, motifd.plugin:
        for name in module.__all__:
            thing, path = getattr(module, name), f"python {module.__name__}.{name}"
            yield path
            if inspect.isfunction(thing) or dataclasses.is_dataclass(thing):
                yield f"{path}({', '.join(inspect.signature(thing).parameters)})"
            for member in list(vars(thing)) if inspect.isclass(thing) and name != "Rounds" else ():
                if not member.startswith("_") and member not in getattr(
                    thing, "__annotations__", ()
                ):
                    yield f"{path}.{member}"


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        options = sorted(option for each in command.params for option in each.opts)
        yield from (f"command {name} {option}" for option in options)


def config_keys():
    tables = {"top": keys_of(config._Keys), "sources": config.READING_KEYS, "alerts": keys_of(Rule)}
    tables["graphs"] = keys_of(graph_config._Keys) + keys_of(Counting)
    for kind, things in registry().things.items():
        for name, thing in things.items():
            yield f"plugin {kind} {name}"
            tables[f"{kind} {name}"] = keys_of(thing) if inspect.isclass(thing) else []
    yield from (f"config {table} {key}" for table, keys in tables.items() for key in keys)


def json_keys(value, path):
    if isinstance(value, list):
        for item in value:
            yield from json_keys(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"json {path}.{key}"
            if key != "result":  # That is the result of `evaluate`.
                yield from json_keys(item, f"{path}.{key}")


def output(daemon):
    daemon.append(clique(4))
    rule = '[[graphs.g.alerts]]\nname = "A"\nmotif = "wedge"\ntype = "threshold"\nabove = 1\n'
    notifier = '[[notifiers]]\ntype = "webhook"\nurl = "http://FEED"\n'
    daemon.start(FILE + graph(every="100ms", motifs=["triangle", "wedge"]) + rule + notifier)
    yield from json_keys(until(lambda: daemon.call("alerts")), "alerts")
    yield from json_keys(daemon.evaluate(), "evaluate")
    yield from json_keys(daemon.call("status"), "status")
    yield from json_keys(daemon.call("explain", graph=None), "explain")
    yield from json_keys(dataclasses.asdict(motifd.count(daemon.folder / "a.log", top=1)), "count")
    for line in daemon.get("/metrics").text.splitlines():
        if line.startswith("motifd_") and "build_info" not in line:
            yield f"metric {line.rpartition(' ')[0]}"


def test_the_surface_is_as_pinned(daemon):
    found = {*python_names(), *flags(), *config_keys(), *output(daemon)}
    pinned = set(Path(__file__).with_name("surface.txt").read_text().splitlines())
    assert sorted(pinned - found) == [], "a released name is gone"
    assert sorted(found - pinned) == [], "a new name is public: pin it, or make it private"
