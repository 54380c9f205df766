"""The life of the process: claim, start, serve, and stop without losing anything."""

import gc
import logging
import resource
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

import anyio

from motifd.model.budget import release_memory
from motifd.model.errors import InputError
from motifd.monitor.config import Config
from motifd.service.api.listeners import bind_control, bind_http, link_to
from motifd.service.api.web import Server, control_app, public_app
from motifd.service.manager import Manager
from motifd.service.migration import upgrade_from_version_1
from motifd.service.runtime import systemd
from motifd.service.runtime.warm_up import warm_up
from motifd.store.folder import claim
from motifd.store.store import Store

log = logging.getLogger(__name__)


def serve(
    load: Callable[[], Config], on_result: Callable[[dict[str, Any]], None] = lambda _: None
) -> None:
    """Run until told to stop. Threads may be left behind, so end the process afterwards."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    config = load()
    warm_up(config.sources.values())
    with ExitStack() as held:
        if known := config.state_dir.exists():
            held.enter_context(claim(config.state_dir))
        public = held.enter_context(bind_http(*config.listen))
        if not known:
            held.enter_context(claim(config.state_dir))
        control = held.enter_context(bind_control(config.control_socket))
        store = Store(config.state_dir, upgrade_from_version_1)
        held.callback(store.close)
        _tune_process()

        async def main() -> None:
            manager = Manager(config, load, store, link_to(public), on_result)
            await _run(manager, public, control)
            await manager.wait_until_stopped()

        anyio.run(main)
        log.info("stopped")


def _tune_process() -> None:
    release_memory()
    gc.freeze()  # Or each full collection walks all of numba, and holds up a scrape.
    gc.set_threshold(5000)
    sys.setswitchinterval(0.001)  # A scrape takes the GIL many times.
    with suppress(ValueError, OSError):
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


async def _run(manager: Manager, public: socket.socket, control: socket.socket) -> None:
    servers = Server(public_app(manager), public), Server(control_app(manager), control)
    async with anyio.create_task_group() as group:
        group.start_soon(_handle_signals, manager)
        group.start_soon(systemd.feed_watchdog)
        await manager.start(group)
        async with anyio.create_task_group() as serving:
            for server in servers:
                serving.start_soon(server.listen)
            while not (manager.has_started or manager.stopping.is_set()):
                await anyio.sleep(0.01)
            systemd.notify("READY=1")
            log.info("serving %s, control socket %s", manager.url, manager.config.control_socket)
            await manager.stopping.wait()
            systemd.notify("STOPPING=1")
            await manager.stop()
            for server in servers:
                server.should_exit = True
        group.cancel_scope.cancel()


async def _handle_signals(manager: Manager) -> None:
    async def reload() -> None:
        with suppress(InputError):
            await manager.reload()

    with anyio.open_signal_receiver(signal.SIGTERM, signal.SIGINT, signal.SIGHUP) as signals:
        async with anyio.create_task_group() as group:
            async for number in signals:
                if number == signal.SIGHUP:
                    group.start_soon(reload)
                else:
                    manager.stopping.set()
