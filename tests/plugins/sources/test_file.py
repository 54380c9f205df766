import bz2
import gzip
import lzma
import os
import shutil
import time
from datetime import timedelta

import psutil
import pytest

from motifd_plugins.sources.file import FileSource, content, track
from tests.plugins.sources.sink import MemorySink, read_once, running


def lines(count, tag="a"):
    return [f"{tag}{number} {number}" for number in range(count)]


def text(rows):
    return "".join(f"{row}\n" for row in rows).encode()


def append(path, data):
    with path.open("ab") as file:
        file.write(data)


def age(path):
    os.utime(path, (time.time() - 3600,) * 2)


@pytest.fixture
def log(tmp_path):
    return tmp_path / "a.log"


@pytest.fixture
def everything(tmp_path):
    return FileSource(tmp_path / "a.log*")


async def test_half_a_line_waits_for_its_end_even_over_a_restart(log):
    log.write_bytes(b"12 3")
    sink = await read_once(FileSource(log))
    assert sink.lines == []
    append(log, b"4\n")
    assert (await read_once(FileSource(log), sink)).lines == ["12 34"]


async def test_the_last_line_of_an_old_file_counts_at_once(log):
    log.write_bytes(b"1 2\n2 3")
    age(log)
    assert (await read_once(FileSource(log))).lines == ["1 2", "2 3"]


async def test_half_a_line_counts_once_its_file_is_idle(log, monkeypatch):
    log.write_bytes(b"1 2")
    async with running(FileSource(log)) as sink:
        monkeypatch.setattr(track, "QUIET", 0)
        assert await sink.poll() == ["1 2"]
        append(log, b"3 4\n")
        assert await sink.poll() == ["1 2", "3 4"]


@pytest.mark.parametrize("how", ["rename", "delete", "truncate", "compress"])
@pytest.mark.parametrize("pattern", ["a.log", "a.log*"])
async def test_half_a_line_counts_once_its_file_is_rotated_away(log, how, pattern, monkeypatch):
    log.write_bytes(b"1 2")
    async with running(FileSource(log.with_name(pattern))) as sink:
        if how == "rename":
            log.rename(f"{log}.1")
        if how == "compress":
            log.with_name("a.log.1.gz").write_bytes(gzip.compress(b"1 2"))
        if how in ("delete", "compress"):
            log.unlink()
        log.write_bytes(b"3 4\n5 6")
        await sink.poll()
        monkeypatch.setattr(track, "ROTATED", 0)
        assert sorted(await sink.poll()) == ["1 2", "3 4"]


@pytest.mark.parametrize("pattern", ["x/y/a.log", "x/y", "x/*/*.log", "**/a.log"])
async def test_what_does_not_exist_yet_is_waited_for(tmp_path, pattern):
    async with running(FileSource(tmp_path / pattern)) as sink:
        assert sink.is_ready
        (tmp_path / "x/y").mkdir(parents=True)
        (tmp_path / "x/y/a.log").write_bytes(b"1 2\n")
        assert await sink.poll() == ["1 2"]


async def test_a_folder_is_read_oldest_first_without_hidden_or_special_files(tmp_path):
    folder = tmp_path / "logs [1]"
    folder.mkdir()
    for name in ("a", "b", ".c"):
        (folder / name).write_text(f"{name} x\n")
    age(folder / "b")
    os.mkfifo(folder / "pipe")
    (folder / "link").symlink_to(folder / "a")
    (folder / "dangling").symlink_to(folder / "absent")
    assert (await read_once(FileSource(folder))).lines == ["b x", "a x"]


async def test_truncation(log):
    log.write_bytes(text(lines(100)))
    async with running(FileSource(log)) as sink:
        log.write_bytes(text(lines(3, "b")))
        assert await sink.poll() == lines(100) + lines(3, "b")


async def test_a_writer_that_keeps_its_offset_through_a_truncation(log):
    with log.open("wb", buffering=0) as writer:
        writer.write(text(lines(1000)))
        async with running(FileSource(log)) as sink:
            os.truncate(log, 0)
            writer.write(b"b c\n")
            assert await sink.poll() == [*lines(1000), "b c"]


@pytest.mark.parametrize("recreate", [False, True])
async def test_a_file_that_was_replaced_during_a_stop_is_read_from_its_start(log, recreate):
    header = ["#" + "h" * 5000]
    log.write_bytes(text(header + lines(5)))
    sink = await read_once(FileSource(log))
    if recreate:
        log.unlink()
    log.write_bytes(text(header + lines(50, "b")))
    await read_once(FileSource(log), sink)
    assert sink.lines == header + lines(5) + header + lines(50, "b")


async def test_the_same_lines_in_a_new_file_are_new(tmp_path):
    (tmp_path / "part-1").write_bytes(b"1 2\n")
    async with running(FileSource(tmp_path)) as sink:
        (tmp_path / "part-10").write_bytes(b"1 2\n")
        (tmp_path / "part-1").unlink()
        (tmp_path / "part-1").write_bytes(b"1 2\n")
        assert await sink.poll() == 3 * ["1 2"]


@pytest.mark.parametrize("pattern", ["a.log", "a.log*"])
async def test_copy_and_truncate_gives_each_line_once(log, pattern):
    log.write_bytes(text(lines(5)))
    async with running(FileSource(log.with_name(pattern))) as sink:
        append(log, b"x y\n")
        shutil.copy(log, f"{log}.1")
        log.write_bytes(b"b c\n")
        assert await sink.poll() == [*lines(5), "x y", "b c"]


