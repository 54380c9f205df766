"""Times as Unix nanoseconds, from numbers and from dates. A date without a zone is read as UTC."""

import numpy as np

from motifd_plugins.arrays import Bytes, Integers
from motifd_plugins.jit import inline, interpretable, kernel

BAD = -(1 << 63)
NO_ZONE, NO_YEAR = 1, 2
ORDERS = {None: 0, "dmy": 1, "mdy": 2, "ymd": 0}
"""`ymd` is for numbers that are dates, such as 20240312. They are first read as Unix times."""
_LIMIT = 4_600_000_000  # seconds from 1970
_MONTHS = np.array(
    [int.from_bytes(b"janfebmaraprmayjunjulaugsepoctnovdec"[at : at + 3]) for at in range(0, 36, 3)]
)
_LENGTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_AM, _PM, _Z = (int.from_bytes(word) for word in (b"am", b"pm", b"z"))
_ZONES = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "cet": 1,
    "cest": 2,
    "eet": 2,
    "eest": 3,
    "est": -5,
    "edt": -4,
    "cdt": -5,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
    "msk": 3,
    "sgt": 8,
    "hkt": 8,
    "jst": 9,
    "kst": 9,
    "aest": 10,
    "aedt": 11,
    "nzst": 12,
    "nzdt": 13,
}
"""Hours east of UTC. Names that several zones commonly use, such as CST and IST, are left out."""
_ZONE_NAMES = np.array([int.from_bytes(name.encode()) for name in _ZONES])
_ZONE_OFFSETS = 60 * np.array(list(_ZONES.values()))
_AHEAD = 2
"""The days by which a date without a year may lie in the future."""


@inline
def _byte(data: Bytes, at: int, end: int) -> int:
    return int(data[at]) if at < end else 0


@kernel
def _digits(data: Bytes, at: int, end: int, most: int) -> tuple[int, int]:
    """The number in up to `most` digits, and where they end."""
    value, end = 0, min(end, at + most)
    while at < end and 48 <= data[at] <= 57:
        value, at = value * 10 + data[at] - 48, at + 1
    return value, at


@kernel
def _word(data: Bytes, at: int, end: int) -> tuple[int, int]:
    """The first five letters in lower case as a number, and where the word ends."""
    value, start = 0, at
    while at < end and 97 <= data[at] | 32 <= 122:
        value = value << 8 | data[at] | 32 if at < start + 5 else value
        at += 1
    return value, at


@kernel
def _number(data: Bytes, start: int, end: int) -> int:
    """Seconds, or by its size milliseconds (12 digits), microseconds (15) or nanoseconds (18)."""
    negative = data[start] == 45
    start += negative or data[start] == 43
    point = stop = -1
    exponent = 0
    for at in range(start, end):
        if (data[at] == 46 or data[at] == 44) and point < 0:
            point = at
        elif data[at] | 32 == 101 and at > start:
            sign = _byte(data, at + 1, end)
            exponent, after = _digits(data, at + 1 + (sign == 43 or sign == 45), end, 2)
            if after < end or not 48 <= data[end - 1] <= 57:
                return BAD
            exponent, stop = -exponent if sign == 45 else exponent, at
            break
        elif not 48 <= data[at] <= 57:
            return BAD
    stop = end if stop < 0 else stop
    if stop - start <= (point >= 0):
        return BAD
    point = stop if point < 0 else point
    while start < point and data[start] == 48:
        start += 1
    whole = point - start + exponent
    places = whole + (9 if whole < 12 else 6 if whole < 15 else 3 if whole < 18 else 0)
    value = 0
    for place in range(places):
        at = start + place + (start + place >= point)
        if value > _LIMIT * 10**8:
            return BAD
        value = value * 10 + (data[at] - 48 if at < stop else 0)
    return -value if negative else value


@kernel
def _days(year: int, month: int, day: int) -> int:
    """Since 1970."""
    leap = year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
    if not (1 <= month <= 12 and 1 <= day <= _LENGTHS[month - 1] + (leap and month == 2)):
        return BAD
    year -= month <= 2
    days = 365 * year + year // 4 - year // 100 + year // 400
    return days + (153 * ((month + 9) % 12) + 2) // 5 + day - 719_469


