"""Which files there are, by `stat` alone."""

import errno
import glob
import os
import stat
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

Inode = tuple[int, int]


class Stamp(NamedTuple):
    """What changes when a file is written."""

    size: int
    modified: int

    @classmethod
    def of(cls, status: os.stat_result) -> "Stamp":
        return cls(status.st_size, status.st_mtime_ns)


@dataclass
class Listing:
    """Regular files, each once however many names it has, and the paths that cannot be seen."""

    files: dict[Inode, tuple[str, Stamp]] = field(default_factory=dict)
    errors: dict[str, OSError] = field(default_factory=dict)


def matching(pattern: Path) -> Listing:
    """The files of a path, folder or glob. The part of it that exists is taken literally."""
    root = next(path for path in (pattern, *pattern.parents) if path.exists())
    if not root.is_dir():
        return _list([str(pattern)])
    rest = "*" if root == pattern else str(pattern.relative_to(root))
    if glob.escape(rest) != rest:
        os.scandir(root).close()  # glob would pass off an unreadable folder as empty
    names = glob.glob(rest, root_dir=root, recursive=True)  # noqa: PTH207
    return _list(f"{root}/{name}" for name in sorted(names))


def _list(paths: Iterable[str]) -> Listing:
    listing = Listing()
    for path in paths:
        try:
            status = os.stat(path)  # noqa: PTH116
        except OSError as error:
            if error.errno not in (errno.ENOENT, errno.ENOTDIR):
                listing.errors[path] = error
        else:
            if stat.S_ISREG(status.st_mode):
                listing.files.setdefault((status.st_dev, status.st_ino), (path, Stamp.of(status)))
    return listing
