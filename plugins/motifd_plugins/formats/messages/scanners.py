"""One shape of message, read from the lines that may have it."""

import re
from dataclasses import replace
from functools import lru_cache

import numpy as np

from motifd_plugins.arrays import Bytes, Flags, Integers, Words
from motifd_plugins.formats import jsonl
from motifd_plugins.formats.arrow import string_spans
from motifd_plugins.formats.fields import Verdict
from motifd_plugins.formats.hashing import SIEVE_SHIFT
from motifd_plugins.formats.logs import ROLES, Log
from motifd_plugins.formats.messages.scan import (
    key_hash,
    replace_delimiters,
    skip_bars,
    split_columns,
    split_pairs,
)
from motifd_plugins.formats.messages.shape import Shape
from motifd_plugins.formats.plan import Field, Options, Plan, build_plan
from motifd_plugins.formats.samples import plain


def field_names(shape: Shape) -> list[str] | None:
    """The names of a shape's fields, or None where each line names its own."""
    if shape.pattern:
        return re.findall(r"\(\?P<(\w+)>", shape.pattern)
    return shape.columns.replace("*", "").split(",") if shape.columns else None


@lru_cache(maxsize=256)
def plan_for(shape: Shape, options: Options) -> Plan:
    """A field that the shape cannot have gets a slot that is never filled."""
    names = field_names(shape)
    asked = {name for name, _, _ in options.conditions}

    def find(name: str) -> Field | None:
        if names is None:
            return name
        found = [at for at, each in enumerate(names) if each and plain(each) == plain(name)]
        return found[0] if found else -1 if name in asked else None

    first = [name and find(name) for name in (options.src, options.dst, options.time, options.op)]
    roles = (getattr(shape, role) for role in ROLES)
    log = Log(*roles, local_time=shape.local_time, lost=shape.lost)  # type: ignore[misc]
    if options.time and "+" in options.time:
        log, first[2] = log._replace(time=options.time), None
        options = replace(options, time=None, times="needed")
    is_timed = options.times != "unused" or bool(options.time or options.op)
    plan = build_plan(first, find, log, options, is_timed)
    plan["landmarks"] = _add_landmarks(shape, plan["slots"])
    return plan | {
        "sparse": True,
        "ports_follow": "always" if shape.has_ports else "maybe",
        "date_order": options.date_order or shape.date_order,
    }


def _add_landmarks(shape: Shape, slots: list[int | None]) -> list[int]:
    """Give slots to those that the scan passes anyway, or reaches with one more column."""
    if not shape.landmarks:
        return []
    names, first = field_names(shape) or [], len(slots)
    reach = max(at or 0 for at in slots) + 1
    slots += [at for name, _ in shape.landmarks if (at := names.index(name)) <= reach]
    return list(range(first, len(slots)))


def scan(
    shape: Shape, plan: Plan, data: Bytes, starts: Integers, signs: Integers, ends: Integers
) -> tuple[Bytes, Bytes, Integers]:
    """The data that the spans refer to, the verdicts and the spans. `signs` are their places."""
    slots = plan["slots"]
    if shape.is_json:
        return data, *jsonl.scan(data, signs, slots)
    verdicts = np.full(len(starts), Verdict.EDGE, np.uint8)
    spans = np.zeros((len(slots), 2, len(starts)), np.int64)
    if shape.pattern:
        return _match(shape.pattern, slots, data, starts, ends, spans), verdicts, spans
    if shape.columns:
        anchor = shape.columns[: shape.columns.index("*")].count(",")
        columns = np.array([-1 if at is None else at for at in slots])
        split_columns(data, starts, signs, anchor, columns, spans)
    else:
        stops = np.zeros(256, np.uint8)
        stops[list(f" \n{shape.stops}".encode())] = 1
        if shape.bars:
            skip_bars(data, starts := signs.copy(), shape.bars)
        if shape.declares_delimiter:
            replace_delimiters(data, starts)
        keys = _keys(tuple(slots))
        split_pairs(
            data, starts, ord(shape.separator), stops, shape.spaced, *keys, _awaited(plan), spans
        )
    return data, verdicts, spans


def _awaited(plan: Plan) -> Flags:
    """The slots that must be filled before the rest of a line is skipped. Fallbacks need not be."""
    awaited = np.array([slot is not None for slot in plan["slots"]])
    for role in "src", "dst", "sport", "dport", "protocol":
        awaited[[slot for slot in plan.get(role, ()) if awaited[slot]][1:]] = False
    return awaited


@lru_cache(maxsize=256)
def _keys(slots: tuple[str | None, ...]) -> tuple[Words, Bytes]:
    named = ((slot, name) for slot, names in enumerate(slots) if names for name in names.split("|"))
    keys = np.array([(key_hash(name), slot) for slot, name in named], np.uint64).reshape(-1, 2)
    sieve = np.zeros(4096, np.uint8)
    sieve[keys[:, 0] >> np.uint64(SIEVE_SHIFT)] = 1
    return keys, sieve


def _match(
    pattern: str,
    slots: list[int | None],
    data: Bytes,
    starts: Integers,
    ends: Integers,
    spans: Integers,
) -> Bytes:
    """RE2 takes time in proportion to the text, whatever that is. Returns the groups' texts."""
    import pyarrow
    import pyarrow.compute

    pool, count = pyarrow.system_memory_pool(), len(starts)
    offsets = pyarrow.py_buffer(np.stack([starts, ends], axis=1).ravel())
    is_line = pyarrow.py_buffer(np.full(count // 4 + 1, 0b01010101, np.uint8))
    buffers = [is_line, offsets, pyarrow.py_buffer(data)]  # What lies between the lines is null.
    lines = pyarrow.Array.from_buffers(pyarrow.large_binary(), 2 * count - 1, buffers)
    try:
        groups = pyarrow.compute.extract_regex(lines, pattern, memory_pool=pool)
    except pyarrow.ArrowInvalid as error:
        raise ValueError(
            f"a vendor's pattern cannot be used: {error}. Correct the plugin."
        ) from None
    pieces = [np.zeros(1, np.uint8)]
    for slot, group in enumerate(slots):
        if group is not None and group >= 0:
            text, bounds = string_spans(groups.field(group))
            bounds = bounds + sum(map(len, pieces))
            spans[slot] = np.stack([bounds[:-1:2], bounds[1::2]]) * (bounds[:-1:2] < bounds[1::2])
            pieces.append(text)
    return np.concatenate(pieces)
