"""The arguments and flags that several commands share."""

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any, TypeVar, get_args

from typer import Argument, Option

from motifd.model.errors import InputError

Command = TypeVar("Command", bound=Callable[..., None])


def _flag(
    panel: str, kind: Any, text: str, metavar: str | None, *names: str, default: str | bool = False
) -> Any:
    """The annotation of a flag that is None unless it is given. `default` is only for the help."""
    option = Option(*names, help=text, metavar=metavar, rich_help_panel=panel, show_default=default)
    return Annotated[kind if kind is bool else kind | None, option]


_counting = partial(_flag, "Counting")
_reading = partial(_flag, "Reading")
_selecting = partial(_flag, "Selecting", list[str])

Inputs = Annotated[
    list[str],
    Argument(metavar="INPUT", help="Files, folders, globs, s3://bucket/prefix, or - for stdin."),
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Memory = Annotated[str, Option(metavar="SIZE", help="The most memory to use.")]
InPlace = Annotated[
    bool,
    Option(
        "--in-place",
        help="Read the inputs again for each pass, and store no copy. Each edge must occur once.",
    ),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Count on the Dask cluster at this address.")
]

COUNTING = {
    "motifs": _counting(
        list[str],
        "The motif to count: a name, or edges such as a-b,b-c. Repeatable.",
        *("M", "--motif", "-m"),
        default="triangle",
    ),
    "estimator": _counting(
        str, "How to count: exact, guided, fgp, ers or a plugin.", "NAME", default="auto"
    ),
    "options": _counting(
        list[str], "Set an option of the estimator. Repeatable.", "KEY=VALUE", "--option"
    ),
    "induced": _counting(
        bool, "Count only copies with no other edge among their vertices.", None, "--induced"
    ),
    "error": _counting(float, "The relative error to aim for.", "SHARE", default="0.05"),
    "confidence": _counting(
        float, "The confidence level of the intervals.", "SHARE", default="0.95"
    ),
    "samples": _counting(int, "Take this many samples of each motif, whatever the error.", "N"),
    "seed": _counting(int, "The random seed, to make the result repeatable.", "N"),
    "top": _counting(int, "List the N vertices that are in the most copies.", "N"),
}
READING = {
    "format": _reading(str, "A format from `motifd plugins`. By default it is detected.", "NAME"),
    "src": _reading(
        str, "The column of an edge's first end: a name, a dotted path or a number from 1.", "COL"
    ),
    "dst": _reading(str, "The column of its other end.", "COL"),
    "time": _reading(str, "The column of the record's time.", "COL"),
    "op": _reading(str, "The column that says whether the edge is added or deleted.", "COL"),
    "encoding": _reading(str, "The encoding of text that has no byte-order mark.", "NAME"),
    "date_order": _reading(str, "Whether the day or the month is first in 01/02/2024.", "dmy|mdy"),
    "timezone": _reading(
        str, "The zone of times that have none: an IANA name, or local.", "ZONE", default="UTC"
    ),
    "ids": _reading(
        str,
        "How ids are compared. auto gives each IP address one spelling, hosts also ignores ports "
        "and case, and text takes ids as they are written.",
        "auto|hosts|text",
        default="auto",
    ),
    "where": _reading(
        list[str],
        "Keep records whose field has one of these values. COL!=A,B drops them. Repeatable.",
        "COL=A,B",
    ),
    "skip_bad": _reading(bool, "Skip malformed lines instead of stopping.", None, "--skip-bad"),
}
SELECTING = {
    "within": _selecting("Keep records with both ends in these networks. Repeatable.", "CIDR"),
    "ignore": _selecting(
        "Drop records with an end in this network, or with this id. Repeatable.", "CIDR_OR_ID"
    ),
    "ports": _selecting("Keep records with one of these ports at either end.", "443,135-139"),
    "protocols": _selecting("Keep records of these IP protocols.", "tcp,udp"),
}


def taking(*groups: Mapping[str, Any]) -> Callable[[Command], Command]:
    """Add groups of flags to a command, which gets their values as its `**shared` keywords."""

    def add(command: Command) -> Command:
        signature = inspect.signature(command)
        parameters = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        parameters += [_parameter(*flag) for group in groups for flag in group.items()]
        command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        return command

    return add


def _parameter(name: str, annotation: Any) -> inspect.Parameter:
    default = False if get_args(annotation)[0] is bool else None
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, kind, default=default, annotation=annotation)


def counting_keywords(flags: dict[str, Any]) -> dict[str, Any]:
    """The fields of `Counting` that were given."""
    names = ("motifs", "estimator", "error", "confidence", "samples", "seed", "top")
    given = {name: flags[name] for name in names if flags.get(name) not in (None, [], ())}
    for option in flags.get("options") or ():
        key, equals, value = option.partition("=")
        if not equals:
            raise InputError(f"--option {option!r} has no value. Write KEY=VALUE.")
        given.setdefault("options", {})[key.strip()] = value.strip()
    return given | ({"induced": True} if flags.get("induced") else {})
