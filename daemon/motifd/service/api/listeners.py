"""The daemon's two listening sockets. They are bound before the store is opened."""

import os
import socket
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from motifd.model.errors import InputError, RunError

WARNING_HEADER = "motifd-warning"
"""On the control socket, it carries what the command should print on standard error."""


@contextmanager
def reachable(path: Path) -> Iterator[str]:
    """A name for a Unix socket that fits the limit of 107 bytes, however long its path is."""
    if len(os.fsencode(path)) < 100:
        yield str(path)
        return
    folder = os.open(path.parent, getattr(os, "O_PATH", os.O_RDONLY))
    try:
        yield f"/proc/self/fd/{folder}/{path.name}"
    finally:
        os.close(folder)


def bind_http(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise RunError(
            f"cannot listen on {host}:{port}: {cause}. Free the port, or change listen."
        ) from None


def link_to(listener: socket.socket) -> str:
    """A URL for people to follow. An address such as 0.0.0.0 gives way to the host's name."""
    return link_to_address(*listener.getsockname()[:2])


def link_to_address(host: str, port: int) -> str:
    if host in ("0.0.0.0", "::"):
        host = socket.gethostname()
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/"


@contextmanager
def bind_control(path: Path) -> Iterator[socket.socket]:
    """Only its owner and group can connect. A socket that nobody answers on is replaced."""
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            with reachable(path) as name, socket.socket(socket.AF_UNIX) as probe:
                if path.exists() and stat.S_ISSOCK(path.stat().st_mode) and probe.connect_ex(name):
                    path.unlink()
                listener.bind(name)
            path.chmod(0o660)  # Nobody can connect before `listen`.
        except OSError as error:
            cause = error.strerror or error
            raise InputError(f"{path}: {cause}. Set control_socket to a free path.") from None
        listener.listen(128)
        try:
            yield listener
        finally:
            with suppress(OSError):
                path.unlink()
