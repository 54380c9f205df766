"""What the names of columns say: whether they are a header, and of which known log."""

import difflib
import re
from collections.abc import Sequence

from motifd_plugins.formats.logs import LOGS, fold, spellings
from motifd_plugins.formats.plan import Options
from motifd_plugins.formats.samples import plain

COLUMN_ROLES = ("src", "dst", "time", "op")
_OF = r"(?:ip|ipv4|ipaddr|ipaddress|addr|address|host|node|nodeid|vertex|id|name|user)?"
END_NAMES = (
    re.compile(rf"{_OF}(?:src|source|from|origin|orig|sender|client){_OF}|node1id|startid|saddr"),
    re.compile(
        rf"{_OF}(?:dst|dest|destination|target|tgt|to|resp|receiver|recipient|server){_OF}"
        r"|node2id|endid|daddr"
    ),
)
TIME_NAME = re.compile(
    r"t|ts|(?:event|start|unix|created)?(?:time|timestamp|date|datetime)|epoch|when|createdat"
)


def known_log(names: Sequence[str], options: Options) -> str | None:
    if options.format in LOGS:
        return options.format
    have = set(map(fold, names))
    for name, log in LOGS.items():
        if all(have.intersection(map(fold, spellings(f))) for f in (log.signs, log.src, log.dst)):
            return name
    return None


def is_header(names: Sequence[str], options: Options) -> bool:
    """Whether these fields name the columns that were asked for, or two ends in a known way."""
    asked = [getattr(options, role) for role in COLUMN_ROLES]
    asked = [name.lower() for name in asked if name and not name.isdecimal()]
    if asked and set(asked) <= {name.lower() for name in names}:
        return True
    ends = all(matching(pattern, names) for pattern in END_NAMES)
    return bool(known_log(names, Options())) or (ends and not any(map(str.isdecimal, names)))


def index_of(name: str, names: Sequence[str]) -> int:
    """The column with this name, or with one of the spellings that `|` joins, or else -1."""
    for spell in (str, str.lower, plain):
        spelled = list(map(spell, names))
        for each in filter(None, map(spell, (name, *name.split("|")))):
            if each in spelled:
                return spelled.index(each)
    return -1


def matching(pattern: re.Pattern[str], names: Sequence[str]) -> list[int]:
    """The columns whose names match. In Neo4j's `:START_ID(Person)`, the brackets are ignored."""
    return [at for at, n in enumerate(names) if pattern.fullmatch(plain(n.partition("(")[0]))]


def listing(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:40]) for name in names[:20]) + ", ..." * (len(names) > 20)


def no_such_field(name: str, names: Sequence[str], flag: str = "where") -> str:
    if not names:
        return f"no field {name!r} for --{flag}, as no header names any. Give a number from 1."
    near = difflib.get_close_matches(name, names, 3, 0.5)
    cure = f"The nearest are {listing(near)}" if near else f"Its fields are {listing(names)}"
    return f"no field {name!r} for --{flag}. {cure}."
