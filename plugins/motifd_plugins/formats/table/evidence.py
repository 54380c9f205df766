"""Decides whether an input's first lines are edges at all, and how later rows are checked."""

import re
from collections import Counter
from collections.abc import Sequence
from statistics import median_low
from typing import Any

from motifd_plugins.formats.columns import Columns
from motifd_plugins.formats.fields import quoted
from motifd_plugins.formats.samples import ADDRESS, CLOCK, EPOCH, IP, Rows, address_columns, column

_NUMBER = re.compile(r"[-+]?[0-9]+(?:\.[0-9]+)?")
_COMMON_WORDS = re.compile(
    r"the|an|is|are|was|were|be|been|has|have|had|of|and|or|but|to|from|in|on|at|by|for|with|via|"
    r"not|no|it|its|this|that|as|we|you|he|she|they|will|can|der|die|das|und|ist|le|la|les|et|el"
)
_LEVEL = re.compile(
    r"\[?(?:TRACE|DEBUG|INFO|NOTICE|WARN(?:ING)?|ERR(?:OR)?|CRIT(?:ICAL)?|FATAL)\]?:?"
)
_PAIR = re.compile(r"[A-Za-z_][\w.-]*=[^=].*")
_RECENT = re.compile(r"1[0-9]{9}(?:[0-9]{3}){0,3}")
_FROM_TO = re.compile(r"(?i)\bfrom [0-9a-f.:]+ (?:\S+ ){0,2}to [0-9a-f.:]+")
_NO_TABLE = (
    "this is neither a list of edges nor a log that motifd knows ({}). docs/inputs.md lists the "
    "known ones. If two columns or keys hold an edge's ends, name them with --src and --dst."
)


class NoEdges(ValueError):
    """A refusal that names a line, counted from 0 within the first lines."""

    def __init__(self, message: str, line: int) -> None:
        super().__init__(message)
        self.line = line


def is_literal(value: str) -> bool:
    return bool(_NUMBER.fullmatch(value) or ADDRESS.fullmatch(value))


def is_sentence(words: Sequence[str]) -> bool:
    return any(_COMMON_WORDS.fullmatch(word.lower()) for word in words)


def refuse_unless_edges(
    rows: Rows, lines: Sequence[tuple[int, str]], delimiter: str, *, is_message: bool
) -> None:
    """`lines` are the numbers and texts of the rows. The ends are not named by a header or option.

    Envelopes carry many short messages, so word ids need more evidence there.
    """
    if len(address_columns(rows, range(min(max(map(len, rows)), 200)))) == 2:
        doubts = [
            delimiter == " "
            and is_sentence(row)
            and not _FROM_TO.search(text)
            and not all(map(is_literal, row[:2]))
            for row, (_, text) in zip(rows, lines, strict=True)
        ]
    else:
        doubts = [_is_doubtful(row, delimiter) for row in rows]
        if _has_label_between(rows):
            message = "its second column looks like a label between the ends. Pass --src 1 --dst 3."
            raise NoEdges(f"{message} If it is an end, pass --src 1 --dst 2.", lines[0][0])
        if _has_label_before(rows):
            message = "its first column looks like a label or a time. Pass --src 2 --dst 3."
            raise NoEdges(f"{message} If it is an end, pass --src 1 --dst 2.", lines[0][0])
        if any(doubts) and not _recur(rows):
            doubts = [doubt or _opens_sentence(r) for doubt, r in zip(doubts, rows, strict=True)]
        if is_message and not _recur(rows):
            doubts = [doubt or not _are_names(row) for doubt, row in zip(doubts, rows, strict=True)]
    has_literals = 2 * sum(all(map(is_literal, row[:2])) for row in rows) >= len(rows)
    if sum(doubts) > len(rows) * (0.5 if has_literals else 0.34):
        number, text = lines[doubts.index(True)]
        keys = dict.fromkeys(re.findall(r"(?<![\w.-])([A-Za-z_][\w.-]{0,39})=", text[:2000]))
        hint = f" Its keys are {', '.join(list(keys)[:20])}." * (len(keys) > 1)
        raise NoEdges(_NO_TABLE.format(quoted(text.encode())) + hint, number)


