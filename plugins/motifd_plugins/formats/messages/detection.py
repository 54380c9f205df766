"""Decides whether an input's first lines are devices' messages, and which vendors wrote them."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from motifd_plugins.formats import jsonl
from motifd_plugins.formats.fields import Verdict
from motifd_plugins.formats.logs import spellings
from motifd_plugins.formats.messages import MessageReader
from motifd_plugins.formats.messages.catalogue import installed
from motifd_plugins.formats.messages.scanners import field_names
from motifd_plugins.formats.messages.shape import Shape
from motifd_plugins.formats.messages.unlisted import KEYS
from motifd_plugins.formats.names import index_of, no_such_field
from motifd_plugins.formats.plan import Layout, Options
from motifd_plugins.formats.samples import plain

_JSON = re.compile(rb'\{ ?".*')
_APPLICATION = re.compile(rb"\b(?:level|lvl)=(?i:debug|info|warn|error)")
"""In a program's own log, `source` and `target` are no hosts."""
_IPV6 = re.compile(rb"(?<!\w)[0-9a-fA-F]{0,4}(?::[0-9a-fA-F]{0,4}){2,7}(?!\w)")
"""The groups of an address would pass for keys."""
_KEY = re.compile(rb'(?<![\w.-])([A-Za-z_@][\w.-]{0,60}+)(?:=|":|:)')


class Evidence(NamedTuple):
    layout: Layout
    share: float
    """The share of the lines that are traffic, or that a known vendor surely wrote."""
    is_general: bool
    """Whether only bare pairs of addresses were found, which a table reads better."""


def may_be_messages(head: bytes, options: Options) -> bool:
    """A quick look, which spares an edge list the compiling of more kernels."""
    signs = [*installed(options.format).signs, b"=", b"->", b": "]
    head = re.sub(rb"(?m)^(?:#|%[ %]).*", b"", head)
    return any(sign in head for sign in signs)


def detect(head: bytes, options: Options, *, enveloped: bool) -> Evidence:
    if not options.op and re.search(rb'[ \t]op="?(?:add|del|insert|[-+]\W)', head):
        options = replace(options, op="op")
    names = options.ids == "hosts" or bool(options.src and options.dst)
    layout: Layout = {"kind": "messages", "options": vars(options), "names": names}
    records = [each for each in _JSON.findall(head) if each.rstrip().endswith(b"}")]
    if enveloped and records:
        own = jsonl.detect(b"\n".join(records) + b"\n", options, dated=True)
        is_evident = "plan" in own and (own["chosen_by"] != "position" or len(records) > 1)
        layout |= {"json": own} if is_evident else {"cause": own.get("cause", "") + "."}
        layout["notices"] = own.get("notices", {}) if is_evident else {}
    reader = MessageReader(head, layout, None)
    lines = max(int(np.count_nonzero(reader.rows.verdicts)), 1)
    if not (reader.claims or names or _APPLICATION.search(head)):
        again = MessageReader(head, layout | {"names": True}, None)
        if 2 * again.claims["key=value", KEYS] > lines:
            reader, layout["names"] = again, True
    claims = [claim for claim, count in reader.claims.most_common() if count]
    formats = list(dict.fromkeys(name for name, _ in claims))
    layout["about"] = {"format": ", ".join(formats) or "unknown"}
    if claims:
        layout.pop("cause", None)
        is_own = claims[0][1].is_json and "json" in layout
        about = layout["json"]["about"] if is_own else _about(claims[0][1], head, options)
        layout["about"] = layout["about"] | about | layout["about"]
    elif cause := _mistyped_end(head, layout, options):
        layout["cause"] = cause
    elif layout.get("cause") == ".":
        del layout["cause"]
    unread = reader.rows.having(Verdict.NO_RECORD, Verdict.NOT_TRAFFIC, Verdict.UNKNOWN_FORMAT)
    known = reader.is_known | ~unread
    return Evidence(layout, int(np.count_nonzero(known)) / lines, set(formats) <= {"pair"})


def _mistyped_end(head: bytes, layout: Layout, options: Options) -> str | None:
    """Why nothing was read, if the lines are traffic but lack a field that an option names."""
    asked = {role: name for role in ("src", "dst") if (name := getattr(options, role))}
    unnamed = {"options": vars(replace(options, src=None, dst=None)), "names": False}
    if asked and (claims := MessageReader(head, layout | unnamed, None).claims.most_common(1)):
        (((_, shape), _),) = claims
        names = list(filter(None, dict.fromkeys(_field_names(shape, head))))
        for role, name in asked.items():
            if index_of(name, names) < 0:
                return no_such_field(name, names, role)
    return None


def _field_names(shape: Shape, head: bytes) -> list[str]:
    return field_names(shape) or [k.decode() for k in _KEY.findall(_IPV6.sub(b"", head[:8192]))]


def _about(shape: Shape, head: bytes, options: Options) -> dict[str, object]:
    names = _field_names(shape, head)
    have = {plain(name): name for name in reversed(names) if name}

    def chosen(role: str) -> str | None:
        spelled = spellings(getattr(options, role, None) or getattr(shape, role))
        found = (name for name in spelled if plain(name.partition("+")[0]) in have)
        return next((have.get(plain(name), name) for name in found), None)

    about: dict[str, object] = {"columns": list(filter(None, dict.fromkeys(names)))}
    about |= {role: chosen(role) for role in ("src", "dst", "sport", "dport", "protocol")}
    return about | {"time": chosen("time") or "the envelope's", "op": options.op}
