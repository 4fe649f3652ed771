"""Runs the server until it is told to stop."""

import asyncio
import contextlib
import logging
import secrets
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path

from tornado.httpserver import HTTPServer
from tornado.web import Application

from mjcc_app.server.listening import LOOPBACK_OF, link, listen, names_of, new_token
from mjcc_app.server.options import ServerOptions
from mjcc_app.server.pool import KernelPool, log

OnReady = Callable[[list[str]], None]

_LARGEST_MESSAGE_BYTES = 256 * 2**20
_OPEN_FILES_A_PAGE = 32
# A browser keeps six connections open after loading, and Windows can watch only 512 sockets in all.
_KEEP_ALIVE_SECONDS = 15

# Voila's front end and anywidget run inline and generated scripts; no other host is ever allowed.
_HEADERS = {
    "Content-Security-Policy": "default-src 'self' 'unsafe-inline' 'unsafe-eval' blob: data:; "
    "frame-ancestors 'self'; form-action 'self'",
    "Referrer-Policy": "same-origin",
}


def serve(options: ServerOptions, on_ready: OnReady) -> None:
    """Serve until Ctrl-C or a request to terminate. `on_ready` gets the links once they can be opened."""
    sockets = listen(options)
    _allow_open_files(256 + _OPEN_FILES_A_PAGE * options.max_pages)
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%H:%M:%S", level=logging.WARNING)
    for chatty in (log.getChild("kernels"), logging.getLogger("tornado")):
        chatty.setLevel(logging.ERROR)
    # ZeroMQ needs a selector loop, which is not the default on Windows.
    with (
        tempfile.TemporaryDirectory(prefix="mjcc-", ignore_cleanup_errors=True) as private_folder,
        asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner,
    ):
        runner.run(_run(options, sockets, Path(private_folder), on_ready))


async def _run(options: ServerOptions, sockets: list[socket.socket], folder: Path, on_ready: OnReady) -> None:
    stop, pool = _stop_on_signals(), KernelPool(options, folder)
    try:
        # The first kernel does its imports while this process imports Voila.
        await pool.preheat()
        token = new_token() if options.needs_token else ""
        server = _http_server(options, pool, token)
        server.add_sockets(sockets)
        port = sockets[0].getsockname()[1]
        on_ready([link(name, port, token) for name in names_of(options.host)])
        if options.open_browser:
            local = LOOPBACK_OF.get(options.host, options.host)
            threading.Thread(target=webbrowser.open, args=[link(local, port, token)], daemon=True).start()
        maintenance = asyncio.create_task(pool.maintain())
        await stop.wait()
        server.stop()
        maintenance.cancel()
    finally:
        await pool.close()
        # Requests that are still under way get cancelled now, which is nothing to report.
        logging.disable()


def _allow_open_files(count: int) -> None:
    """macOS allows a process 256 at first, which a dozen pages use up."""
    if sys.platform != "win32":
        import resource

        allowed, ceiling = resource.getrlimit(resource.RLIMIT_NOFILE)
        if ceiling != resource.RLIM_INFINITY:
            count = min(count, ceiling)
        if allowed != resource.RLIM_INFINITY and allowed < count:
            with contextlib.suppress(OSError, ValueError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (count, ceiling))


def _stop_on_signals() -> asyncio.Event:
    """On Windows a signal does not wake the loop, but the pool's maintenance does so every second."""
    loop, stop = asyncio.get_running_loop(), asyncio.Event()

    def ask_to_stop(*_: object) -> None:
        if not stop.is_set():
            loop.call_soon_threadsafe(stop.set)

    signal.signal(signal.SIGINT, ask_to_stop)
    signal.signal(signal.SIGTERM, ask_to_stop)
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, ask_to_stop)
    elif signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup asks to outlive the terminal
        signal.signal(signal.SIGHUP, ask_to_stop)
    return stop


def _http_server(options: ServerOptions, pool: KernelPool, token: str) -> HTTPServer:
    from jupyter_server.auth import AllowAllAuthorizer, PasswordIdentityProvider

    from mjcc_app.server import handlers
    from mjcc_app.server.front_end import find_front_end

    (page_config, assets), quiet = find_front_end(), log.getChild("kernels")
    identity = PasswordIdentityProvider(token=token, cookie_options={"samesite": "Lax"}, log=quiet)
    application = Application(
        [
            ("/", handlers.Page),
            (r"/api/kernels/([\w-]+)", handlers.KernelModel),
            (r"/api/kernels/([\w-]+)/channels", handlers.KernelSocket),
            (r"/voila/api/shutdown/([\w-]+)", handlers.Release),
            (r"/assets/.*", handlers.Asset),
        ],
        default_handler_class=handlers.Missing,
        pool=pool,
        assets=assets,
        # On this machine's own connection, compressing would only delay the first page.
        compress_assets=options.needs_token,
        page_config=page_config,
        kernel_manager=pool.manager,
        kernel_websocket_connection_class=handlers.Connection,
        identity_provider=identity,
        authorizer=AllowAllAuthorizer(identity_provider=identity),
        cookie_secret=secrets.token_bytes(32),
        # Without a token, only the check of the Host header stops DNS rebinding.
        allow_remote_access=bool(token),
        headers=_HEADERS,
        websocket_max_message_size=_LARGEST_MESSAGE_BYTES,
        # The default log of requests would hold the token.
        log_function=lambda handler: None,
    )
    return HTTPServer(
        application,
        max_buffer_size=_LARGEST_MESSAGE_BYTES,
        max_body_size=2**16,
        idle_connection_timeout=_KEEP_ALIVE_SECONDS,
    )
