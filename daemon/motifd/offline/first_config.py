"""`init`: a commented config for an input, chosen from a sample of its records."""

import glob
import json
import textwrap
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from motifd.model.arrays import Integers, Words
from motifd.model.edges import NO_TIME
from motifd.model.errors import InputError
from motifd.model.formats import Options
from motifd.model.selection import Selection
from motifd.model.text import printable
from motifd.model.units import SECOND, describe_span, format_time, parse_span
from motifd.monitor.config import READING_KEYS, parse_config
from motifd.monitor.counting import Counting
from motifd.monitor.surge import LEARNING_WINDOWS
from motifd.offline.counts import count_motifs
from motifd.offline.feeds import total
from motifd.offline.job import Job

_SAMPLE = 500_000
_WINDOWS = "10m", "1h", "6h", "1d", "7d"
_LATENESS = "30s", "2m", "10m", "30m", "1h"
_ENOUGH = 100
"""Records in a typical window, below which rules would watch mostly chance."""
_LOCAL_TIME = "time_4"
"""The formats' key for the warning that a log writes local time. The config settles that."""
_NO_HOSTS = ["224.0.0.0/4", "ff00::/8", "255.255.255.255"]


@dataclass(frozen=True)
class _Sample:
    ends: Words
    times: Integers | None
    """Of the records that have one. None unless most do."""
    addresses: float
    """The share of records between two IP addresses."""
    multicast: int
    is_local_time: bool
    format: str


def write_first_config(job: Job, spec: str, output: Path) -> None:
    if output.exists():
        raise InputError(f"{output}: this file exists. Remove it, or give --output another name.")
    source = _source(spec, output)
    sample = _sample_with_any_times(job)
    read = f"{len(sample.ends):,} records of {spec} as {sample.format}"
    lines = [
        *_comment(f"From motifd init, which read {read}."),
        *_comment(f"Start it with: motifd run {output.name}"),
        *_comment(
            "Under the systemd unit, remove state_dir. The state is then in /var/lib/motifd."
        ),
        _key("state_dir", f"{output.stem}-state"),
        'listen = "127.0.0.1:19464"  # the status page and /metrics',
        "\n[sources.log]",
        *source,
        *_reading(job.reading, sample),
        "\n[graphs.network]",
        'sources = ["log"]',
        *_windows(sample),
        *_rules(sample),
        "\n# Alerts show on the status page and in the log. To send them too, fill this in,",
        "# and try it with motifd check --notify.",
        '# [[notifiers]]\n# type = "alertmanager"  # or "webhook"\n# url = "http://127.0.0.1:9093"\n',
    ]
    text = "\n".join(lines)
    parse_config(tomllib.loads(text), output.absolute().parent)
    try:
        with output.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"{output}: {error.strerror}. Give --output another path.") from None


def _sample_with_any_times(job: Job) -> _Sample:
    """A few records without a time do not make it an input without times."""
    for optional in False, True:
        try:
            timed = replace(job.reading, times="needed", optional_times=optional)
            return _sample(replace(job, reading=timed))
        except InputError as error:
            if job.reading.time or "--date-order" in str(error):
                raise
    return _sample(job)


def _sample(job: Job) -> _Sample:
    feeds, batches, size = job.feeds(), [], 0
    anywhere, hosts = Selection.parse(["0.0.0.0/0", "::/0"]), Selection.parse(ignore=_NO_HOSTS)
    addresses = multicast = 0
    for batch in (batch for feed in feeds for batch in feed.batches()):
        addresses += int(anywhere.keep(batch, "text").sum())
        multicast += int((~hosts.keep(batch, "text")).sum())
        batches.append((np.stack([batch.src, batch.dst], axis=1), batch.times))
        if (size := size + len(batch)) >= _SAMPLE:
            break
    local_times = [feed.account.notices.pop(_LOCAL_TIME, None) for feed in feeds]
    total(feeds)
    if not size:
        raise InputError("the input has no edges yet. Run init again once it has some.")
    times = [each[each != NO_TIME] for _, each in batches if each is not None]
    is_timed = job.reading.times == "needed" and 2 * sum(map(len, times)) > size
    return _Sample(
        np.concatenate([ends for ends, _ in batches]),
        np.concatenate(times) if is_timed else None,
        addresses / size,
        multicast,
        any(local_times),
        next(feed.about["format"] for feed in feeds if feed.account.understood),
    )


