"""Every route of the server. Each needs the token, where there is one; a kernel's need its own visitor.

Stock Voila also serves the notebook's folder, templates and themes, and lets anyone who has logged in reach
any kernel by its id. Those routes are left out or narrowed here.
"""

import asyncio
import gzip
import json
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from pathlib import PurePosixPath
from typing import Any

import jinja2
from jupyter_server.base.handlers import JupyterHandler
from jupyter_server.services.kernels.connection.base import deserialize_msg_from_ws_v1
from jupyter_server.services.kernels.connection.channels import ZMQChannelsWebsocketConnection
from tornado.web import HTTPError
from voila.tornado.kernel_websocket_handler import VoilaKernelWebsocketHandler

from mjcc_app.server.kernel import ROOT_WIDGET
from mjcc_app.server.pool import KernelPool, Seat, log

_TEMPLATE = jinja2.Environment(autoescape=True).from_string(
    files(__package__).joinpath("page.html.j2").read_text(encoding="utf-8")
)

_WIDGET_MESSAGES = {"comm_msg", "comm_close", "comm_info_request", "kernel_info_request"}
_MOST_PARTS = 2000
# Not from `mimetypes`: the registry of some Windows machines calls .js text/plain, which no browser runs.
_CONTENT_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def is_widget_message(frame: str | bytes) -> bool:
    """Whether a browser's message does no more than talk to the widgets that its page already has.

    Voila would also pass a `comm_open` that makes the kernel construct any registered widget class.
    """
    # Jupyter's reader trusts the count of parts at the head of a frame, and hangs on a huge one.
    if not isinstance(frame, bytes) or int.from_bytes(frame[:8], "little") > _MOST_PARTS:
        return False
    try:
        channel, (header, _, _, content, *_) = deserialize_msg_from_ws_v1(frame)
        kind = json.loads(header)["msg_type"]
        if kind == "comm_open":
            return channel == "shell" and json.loads(content)["target_name"] == "jupyter.widget.control"
        return channel == "shell" and kind in _WIDGET_MESSAGES
    except (ValueError, LookupError, TypeError, RecursionError):
        return False


class Guarded(JupyterHandler):
    """Answers 403 without the token, and on loopback to a foreign Host header."""

    @property
    def pool(self) -> KernelPool:
        return self.settings["pool"]

    async def prepare(self, *, _redirect_to_login: bool = False) -> None:  # type: ignore[override]
        await super().prepare(_redirect_to_login=False)
        if self.current_user is None:
            raise HTTPError(403)

    def own_seat(self, kernel_id: str) -> Seat:
        seat = self.pool.seats.get(kernel_id)
        if seat is None or seat.visitor != self.current_user.username:
            raise HTTPError(404)
        return seat

    def write_error(self, status_code: int, **kwargs: Any) -> None:
        ask_token = status_code == 403 and bool(self.identity_provider.token)
        tried = "token" in self.request.query_arguments
        self.finish(_TEMPLATE.render(status=status_code, ask_token=ask_token, wrong_token=tried))


class Missing(Guarded):
    def get(self) -> None:
        raise HTTPError(404)


class Asset(Guarded):
    """Scripts and fonts. Their addresses hold a hash of the installed versions, so they never go stale."""

    def get(self) -> None:
        if (read := self.settings["assets"].get(self.request.path)) is None:
            raise HTTPError(404)
        suffix = PurePosixPath(self.request.path).suffix
        self.set_header("Cache-Control", "max-age=31536000, immutable")
        self.set_header("Content-Type", _CONTENT_TYPES.get(suffix, "application/octet-stream"))
        self.set_header("Vary", "Accept-Encoding")
        accepted = self.request.headers.get("Accept-Encoding", "")
        packed = self.settings["compress_assets"] and "gzip" in accepted
        if packed:
            self.set_header("Content-Encoding", "gzip")
        self.write(_content(read, packed))

    def compute_etag(self) -> None:
        return None


@cache
def _content(read: Callable[[], bytes], packed: bool) -> bytes:
    """Made once for a whole class, whose browsers may share one wireless network."""
    return gzip.compress(read(), compresslevel=5) if packed else read()


class Page(Guarded):
    async def get(self) -> None:
        seat = await self.pool.take(self.current_user.username)
        if seat is None:
            raise HTTPError(503)
        self.set_header("Cache-Control", "no-store")
        self.xsrf_token  # noqa: B018 - reading it sets the cookie that the page needs to release its kernel
        config = {**self.settings["page_config"], "kernelId": seat.kernel_id}
        self.finish(_TEMPLATE.render(status=200, config=config, root_widget=ROOT_WIDGET))


class KernelModel(Guarded):
    """Voila asks for this before it connects, so holding the answer back holds it until the page is built."""

    async def get(self, kernel_id: str) -> None:
        seat = self.own_seat(kernel_id)
        await asyncio.wait([seat.ready])
        if seat.ready.cancelled() or not seat.ready.result():
            raise HTTPError(500, "The page's kernel did not start")
        self.set_header("Cache-Control", "no-store")
        self.finish(self.kernel_manager.kernel_model(kernel_id))


class Release(Guarded):
    """Voila calls this as a page closes."""

    async def post(self, kernel_id: str) -> None:
        await self.pool.release(self.own_seat(kernel_id))
        self.set_status(204)


class Connection(ZMQChannelsWebsocketConnection):
    # Past its rate limit Jupyter drops messages, and a widget that misses one shows a stale result.
    limit_rate = False  # type: ignore[assignment]


class KernelSocket(VoilaKernelWebsocketHandler, Guarded):
    async def pre_get(self) -> None:
        self.seat = self.own_seat(self.kernel_id)
        await super().pre_get()

    async def open(self, kernel_id: str) -> None:  # type: ignore[override]
        self.seat.sockets.add(self)
        await super().open(kernel_id)

    def on_message(self, ws_message: str | bytes) -> None:
        # The older JSON protocol frames messages differently, so it would not be checked as it is read.
        if self.selected_subprotocol is None or not is_widget_message(ws_message):
            log.warning("Ignored a message from %s that is not for a widget.", self.request.remote_ip)
            return
        self.seat.touch()
        super().on_message(ws_message)

    def on_close(self) -> None:
        self.seat.sockets.discard(self)
        self.seat.touch()
        super().on_close()
