"""Start JupyterLab or Voila, and use a notebook there. The tests and the notebooks' pictures use this."""

import os
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
from playwright.sync_api import expect

from tests.browser.driving import PATIENCE_MS


@contextmanager
def serving(folder, *arguments):
    """Run a Jupyter server with settings of its own, and yield the link that it prints."""
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    private = {f"JUPYTER_{kind}_DIR": str(folder / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    log = folder / "server.log"
    with log.open("wb") as output:
        command = [sys.executable, "-m", *map(str, arguments), "--no-browser", f"--port={port}"]
        server = psutil.Popen(command, stdout=output, stderr=subprocess.STDOUT, env=os.environ | private)
    try:
        deadline, link = (
            time.monotonic() + PATIENCE_MS / 1000,
            rf"http://(127\.0\.0\.1|localhost):{port}/\S*(?=\s)",
        )
        while not (found := re.search(link, text := log.read_text(encoding="utf-8", errors="replace"))):
            assert server.poll() is None, text
            assert time.monotonic() < deadline, text
            time.sleep(0.2)
        yield found[0]
    finally:
        with suppress(psutil.NoSuchProcess):
            for process in [*server.children(recursive=True), server]:
                process.kill()
        server.wait()


def link_to(link, notebook, route="lab/tree"):
    """From the link that `mjcc lab` prints, to another notebook."""
    return re.sub(r"lab/tree/[^?]*", f"{route}/{notebook}", link)


def run_all(page):
    expect(page.get_by_text("| Idle")).to_be_visible()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Cells", exact=True).locator("visible=true").click()
