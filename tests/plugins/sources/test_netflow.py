"""The collector of flows: real devices' exports, templates, times and loss."""

import json
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from motifd.model.ids import read_names
from motifd_plugins.sources.netflow import exporters
from motifd_plugins.sources.netflow.collector import Collector
from tests.exports import NOW, PAIR, a_set, addresses, message, sflow, template, version_5
from tests.needs import need
from tests.plugins.formats.test_shared_logs import SHARED, expected

A, B = ENDS = "10.0.0.1", "10.0.0.2"
SIX = "2001:db8::1", "2001:db8::2"
DATA = a_set(256, addresses(A, B))


def decode(collector, *datagrams, peer=("127.0.0.1", 1), now=0):
    """Each flow's ends, time in milliseconds, ports and protocol."""
    found = []
    for flows in collector.decode([(each, peer) for each in datagrams], now, NOW * 10**9):
        batch = flows.records().edges
        names = read_names(batch.names, np.concatenate([batch.src, batch.dst]))
        ends = ([names[v] for v in each.tolist()] for each in (batch.src, batch.dst))
        others = (each.tolist() for each in (batch.times // 10**6, batch.ports, batch.protocols))
        found += zip(*ends, *others, strict=True)
    return found


def pairs(*given, **options):
    return [flow[:2] for flow in decode(*given, **options)]


def losses(collector):
    collector.expire(1000)
    return dict(collector.losses.counts)


@pytest.mark.parametrize(("name", "case"), expected("devices", "flows/"))
def test_a_device_gives_exactly_its_pairs(name, case):
    need(case, "the devices' exports are not at ../shared/devices")
    collector = Collector({})
    found = pairs(collector, *((SHARED / "devices" / name / f).read_bytes() for f in case["files"]))
    assert set(map(frozenset, found)) == {frozenset(pair.split()) for pair in case["pairs"]}
    assert "malformed" not in losses(collector)


def test_version_5_and_sflow():
    wrapped = version_5([ENDS], uptime=1000, first=2**32 - 1000)
    assert decode(Collector({}), wrapped) == [(A, B, NOW * 1000 - 2000, [40_000, 443], 6)]
    assert decode(Collector({}), sflow([ENDS, SIX, SIX, ENDS])) == [
        (*pair, NOW * 1000, [40_000, 443], 6) for pair in (ENDS, SIX, SIX, ENDS)
    ]


BOOT = NOW * 1000 - 2**32 - 7000


@pytest.mark.parametrize(
    ("version", "field", "value"),
    [
        (9, (22, 4), 495_000),
        (10, (22, 4), 2000),
        (10, (150, 4), NOW - 5),
        (10, (152, 8), NOW * 1000 - 5000),
        (9, (323, 8), NOW * 1000 - 5000),
        (10, (154, 8), NOW - 5 + 2_208_988_800 << 32),
        (10, (158, 4), 5_000_000),
    ],
)
def test_each_kind_of_time(version, field, value):
    boot = (
        template(version, 257, [(143, 4), (160, 8)], scopes=1),
        a_set(257, struct.pack("!4xQ", BOOT)),
    )
    data = a_set(256, addresses(A, B) + value.to_bytes(field[1]))
    ((_, _, time, *_),) = decode(
        Collector({}), message(version, *boot, template(version, 256, [*PAIR, field]), data)
    )
    assert time == NOW * 1000 - 5000


def test_an_enterprise_field_a_long_string_and_an_unused_family_are_passed_over():
    fields = [(0x8000 | 8, 4, 99), (82, 0xFFFF), *PAIR, (27, 16), (28, 16)]
    start = addresses("9.9.9.9") + b"\xff\1\0" + bytes(256)
    records = start + addresses(A, B) + bytes(32) + start + bytes(8) + addresses(*SIX)
    assert pairs(Collector({}), message(10, template(10, 256, fields), a_set(256, records))) == [
        ENDS,
        SIX,
    ]


@pytest.mark.parametrize("version", [9, 10])
def test_templates_are_awaited_replaced_kept_apart_and_restored(version):
    collector, swapped = Collector({}), template(version, 256, PAIR[::-1])
    assert pairs(collector, message(version, DATA)) == []
    assert pairs(collector, message(version, template(version, 256, PAIR), sequence=1)) == [ENDS]
    assert pairs(collector, message(version, swapped, DATA), peer=("127.0.0.1", 2)) == [(B, A)]
    collector = Collector(json.loads(json.dumps(collector.exporters.take_marks(9))))
    assert pairs(collector, message(version, DATA)) == [ENDS]
    assert pairs(collector, message(version, swapped, DATA, sequence=1)) == [(B, A)]
    assert pairs(collector, message(version, DATA), peer=("127.0.0.1", 3)) == [(B, A)]
    assert pairs(collector, message(version, DATA, domain=2)) == []
    assert pairs(collector, message(version, DATA), peer=("127.0.0.2", 1)) == []
    assert losses(collector) == {"no_template": 2}


def numbered(kind, count, first):
    if kind == "v5":
        return [version_5([ENDS] * 2, sequence=(first + 2 * n) % 2**32) for n in range(count)]
    numbers = [(first + n) % 2**32 for n in range(count)]
    if kind == "sflow":
        return [sflow([ENDS], sequence=n) for n in numbers]
    return [message(kind, template(kind, 256, PAIR), DATA, sequence=n) for n in numbers]


KINDS, FIRSTS = st.sampled_from(["v5", 9, 10, "sflow"]), st.sampled_from([1000, 2**32 - 5])


@given(KINDS, FIRSTS, st.permutations(range(1, 9)), st.integers(0, 3))
def test_only_what_never_comes_is_lost(kind, first, order, lost):
    datagrams, collector = numbered(kind, 10, first), Collector({})
    decode(collector, *(datagrams[at] for at in (0, *order[lost:], 9, 9)))
    assert sum(losses(collector).values()) == lost * (2 if kind == "v5" else 1)


@given(KINDS, st.permutations(range(4)))
def test_a_restart_is_no_loss_but_a_gap_after_it_is(kind, order):
    again, collector = numbered(kind, 12, 0), Collector({})
    decode(collector, *numbered(kind, 3, 5000), *(again[at] for at in order), *again[4:9])
    assert losses(collector) == {}
    decode(collector, *again[10:])
    assert list(losses(collector)) == ["sequence_gap"]


def test_malformed_datagrams_are_counted_and_spoil_no_other():
    collector, good = Collector({}), message(10, template(10, 256, PAIR), DATA)
    bad = b"", b"hello", good[:-1], version_5([ENDS])[:-1], sflow([ENDS])[:-4]
    assert pairs(collector, *bad, good) == [ENDS]
    assert losses(collector) == {"malformed": 5}


def test_exporters_and_waiting_data_are_bounded(monkeypatch):
    monkeypatch.setattr(exporters, "MOST_EXPORTERS", 3)
    collector = Collector({})
    decode(collector, *(message(9, template(9, 256, PAIR), domain=n) for n in range(9)))
    assert [row["domain"] for row in collector.exporters.listing()] == [6, 7, 8]
    assert sum(map(bool, collector.exporters.take_marks(99).values())) == 3
    decode(collector, *(message(9, a_set(300, bytes(60_000)), sequence=n) for n in range(200)))
    assert collector.losses.counts["no_template"] > 50


@pytest.mark.parametrize("counts_own", [False, True])
@pytest.mark.parametrize(("order", "lost"), [([0, 1, 2, 4, 3, 5], 0), ([0, 1, 2, 4, 5], 8)])
def test_both_ways_to_number_ipfix(counts_own, order, lost):
    sizes, collector = [3, 5, 2, 8, 10, 4], Collector({})
    for at in order:
        sets = template(10, 256, PAIR), a_set(256, addresses(A, B) * sizes[at])
        decode(collector, message(10, *sets, sequence=sum(sizes[: at + counts_own])))
    assert sum(losses(collector).values()) == lost


def test_data_after_a_reboot_waits_for_its_new_template():
    collector = Collector({})
    decode(collector, message(9, template(9, 256, PAIR), sequence=70))
    assert pairs(collector, message(9, DATA, uptime=900)) == []
    assert pairs(collector, message(9, template(9, 256, PAIR[::-1]), sequence=1, uptime=990)) == [
        (B, A)
    ]


def ipfix(sizes, counts_own=False):
    """Each message holds so many flows, and none has the template."""
    return [
        message(10, a_set(256, addresses(A, B) * size), sequence=sum(sizes[: at + counts_own]))
        for at, size in enumerate(sizes)
    ]


@pytest.mark.parametrize("counts_own", [False, True])
@pytest.mark.parametrize("missing", [None, 1, 4])
def test_a_gap_beside_data_that_waited_for_its_template(counts_own, missing):
    sizes, collector = [3, 5, 2, 8, 10, 4, 7, 1], Collector({})
    decode(collector, *(each for at, each in enumerate(ipfix(sizes, counts_own)) if at != missing))
    collector.expire(5)
    decode(collector, message(10, template(10, 256, PAIR), sequence=sum(sizes)), now=5)
    assert losses(collector) == ({"sequence_gap": sizes[missing]} if missing else {})


def test_data_whose_template_never_comes_is_no_gap_too():
    collector = Collector({})
    decode(collector, *ipfix([3, 5, 2]))
    assert losses(collector) == {"no_template": 3}


@given(
    st.booleans(),
    st.lists(st.integers(1, 6), min_size=4, max_size=9),
    st.integers(0, 2),
    st.integers(0, 6),
)
def test_no_numbering_gives_false_loss_wherever_one_joins_it(counts_own, sizes, first, swapped):
    collector, sent = Collector({}), ipfix(sizes, counts_own)[first:]
    sent[swapped : swapped + 2] = sent[swapped : swapped + 2][::-1]
    decode(collector, message(10, template(10, 256, PAIR)), peer=("127.0.0.1", 2))
    decode(collector, *sent)
    assert losses(collector) == {}


def test_ipfix_that_numbers_its_datagrams():
    collector = Collector({})
    sets = template(10, 256, PAIR), a_set(256, addresses(A, B) * 9)
    decode(collector, *(message(10, *sets, sequence=n) for n in (*range(70, 79), 81)))
    assert losses(collector) == {"sequence_gap": 2}


@pytest.mark.parametrize("kind", ["v5", 9, 10, "sflow"])
@pytest.mark.parametrize("port", [1, 2])
@pytest.mark.parametrize(("arrive", "lost"), [([1, 2], 0), ([1, 3, 4], 1), ([4, 5, 2, 1], 1)])
def test_loss_right_after_a_restart_on_any_port(kind, port, arrive, lost):
    collector, first = Collector({}), int(kind in (9, "sflow"))
    again = numbered(kind, 5, first)
    decode(collector, *numbered(kind, 9, 5000))
    decode(collector, *(again[at - 1] for at in arrive), peer=("127.0.0.1", port), now=99)
    assert sum(losses(collector).values()) == lost * (2 if kind == "v5" else 1)


def test_after_a_reboot_the_first_datagram_shows_what_was_lost():
    collector = Collector({})
    decode(collector, version_5([ENDS], sequence=10))
    decode(collector, version_5([ENDS], sequence=60, uptime=90_000), now=100)
    assert losses(collector) == {"sequence_gap": 60}


@pytest.mark.parametrize("again", [[1], [1, 2], [7], [5, 6]])
def test_old_datagrams_that_come_again_are_no_restart(again):
    collector, sent = Collector({}), numbered("v5", 12, 0)
    decode(collector, *sent[:10], *(sent[at] for at in again), *sent[10:])
    assert losses(collector) == {}


@pytest.mark.parametrize("kind", ["v5", 9, 10, "sflow"])
@pytest.mark.parametrize("earlier", [0, 9])
@pytest.mark.parametrize(
    ("order", "lost"), [("012303", 0), ("0123411", 0), ("0123451234", 0), ("0124014", 1)]
)
def test_copies_just_after_a_start_are_no_gap_and_hide_none(kind, earlier, order, lost):
    collector, sent = Collector({}), numbered(kind, 6, int(kind in (9, "sflow")))
    decode(collector, *numbered(kind, earlier, 5000))
    decode(collector, *(sent[int(at)] for at in order), now=99)
    assert sum(losses(collector).values()) == lost * (2 if kind == "v5" else 1)


@pytest.mark.parametrize(("data", "of_flows"), [(b"GET / HTTP/1.0", False), (b"\0\5\0\1", True)])
def test_only_an_exporters_datagram_is_a_loss_of_flows(data, of_flows):
    collector = Collector({})
    assert not list(collector.decode([(data, ("127.0.0.1", 1))], 0, 0))
    losses = collector.take_losses()
    assert (losses.counts, losses.of_flows) == ({"malformed": 1}, of_flows)