@kernel
def _day(data: Bytes, at: int, end: int, order: int) -> tuple[int, int, int, int]:
    """The year or -1, the month or 0 if this is no date, the day, and where the date ends."""
    first = second = third = parts = named = 0
    year_first = slashed = False
    while parts + (named > 0) < 3:
        if at >= end:
            return 0, 0, 0, at
        start = at
        if 48 <= data[at] <= 57:
            value, at = _digits(data, at, end, 8)
            if parts == 0 and at - start == 8:
                return value // 10000, value // 100 % 100, value % 100, at
            is_hour = at - start < 3 and _byte(data, at, end) == 58 and not year_first
            if is_hour and named and parts == 1 and data[start - 1] == 32:
                return -1, named, third, start
            if is_hour and slashed and parts == 2 and data[start - 1] != 47:
                order = order or (2 if data[start - 1] == 45 else 0)  # As Snort writes it.
                return (
                    (-1, third, second, start)
                    if order == 1
                    else (-1, second * (order > 0), third, start)
                )
            year_first |= parts == 0 and at - start == 4
            order = 1 if order == 0 and _byte(data, at, end) == 46 else order
            first, second, third, parts = second, third, value, parts + 1
        elif 97 <= data[at] | 32 <= 122:
            word, at = _word(data, at, end)
            for month in range(12):
                named = (
                    month + 1
                    if _MONTHS[month] == word >> 8 * max(min(at - start, 5) - 3, 0)
                    else named
                )
        elif data[at] == 32 or 44 <= data[at] <= 47 or (data[at] == 58 and year_first):
            slashed, at = slashed or data[at] == 47, at + 1
        else:
            return 0, 0, 0, at
    if named:
        year, month, day = (second, named, third) if year_first else (third, named, second)
    elif year_first:
        year, month, day = first, second, third
    else:
        year, month, day = (third, second, first) if order == 1 else (third, first, second)
        month = month if order else 0
    return year + (0 if year >= 100 else 2000 if year < 69 else 1900), month, day, at


@kernel
def _date(
    data: Bytes, start: int, end: int, order: int, this_year: int, today: int
) -> tuple[int, int]:
    """The time and its flags."""
    year, month, day, at = _day(data, start, end, order)
    hours = minutes = seconds = nanos = offset = 0
    while at < end and at < start + 40 and not 48 <= data[at] <= 57:
        if data[at] | 32 != 116 and data[at] not in (32, 43, 44, 45, 58, 95):
            break
        at += 1
    if 48 <= _byte(data, at, end) <= 57:
        hours, at = _digits(data, at, end, 2)
        minutes, at = _digits(data, at + (_byte(data, at, end) == 58), end, 2)
        seconds, at = _digits(data, at + (_byte(data, at, end) == 58), end, 2)
        if _byte(data, at, end) in (44, 46):
            nanos, after = _digits(data, at + 1, end, 9)
            nanos *= 10 ** (10 - after + at)
            at = _digits(data, after, end, 9)[1]
    if hours > 24 or minutes > 59 or seconds > 60:
        return BAD, 0
    flags, has_offset = NO_ZONE, False
    while at < end:
        word, after = _word(data, at, end)
        if word in (_AM, _PM) and hours <= 12:
            hours = hours % 12 + 12 * (word == _PM)
        elif data[at] in (43, 45):
            zone, after = _digits(data, at + 1, end, 2)
            rest, after = _digits(data, after + (_byte(data, after, end) == 58), end, 2)
            if after == at + 1 or zone > 23 or rest > 59:
                return BAD, 0
            offset, flags, has_offset = (60 * zone + rest) * (1 if data[at] == 43 else -1), 0, True
        elif data[at] == 32:
            after = at + 1
        elif year < 0 and _digits(data, at, end, 5)[1] == at + 4:
            year, after = _digits(data, at, end, 4)
        elif word == _Z or 2 < after - at < 6:
            for known in range(0 if has_offset else len(_ZONE_NAMES)):
                if _ZONE_NAMES[known] == word:
                    offset, flags = _ZONE_OFFSETS[known], 0
            if flags and data[after - 1] != 84:
                return BAD, 0  # The name of a zone that is not known here ends in T, as IST does.
        else:
            return BAD, 0
        at = after
    days = _days(year, month, day)
    if year < 0:
        year, days, flags = this_year + 1, BAD, flags | NO_YEAR
        while year > this_year - 9 and (days == BAD or days > today + _AHEAD):
            year, days = year - 1, _days(year, month, day)
    if days == BAD:
        return BAD, 0
    seconds += 86_400 * days + 3600 * hours + 60 * (minutes - offset)
    return seconds * 10**9 + nanos if abs(seconds) < _LIMIT else BAD, flags


@interpretable
def read_times(
    data: Bytes,
    starts: Integers,
    ends: Integers,
    order: int,
    this_year: int,
    today: int,
    times: Integers,
    flags: Bytes,
) -> None:
    """`times` starts as BAD, and stays so for a span that is no time from 1824 to 2115.

    A date without a year is the latest such date up to two days after `today`, in days since 1970.
    """
    for row in range(len(starts)):
        if 0 < ends[row] - starts[row] <= 64:
            times[row] = _number(data, starts[row], ends[row])
            if times[row] == BAD:
                times[row], flags[row] = _date(
                    data, starts[row], ends[row], order, this_year, today
                )
