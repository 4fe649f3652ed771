import asyncio
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

from mjcc_app.server.options import ServerOptions
from mjcc_app.server.pool import KernelPool, Seat


def test_closing_waits_for_a_kernel_that_is_already_being_stopped(tmp_path):
    """Jupyter raises if a kernel goes while it is stopping them all."""
    order = []

    async def shutdown_kernel(kernel_id, now):
        await asyncio.sleep(0.01)
        order.append(kernel_id)

    async def shutdown_all(now):
        order.append("all")

    async def leave_and_close():
        pool = KernelPool(ServerOptions(), tmp_path)
        pool.manager = SimpleNamespace(shutdown_kernel=shutdown_kernel, shutdown_all=shutdown_all)
        seat = pool.seats["one"] = Seat("one", asyncio.create_task(asyncio.sleep(0)))
        await asyncio.gather(pool.release(seat), pool.close())

    # Playwright may hold this thread's event loop.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, leave_and_close()).result()
    assert order == ["one", "all"]
