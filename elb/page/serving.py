"""Serving the page to this computer alone, and only to a browser that has the token."""

import asyncio
import logging
import secrets
from collections.abc import Callable
from typing import Any

from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.document import Document
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import RequestHandler

from elb.page.view import PageView
from elb.page.workbench import Workbench

_HOST = "127.0.0.1"
_ORIGINS = [f"{_HOST}:*", "localhost:*", "[::1]:*"]  # a tunnel may begin at any port
_REFUSAL = (
    "This address lacks the token of the elb review that is running now.\n\n"
    "Open the whole address that elb review printed in its terminal, with all that follows the ?.\n"
    "It prints a new one each time that it starts. Your earlier answers are kept.\n"
)


class _PlainAnswer(RequestHandler):
    def initialize(self, status: int, text: str) -> None:
        self._status, self._text = status, text

    def prepare(self) -> None:
        self.set_status(self._status)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.set_header("Cache-Control", "no-store")
        self.finish(self._text)


class _Gate(BokehTornado):
    """Each load of the page gets a session of its own, so that none grows too old to join."""

    def __init__(self, application: Application) -> None:
        self.token = secrets.token_urlsafe(32)
        key = secrets.token_bytes(32)
        super().__init__(
            {"/": application}, extra_websocket_origins=_ORIGINS, secret_key=key, sign_sessions=True
        )

    def find_handler(self, request: HTTPServerRequest, **options: Any) -> Any:
        # Bokeh's scripts are no secret. Its socket admits only what a loaded page was given.
        is_open = request.path.startswith("/static/") or request.path == "/ws"
        given = request.query_arguments.get("token", [b""])[0]
        if not is_open and not secrets.compare_digest(given, self.token.encode()):
            return self.get_handler_delegate(
                request, _PlainAnswer, {"status": 403, "text": _REFUSAL}
            )
        if request.path == "/alive":  # which a page asks once it has lost its connection
            return self.get_handler_delegate(request, _PlainAnswer, {"status": 200, "text": "yes"})
        return super().find_handler(request, **options)


async def _listen(bench: Workbench, port: int, announce: Callable[[str], None]) -> None:
    open_views: set[PageView] = set()

    def fill(document: Document) -> None:
        PageView(bench, document, open_views)

    try:
        sockets = bind_sockets(port, _HOST)
    except OSError as error:
        raise ValueError(f"port {port} cannot be used: {error.strerror}") from error
    application = _Gate(Application(FunctionHandler(fill)))
    listener = HTTPServer(application)
    listener.add_sockets(sockets)
    BaseServer(IOLoop.current(), application, listener).start()
    announce(f"http://{_HOST}:{sockets[0].getsockname()[1]}/?token={application.token}")
    try:
        await asyncio.Event().wait()
    finally:
        listener.stop()
        # A redraw that is still due fails as the server stops, and would print its trace.
        for name in ("bokeh", "tornado.application", "asyncio"):
            logging.getLogger(name).setLevel(logging.CRITICAL)


def serve(bench: Workbench, port: int, announce: Callable[[str], None]) -> None:
    """Run until Ctrl-C. With port 0, any free one is taken. `announce` is given the address."""
    # A user's own settings of Bokeh could send the page to the network, or lock it out.
    settings.resources = "server"
    settings.allowed_ws_origin = _ORIGINS
    for name in ("tornado.access", "tornado.general"):
        logging.getLogger(name).setLevel(logging.ERROR)
    asyncio.run(_listen(bench, port, announce))
