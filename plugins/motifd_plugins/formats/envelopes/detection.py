"""Which envelopes the first lines come in."""

import re

import numpy as np

from motifd_plugins.formats import envelopes, jsonl, table
from motifd_plugins.formats.envelopes import BLOCK_START, CRI_PREFIX, Payload, spreadsheets, syslog
from motifd_plugins.formats.fields import line_bounds
from motifd_plugins.formats.logs import LOGS, spellings
from motifd_plugins.formats.names import is_header
from motifd_plugins.formats.plan import Layout, Options
from motifd_plugins.formats.samples import plain
from motifd_plugins.formats.table.rows import split_row

PREFIXES = ("syslog", "timestamp")
UNDATED = ("azure", "blocks", "cells", "semicolons")
_MOST = 4
_MESSAGE_KEYS = ("log", "message", "@message", "textpayload", "_raw", "msg")
_TIME_KEYS = "time|timestamp|@timestamp|__realtime_timestamp|_time|date", "ingestiontime"
_MAY_HAVE_A_HEADER = re.compile(rb"(?m)^(?:<[0-9]{1,3}>|.{0,100}?[0-9]:[0-9]{2}:[0-9]{2}[^\s]* )")
_IDS_IN_BRACKETS = re.compile(rb"<[0-9]+>(?:[\s,;|]*$|[\s,;|]+<)")
"""As in `<1> <2>`, which would pass for the priorities of syslog."""
_ROWS = 200


def detect(head: bytes, options: Options) -> list[tuple[Layout, Payload]]:
    """From the outside in, each with what is inside it."""
    found: list[tuple[Layout, Payload]] = []
    payload = Payload(head)
    while len(found) < _MOST and (envelope := _outermost(payload.lines, options, bool(found))):
        if found and found[-1][0]["kind"] in PREFIXES and envelope["kind"] == "timestamp":
            break
        payload = envelopes.unwrap(payload, envelope, timed=False)
        found.append((envelope, payload))
    return found


def _outermost(head: bytes, options: Options, is_inner: bool) -> Layout | None:
    lines = [line for line in head.split(b"\n", _ROWS)[:_ROWS] if line.strip()]
    if not lines:
        return None
    if not is_inner and (kind := spreadsheets.recognise(lines)):
        return {"kind": kind, "name": "spreadsheet"}
    if is_inner and b'"flowTuples"' in head and lines[0].startswith(b"{"):
        return {"kind": "azure", "name": "JSON document"}
    if any(map(BLOCK_START.match, lines[:3])):
        return {"kind": "blocks", "name": "one field a line"}
    if jsonl.recognises(head):
        return _json(head, options)
    if 2 * sum(bool(CRI_PREFIX.match(line)) for line in lines) >= len(lines):
        return {"kind": "cri", "name": "CRI"}
    return _csv(lines[0].decode(errors="replace"), options) or _prefix(head, lines, options)


def _json(head: bytes, options: Options) -> Layout | None:
    """Records that name no ends themselves, but hold a line of text."""
    records = [{k.lower(): v for k, v in each.items()} for each in jsonl.first_records(head, 20)]
    names = list(dict.fromkeys(name for record in records for name in record))
    key = next((k for k in _MESSAGE_KEYS if 2 * sum(k in r for r in records) > len(records)), None)
    signs = {name for log in LOGS.values() for name in spellings(log.signs)} - {"ecs.version"}
    if not key or signs.intersection(names) or _names_ends(names, options):
        return None
    if re.search(rb'"[0-9]{1,3}(?:\.[0-9]{1,3}){3}"', head) and "plan" in jsonl.detect(
        head, Options()
    ):
        return None
    texts = [record.get(key, "") for record in records]
    is_docker = key == "log" and {"stream", "time"} <= set(names)
    has_parts = is_docker and any(text.endswith("\n") or len(text) > 8000 for text in texts)
    is_cloudwatch = key == "message" and "timestamp" in names
    return {
        "kind": "json",
        "name": "Docker" if is_docker else "CloudWatch" if is_cloudwatch else f"JSON's {key}",
        "fields": [key, *_TIME_KEYS],
        "has_parts": has_parts,
    }


def _csv(header: str, options: Options) -> Layout | None:
    """CloudWatch's export of events or of a query's results."""
    for delimiter in ",;\t":
        names = split_row(header, delimiter)
        words = list(map(plain, names))
        if {"timestamp", "message"} <= set(words) and not _names_ends(names, options):
            columns = [words.index("message"), words.index("timestamp")]
            return {
                "kind": "csv",
                "name": "CloudWatch CSV",
                "columns": columns,
                "delimiter": delimiter,
                "names": [names[at] for at in columns],
                "quotes": True,
                "multiline": True,
                "movable": False,
                "lenient": False,
                "message_is_last": columns[0] == len(names) - 1,
            }
    return None


def _names_ends(names: list[str], options: Options) -> bool:
    return is_header(names, Options(src=options.src, dst=options.dst))


def _prefix(head: bytes, lines: list[bytes], options: Options) -> Layout | None:
    if not _MAY_HAVE_A_HEADER.search(b"\n".join(line[:200] for line in lines)):
        return None
    lines = [line for line in lines if not line.startswith(b"#")]
    if all(map(_IDS_IN_BRACKETS.match, lines)):
        return None
    data = np.frombuffer(b"".join(line + b"\n" for line in lines), np.uint8).copy()
    kinds = envelopes.headers(data, line_bounds(data)[0])[0]
    if not 0 < len(lines) <= 2 * np.count_nonzero(kinds):
        return None
    is_below_a_header = not kinds[0] or head.lstrip().startswith(b"#")
    if 4 * np.count_nonzero(kinds == syslog.SYSLOG) >= np.count_nonzero(kinds):
        return None if is_below_a_header and table.has_header(head, options) else _named("syslog")
    if options.format in table.FORMATS or (is_below_a_header and _is_table(head, options)):
        return None
    return _named("timestamp")


def _is_table(head: bytes, options: Options) -> bool:
    try:
        return bool(table.detect(head, options)["about"].get("columns"))
    except ValueError:
        return table.has_header(head, options)


def _named(kind: str) -> Layout:
    return {"kind": kind, "name": kind}
