"""An alert in a sentence or two for a person."""

from motifd.model.results import Alert
from motifd.model.units import describe_span, format_count

_NOUNS = {
    "triangle": "triangle",
    "wedge": "wedge",
    "edges": "pair of hosts in contact",
    "records": "record",
    "vertices": "active host",
}
_USUAL = {
    "surge": "A busy window usually has {}.",
    "change": "A window usually has {}.",
    "anomaly": "A window usually has {}.",
}


def of_a_total(alert: Alert, length: int | None, *, is_novel: bool = False) -> str:
    what = _counted(alert.value, _NOUNS.get(alert.measure or alert.motif or ""), alert.motif)
    what += " among new pairs" * is_novel
    about = "about " * (alert.lower < alert.upper)
    rising = alert.direction == "rise"
    sentences = [f"There {'was' if alert.value == 1 else 'were'} {about}{what}{_within(length)}."]
    if alert.type == "threshold" or alert.baseline is None:
        sentences.append(f"The {'upper' if rising else 'lower'} limit is {_number(alert.limit)}.")
    else:
        sentences.append(_USUAL[alert.type].format(_number(round(alert.baseline))))
    if alert.top:
        change = "rise" if rising else "fall"
        sentences.append(f"The largest part of the {change} is at {alert.top[0].vertex}.")
    return " ".join(sentences)


def of_a_vertex(
    alert: Alert,
    length: int | None,
    *,
    is_novel: bool,
    has_fired_before: bool,
    is_peak_a_bound: bool,
) -> str:
    vertex, peak = alert.top[0].vertex, _number(alert.baseline or 0)
    if alert.measure == "records":
        did = f"was in {_counted(alert.value, 'record')}{' with new hosts' * is_novel}"
    else:
        did = f"talked to {_counted(alert.value, 'new host' if is_novel else 'host')}"
    past = f"its earlier peak was {'at most ' * is_peak_a_bound}{peak}."
    past = past if alert.baseline else "it has no earlier peak on record."
    past = f"Outside alerts, {past}" if has_fired_before else past.capitalize()
    return f"{vertex} {did}{_within(length)}. {past}"


def _counted(count: float, noun: str | None, motif: str | None = None) -> str:
    first, space, rest = (noun or f"copy of {motif}").partition(" of ")
    plural = "copies" if first == "copy" else f"{first}s"
    return f"{_number(count)} {first if count == 1 else plural}{space}{rest}"


def _number(count: float) -> str:
    return format_count(int(count) if count == int(count) else count)


def _within(length: int | None) -> str:
    return f" in {describe_span(length)}" if length else " so far"
