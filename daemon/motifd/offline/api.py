"""The Python interface. Keywords are the command line's flags; bad input raises ValueError."""

from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from motifd.model.formats import Options
from motifd.model.queries import Rounds
from motifd.model.results import CountResult, WindowResult
from motifd.model.selection import KEYS as SELECTION_KEYS
from motifd.model.selection import Selection
from motifd.monitor.config import READING_KEYS
from motifd.monitor.counting import Counting
from motifd.offline.counts import Copy, count_motifs, run_algorithm, sample_copies
from motifd.offline.job import Job
from motifd.offline.replay_plan import plan_replay
from motifd.offline.replaying import replay_windows
from motifd.offline.report import reported
from motifd.registry.settings import keys_of

T = TypeVar("T")
_JOB_KEYS = ("skip_bad", "memory", "in_place", "scheduler")


def count(inputs: Any, motifs: Sequence[str] = ("triangle",), **keywords: Any) -> CountResult:
    """Count motifs in paths, an (m, 2) array, an iterable of pairs or a NetworkX graph.

    Counting: `estimator`, `options`, `induced`, `error`, `confidence`, `samples`, `seed`, `top`.
    Resources: `memory`, `in_place`, `scheduler`.
    Reading: `format`, `src`, `dst`, `time`, `op`, `encoding`, `date_order`, `timezone`, `ids`,
    `where`, `skip_bad`.
    Selecting: `within`, `ignore`, `ports`, `protocols`.
    """
    counting = Counting(**_counting(keywords | {"motifs": motifs}))
    return count_motifs(job_for(inputs, keywords, *keys_of(Counting)), counting)


def sample(
    inputs: Any, motif: str = "triangle", n: int = 1, *, seed: int | None = None, **keywords: Any
) -> list[Copy]:
    """`n` uniform copies with replacement, each `{"edges": [[a, b], ...]}`.

    It takes the keywords of `count` for resources, reading and selecting.
    """
    return list(sample_copies(job_for(inputs, keywords), Counting(motifs=[motif], seed=seed), n))


def replay(
    inputs: Any,
    *,
    window: str | None = None,
    every: str | None = None,
    config: str | PathLike[str] | None = None,
    graph: str | None = None,
    **keywords: Any,
) -> Iterator[WindowResult]:
    """The result of each window, in order. It takes the keywords of `count`, but `in_place`.

    It also takes `preset`, `novel`, and `html`, a file that is written after the last window.
    """
    if "in_place" in keywords:
        raise TypeError("replay takes no in_place")
    job = job_for(inputs, keywords, *keys_of(Counting), "preset", "novel", "html")
    flags = keywords | {"window": window, "every": every, "config": config, "graph": graph}
    job, planned = plan_replay(job, _counting(keywords), flags)
    windows = replay_windows(job, planned)
    if html := keywords.get("html"):
        windows = reported(windows, planned, Path(html))
    return (each.result for each in windows)


def run_queries(algorithm: Rounds[T], inputs: Any, seed: int | None = None, **keywords: Any) -> T:
    return run_algorithm(job_for(inputs, keywords), algorithm, seed)


def _counting(keywords: dict[str, Any]) -> dict[str, Any]:
    given = {key: keywords[key] for key in keys_of(Counting) if keywords.get(key) is not None}
    return given | ({"motifs": [given["motifs"]]} if isinstance(given.get("motifs"), str) else {})


def job_for(inputs: Any, keywords: dict[str, Any], *others: str) -> Job:
    if unknown := keywords.keys() - {*READING_KEYS, *SELECTION_KEYS, *_JOB_KEYS, *others}:
        raise TypeError(f"unexpected keyword {min(unknown)!r}")
    given = {key: value for key, value in keywords.items() if value is not None}
    columns: dict[str, Any] = {key: str(given[key]) for key in READING_KEYS if key in given}
    where = given.get("where", ())
    columns["where"] = (where,) if isinstance(where, str) else tuple(map(str, where))
    selection = Selection.parse(*map(given.get, SELECTION_KEYS))
    resources = {key: given[key] for key in _JOB_KEYS if key in given}
    return Job(inputs, Options(**columns), selection=selection, **resources)
