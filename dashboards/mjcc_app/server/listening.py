"""The server's sockets, its token and its link."""

import errno
import secrets
import socket

from jupyter_client.localinterfaces import public_ips
from tornado.netutil import bind_sockets

from mjcc_app.server.options import DEFAULT_PORT, ServerOptions
from mjcc_core.errors import InputError

LOOPBACK_OF = {"0.0.0.0": "127.0.0.1", "::": "::1"}
"""How this machine itself reaches a server that listens on every interface."""

_UNMISTAKABLE = "abcdefghjkmnpqrstuvwxyz23456789"


def new_token() -> str:
    """79 bits, in groups that a room can copy from a projector."""
    return "-".join("".join(secrets.choice(_UNMISTAKABLE) for _ in range(4)) for _ in range(4))


def listen(options: ServerOptions) -> list[socket.socket]:
    ports = range(DEFAULT_PORT, DEFAULT_PORT + 50) if options.port is None else [options.port]
    for port in ports:
        try:
            return bind_sockets(port, options.host)
        except (OSError, UnicodeError) as error:
            code = getattr(error, "errno", None)
            if code not in (errno.EADDRINUSE, errno.EACCES):
                raise InputError(
                    f"cannot listen on {options.host!r}: {getattr(error, 'strerror', error)}",
                    place="--host",
                    fix="Give an address of this machine, or 0.0.0.0 for all of them",
                ) from error
    raise InputError(
        f"port {port} is {'in use' if code == errno.EADDRINUSE else 'reserved'}",
        place="--port",
        fix="Choose another, or give --port 0 for any free one",
    )


def link(host: str, port: int, token: str) -> str:
    name = f"[{host}]" if ":" in host else host
    return f"http://{name}:{port}/" + (f"?token={token}" if token else "")


def names_of(host: str) -> list[str]:
    """What others can call a server on `host`. Many networks know a machine by its address, not its name."""
    if host not in LOOPBACK_OF:
        return [host]
    addresses = [ip for ip in public_ips() if ":" not in ip and not ip.startswith("169.254.")]
    return [socket.gethostname(), *(addresses if host == "0.0.0.0" else ())]
