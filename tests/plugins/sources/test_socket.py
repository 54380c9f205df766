import socket
import ssl
import struct
from contextlib import ExitStack, suppress

import anyio
import pytest
import trustme
from anyio.to_thread import run_sync

from motifd_plugins.sources import socket as plugin
from motifd_plugins.sources.socket import SocketSource, connections, datagrams
from tests.plugins.sources.sink import PATIENCE, MemorySink, running, until

LINES = [f"{number} {number + 1}" for number in range(3000)]
TEXT = "".join(f"{line}\n" for line in LINES).encode()


class Endpoint:
    """A free address, and its clients."""

    def __init__(self, scheme, folder, stack):
        self.stack = stack
        self.family = socket.AF_UNIX if scheme == "unix" else socket.AF_INET
        self.kind = socket.SOCK_DGRAM if scheme == "udp" else socket.SOCK_STREAM
        if scheme == "unix":
            self.address = str(folder / "s")
            self.listen = f"unix://{self.address}"
        else:
            with socket.socket(self.family, self.kind) as probe:
                probe.bind(("127.0.0.1", 0))
                self.address = probe.getsockname()
            self.listen = f"{scheme}://127.0.0.1:{self.address[1]}"

    def source(self, **keys):
        return SocketSource(self.listen, **keys)

    def connect(self, data=b""):
        client = self.stack.enter_context(socket.socket(self.family, self.kind))
        client.connect(self.address)
        client.settimeout(PATIENCE)
        if data:
            client.sendall(data)
        return client


@pytest.fixture
def at(tmp_path_factory):
    with ExitStack() as stack:
        yield lambda scheme: Endpoint(scheme, tmp_path_factory.mktemp("s"), stack)


every_scheme = pytest.mark.parametrize("scheme", ["tcp", "udp", "unix"])


@every_scheme
async def test_an_evaluation_sees_all_that_was_sent_before_it(at, scheme):
    end = at(scheme)
    async with running(end.source()) as sink:
        assert sink.is_ready
        end.connect(TEXT)
        assert await sink.poll() == LINES


@every_scheme
async def test_a_clean_stop_reads_what_has_arrived(at, scheme):
    end = at(scheme)
    async with running(end.source()) as sink:
        end.connect(TEXT)
    assert sink.lines == LINES
    assert not sink.rejected and not sink.streams


@every_scheme
async def test_a_taken_address_is_refused_and_left_alone(at, scheme):
    end, second = at(scheme), MemorySink()
    async with running(end.source()) as sink:
        with pytest.raises(OSError, match=r"cannot listen on .* choose another address"):
            await end.source().run(second)
        end.connect(b"a b\n")
        assert await sink.poll() == ["a b"]
    assert not second.is_ready


@pytest.mark.parametrize("scheme", ["tcp", "unix"])
async def test_the_half_lines_of_clients_do_not_mix(at, scheme):
    end = at(scheme)
    async with running(end.source()) as sink:
        end.connect()
        first, second = end.connect(b"12 3"), end.connect(b"a ")
        assert await sink.poll() == []
        first.sendall(b"4\n")
        second.sendall(b"b")
        second.close()
        assert sorted(await sink.poll()) == ["12 34", "a b"]


async def test_a_line_cut_by_a_reset_or_a_stop_does_not_count(at):
    end = at("tcp")
    async with running(end.source()) as sink:
        client = end.connect(b"1 2\n12 3")
        end.connect(b"56 7")
        await sink.poll()
        client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        client.close()
        await until(lambda: sink.rejected)
    assert (sink.lines, sink.reasons) == (["1 2"], ["cut", "cut"])


async def test_a_sender_waits_while_the_sink_pushes_back(at):
    end, line, sent = at("tcp"), b"x" * 9999 + b"\n", 0
    async with running(end.source()) as sink:
        sink.flowing.clear()
        client = end.connect()
        client.setblocking(False)
        with pytest.raises(BlockingIOError):
            while sent < 200e6:
                sent += client.send(line[sent % len(line) :])
                await anyio.sleep(0)
        sink.flowing.set()
        assert len(await sink.poll()) == sent // len(line)
        assert sink.largest >= 1 << 19


async def test_a_huge_line_leaves_the_connection_alive(at):
    end = at("tcp")
    async with running(end.source()) as sink:
        client = await run_sync(end.connect, b"1 2\n" + b"x" * 10**7 + b"\n")
        client.sendall(b"2 3\n")
        assert [len(line) for line in await sink.poll()] == [3, 10**7, 3]
        assert sink.largest <= 1 << 20


async def test_a_sender_that_never_pauses_holds_up_neither_evaluation_nor_stop(at, monkeypatch):
    def flood(client):
        with suppress(OSError):
            while True:
                client.sendall(b"x" * 99_999 + b"\n")

    monkeypatch.setattr(plugin, "DRAIN", 0.05)
    end = at("unix")
    async with anyio.create_task_group() as group, running(end.source()) as sink:
        group.start_soon(run_sync, flood, end.connect(b"1 2\n"))
        assert "1 2" in await sink.poll()
    assert ("dropped", True) in [(reason, lost) for reason, _, lost in sink.rejected]


@pytest.mark.parametrize("error", [ValueError("no layout"), RuntimeError("a bug")])
@pytest.mark.parametrize("scheme", ["tcp", "unix"])
async def test_a_failing_connection_harms_no_other(at, scheme, error):
    end = at(scheme)
    async with running(end.source()) as sink:
        sink.poison = b"bad", error
        good, bad = end.connect(), end.connect(b"bad\n")
        await sink.poll()
        good.sendall(b"a b\n")
        assert (await sink.poll(), bad.recv(1)) == (["a b"], b"")


