"""A snapshot: the fixed set of distinct edges of one window, ready to be scanned."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from motifd.model.arrays import Words
from motifd.model.graphs import Graph
from motifd.store.lanes import EDGE_LANES
from motifd.store.merging import Part, parts
from motifd.store.runs import Run
from motifd.store.segment import Segment, look_up
from motifd.store.spool import Spool
from motifd.store.vertices import VertexCount

FOREVER = 1 << 62


@dataclass(frozen=True)
class Snapshot:
    graph: Graph
    vertices: int
    segments: Sequence[Segment]
    newest: int | None
    """The time of its last update, or None if it has none."""

    def names(self, vertices: Words) -> dict[int, str]:
        return look_up(reversed(self.segments), vertices)


def take_snapshot(
    segments: Sequence[Segment],
    spool: Spool,
    *,
    start: int = -FOREVER,
    end: int = FOREVER,
    memory: int,
    threads: int,
) -> Snapshot:
    """Merge sorted segments into the spool. Nothing is sorted again."""
    segments = [segment for segment in segments if segment.overlaps(start, end)]
    vertices = VertexCount(sum(run.size for each in segments for run in each.runs), memory)

    def shard(part: Part) -> Run | None:
        if not len(rows := part.edges(start, end)):
            return None
        run = Run.of(part.lane, rows)
        for block in run.blocks():
            vertices.add(block)
        return spool.keep(run)

    work = list(parts(segments, EDGE_LANES))
    if len(work) > 1:
        with ThreadPoolExecutor(max(min(threads, memory >> 26), 1)) as pool:
            shards = [run for run in pool.map(shard, work) if run]
    else:
        shards = [run for run in map(shard, work) if run]
    graph = Graph(shards, sum(run.size for run in shards))
    newest = max((min(each.last, end) for each in segments), default=None)
    return Snapshot(graph, vertices.total(), segments, newest)
