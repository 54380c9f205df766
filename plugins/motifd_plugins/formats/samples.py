"""What the values in an input's first rows look like."""

import re
from collections.abc import Iterable, Sequence

Rows = Sequence[Sequence[str]]

_IPV4 = r"[0-9]{1,3}(?:\.[0-9]{1,3}){3}"
_IPV6 = r"(?:[0-9a-fA-F]{1,4}:){7}[0-9a-fA-F]{1,4}|[0-9a-fA-F:]{0,39}::[0-9a-fA-F:.]{0,45}"
IP = re.compile(rf"(?:{_IPV4}|{_IPV6})(?:[,%].*)?")
"""An address, perhaps with a zone or with those of inner packets after it."""
WITH_PORT = re.compile(rf"(?:{_IPV4}|\[[0-9a-fA-F:.]+\]):[0-9]{{1,5}}")
ADDRESS = re.compile(
    rf"{_IPV4}(?:,{_IPV4})*|{WITH_PORT.pattern}|(?:[0-9a-fA-F]*:){{2}}[0-9a-fA-F.]*:.*|.*::.*"
)
"""Of any kind, a MAC address too."""
_MAC = re.compile(r"(?:[0-9a-fA-F]{2}:){5}[0-9a-fA-F]{2}")
CLOCK = re.compile(r"\[?[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?(?: ?[AP]M)?\]?")
DATE = re.compile(
    r"[0-9]{4}[-/][0-9]{1,2}[-/][0-9].*|([0-9]{1,2})([-/.])([0-9]{1,2})\2[0-9]{2,4}(?![0-9.]).*"
    r"|(?:[A-Z][a-z]{2} +[0-9]{1,2},?(?: [0-9]{4})? |[0-9]{2}/[0-9]{2}-)[0-9]{2}:[0-9]{2}.*"
)
EPOCH = re.compile(r"[1-9][0-9]{8,18}(?:\.[0-9]*)?")
_COMPACT_DATE = re.compile(
    r"(?:19[7-9]|20[0-3])[0-9](?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])(?:[0-2][0-9][0-5][0-9])?"
)
"""`20240312` or `202403120905`. As Unix times, they would lie in 1970 and 1976."""
_FLOAT = re.compile(r"[0-9]{1,12}\.0+|[12](?:\.[0-9]{1,16})?[eE]\+?(?:0?7|11)")


def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def column(rows: Rows, at: int) -> list[str]:
    """The values that are set."""
    return [row[at] for row in rows if 0 <= at < len(row) and row[at] not in ("", "-")]


def mostly(pattern: re.Pattern[str], values: Sequence[str], share: float = 0.8) -> bool:
    return sum(bool(pattern.fullmatch(value)) for value in values) > share * len(values)


def address_columns(rows: Rows, among: Iterable[int]) -> list[int]:
    return [at for at in among if mostly(ADDRESS, column(rows, at))]


def date_order(times: Sequence[str]) -> str | None:
    """The order of dates that end in their year, where the values themselves show it."""
    dates = [date for date in map(DATE.fullmatch, times) if date and date[1]]
    day_first = any(int(date[1]) > 12 or date[2] == "." for date in dates)
    month_first = any(int(date[3]) > 12 for date in dates)
    if dates and day_first == month_first:
        raise ValueError(
            f"the date {dates[0][0][:40]!r} is ambiguous: its day or its month may come first. "
            "Pass --date-order dmy or --date-order mdy."
        )
    return "dmy" if day_first else "mdy" if month_first else None


def are_compact_dates(times: Sequence[str]) -> bool:
    """They may be written as floats, and a zero may stand for a date that is not known."""
    numbers = [f"{float(each):.0f}" if _FLOAT.fullmatch(each) else each for each in times]
    return mostly(_COMPACT_DATE, [each for each in numbers if each not in ("0", "-1")], 0.9)


def _is_a_message(value: str) -> bool:
    words = value.split()
    return (
        len(words) > 3
        and sum(bool(IP.fullmatch(word) or _MAC.fullmatch(word)) for word in words) > 1
    )


def notices_about_ids(ends: Sequence[Sequence[str]], ids: str) -> dict[str, str]:
    """Raises ValueError if the ends are messages, or one vertex has two spellings in them."""
    if ids == "text":
        return {}
    values = {value for column in ends for value in column}
    for end in ends:
        if 2 * len(lines := list(filter(_is_a_message, end))) > len(end):
            raise ValueError(
                f"ids like {lines[0][:60]!r} are parts of a log that motifd does not know. "
                "docs/inputs.md lists the known ones. If they are ids, pass --ids text."
            )
    floats = sorted(value for value in values if re.fullmatch(r"-?[0-9]+\.0", value))
    if floats and any(re.fullmatch("-?[0-9]+", value) for value in values):
        twice = [value for value in floats if value[:-2] in values]
        if twice or any(column and set(column) <= set(floats) for column in ends):
            example = (twice or floats)[0]
            raise ValueError(
                f"some ids are whole numbers and some are floats, as pandas writes a column with "
                f"gaps, so {example} and {example[:-2]} would be two vertices. Write them all as "
                'integers, with astype("Int64"). If they do differ, pass --ids text.'
            )
    if ids == "auto" and (ported := sorted(filter(WITH_PORT.fullmatch, values))):
        return {
            "ports": f"ids like {ported[0]} hold a port, so each port of a host is a vertex. "
            "Pass --ids hosts to count hosts, or --ids text to keep it so."
        }
    return {}
