"""From `mjcc app` to the first figure, beside an empty Voila page; and memory over 200 control changes.

The kernel grows until its memory of the last 128 solves is full.
"""

import re
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat
import psutil
from playwright.sync_api import Browser

from tests.browser.driving import Server, Visitor, launch_chromium

REPEATS = 3
CHANGES = 200
_FIGURE = ".js-plotly-plot .scatterlayer .point"
_EMPTY_PAGE = "import plotly.graph_objects as go\ngo.FigureWidget(go.Scatter(y=[1, 3, 2]))"


def first_figure(browser: Browser, url: str, started: float) -> float:
    with browser.new_context() as context:
        # Voila's own page asks a CDN for its icons. The wait for that is not held against it.
        context.route(re.compile(r"^https?://(?!127\.0\.0\.1|localhost)"), lambda route: route.abort())
        page = context.new_page()
        page.goto(url, wait_until="commit", timeout=300_000)
        page.locator(_FIGURE).first.wait_for(timeout=300_000)
        return time.perf_counter() - started


def empty_voila(browser: Browser, folder: Path) -> float:
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(_EMPTY_PAGE)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(notebook, folder / "empty.ipynb")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [
        sys.executable,
        "-m",
        "voila",
        "empty.ipynb",
        "--no-browser",
        f"--port={port}",
        "--Voila.ip=127.0.0.1",
    ]
    started = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, encoding="utf-8") as voila:
        try:
            url = next(found[0] for line in voila.stderr or () if (found := re.search(r"http://\S+", line)))
            return first_figure(browser, url, started)
        finally:
            voila.terminate()
            voila.communicate()


def ours(browser: Browser, cache: Path) -> float:
    started = time.perf_counter()
    with Server(env={"MJCC_CACHE_DIR": str(cache)}) as server:
        seconds = first_figure(browser, server.url, started)
        # Lets a cold start finish its test days and its first solves, as a user's first visit would.
        Visitor(browser, f"{server.url}#compare=cvar&view=schedule").close()
        return seconds


def memory(browser: Browser, cache: Path) -> list[tuple[int, float, float]]:
    """(changes, the kernel's MB, the page's MB of JavaScript heap). Every change makes a new study."""
    with Server("--preheat", 0, env={"MJCC_CACHE_DIR": str(cache)}) as server:
        visitor = Visitor(browser, f"{server.url}#compare=cvar")
        kernel = max(
            psutil.Process(server.process.pid).children(recursive=True), key=lambda p: p.memory_info().rss
        )
        tools, rows = visitor.context.new_cdp_session(visitor.page), []
        for change in range(CHANGES + 1):
            if change % 50 == 0:
                visitor.idle()
                tools.send("HeapProfiler.collectGarbage")
                rows.append(
                    (
                        change,
                        kernel.memory_info().rss / 1e6,
                        tools.send("Runtime.getHeapUsage")["usedSize"] / 1e6,
                    )
                )
            label, value = (
                ("Allowed risk ε, lines", 0.1 + change / 2000)
                if change % 4 == 3
                else ("Safety margin ρ", (change + 1) / 1000)
            )
            with visitor.page.expect_event("framenavigated"):
                visitor.set(label, value)
            visitor.page.locator(".mj-headline.mj-stale").wait_for(state="detached")
        visitor.close()
        return rows


def main() -> None:
    with tempfile.TemporaryDirectory() as name, launch_chromium() as browser:
        folder = Path(name)
        cold = ours(browser, folder / "cache")
        runs = [(empty_voila(browser, folder), ours(browser, folder / "cache")) for _ in range(REPEATS)]
        empty, warm = map(statistics.median, zip(*runs, strict=True))
        print(
            "| from the command to the first figure | seconds | against the empty page |\n| --- | --- | --- |"
        )
        print(f"| Voila with one plotly `FigureWidget` (median of {REPEATS}) | {empty:.1f} | 1 |")
        print(
            f"| `mjcc app`, warm cache (median of {REPEATS}) | {warm:.1f} | {warm / empty:.2f} (target 1.5) |"
        )
        print(f"| `mjcc app`, empty cache | {cold:.1f} | {cold / empty:.2f} |", flush=True)
        print("\n| control changes | kernel (MB) | page's JavaScript heap (MB) |\n| --- | --- | --- |")
        for changes, kernel_mb, heap_mb in memory(browser, folder / "cache"):
            print(f"| {changes} | {kernel_mb:.0f} | {heap_mb:.0f} |")


if __name__ == "__main__":
    main()
