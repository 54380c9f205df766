"""What `inspect`, `replay`, `init` and `check` tell someone who tries them on a first log."""

import struct

import pytest

from tests.commands import run
from tests.processes import FILE, graph


def inspected(path):
    (found,) = run("inspect", path, "--json").results
    return found


def test_inspect_says_when_it_stops_early(written):
    found = inspected(written("10.0.0.1 10.0.0.2\n" * 100_000))
    assert found["records"] < 100_000
    assert f"stopped after the first {found['records']:,} records" in found["notes"][-1]
    assert inspected(written("10.0.0.1 10.0.0.2\n" * 10))["notes"] == []


@pytest.mark.parametrize(
    ("fields", "shown"),
    [
        ("", [None, None, None]),
        (', "dst_port": 22', [None, "dst_port", None]),
        (', "sport": 1, "dport": 22, "proto": "tcp"', ["sport", "dport", "proto"]),
    ],
)
def test_inspect_lists_only_fields_that_the_input_has(written, fields, shown):
    found = inspected(written(f'{{"src_ip": "10.0.0.1", "dst_ip": "10.0.0.2"{fields}}}\n'))
    assert [found[name] for name in ("sport", "dport", "protocol")] == shown


def test_inspect_names_the_link_type(written):
    packet = bytes(12) + b"\x08\x00\x45\x00\x00\x14" + bytes(8) + bytes([10, 0, 0, 1, 10, 0, 0, 2])
    header = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)
    record = struct.pack("<IIII", 1_700_000_000, 0, len(packet), len(packet))
    assert inspected(written(header + record + packet))["link_types"] == ["Ethernet"]


@pytest.fixture
def an_hour(written):
    rows = (f"10.0.0.{n % 7 + 1},10.0.1.1,{1_699_999_200 + 10 * n}\n" for n in range(360))
    return written("src,dst,time\n" + "".join(rows))


def test_replay_says_when_the_log_is_too_short_for_its_rules(an_hour):
    short = run("replay", an_hour, "--window", "10m", "--preset", "network")
    assert "could not fire: FanOut, Flood, Mesh, Spread. Use a shorter window" in short.output
    long = run("replay", an_hour, "--window", "2m", "--preset", "network")
    assert (long.status, "learning" in long.output) == (0, False)


def test_init_says_what_to_change_for_systemd(an_hour, tmp_path):
    assert run("init", an_hour, "--output", tmp_path / "m.toml").status == 0
    assert "systemd unit, remove state_dir" in (tmp_path / "m.toml").read_text()


@pytest.mark.parametrize(
    ("path", "warns"),
    [
        *((path, False) for path in ("a[1]/b.log", "a[1]", "a[1]/*.log", "*/b.*", "**/b.log")),
        *((path, True) for path in ("b.log", "no/*.log", "a[1]/*.gz", "a[1]/b.log/c", "empty/**")),
    ],
)
def test_check_warns_of_a_path_that_matches_no_file(written, tmp_path, path, warns):
    for folder in "a[1]", "empty":
        (tmp_path / folder).mkdir()
    (tmp_path / "a[1]/b.log").touch()
    done = run("check", written(FILE.replace("*.log", path) + graph(), "c.toml"))
    assert (done.status, "sources.s.path: no readable file" in done.messages) == (0, warns)
