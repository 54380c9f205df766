"""The two HTTP applications: the read-only one on the port, and control on the Unix socket."""

import asyncio
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import anyio
import uvicorn
from prometheus_client import generate_latest
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import (
    HTMLResponse,
    JSONResponse,
    PlainTextResponse,
    Response,
    StreamingResponse,
)
from starlette.routing import Route
from uvicorn.protocols.http.h11_impl import H11Protocol

from motifd.model.errors import InputError
from motifd.model.text import explain
from motifd.model.units import SECOND
from motifd.service.api.control import COMMANDS, Streamed
from motifd.service.api.listeners import WARNING_HEADER
from motifd.service.api.metrics import live_registry
from motifd.service.api.page import read_history, render
from motifd.service.api.status import status
from motifd.service.manager import Manager
from motifd.service.runtime.threads import offload

_RESOLVED_ALERTS = 50
_POLICY = {
    "content-security-policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
}
_REQUEST_TIMEOUT = 10.0


def public_app(manager: Manager) -> Starlette:
    def timed_status() -> dict[str, Any]:
        found = status(manager)
        for name, graph in manager.graphs.runners.items():
            every, last = graph.config.windows.every / SECOND, graph.stats.last_scheduled
            found["graphs"][name] |= {"every": every, "last_scheduled": last}
        return found

    registry = live_registry(timed_status)

    async def metrics(_: Request) -> Response:
        return Response(generate_latest(registry), media_type="text/plain; version=0.0.4")

    async def healthy(_: Request) -> Response:
        return PlainTextResponse("healthy\n")

    async def ready(_: Request) -> Response:
        return (
            PlainTextResponse("ready\n")
            if manager.is_ready
            else PlainTextResponse("not ready\n", 503)
        )

    async def page(_: Request) -> Response:
        async with drawing:
            shown = status(manager)
            stored = {name: graph.results for name, graph in manager.graphs.runners.items()}
            resolved = await manager.past_alerts.latest(_RESOLVED_ALERTS)
            html = await offload(
                lambda: render(
                    shown, {n: read_history(each) for n, each in stored.items()}, resolved
                )
            )
        return HTMLResponse(html, headers=_POLICY)

    drawing = anyio.Lock()
    routes = {"/metrics": metrics, "/-/healthy": healthy, "/-/ready": ready, "/": page}
    return Starlette(routes=[Route(path, endpoint) for path, endpoint in routes.items()])


def control_app(manager: Manager) -> Starlette:
    async def command(request: Request) -> Response:
        try:
            handler = COMMANDS[request.path_params["command"]]
            answer = await handler(manager, **await request.json())
            if isinstance(answer, Streamed):
                headers = {WARNING_HEADER: answer.warning} if answer.warning else None
                return StreamingResponse(answer.pieces, 200, headers, "application/json")
            return JSONResponse(answer)
        except Exception as error:
            return JSONResponse(
                {"error": explain(error)}, 400 if isinstance(error, InputError) else 500
            )

    return Starlette(routes=[Route("/{command}", command, methods=["POST"])])


class _RequestTimeoutProtocol(H11Protocol):
    """Closes a connection that has made no request in time."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.loop.call_later(_REQUEST_TIMEOUT, self._close_if_no_request)

    def _close_if_no_request(self) -> None:
        if not self.cycle:
            self.transport.close()


class Server(uvicorn.Server):
    """Serves an application on a socket that is already bound."""

    def __init__(self, app: Starlette, listener: socket.socket) -> None:
        options: dict[str, Any] = {"log_config": None, "log_level": "error", "access_log": False}
        options |= {"lifespan": "off", "ws": "none", "proxy_headers": False, "server_header": False}
        super().__init__(
            uvicorn.Config(
                app, http=_RequestTimeoutProtocol, timeout_graceful_shutdown=1, **options
            )
        )
        self._listener = listener

    async def listen(self) -> None:
        await self.serve([self._listener])

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The daemon handles them."""
        yield
