"""The time to the first figure, and memory over 200 control changes.

With `--beside CHECKOUT`, it times only a visit to a preheated kernel, here and in that other checkout, which
needs a .venv. The visits alternate, and CPU time is given too, so that a busy machine slows both alike.
"""

import argparse
import re
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import chdir, suppress
from pathlib import Path
from unittest.mock import patch

import nbformat
import psutil
from playwright.sync_api import Browser

from tests.browser.driving import Server, Visitor, launch_chromium

REPEATS = 3
CHANGES = 200
VISITS = 7
_FIGURE = ".js-plotly-plot .trace"
_NOTE_FIRST_FIGURE = f"""new MutationObserver((_, observer) => {{
    if (!document.querySelector("{_FIGURE}")) return;
    const loads = performance.getEntriesByType("resource").filter((load) => load.name.startsWith("http"));
    const bytes = loads.reduce((sum, load) => sum + load.decodedBodySize, 0);
    window.first = [performance.now(), loads.length, bytes];
    observer.disconnect();
}}).observe(document, {{ childList: true, subtree: true }})"""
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


def cpu_seconds(processes: list[psutil.Process]) -> dict[int, float]:
    seconds = {}
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            seconds[process.pid] = sum(process.cpu_times()[:2])
    return seconds


def spent(before: dict[int, float], after: dict[int, float]) -> float:
    return sum(seconds - before.get(pid, 0) for pid, seconds in after.items())


def family(server: Server) -> list[psutil.Process]:
    parent = psutil.Process(server.process.pid)
    return [parent, *parent.children(recursive=True)]


def wait_until_preheated(*servers: Server) -> None:
    """Until each has a kernel, and they have all been idle for a second."""
    while True:
        families = [family(server) for server in servers]
        processes = [process for own in families for process in own]
        before = cpu_seconds(processes)
        time.sleep(1)
        if all(len(own) > 1 for own in families) and spent(before, cpu_seconds(processes)) < 0.04:
            return


def preheated_visit(browser: Browser, server: Server) -> list[float]:
    """Seconds, the CPU seconds of the browser and of the server, requests and MB, with nothing cached."""

    def used() -> list[dict[int, float]]:
        tools = browser.new_browser_cdp_session()
        processes = tools.send("SystemInfo.getProcessInfo")["processInfo"]
        return [{process["id"]: process["cpuTime"] for process in processes}, cpu_seconds(family(server))]

    with browser.new_context(viewport={"width": 1280, "height": 720}) as context:
        page = context.new_page()
        page.add_init_script(_NOTE_FIRST_FIGURE)
        time.sleep(0.5)
        before = used()
        page.goto(server.url, wait_until="commit")
        milliseconds, requests, size = page.wait_for_function("window.first", timeout=300_000).json_value()
        cpu = list(map(spent, before, used()))
        # Leaving the page gives its kernel back.
        page.goto("about:blank")
        time.sleep(0.5)
    return [milliseconds / 1000, *cpu, requests, size / 1e6]


def server_of(checkout: Path, cache: Path) -> Server:
    python = next(path for path in checkout.glob(".venv/*/python*") if path.stem == "python")
    with chdir(checkout), patch.object(sys, "executable", str(python)):
        return Server(env={"MJCC_CACHE_DIR": str(cache), "PYTHONPATH": str(checkout)})


def beside(browser: Browser, checkout: Path, folder: Path) -> None:
    with (
        server_of(checkout.resolve(), folder / "other") as other,
        Server(env={"MJCC_CACHE_DIR": str(folder / "own")}) as own,
    ):
        runs: dict[Server, list[list[float]]] = {other: [], own: []}
        # The first visit to each fills its disk cache, and is not counted.
        for _ in range(1 + VISITS):
            for server, rows in runs.items():
                wait_until_preheated(other, own)
                rows.append(preheated_visit(browser, server))
    old, new = (
        [statistics.median(column) for column in zip(*rows[1:], strict=True)] for rows in runs.values()
    )
    table = {
        "the other checkout": old,
        "this one": new,
        "ratio": [b / a for a, b in zip(old, new, strict=True)],
    }
    print(f"| median of {VISITS} | seconds | browser's CPU (s) | server's CPU (s) | requests | MB |")
    print("| --- " * 6 + "|")
    for name, figures in table.items():
        print(f"| {name} | {' | '.join(f'{figure:.3g}' for figure in figures)} |")
    pairs = list(zip(*runs.values(), strict=True))[1:]
    print("\nEach pair of visits (s):", ", ".join(f"{a[0]:.2f} and {b[0]:.2f}" for a, b in pairs))


def memory(browser: Browser, cache: Path) -> list[tuple[int, float, float]]:
    """(changes, the kernel's MB, the page's MB of JavaScript heap). Every change makes a new study.

    The kernel grows until its memory of the last 128 solves is full.
    """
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
            visitor.page.locator(".mj-answer.mj-stale").wait_for(state="detached")
        visitor.close()
        return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT")
    checkout = parser.parse_args().beside
    with tempfile.TemporaryDirectory() as name, launch_chromium() as browser:
        folder = Path(name)
        if checkout:
            beside(browser, checkout, folder)
            return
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
