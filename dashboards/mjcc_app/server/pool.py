"""The kernels: started ahead of need, given to one visitor each, and reclaimed."""

import asyncio
import logging
import os
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path

from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_core.utils import ensure_async
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from tornado.websocket import WebSocketHandler
from traitlets.config import Config

from mjcc_app.server.options import ServerOptions

log = logging.getLogger("mjcc.server")

RECONNECT_SECONDS = 300
"""How long a kernel waits for a browser that lost its connection."""

_START_SECONDS = 600
_PREHEAT_DELAY_SECONDS = 5


class ThisPython(KernelSpecManager):
    """Ignores the user's kernelspecs, any of which may name an environment without mjcc."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        argv = [sys.executable, "-P", "-m", "mjcc_app.server.kernel", "-f", "{connection_file}"]
        return KernelSpec(argv=argv, display_name="mjcc", language="python")


@dataclass
class Seat:
    """One kernel. `ready` tells whether its page was built; a spare has no `visitor`."""

    kernel_id: str
    ready: asyncio.Task[bool]
    visitor: str | None = None
    sockets: set[WebSocketHandler] = field(default_factory=set)
    last_active: float = field(default_factory=time.monotonic)

    def touch(self) -> None:
        self.last_active = time.monotonic()

    def vacate(self) -> None:
        self.ready.cancel()
        for socket in list(self.sockets):
            socket.close()


class KernelPool:
    def __init__(self, options: ServerOptions, private_folder: Path) -> None:
        self._options = options
        self.seats: dict[str, Seat] = {}
        self._launching = asyncio.Lock()
        self._stopping: set[asyncio.Future[None]] = set()
        self._last_taken = -float("inf")
        self._environment = {
            "OPENBLAS_NUM_THREADS": "1",
            **os.environ,
            "IPYTHONDIR": str(private_folder),
            "MJCC_SHARED": "1" if options.needs_token else "",
        }
        self.manager = AsyncMappingKernelManager(
            config=Config({"KernelManager": {"autorestart": False}}),
            log=log.getChild("kernels"),
            connection_dir=str(private_folder),
            kernel_spec_manager=ThisPython(),
            allow_tracebacks=False,
            kernel_info_timeout=_START_SECONDS,
        )

    async def take(self, visitor: str) -> Seat | None:
        """A kernel that nobody has used, or None if the server is full."""
        async with self._launching:
            if len(self.seats) - len(self._spares) >= self._options.max_pages:
                return None
            seat = self._spares[0] if self._spares else await self._launch()
            seat.visitor = visitor
            seat.touch()
            self._last_taken = time.monotonic()
            return seat

    async def release(self, seat: Seat) -> None:
        if self.seats.pop(seat.kernel_id, None) is not None:
            seat.vacate()
            # A kernel holds nothing worth saving, and a polite request would wait behind a running solve.
            stopping = asyncio.ensure_future(self.manager.shutdown_kernel(seat.kernel_id, now=True))
            self._stopping.add(stopping)
            stopping.add_done_callback(self._stopping.discard)
            await asyncio.shield(stopping)

    async def maintain(self) -> None:
        """Keep spares warm and reclaim kernels, until cancelled."""
        while True:
            try:
                await self._reclaim()
                await self.preheat()
            except OSError as error:
                log.error("Could not start or stop a kernel: %s", error)
            await asyncio.sleep(1)

    async def close(self) -> None:
        async with self._launching:
            for seat in self.seats.values():
                seat.vacate()
            self.seats.clear()
            # Jupyter raises if a kernel goes while it is stopping them all.
            await asyncio.gather(*self._stopping, return_exceptions=True)
            await self.manager.shutdown_all(now=True)

    @property
    def _spares(self) -> list[Seat]:
        return [seat for seat in self.seats.values() if seat.visitor is None]

    @property
    def _wants_spare(self) -> bool:
        """Once the expected visitors have come, one is enough for a reload. More would double the memory."""
        expected, started = self._options.preheat, len(self.seats)
        return expected > 0 and started < self._options.max_pages and (started < expected or not self._spares)

    async def preheat(self) -> None:
        """One at a time, and not while a visitor's page is starting: they share the processor."""
        async with self._launching:
            quiet = time.monotonic() - self._last_taken > _PREHEAT_DELAY_SECONDS
            if self._wants_spare and quiet and all(seat.ready.done() for seat in self.seats.values()):
                await asyncio.shield(self._launch())

    async def _reclaim(self) -> None:
        for seat in list(self.seats.values()):
            if seat.kernel_id not in self.seats:
                continue
            alive = await ensure_async(self.manager.get_kernel(seat.kernel_id).is_alive())
            if not alive and seat.visitor is not None:
                log.warning(
                    "A page's kernel has died, perhaps for lack of memory. The page offers to reload."
                )
            if not alive or self._abandoned(seat):
                await self.release(seat)

    def _abandoned(self, seat: Seat) -> bool:
        if seat.visitor is None or not seat.ready.done():
            return False
        limit = self._options.idle_minutes * 60
        if not seat.sockets:
            limit = min(limit, RECONNECT_SECONDS)
        return time.monotonic() - seat.last_active > limit

    async def _launch(self) -> Seat:
        kernel_id = await self.manager.start_kernel(env=dict(self._environment))
        self.seats[kernel_id] = Seat(kernel_id, asyncio.create_task(self._build_page(kernel_id)))
        return self.seats[kernel_id]

    async def _build_page(self, kernel_id: str) -> bool:
        study = self._options.study and str(self._options.study.resolve())
        code = f"from mjcc_app.server.kernel import build_page; build_page({self._options.page!r}, {study!r})"
        client = self.manager.get_kernel(kernel_id).client()
        client.start_channels(iopub=False, stdin=False, hb=False, control=False)
        try:
            reply = await client.execute(code, silent=True, reply=True, timeout=_START_SECONDS)
            return reply["content"]["status"] == "ok"
        except TimeoutError:
            return False
        finally:
            client.shell_channel.stop()
            if seat := self.seats.get(kernel_id):
                seat.touch()
