"""What the status page shows besides the status: each graph's latest windows, and past alerts."""

import json
from typing import Any, NamedTuple

from motifd.pages import rendering
from motifd.pages.charts import outline
from motifd.store.results import Results

Json = dict[str, Any]
_WINDOWS = 240


class History(NamedTuple):
    """The windows in a graph's charts."""

    windows: list[Json]
    cut_at: float | None
    """If set, those up to this end are left out, as they were counted in another way."""


def read_history(results: Results) -> History:
    """It blocks."""
    stored = results.with_readings(_WINDOWS)
    windows = [outline(json.loads(text), json.loads(readings or "{}")) for text, readings in stored]
    cut_at = results.last_of_another_shape(_WINDOWS)
    return History([each for each in windows if cut_at is None or each["end"] > cut_at], cut_at)


def render(status: Json, histories: dict[str, History], resolved: list[Json]) -> str:
    return rendering.render("status.html", **status, histories=histories, resolved=resolved)
