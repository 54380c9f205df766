"""Checks of the reading options, made before any input is opened."""

from collections.abc import Mapping
from zoneinfo import ZoneInfo, available_timezones

from motifd.intake.lines import check_encoding
from motifd.model.errors import InputError
from motifd.model.formats import Format, Options
from motifd.model.text import suggest


def check_options(options: Options, formats: Mapping[str, Format]) -> None:
    if options.format and options.format not in formats:
        raise InputError(f"unknown format {options.format!r}. {suggest(options.format, formats)}")
    if options.encoding:
        check_encoding(options.encoding)
    if options.date_order not in (None, "dmy", "mdy"):
        raise InputError(f"unknown date order {options.date_order!r}. Use dmy or mdy.")
    if options.ids not in ("auto", "hosts", "text"):
        raise InputError(f"ids cannot be {options.ids!r}. Use auto, hosts or text.")
    if options.timezone not in (None, "local"):
        _check_timezone(options.timezone or "")
    for text, (name, _, values) in zip(options.where, options.conditions, strict=True):
        if not name or "=" not in text or name[-1] in "<>~" or values[0].startswith(("=", "~")):
            raise InputError(f"where: {text[:60]!r} is not a condition. Write COL=A,B or COL!=A,B.")


def _check_timezone(name: str) -> None:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        zones = sorted(available_timezones())
        near = [zone for zone in zones if f"/{zone}".lower().endswith(f"/{name.lower()}")]
        cure = f'Did you mean "{near[0]}"?' if near else "Use one like Europe/Berlin, UTC or local."
        raise InputError(f"unknown time zone {name[:60]!r}. {cure}") from None
