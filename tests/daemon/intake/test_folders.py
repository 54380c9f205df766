"""Folders as programs write them."""

import os
from pathlib import Path

import pytest

import motifd
from motifd.intake.inputs import find_inputs
from tests.commands import count
from tests.processes import clique, graph, until

ZEEK = "#separator \\x09\n#path\t{}\n#fields\tts\t{}\n1700000000.0\t{}\n"
FOLDERS = {
    "spark": {
        "part-0.csv": clique(4),
        "_SUCCESS": "",
        "_temporary/0/part-1.csv": "x y\n",
        "part-2.csv._COPYING_": "y z\n",
    },
    "zeek": {
        "conn.log": clique(4),
        "x509.log": ZEEK.format("x509", "fingerprint\tcertificate.serial", "ab\tcd"),
        "stderr.log": "listening on eth0\n",
    },
    "neo4j": {
        "knows.csv": ":START_ID,:END_ID\n" + clique(4).replace(" ", ","),
        "people.csv": "personId:ID,name\nv0,Ann\nv1,Bob\n",
    },
    "gephi": {"edges.csv": clique(4), "nodes.csv": "v0 Ann\nv1 Bob\n"},
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


@pytest.mark.parametrize("name", FOLDERS)
def test_only_the_edges_count(tmp_path, name):
    write(tmp_path, FOLDERS[name])
    assert count(tmp_path).counts == (4, 6, 4)


def test_a_file_that_is_named_is_read(tmp_path):
    write(tmp_path, FOLDERS["spark"])
    assert count(tmp_path / "_temporary").counts == (2, 1, 0)


def test_the_daemon_warns_of_subfolders_and_reads_them_when_asked(daemon):
    write(daemon.folder / "out", FOLDERS["spark"] | {"day=2/part-0.csv": "v0 w\n"})
    source = '[sources.s]\ntype = "file"\npath = "%s"\n'
    daemon.start(source % "out" + graph())
    assert daemon.counts() == (6, 4)
    until(lambda: "out/day=2 is left out" in daemon.log and "out/**" in daemon.log)
    daemon.configure(source % "out/**" + graph())
    daemon.call("reload")
    assert daemon.counts() == (7, 4)


def test_the_daemon_says_that_it_waits_for_a_file(daemon):
    daemon.start('[sources.s]\ntype = "file"\npath = "late.log"\n' + graph())
    until(lambda: "late.log yet" in daemon.log)
    (daemon.folder / "late.log").write_text("a b\n")
    assert daemon.counts() == (1, 0)


@pytest.mark.parametrize("text", ["", "src,dst\n"])
def test_an_input_without_records_is_pointed_out(written, caplog, text):
    assert motifd.count(written(text)).edges == 0
    assert "holds no records" in caplog.text


@pytest.mark.parametrize("pattern", ["", "/*/*.csv", "/**/a.csv", "/*/a.csv"])
def test_a_folder_that_may_not_be_read_is_named(tmp_path, monkeypatch, caplog, pattern):
    for name in "open", "closed", "lost+found":
        (tmp_path / name).mkdir()
    (tmp_path / "open" / "a.csv").write_text("1,2\n")
    monkeypatch.setattr(
        os, "access", lambda path, _: Path(path).name not in ("closed", "lost+found")
    )
    assert len(find_inputs([f"{tmp_path}{pattern}"], lambda _: None)) == 1
    assert [text.partition(": ")[0] for text in caplog.messages] == [f"{tmp_path}/closed/"]