def row_check(
    rows: Rows, width: int, columns: Columns, delimiter: str, *, implied: bool
) -> dict[str, Any] | None:
    """What a row must be like if its ends are no numbers or addresses. `width` is a header's.

    With `addresses`, a number is no end either. `strict` allows nothing but addresses, `width` is
    the number of fields, and `words` the most words after the ends.
    """
    ends = [value for at in columns[:2] for value in column(rows, at)]
    fitting = [
        row for row in rows if all(at < len(row) and is_literal(row[at]) for at in columns[:2])
    ]
    is_literal_list = 2 * len(fitting) >= len(rows) > 0
    has_addresses = 2 * sum(bool(IP.fullmatch(value)) for value in ends) >= len(ends) > 0
    usual = width or Counter(map(len, fitting or rows or [()])).most_common(1)[0][0]
    if implied:
        return {"addresses": True, "strict": True}
    if columns.chosen_by == "position" or (not width and columns[:2] == (0, 1)):
        if delimiter != " ":
            return {"width": usual} if is_literal_list else None
        counts = [_words(row) for row in (fitting if is_literal_list else rows)] or [0]
        return {"words": max(counts) if is_literal_list else median_low(counts) + 1}
    if has_addresses and (not width or columns.chosen_by == "addresses"):
        is_text = delimiter == " " and any(_words(["", "", *row]) for row in fitting)
        return {"addresses": True, "strict": is_text, "width": usual}
    return {"width": usual} if is_literal_list else None


def _words(row: Sequence[str]) -> int:
    """As `count_fields` counts them."""
    count = 0
    for value in row[2:]:
        if value.startswith(("{", "#")):
            break
        count += value[:1] > "@"
    return count


def _is_doubtful(row: Sequence[str], delimiter: str) -> bool:
    if len(row) < 2:
        return " " in "".join(row)
    ends, words = row[:2], _words(row)
    if all(map(is_literal, ends)):
        return delimiter == " " and words > 1 and bool(EPOCH.fullmatch(row[0]))
    if any(_PAIR.fullmatch(end) for end in ends) or "=" in row[1:3]:
        return True
    if len(row) > 2 and any(_LEVEL.fullmatch(end) or CLOCK.fullmatch(end) for end in ends):
        return True
    if delimiter != " ":
        is_prose = delimiter != "\t" and sum(end.count(" ") for end in ends) > 4
        return (is_prose and is_sentence(" ".join(row).split())) or (len(row) > 5 and words > 2)
    if any(end.endswith((":", ",", "!", "?")) and not is_literal(end) for end in ends):
        return True
    if words > 2 or (len(row) > 2 and row[0].startswith("[") and not row[1].startswith("[")):
        return True
    closes_sentence = row[-1].endswith((".", "!", "?"))
    return words > 0 and (_opens_sentence(row) or closes_sentence or is_sentence(row[1:]))


def _opens_sentence(row: Sequence[str]) -> bool:
    return len(row) > 1 and row[0].istitle() and row[1].isalpha() and row[1].islower()


def _has_label_between(rows: Rows) -> bool:
    """As in `a -> b` or `alice likes bob`."""
    first, second, third = (set(column(rows, at)) for at in range(3))
    if not third or any(map(is_literal, second)) or first & second:
        return False
    is_arrow = not any(re.search(r"\w", value) for value in second)
    ids_recur = bool(first & third) and not all(map(_NUMBER.fullmatch, third - first))
    return is_arrow or ids_recur or 2 * len(first & third) >= len(third)


def _has_label_before(rows: Rows) -> bool:
    """As in `tcp alice bob` or `1700000000 7 8`: the ids recur in the next two columns alone."""
    full = [row for row in rows if len(row) > 2 and row[1] != row[2]]
    first, second, third = (set(column(full, at)) for at in range(3))
    if _starts_with_times(full):
        return True
    shared = second & third
    if first & second or len(shared) < max(2, min(len(second), len(third)) / 4):
        return False
    if any(map(_NUMBER.fullmatch, shared)):  # They may be items and their ratings.
        return all(map(_RECENT.fullmatch, first)) and not any(map(EPOCH.fullmatch, second))
    return True


def _starts_with_times(rows: Rows) -> bool:
    """As in `1700000000 alice db-1`, where no id need come again."""
    times = column(rows, 0)
    are_times = all(_RECENT.fullmatch(time) and time > "14" for time in times)
    has_numbers = any(map(_NUMBER.fullmatch, column(rows, 1) + column(rows, 2)))
    return are_times and len(set(times)) > 1 and times == sorted(times) and not has_numbers


def _recur(rows: Rows) -> bool:
    return len(rows) > 2 and not set(column(rows, 0)).isdisjoint(column(rows, 1))


def _are_names(row: Sequence[str]) -> bool:
    is_name = re.compile(r"\w\w?|\S*[0-9]\S*|\S+[._-]\S+").fullmatch
    is_state = any(end.lower() in ("up", "ok", "on", "no") for end in row[:2])  # As in `eth0 up`.
    return all(map(is_name, row[:2])) and not (is_state or _words(row))
