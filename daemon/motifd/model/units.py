"""Spans and sizes as people write them. Inside, all times are integer nanoseconds."""

import re
from datetime import UTC, datetime
from decimal import Decimal

from motifd.model.errors import InputError

SECOND = 10**9
MIB = 1 << 20
_SPANS = {"w": 604_800 * SECOND, "d": 86_400 * SECOND, "h": 3600 * SECOND, "m": 60 * SECOND}
_SPANS |= {"s": SECOND, "ms": SECOND // 1000}
_LONGEST = 36_525 * _SPANS["d"]
_NUMBER = r"([0-9]+(?:\.[0-9]+)?)\s*"


def parse_span(text: str) -> int:
    """Nanoseconds in "30s", "1.5h" or "1h30m"."""
    part = _NUMBER + r"(ms|[smhdw])\s*"
    if not re.fullmatch(f"(?:{part})+", text.strip()):
        raise InputError(
            f"{text!r} is not a span of time. Write a number and a unit: 500ms, 30s, 5m, 1h, 7d."
        )
    span = int(sum(Decimal(number) * _SPANS[unit] for number, unit in re.findall(part, text)))
    if span > _LONGEST:
        raise InputError(f'{text!r} is over 100 years. Use a shorter span, or window "all".')
    return span


def format_span(span: int) -> str:
    for unit, length in _SPANS.items():
        if unit != "w" and span and span % length == 0:
            return f"{span // length}{unit}"
    return f"{span / SECOND:g}s"


def describe_span(span: int) -> str:
    """As in "10 minutes" or "1 hour"."""
    number, unit = re.split(r"(?=[a-z]+$)", format_span(span), maxsplit=1)
    word = {"d": "day", "h": "hour", "m": "minute", "s": "second", "ms": "millisecond"}[unit]
    return f"{number} {word}{'s' * (number != '1')}"


def parse_size(text: str) -> int:
    """Bytes in "512MiB" or "2GB". A bare K, M, G or T is binary, as in systemd."""
    match = re.fullmatch(_NUMBER + r"(?:([kmgt])(i?b?)|b)", text.strip().lower())
    if not match:
        raise InputError(f"{text!r} is not a size. Write a number and a unit: 512MiB, 2GiB.")
    base = 1000 if match[3] == "b" else 1024
    return int(Decimal(match[1]) * base ** " kmgt".index(match[2] or " "))


def format_size(size: float) -> str:
    power = min(max(int(size).bit_length() - 1, 0) // 10, 4)
    return f"{size / 1024**power:.4g}{('B', 'KiB', 'MiB', 'GiB', 'TiB')[power]}"


def seconds(time: int) -> float:
    """Nanoseconds as seconds for JSON: an int where that is exact."""
    return time / SECOND if time % SECOND else time // SECOND


def format_time(unix: float) -> str:
    return f"{datetime.fromtimestamp(unix, UTC):%Y-%m-%d %H:%M:%S}"


def format_count(count: float | None) -> str:
    if count is None:
        return "-"
    if isinstance(count, int):
        return f"{count:,}"
    return f"{count:,.0f}" if 10 <= count < 1e15 else f"{count:.3g}"
