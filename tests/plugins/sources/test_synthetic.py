from datetime import timedelta

import anyio
import networkx as nx
import pytest

from motifd_plugins.sources.synthetic import SyntheticSource
from tests.plugins.sources.sink import MemorySink, until


def triangles(source, start, end):
    text = b"".join(source._lines(tick) for tick in range(start * 10, end * 10))
    return nx.triangles(nx.parse_edgelist(text.decode().splitlines()))


def total(counts):
    return sum(counts.values()) // 3


def test_traffic_is_steady_between_incidents():
    counts = [total(triangles(SyntheticSource(), start, start + 4)) for start in (0, 9, 26, 39, 86)]
    assert 500 < min(counts) <= max(counts) < 1.3 * min(counts)


@pytest.mark.parametrize("start", [27, 37, 87])
def test_an_incident_triples_the_triangles_and_its_hosts_are_on_top(start):
    counts = triangles(SyntheticSource(), start, start + 4)
    assert total(counts) > 3 * total(triangles(SyntheticSource(), 0, 4))
    assert all("intruder" in host for host in sorted(counts, key=counts.get)[-32:])


async def test_it_feeds_labelled_lines_that_depend_on_the_seed():
    async def first_lines(seed):
        sink = MemorySink()
        async with anyio.create_task_group() as group:
            group.start_soon(SyntheticSource(seed=seed).run, sink)
            await until(lambda: sink.lines)
            group.cancel_scope.cancel()
        assert sink.is_ready and not sink.streams
        return sink.lines[:100]

    lines = await first_lines(1)
    assert all(host.startswith("synthetic-") for line in lines for host in line.split())
    assert lines == await first_lines(1) != await first_lines(2)


@pytest.mark.parametrize("keys", [{"rate": 0}, {"rate": 10**9}, {"period": timedelta(0)}])
def test_bad_keys_are_refused(keys):
    with pytest.raises(ValueError, match=next(iter(keys))):
        SyntheticSource(**keys)