def _source(spec: str, output: Path) -> list[str]:
    if spec.startswith("s3://"):
        return ['type = "s3"', _key("url", spec)]
    path = Path(spec).absolute()
    if spec == "-" or (path.exists() and not (path.is_file() or path.is_dir())):
        raise InputError("the daemon cannot follow a pipe. Give init a file, folder or s3:// URL.")
    pattern = glob.escape(str(path)) if path.exists() else str(path)
    if path.is_dir() and output.resolve().is_relative_to(path.resolve()):
        raise InputError(f"{output}: the daemon would take it for a log. Put it outside {spec}.")
    note = _comment("If the log is rotated, add a * so that the rotated files match too.")
    return ['type = "file"', *note * path.is_file(), _key("path", pattern + "/**" * path.is_dir())]


def _reading(reading: Options, sample: _Sample) -> list[str]:
    given = [key for key in READING_KEYS if getattr(reading, key) != getattr(Options, key)]
    lines = [_key(key, getattr(reading, key)) for key in given]
    if sample.is_local_time:
        lines += _comment("Its times have no zone. Name the sender's if it is not this machine's.")
        lines.append('timezone = "local"')
    return lines


def _windows(sample: _Sample) -> list[str]:
    if (times := sample.times) is None:
        return [
            *_comment("The records have no times, so each counts from when it is read."),
            'clock = "arrival"',
            *_comment(
                "Without times their rate is unknown. Lengthen this if windows are nearly empty."
            ),
            'window = "10m"',
        ]
    first, last = (format_time(int(time) / SECOND) for time in (times.min(), times.max()))
    delay = int(np.quantile(np.maximum.accumulate(times) - times, 0.99))
    lateness = next((each for each in _LATENESS if parse_span(each) >= delay), _LATENESS[-1])
    window = next((w for w in _WINDOWS if _typical(times, w) >= _ENOUGH), None)
    if window and np.ptp(times) < 2 * LEARNING_WINDOWS * parse_span(window):
        window = "1m" if _typical(times, "1m") >= _ENOUGH else window
    window = window or ("1d" if np.ptp(times) > parse_span("24d") else "10m")
    untimed = len(sample.ends) - len(times)
    rejected = f"Records without a time are rejected. Among those read: {untimed:,}."
    learning = describe_span(LEARNING_WINDOWS * parse_span(window))
    return [
        *_comment(f"The records have their own times, from {first} to {last} UTC, so old lines and "
                  "new ones all count in the window that they belong to."),
        *(_comment(rejected) if untimed else []),
        'clock = "event"',
        *_comment(f"99% of them were written at most {delay / SECOND:,.0f} s out of order. "
                  f"A window waits {lateness} for them. Any that come later are left out of it, "
                  "so raise this if the daemon's log warns of late records."),
        _key("lateness", lateness),
        *_comment(f"Records in a typical window of this length: {_typical(times, window):,}. "
                  f"Rules stay silent until they have seen {learning} of traffic."),
        _key("window", window),
    ]  # fmt: skip


def _typical(times: Integers, window: str) -> int:
    return int(np.median(np.unique(times // parse_span(window), return_counts=True)[1]))


def _rules(sample: _Sample) -> list[str]:
    lines = []
    if sample.multicast:
        lines += _comment(f"{sample.multicast:,} records go to multicast or broadcast addresses.")
        lines.append(_key("ignore", _NO_HOSTS))
    watch = "These rules need no tuning, and watch for scans, floods and new meshes."
    if sample.addresses > 0.5:
        return [*lines, *_comment(f"The ends are IP addresses. {watch}"), 'preset = "network"']
    numbers = np.unique(sample.ends, return_inverse=True)[1].reshape(-1, 2)
    counted = count_motifs(Job(numbers), Counting(motifs=["triangle", "wedge"], seed=1))
    triangles, wedges = (motif.estimate or 0 for motif in counted.motifs)
    if triangles <= wedges / 100:
        why = "Triangles are rare here, as among clients and servers."
        return [*lines, *_comment(f"{why} {watch}"), 'preset = "network"']
    why = "Triangles are common here, as among people, so this rule watches their number."
    rule = '[[graphs.network.alerts]]\nname = "TriangleAnomaly"\ntype = "anomaly"'
    return [*lines, '# preset = "network"  # if these are hosts after all\n', *_comment(why), rule]


def _key(name: str, value: object) -> str:
    """JSON's strings and lists are TOML's too."""
    return f"{name} = {json.dumps(value, ensure_ascii=False)}".replace("\x7f", "\\u007f")


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(printable(text), 96, break_long_words=False)]
