"""Starting, reclaiming kernels, and stopping."""

import asyncio
import errno
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from mjcc import InputError
from mjcc_app.server import listening, pool, serve
from mjcc_app.server.options import ServerOptions
from tests.mjcc_app.server.visitors import MJCC, PATIENCE, Server, Visitor, running, wait_until


def test_a_kernel_is_ready_before_the_visit_and_goes_when_its_page_closes(tmp_path):
    with Server(tmp_path, "--max-pages", "1") as server:
        spare = server.kernels
        assert spare
        assert "token" not in server.link
        visitor = Visitor(server).open_page()
        assert server.kernels == spare

        refused = Visitor(server).request("/")
        assert refused.status_code == 503
        assert "The server is full" in refused.text
        assert visitor.request("/", headers={"Host": "rebound.invalid"}).status_code == 403

        assert visitor.close_page().status_code == 204
        assert not any(map(running, spare))
        assert Visitor(server).open_page().widgets()["count"]["value"] == 0
    assert "Traceback" not in server.errors


@pytest.mark.parametrize(("preheat", "before", "after"), [(0, 0, 3), (1, 1, 4), (3, 3, 4), (5, 5, 5)])
def test_a_class_that_has_arrived_is_not_preheated_again(tmp_path, monkeypatch, preheat, before, after):
    started = []

    async def start_kernel(**_):
        started.append(f"kernel {len(started)}")
        return started[-1]

    async def settle(kernels):
        for _ in range(10):
            await kernels.preheat()
            await asyncio.sleep(0)
        return len(started)

    async def three_arrive():
        kernels = pool.KernelPool(ServerOptions(preheat=preheat), tmp_path)
        kernels.manager = SimpleNamespace(start_kernel=start_kernel)
        assert await settle(kernels) == before
        for visitor in "abc":
            await kernels.take(visitor)
        assert await settle(kernels) == after

    monkeypatch.setattr(pool, "_PREHEAT_DELAY_SECONDS", -1)
    monkeypatch.setattr(pool.KernelPool, "_build_page", lambda *_: asyncio.sleep(0, True))
    # Playwright keeps a loop running on the main thread once a browser test has run.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, three_arrive()).result()


def test_the_limit_on_open_files_is_raised_for_a_class():
    if sys.platform != "win32":
        import resource

        before = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, before[1]))
        try:
            serve._allow_open_files(1000)
            serve._allow_open_files(500)
            assert resource.getrlimit(resource.RLIMIT_NOFILE) == (1000, before[1])
        finally:
            resource.setrlimit(resource.RLIMIT_NOFILE, before)


def test_an_idle_kernel_is_reclaimed_and_a_used_one_is_not(tmp_path):
    with Server(tmp_path, "--idle-minutes", "0.1", "--preheat", "0") as server:
        idle = Visitor(server).open_page()
        idle_processes = server.kernels
        busy = Visitor(server).open_page()
        wait_until(lambda: busy.widgets() and not any(map(running, idle_processes)))
        assert idle.request(f"/api/kernels/{idle.kernel}").status_code == 404
        assert busy.request(f"/api/kernels/{busy.kernel}").status_code == 200


def test_a_page_that_fails_says_so_and_a_dead_kernel_frees_its_place(tmp_path):
    with Server(tmp_path, "--max-pages", "1", page="counter_page:broken") as server:
        visitor = Visitor(server).open_page()
        shown = str(visitor.widgets())
        assert "could not start" in shown
        assert "a detail" not in shown
        assert "a detail for the terminal only" in server.errors
        for kernel in server.kernels:
            kernel.kill()
        wait_until(lambda: Visitor(server).request("/").status_code == 200)
        assert "kernel has died" in server.errors


@pytest.mark.parametrize("how", ["terminate", "kill", *(["interrupt"] if sys.platform != "win32" else [])])
def test_stopping_leaves_no_process(tmp_path, how):
    with Server(tmp_path, TMPDIR=str(tmp_path)) as server:
        Visitor(server).open_page()
        kernels = server.kernels
        assert kernels
        if how == "interrupt":
            server.process.send_signal(signal.SIGINT)
        else:
            getattr(server.process, how)()
        status = server.process.wait(PATIENCE)
        if how == "kill" or sys.platform == "win32":
            wait_until(lambda: not any(map(running, kernels)))
        else:
            assert status == 0
            assert not any(map(running, kernels))
            assert not list(tmp_path.glob("mjcc-*"))
    assert "Traceback" not in server.errors


def refusal(*arguments):
    done = subprocess.run(
        [*MJCC, "app", "--no-browser", *arguments], capture_output=True, text=True, timeout=PATIENCE
    )
    assert done.returncode == 2
    assert "Traceback" not in done.stderr
    return " ".join(done.stderr.split())


def test_a_busy_port_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port} is in use" in refusal("--port", str(port))


def test_a_class_larger_than_the_server_is_refused_at_once():
    assert "Raise --max-pages" in refusal("--preheat", "45", "--port", "0")


def test_a_bad_study_is_refused_before_anything_starts(tmp_path):
    (tmp_path / "study.toml").write_text("format = 99", encoding="utf-8")
    assert "upgrade" in refusal(str(tmp_path), "--port", "0").lower()


def test_the_default_port_moves_on_and_a_foreign_address_is_explained(monkeypatch):
    def bind(port, host):
        if host != "127.0.0.1":
            raise OSError(errno.EADDRNOTAVAIL, "Cannot assign requested address")
        if port < 8868:
            raise OSError(errno.EADDRINUSE, "Address already in use")
        return [port]

    monkeypatch.setattr(listening, "bind_sockets", bind)
    assert listening.listen(ServerOptions()) == [8868]
    with pytest.raises(InputError, match=r"--host: cannot listen on 'classroom'.*address of this machine"):
        listening.listen(ServerOptions(host="classroom"))
