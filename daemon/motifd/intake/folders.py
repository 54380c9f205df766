"""The files that a folder or a wildcard stands for: whether there are any, and which to skip."""

import glob
import logging
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from motifd.model.partial_output import is_unfinished_output

log = logging.getLogger(__name__)
_COMPANIONS = (
    (r"conn[._].*", r"std(?:err|out)[._].*"),
    (
        r"(?:.*[._-])?(?:edges?|relationships?|rels|links)(?:[._-].*)?",
        r"(?:.*[._-])?(?:nodes?|vertices|vertex)(?:[._-].*)?",
    ),
)
"""Beside a name like the first, one like the second holds no edges, as in Zeek's folders."""


def with_edges(paths: Sequence[Path], pattern: str) -> list[Path]:
    written = re.split(r"[*?\[]", pattern)[0].rpartition("/")[0]
    skip = len(Path(written).parts)
    paths = [path for path in paths if not is_unfinished_output("/".join(path.parts[skip:]))]
    folders: dict[Path, list[Path]] = defaultdict(list)
    for path in paths:
        folders[path.parent].append(path)
    others: set[Path] = set()
    for main, other in ((re.compile(a, re.I), re.compile(b, re.I)) for a, b in _COMPANIONS):
        for files in folders.values():
            rest = [path for path in files if not main.fullmatch(path.name)]
            if len(rest) < len(files):
                others.update(path for path in rest if other.fullmatch(path.name))
    if others:
        more = f" and {len(others) - 1:,} more" * (len(others) > 1)
        message = "%s%s: left out, as the name shows a file without edges. Name one to read it."
        log.warning(message, min(others), more)
    return [path for path in paths if path not in others]


def has_readable_file(pattern: Path) -> bool:
    """As in a file source, the part of the pattern that exists is taken literally."""
    root = next(each for each in (pattern, *pattern.parents) if os.access(each, os.F_OK))
    paths: Iterable[Path] = [pattern]
    if root.is_dir():
        rest = "*" if root == pattern else str(pattern.relative_to(root))
        names = glob.iglob(rest, root_dir=root, recursive=True)  # noqa: PTH207
        paths = (root / name for name in names)
    return any(os.access(each, os.R_OK) and each.is_file() for each in paths)


def warn_of_closed_folders(pattern: str) -> None:
    """`glob` passes over a folder that it may not look into as if that were empty."""
    parts, closed = pattern.split("/"), set[str]()
    for at, part in enumerate(parts):
        above = "/".join(parts[: at + (part == "**")])
        needed = os.X_OK | (os.R_OK if glob.has_magic(part) else 0)
        folders = glob.glob(f"{above}/", recursive=True) if above else []  # noqa: PTH207
        closed.update(each for each in folders if not os.access(each, needed))
    if closed := {each for each in closed if not each.endswith("lost+found/")}:
        more = f" and {len(closed) - 1:,} more" * (len(closed) > 1)
        message = "%s%s: left out, as you may not read this folder. Check its permissions."
        log.warning(message, min(closed), more)
