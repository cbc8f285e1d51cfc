"""The web server. It holds patient data, so every request passes one gate first."""

import asyncio
import errno
import hmac
import re
import secrets
from collections.abc import Callable
from typing import Any

from bokeh.application import Application
from bokeh.application.handlers.function import FunctionHandler
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import ErrorHandler, OutputTransform

from tfpeaks.core.errors import InputError
from tfpeaks.review.viewer import Review, Viewer

LOOPBACK = "127.0.0.1"
# `localhost:5006` and the like, with any port, because a tunnel may change the port.
_LOCAL_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?")
# What may follow the token: nothing for the page, `ws`, or a script such as `bokeh-gl.min.js`.
_SERVED = re.compile(r"|ws|static/js/bokeh(-[a-z]+)?\.min\.js")


def is_allowed(request: HTTPServerRequest, token: str) -> bool:
    """Return whether a request may be served.

    It must name a local host, come from no other origin, begin its path with the secret token, and
    ask for the page, its web socket or one of Bokeh's scripts.
    """
    host = request.headers.get("Host", "")
    origin = request.headers.get("Origin")
    sent_token, _, rest = request.path.removeprefix("/").partition("/")
    return bool(
        _LOCAL_HOST.fullmatch(host)
        and origin in (None, f"http://{host}")
        and hmac.compare_digest(sent_token.encode(errors="replace"), token.encode())
        and _SERVED.fullmatch(rest)
    )


class _PrivateHeaders(OutputTransform):
    """Headers that keep the page out of caches and frames, and its token out of referrers."""

    def transform_first_chunk(
        self, status_code: int, headers: Any, chunk: bytes, finishing: bool
    ) -> Any:
        headers.update(
            {
                "Referrer-Policy": "no-referrer",
                "X-Frame-Options": "DENY",
                "Cache-Control": "no-store",
            }
        )
        return status_code, headers, chunk


class _GatedApplication(BokehTornado):
    """Bokeh's application, which answers 403 to every request that `is_allowed` rejects."""

    def find_handler(self, request: HTTPServerRequest, **kwargs: Any) -> Any:
        if is_allowed(request, self.prefix.strip("/")):
            return super().find_handler(request, **kwargs)
        return self.get_handler_delegate(request, ErrorHandler, {"status_code": 403})


async def serve(review: Review, port: int, ready: Callable[[str], None]) -> None:
    """Serve the viewer on this computer's `port`, or any free port for 0, until cancelled.

    `ready` is called with the address, token included, once the server listens.
    """
    try:
        sockets = bind_sockets(port, LOOPBACK)
    except OSError as error:
        cause = (
            "is in use"
            if error.errno == errno.EADDRINUSE
            else f"cannot be opened ({error.strerror})"
        )
        raise InputError(f"port {port} {cause}. Choose another with --port.") from None
    token = secrets.token_urlsafe(24)
    settings.resources = "server"  # never a content delivery network
    application = _GatedApplication(
        Application(FunctionHandler(lambda document: Viewer(review, document))),
        prefix=f"/{token}",
        extra_websocket_origins=["*"],  # the gate has checked the origin, and more strictly
        transforms=[_PrivateHeaders],
        log_function=lambda _: None,  # addresses hold the token
    )
    http = HTTPServer(application)
    http.add_sockets(sockets)
    BaseServer(IOLoop.current(), application, http).start()
    bound_port = sockets[0].getsockname()[1]
    ready(f"http://{LOOPBACK}:{bound_port}/{token}/")
    await asyncio.Event().wait()
