"""Which columns hold the two ends, the time and the operation: by option, by name or by content."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from motifd_plugins.formats.logs import LOGS, fold, spellings
from motifd_plugins.formats.names import (
    COLUMN_ROLES,
    END_NAMES,
    TIME_NAME,
    index_of,
    known_log,
    listing,
    matching,
)
from motifd_plugins.formats.plan import Options
from motifd_plugins.formats.samples import (
    CLOCK,
    DATE,
    EPOCH,
    Rows,
    address_columns,
    are_compact_dates,
    column,
    date_order,
    mostly,
    plain,
)

_EXTRA = re.compile(
    r"w|weight|value|label|type|count|rating|score|sign|cost|op|bytes|notes?|comment|"
)
_NO_END = re.compile(r"level|severity|msg|message|text|log|status|description|error|line")
_SPREADSHEET_DAYS = re.compile(r"[34][0-9]{4}(?:\.[0-9]+)?")
_NO_ID = re.compile(r"[-+]|[0-9]{9,}\.[0-9]+")


class Columns(NamedTuple):
    """The chosen columns, numbered from 0. -1 means that there is no such column."""

    src: int
    dst: int
    time: int = -1
    op: int = -1
    log: str | None = None
    date_order: str | None = None
    chosen_by: Literal["option", "name", "addresses", "position"] = "position"
    clock: int = -1
    """The time of day, if `time` is only the date."""
    other_ends: tuple[int, ...] = ()
    """Where IPv4 and IPv6 have columns of their own, the second pair."""


def choose(
    names: Sequence[str],
    rows: Rows,
    options: Options,
    *,
    log: str | None = None,
    dated: bool = False,
) -> Columns:
    """`names` is empty where there is no header. Raises ValueError unless the choice is clear.

    Records that are `dated` by an envelope need no time of their own.
    """
    log = log or known_log(names, options)
    try:
        return _choose(names, rows, options, log)
    except ValueError:
        if not (options.optional_times or (dated and not options.time)):
            raise
        return _choose(names, rows, replace(options, time=None, times="unused"), log)


def _choose(names: Sequence[str], rows: Rows, options: Options, log: str | None) -> Columns:
    date, _, clock = (options.time or "").partition("+")
    if is_split := bool(clock) and index_of(options.time or "", names) < 0:
        options = replace(options, time=date)
    found = {role: _column_by_option(role, getattr(options, role), names) for role in COLUMN_ROLES}
    clock_at = _column_by_option("time", clock, names) if is_split else -1
    chosen_by: Any = "option" if options.src and options.dst else "name"
    folded = list(map(fold, names))
    if found["op"] < 0 and "op" in folded and folded.index("op") not in found.values():
        found["op"] = folded.index("op")
    timed = options.times != "unused" or found["op"] >= 0
    has_both = timed and found["time"] < 0 and {"date", "time"} <= set(folded)
    if has_both and mostly(CLOCK, column(rows, folded.index("time"))):
        found["time"], clock_at = folded.index("date"), folded.index("time")
    for role in COLUMN_ROLES[: 2 + timed]:
        if found[role] < 0 and log:
            known = map(fold, spellings(getattr(LOGS[log], role)))
            found[role] = next((folded.index(name) for name in known if name in folded), -1)
        if found[role] < 0:
            found[role] = _column_by_name(role, names, rows, list(found.values()))
    other_ends: tuple[int, ...] = ()
    if min(found["src"], found["dst"]) < 0:
        chosen_by, other_ends = _ends_by_content(found, names, rows, forced=bool(options.format))
    elif not (log or options.src or options.dst):
        twins = [index_of(_for_ipv6(names[found[role]]), names) for role in COLUMN_ROLES[:2]]
        other_ends = tuple(twins) if min(twins) >= 0 else ()
    if found["time"] < 0 and options.times == "needed":
        found["time"] = _time_by_content(found, rows)
    if found["src"] == found["dst"]:
        raise ValueError("--src and --dst name one column. Give two different ones.")
    times = column(rows, found["time"])
    if not options.time and all(map(_SPREADSHEET_DAYS.fullmatch, times)) and "." in "".join(times):
        raise ValueError(
            f"the time {times[0]} is ambiguous: it looks like a spreadsheet's count of days. "
            "Save the column as dates, or name it with --time if it does hold Unix seconds."
        )
    order = options.date_order or ("mdy" if log == "snort" else date_order(times))
    order = "ymd" if are_compact_dates(times) else order
    src, dst, time, op = found.values()
    return Columns(src, dst, time, op, log, order, chosen_by, clock_at, other_ends)


def _for_ipv6(name: str) -> str:
    """`src_ipv6` for `src_ipv4` or `src_ip`. It is empty if the name does not say IP."""
    other, count = re.subn(r"(?i)(?<=ip)(?:v?4)?(?=addr|src|dst|$|[\W_])", "v6", name, count=1)
    return other * count


def _column_by_option(role: str, asked: str | None, names: Sequence[str]) -> int:
    if asked is None or (at := index_of(asked, names)) >= 0:
        return -1 if asked is None else at
    if re.fullmatch("[1-9][0-9]{0,5}", asked):
        return int(asked) - 1
    there = f"Its columns are {listing(names)}" if names else "No header names the columns"
    raise ValueError(f"no column {asked!r} for --{role}. {there}. Give a name, or a number from 1.")


def _column_by_name(role: str, names: Sequence[str], rows: Rows, taken: list[int]) -> int:
    pattern = TIME_NAME if role == "time" else END_NAMES[role == "dst"]
    fits = [at for at in matching(pattern, names) if at not in taken]
    if role != "time" and len(fits) != 1:
        nested = matching(pattern, [name.rpartition(".")[2] for name in names])
        addresses = address_columns(rows, [at for at in fits or nested if at not in taken])
        fits = addresses if len(addresses) == 1 else fits
    if len(fits) > 1:
        raise ValueError(
            f"ambiguous columns: {listing([names[at] for at in fits])} could each be the {role}. "
            f"Choose with {'--time' if role == 'time' else '--src and --dst'}."
        )
    return fits[0] if fits else -1


def _ends_by_content(
    found: dict[str, int], names: Sequence[str], rows: Rows, forced: bool
) -> tuple[str, tuple[int, ...]]:
    """Returns what the choice rests on, and the columns for the other address family."""
    missing = [role for role in COLUMN_ROLES[:2] if found[role] < 0]
    width = len(names) or max(4, *map(len, rows), 0)
    free = [at for at in range(min(width, 200)) if at not in found.values()]
    full = [row for row in rows if len(row) > 1]
    free = [at for at in free if not full or any(at >= len(row) or row[at] for row in full)]
    addresses = address_columns(rows, free)
    if len(addresses) == 2 * len(missing) == 4 and (families := _families(addresses, rows)):
        found.update(zip(missing, families, strict=False))
        return "addresses", families[2:]
    if len(addresses) == len(missing):
        found.update(zip(missing, addresses, strict=True))
        return "position" if addresses == [0, 1] else "addresses", ()
    if names and (len(free) > len(missing) or (len(missing) == 1 and len(names) > 2)):
        extra = re.compile(f"{_EXTRA.pattern}|{TIME_NAME.pattern}")
        others = [at for at in free if not extra.fullmatch(plain(names[at]))]
        free = others if len(others) == len(missing) else []
    elif names and len(missing) == 1:  # As in `time,src`. A `t` may stand for the target.
        free = [
            at for at in free if len(names[at]) < 2 or not TIME_NAME.fullmatch(plain(names[at]))
        ]
    elif not (names or forced) and any(len(row) > 2 for row in rows):
        values = [[row[at] for row in rows if at < len(row)] for at in free[: len(missing)]]
        is_no_id = any(mostly(p, some) for some in values for p in (_NO_ID, DATE, CLOCK))
        if is_no_id or (len(addresses) > 1 and addresses[:2] != free[:2]):
            free = []
    if names and not forced:
        free = [at for at in free if not _NO_END.fullmatch(plain(names[at]))]
    if len(free) < len(missing):
        seen = f"the columns {listing(names)}" if names else f"rows like {listing(rows[0])}"
        numbers = ", ".join(str(at + 1) for at in addresses)
        hint = f" The columns {numbers} hold addresses." * (len(addresses) > 2)
        raise ValueError(
            f"it is ambiguous which of {seen} are an edge's ends.{hint} Pass --src and --dst."
        )
    found.update(zip(missing, free, strict=False))
    return "position", ()


def _families(addresses: list[int], rows: Rows) -> tuple[int, ...]:
    """Four columns as two pairs, if each row fills one pair at most."""
    filled = {tuple(at for at in addresses if at < len(row) and row[at]) for row in rows} - {()}
    pairs = sorted(filled)
    is_split = [len(pair) for pair in pairs] == [2, 2] and len({*pairs[0], *pairs[1]}) == 4
    return (*pairs[0], *pairs[1]) if is_split else ()


def _time_by_content(found: dict[str, int], rows: Rows) -> int:
    free = [
        at for at in range(min(max(map(len, rows), default=0), 200)) if at not in found.values()
    ]
    fits = [at for at in free if any(mostly(p, column(rows, at)) for p in (DATE, EPOCH))]
    if len(fits) != 1:
        cause = "several columns look like times" if fits else "no column is clearly the time"
        raise ValueError(f"times are needed, and {cause}. Name the column with --time.")
    return fits[0]
