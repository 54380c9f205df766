"""JSON Lines. A field is named by its dotted path, in which the items of an array count from 1."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from motifd.plugin import Records
from motifd_plugins.arrays import Bytes, Integers, Words
from motifd_plugins.formats import fields
from motifd_plugins.formats.column_plan import describe, plan_columns
from motifd_plugins.formats.columns import choose
from motifd_plugins.formats.fields import Verdict, quoted
from motifd_plugins.formats.hashing import SIEVE_SHIFT
from motifd_plugins.formats.jsonl.scan import MAX_DEPTH, path_hash, split_lines
from motifd_plugins.formats.logs import LOGS, fold, spellings
from motifd_plugins.formats.names import is_header, listing, no_such_field
from motifd_plugins.formats.plan import Layout, Options
from motifd_plugins.formats.record_times import Times
from motifd_plugins.formats.samples import column, notices_about_ids

_OPENING = re.compile(rb'(?m)^[ \t]*(?:\{\s*["}]|(?:\[\s*){1,2}(?:[{"]|[0-9]+\s*,))')
_RECORD = re.compile(rb"(?m)^[ \t]*[^#%\s]")


def recognises(head: bytes) -> bool:
    """Whether one of the first records opens like JSON. Those above it may be cut short."""
    starts = [match.start() for match, _ in zip(_RECORD.finditer(head), range(3), strict=False)]
    return any(_OPENING.match(head, start) for start in starts)


def are_arrays(head: bytes) -> bool:
    """Whether most first lines are. Objects can be told from other messages line by line."""
    lines = [line.strip() for line in head.split(b"\n", 20)[:20] if line.strip()]
    return 2 * sum(line[:1] + line[-1:] == b"[]" for line in lines) > len(lines)


def first_records(head: bytes, most: int | None = None) -> list[dict[str, str]]:
    """The lines that are JSON, each as its values by path."""
    records = []
    for line in head.splitlines()[:most]:
        with suppress(ValueError, RecursionError):
            if isinstance(record := json.loads(line), dict | list):
                records.append(dict(_leaves(record, "")))
    return records


def detect(head: bytes, options: Options, *, dated: bool = False) -> Layout:
    """`dated` says that an envelope gives each line a time."""
    if re.match(rb"\s*(?:\{[ \t]*\n|\[\s*[\[{]|\[[ \t]*\n)", head):
        raise ValueError("this is one JSON document. Write a record a line, as `jq -c '.[]'` does.")
    records = first_records(head)
    seen = list(dict.fromkeys(name for record in records for name in record))[:2000]
    log, implied = _implied(seen, options)
    names = seen + implied
    rows = [[record.get(name, "") for name in names] for record in records]
    try:
        columns = choose(names, rows, options, log=log, dated=dated)
        if max(columns[:4]) >= len(names):
            raise ValueError(f"its fields are {listing(names)}. Name two with --src and --dst.")
        is_plain = not (columns.log and LOGS[columns.log].has_ports)
        notices = notices_about_ids(
            [column(rows, at) for at in columns[:2] if is_plain], options.ids
        )
    except ValueError as error:
        return {"kind": "json", "provisional": True, "cause": str(error).rstrip(".")}
    plan = plan_columns(columns, names, rows, options, dated=dated, seen=seen)
    if not (plan["slots"][3] or columns.log or "op" in plan["slots"]):
        plan["slots"][3] = "op"  # Perhaps only deletions have it.
    about = {"format": columns.log or "jsonl", "columns": seen, **describe(columns, names, plan)}
    layout: Layout = {"kind": "json", "plan": plan, "chosen_by": columns.chosen_by, "about": about}
    if notices:
        layout["notices"] = notices
    if options.where:
        layout["absent"] = {name: no_such_field(name, seen) for name, _, _ in options.conditions}
    if options.optional_times and "time" not in plan:
        layout["provisional"] = True  # Later records may have times.
    return layout


def scan(data: Bytes, starts: Integers, slots: list[str | None]) -> tuple[Bytes, Integers]:
    """The verdicts and spans of the records that run from `starts` to the ends of their lines."""
    verdicts = np.zeros(len(starts), np.uint8)
    spans = np.zeros((len(slots), 2, len(starts)), np.int64)
    stack = np.empty((MAX_DEPTH, 2), np.uint64)
    split_lines(data, starts, *_paths(tuple(slots)), stack, verdicts, spans)
    return verdicts, spans


def parse(lines: bytes, layout: Layout, outer: Times | None) -> Records:
    data = np.frombuffer(lines, np.uint8).copy()
    starts, ends = fields.line_bounds(data)
    plan = layout.get("plan")
    verdicts, spans = scan(data, starts, plan["slots"] if plan else [None, None])
    if plan:
        rows = fields.find_ends(data, verdicts, spans, plan)
        if not plan["is_log"]:
            others = rows.having(Verdict.NOT_TRAFFIC)
            verdicts[fields.with_two_addresses(data, starts, ends, others)] = Verdict.UNKNOWN_FORMAT
        fields.read_fields(rows, spans, plan, outer)
    else:
        verdicts[verdicts == Verdict.EDGE.value] = Verdict.MISFIT
        rows = fields.Rows(data, verdicts, *spans)

    def why_broken(text: bytes, verdict: int) -> str:
        if verdict == Verdict.MISFIT:
            return str(layout["cause"])
        return f"no JSON record, or nested over {MAX_DEPTH} levels deep ({quoted(text)})"

    line = fields.line_reader(lines, starts, ends)
    return fields.assemble(rows, line, why_broken, layout.get("absent", {}).get)


@lru_cache(maxsize=64)
def _paths(slots: tuple[str | None, ...]) -> tuple[Words, Bytes]:
    pairs = [
        (path_hash(path), slot)
        for slot, names in enumerate(slots)
        for path in ({names, *names.split("|")} if names else ())
    ]
    paths, sieve = np.array(pairs, np.uint64).reshape(-1, 2), np.zeros(4096, np.uint8)
    sieve[paths[:, 0] >> np.uint64(SIEVE_SHIFT)] = 1
    return paths, sieve


def _leaves(value: Any, path: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value[:8], 1):
            yield from _leaves(item, f"{path}.{key}" if path else str(key))
    else:
        yield path.encode(errors="replace").decode(), "" if value is None else str(value)


def _implied(names: list[str], options: Options) -> tuple[str | None, list[str]]:
    """The log that its other records show, and fields that the first lack or that `--op` names."""
    have = set(map(fold, names))
    implied = [options.op] if options.op and fold(options.op) not in have else []

    def has(fields: str) -> bool:
        return not have.isdisjoint(map(fold, spellings(fields)))

    has_ends = is_header(names, options)
    for name, log in LOGS.items():
        is_other = "ts" in have and has(log.other_signs) and not {"src", "dst"} <= have
        if name == options.format or (has(log.signs) and not has_ends) or is_other:
            if is_other and (options.src or options.dst):
                continue
            lacking = [field for field in log[:3] if field and not has(field)]
            return name, implied + [spellings(field)[0] for field in lacking]
    return None, implied