async def test_a_copy_that_is_still_being_made_is_not_read(log, everything):
    data = text(lines(2000))
    log.write_bytes(data)
    async with running(everything) as sink:
        for start in range(0, len(data), 3001):
            append(log.with_name("a.log.1"), data[start : start + 3001])
            await sink.poll()
        append(log, b"x y\n")
        await sink.poll()
        log.write_bytes(b"b c\n")
        assert await sink.poll() == [*lines(2000), "x y", "b c"]


@pytest.mark.parametrize("pattern", ["a.log", "a.log*"])
async def test_a_renamed_file_is_followed_while_its_writer_appends(log, pattern):
    with log.open("ab", buffering=0) as writer:
        async with running(FileSource(log.with_name(pattern))) as sink:
            writer.write(b"1 2\n2 ")
            log.rename(f"{log}.1")
            log.write_bytes(b"b c\n")
            await sink.poll()
            writer.write(b"3\n")
            assert sorted(await sink.poll()) == ["1 2", "2 3", "b c"]


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
async def test_a_compressed_file_is_read_once_whole(log, compress):
    data = compress(text(lines(500)) + b"y z")
    log.write_bytes(data[:-9])
    async with running(FileSource(log)) as sink:
        assert sink.lines == []
        append(log, data[-9:])
        assert await sink.poll() == [*lines(500), "y z"]
    assert len((await read_once(FileSource(log), sink)).lines) == 501
    assert not sink.rejected


async def test_a_compressed_file_that_stays_short_is_reported_once(log):
    log.write_bytes(gzip.compress(text(lines(500)))[:-9])
    age(log)
    async with running(FileSource(log)) as sink:
        assert await sink.poll() == []
    [(reason, message, lost)] = sink.rejected
    assert (reason, lost) == ("damaged", True) and "a.log: the compressed data ends" in message


async def test_parquet_is_handed_over_once_whole(log):
    data = b"PAR1\x15" + bytes(range(256)) * 5000 + b"PAR1"
    log.write_bytes(data[:-1])
    async with running(FileSource(log)) as sink:
        assert not sink.opened
        append(log, data[-1:])
        await sink.poll()
    assert (await read_once(FileSource(log), sink)).lines == [data.decode("latin-1")]


async def test_start_at_the_end_skips_only_at_the_very_first_start(tmp_path, log):
    source = FileSource(tmp_path, start="end")
    log.write_bytes(b"src dst\n1 2\n3 ")
    (tmp_path / "old.gz").write_bytes(gzip.compress(b"o p\n"))
    sink = await read_once(source)
    append(log, b"4\n")
    (tmp_path / "new").write_bytes(b"n m\n")
    await read_once(source, sink)
    assert (sorted(sink.lines), sink.primed) == (["3 4", "n m"], [b"src dst\n1 2\n"])


@pytest.mark.parametrize("compress", [bytes, gzip.compress])
async def test_a_kill_after_any_commit_loses_and_repeats_nothing(log, compress):
    rows = [f"{number} {'x' * 999}" for number in range(3500)]
    log.write_bytes(compress(text(rows)))
    sink = await read_once(FileSource(log))
    assert sink.largest <= 4 << 20
    for commits in reversed(range(len(sink.history))):
        sink.crash(commits)
        assert (await read_once(FileSource(log), sink)).lines == rows


async def test_open_files_are_bounded_and_marks_go_with_their_files(tmp_path, monkeypatch):
    def held():
        return sum(file.path.startswith(str(tmp_path)) for file in psutil.Process().open_files())

    for number in range(150):
        (tmp_path / f"{number}.log").write_text(f"{number} x\n")
    async with running(FileSource(tmp_path)) as sink:
        assert held() <= content.MAX_OPEN and not sink.streams
        for path in tmp_path.iterdir():
            append(path, b"y z\n")
        assert len(await sink.poll()) == 300
        for path in tmp_path.iterdir():
            path.unlink()
        monkeypatch.setattr(track, "ROTATED", 0)
        monkeypatch.setattr(track, "FORGET", 0)
        for _ in range(3):
            await sink.poll()
        assert len(sink.stored) == 1


async def test_a_file_that_the_daemon_refuses_stops_no_other(tmp_path, log):
    sink = MemorySink()
    sink.poison = b"bad", ValueError()
    log.write_bytes(b"bad\n")
    (tmp_path / "b.log").write_bytes(b"1 2\n")
    async with running(FileSource(tmp_path), sink):
        assert await sink.poll() == ["1 2"]
        log.write_bytes(b"2 3\n")
        assert await sink.poll() == ["1 2", "2 3"]


async def test_an_unreadable_file_is_reported_once_and_read_when_mended(tmp_path, log):
    log.symlink_to(log)
    async with running(FileSource(tmp_path)) as sink:
        await sink.poll()
        log.unlink()
        log.write_bytes(b"1 2\n")
        assert (await sink.poll(), sink.reasons) == (["1 2"], ["unreadable"])


def test_a_poll_of_zero_is_refused(log):
    with pytest.raises(ValueError, match="poll"):
        FileSource(log, poll=timedelta(0))
