"""Serving the page to this computer alone, and only to a browser that has the token."""

import asyncio
import logging
import secrets
from collections.abc import Callable

from bokeh.application import Application
from bokeh.application.handlers import FunctionHandler
from bokeh.document import Document
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from bokeh.util.token import generate_session_id
from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets

from elb.page.view import PageView
from elb.page.workbench import Workbench

_HOST = "127.0.0.1"


async def _listen(bench: Workbench, port: int, announce: Callable[[str], None]) -> None:
    def fill(document: Document) -> None:
        PageView(bench, document)

    try:
        sockets = bind_sockets(port, _HOST)
    except OSError as error:
        raise ValueError(f"port {port} cannot be used: {error.strerror}") from error
    port = sockets[0].getsockname()[1]
    # Bokeh admits only an id that is signed with this key, and hands out none itself.
    key = secrets.token_bytes(32)
    application = BokehTornado(
        {"/": Application(FunctionHandler(fill))},
        extra_websocket_origins=[f"{_HOST}:{port}", f"localhost:{port}"],
        secret_key=key,
        sign_sessions=True,
        generate_session_ids=False,
    )
    listener = HTTPServer(application)
    listener.add_sockets(sockets)
    BaseServer(IOLoop.current(), application, listener).start()
    announce(f"http://{_HOST}:{port}/?bokeh-session-id={generate_session_id(key, signed=True)}")
    await asyncio.Event().wait()


def serve(bench: Workbench, port: int, announce: Callable[[str], None]) -> None:
    """Run until Ctrl-C. With port 0, any free one is taken. `announce` is given the address."""
    settings.resources = "server"  # or a user's BOKEH_RESOURCES could send the page to the network
    for name in ("tornado.access", "tornado.general"):
        logging.getLogger(name).setLevel(logging.ERROR)
    asyncio.run(_listen(bench, port, announce))