async def test_a_burst_of_short_connections_is_not_refused(at):
    end = at("tcp")
    async with running(end.source(max_connections=2)) as sink:
        for line in LINES[:60]:
            end.connect(line.encode()).close()
        assert sorted(await sink.poll()) == sorted(LINES[:60])
        assert not sink.rejected


async def test_a_client_over_the_limit_is_refused(at):
    end = at("tcp")
    async with running(end.source(max_connections=1)) as sink:
        end.connect(b"a b\n")
        late = end.connect()
        await sink.poll()
        assert (late.recv(1), sink.reasons) == (b"", ["too_many_connections"])


async def test_a_silent_client_gives_way(at, monkeypatch):
    monkeypatch.setattr(connections, "MUTE", 0)
    end = at("tcp")
    async with running(end.source(max_connections=1)) as sink:
        silent = end.connect()
        end.connect(b"a b\n")
        assert await sink.poll() == ["a b"]
        assert (await run_sync(silent.recv, 1), sink.reasons) == (b"", ["idle"])


async def test_each_datagram_ends_a_line_and_the_table_of_senders_is_bounded(at):
    end = at("udp")
    async with running(end.source(max_connections=3)) as sink:
        sink.poison = b"bad", ValueError()
        end.connect(b"bad")
        for line in LINES[:20]:
            end.connect(line.encode()).send(b"a b")
        assert sorted(await sink.poll()) == sorted(LINES[:20] + 20 * ["a b"])
        assert (len(sink.opened), len(sink.streams)) == (21, 3)


async def test_datagrams_that_the_kernel_drops_are_reported(at):
    end = at("udp")
    async with running(end.source()) as sink:
        client = end.connect()
        for _ in range(1000):
            client.send(b"x" * 60_000)
        kept = len(await sink.poll())
    [(reason, message, lost)] = sink.rejected
    assert (reason, lost) == ("dropped", True) and f" {1000 - kept} datagrams" in message
    assert sink.lost == 1


@pytest.mark.parametrize("goes_on", [False, True])
async def test_a_gap_is_marked_where_the_dropped_datagrams_belong(at, monkeypatch, goes_on):
    monkeypatch.setattr(datagrams, "_BATCH", 2)
    end, sink = at("udp"), MemorySink()
    sink.mark_incomplete = lambda: sink.lines.append("gap")
    async with running(end.source(), sink):
        client = end.connect()
        for _ in range(1000):
            client.send(b"x" * 60_000)
        with anyio.fail_after(PATIENCE):
            while "gap" not in sink.lines:
                if goes_on and sink.lines:
                    client.send(b"after")
                await anyio.sleep(0)
    place = sink.lines.index("gap")
    assert {line[0] for line in sink.lines[:place]} == {"x"}
    assert set(sink.lines[place:]) <= {"gap", "after"}


async def test_a_stale_socket_file_is_replaced_and_removed_at_the_end(tmp_path_factory):
    folder = tmp_path_factory.mktemp("s")
    with socket.socket(socket.AF_UNIX) as stale:
        stale.bind(str(folder / "s"))
    async with running(SocketSource("unix://s", folder=folder)) as sink:
        assert sink.is_ready and (folder / "s").is_socket()
    assert not (folder / "s").exists()


async def test_another_file_is_never_removed(tmp_path):
    (tmp_path / "s").write_text("precious")
    with pytest.raises(OSError, match="in the way"):
        await SocketSource("unix://s", folder=tmp_path).run(MemorySink())
    assert (tmp_path / "s").read_text() == "precious"


@pytest.mark.parametrize("client", ["trusted", "stranger", "anonymous", "plain"])
async def test_tls_admits_only_clients_with_a_trusted_certificate(at, tmp_path, client):
    def send():
        sock = end.connect()
        with suppress(OSError):
            if client != "plain":
                sock = context.wrap_socket(sock, server_hostname="127.0.0.1")
            with sock:
                sock.sendall(TEXT * 50)

    end, authority, context = at("tcp"), trustme.CA(), ssl.create_default_context()
    authority.configure_trust(context)
    if issuer := {"trusted": authority, "stranger": trustme.CA()}.get(client):
        issuer.issue_cert("client.test").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "own")
    source = end.source(tls_cert=tmp_path / "own", tls_client_ca=tmp_path / "ca")
    async with running(source) as sink:
        end.connect()
        await run_sync(send)
        await sink.poll()
    assert (sink.lines, sink.reasons) == (
        (LINES * 50, []) if client == "trusted" else ([], ["tls"])
    )


async def test_a_missing_certificate_is_named(at, tmp_path):
    with pytest.raises(OSError, match=r"cannot set up TLS from .*absent\.pem"):
        await at("tcp").source(tls_cert=tmp_path / "absent.pem").run(MemorySink())


@pytest.mark.parametrize(
    "keys",
    [
        {"listen": "127.0.0.1:1"},
        {"listen": "tcp://127.0.0.1"},
        {"listen": "tcp://127.0.0.1:70000"},
        {"listen": "tcp://user:secret@127.0.0.1:1"},
        {"listen": "unix://"},
        {"listen": "tcp://127.0.0.1:1", "max_connections": 0},
        {"listen": "tcp://127.0.0.1:1", "tls_key": "key"},
        {"listen": "udp://127.0.0.1:1", "tls_cert": "cert"},
    ],
)
def test_bad_keys_are_refused(keys):
    with pytest.raises(ValueError) as refusal:
        SocketSource(**keys)
    assert "secret" not in str(refusal.value)
