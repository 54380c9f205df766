"""Tell a rotated copy from a new file. A copy needs both a copy's name and the same content."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import PurePath

from motifd_plugins.sources.file.content import WINDOW, Content, MovedError, OpenFiles, digest
from motifd_plugins.sources.file.track import State, Track


class Names:
    """Finds the tracks that a name could be a copy of: it is longer, and starts with their stem."""

    def __init__(self, tracks: Iterable[Track]) -> None:
        self._by_stem = defaultdict(list)
        for track in tracks:
            self._by_stem[PurePath(track.name).stem].append(track)

    def originals(self, name: str) -> list[Track]:
        """Those read furthest come first. `part-10` does not start with the stem `part-1`."""
        stems = (name[:end] for end in range(1, len(name)) if not name[end - 1 : end + 1].isdigit())
        related = (track for stem in stems for track in self._by_stem.get(stem, ()))
        shorter = (track for track in related if len(track.name) < len(name))
        return sorted(shorter, key=lambda track: -track.position.offset)


def continued(content: Content, originals: list[Track]) -> Track | None:
    """The vanished original that `content` goes on from."""
    for track in originals:
        begun = track.position.offset and track.state is not State.COPY
        if track.gone is not None and begun and content.holds(track.position):
            return track
    return None


def repeats(copy: Track, size: int, original: Track, files: OpenFiles) -> bool:
    """Whether the `size` bytes of `copy` are the start of `original`."""
    assert copy.inode
    files.trim(keep=copy.inode)
    content = files.get(copy.inode, copy.path)
    if original.gone is not None or original.inode is None:
        return size == original.position.offset and content.holds(original.position)
    try:
        other = files.get(original.inode, original.path)
    except OSError:
        return False
    count = min(size, WINDOW)
    if other.read(0, count) == content.read(0, count) and other.holds(content.position(size)):
        return True
    if original.seen != other.stamp() and not other.holds(original.position):
        raise MovedError
    return False


def outrun(content: Content, size: int, original: Track) -> bool:
    """Whether `original` was read on between being copied and being truncated.

    The bytes before the copy's end can no longer be compared, so the head decides.
    """
    return (
        original.inode is None
        and WINDOW <= size < original.position.offset
        and digest(content.read(0, WINDOW)) == original.position.head
    )
