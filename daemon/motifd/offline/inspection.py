"""`inspect`: what was decided about an input, and its first edges."""

from dataclasses import replace
from typing import Any

import numpy as np

from motifd.model.errors import InputError
from motifd.model.ids import read_names
from motifd.model.units import seconds
from motifd.offline.feeds import Feed
from motifd.offline.job import Job

_SHOWN = 5


def inspect_input(job: Job) -> dict[str, Any]:
    """With the time that `replay` would use where there is one, and else as `count` reads it."""
    feed = job.feeds()[0]
    for times in ("needed", "wanted") if feed.source.size is not None else ():
        try:
            found = _first_edges(
                replace(feed, reading=replace(feed.reading, times=times), about={})
            )
        except InputError:
            continue
        if not found["rejected"]:
            return found
    return _first_edges(feed)


def _first_edges(feed: Feed) -> dict[str, Any]:
    lenient, edges = replace(feed, skip_bad=True), []
    for batch in lenient.batches():
        batch = batch.take(slice(_SHOWN))
        names = read_names(batch.names, np.concatenate([batch.src, batch.dst]))
        for at in range(len(batch)):
            edge: dict[str, Any] = {
                "src": names[int(batch.src[at])],
                "dst": names[int(batch.dst[at])],
            }
            if batch.times is not None:
                edge["time"] = seconds(int(batch.times[at]))
            if batch.deleted is not None:
                edge["op"] = "-" if batch.deleted[at] else "+"
            edges.append(edge)
        break
    if lenient.tally.rejected and not (edges or feed.skip_bad):
        raise InputError(f"{lenient.tally.fault}. Set --format, or --src and --dst.")
    return {
        "input": feed.source.name,
        **feed.about,
        "rejected": lenient.tally.fault or None,
        "edges": edges,
    }
