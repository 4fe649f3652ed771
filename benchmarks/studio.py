"""How long the Studio takes to answer a move of ρ, and to begin on IEEE 300.

`python -m benchmarks.studio [CHECKOUT]` also measures another checkout, such as 1.0's, with its `.venv`.
"""

import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

import psutil

from mjcc_app import notebook
from mjcc_app.widgets import PAGE_LOCK
from mjcc_core.words import money
from tests.browser.driving import Server, Visitor, launch_chromium

try:
    import mjcc
except ModuleNotFoundError:  # Release 1.0 offered these names in the core.
    import mjcc_core as mjcc  # type: ignore[no-redef]

RHOS = (0.003, 0.015, 0.03, 0.07, 0.15, 0.3, 0.7)
COARSE_POINTS = 3

# Moves the slider, and waits until the page shows that cost as final and a figure has its point.
_MOVE = """async ({ rho, cost, text }) => {
    const slider = document.querySelector('mj-slider');
    const isDrawn = (plot) => plot.dataset.drawing === 'false' && plot.canvas.data?.some(
        ({ customdata, y }) => customdata?.some?.((value, at) => value === rho && y[at] <= cost + 1e-6));
    const isSaid = (part) => part.textContent.includes(text) && !part.closest('.mj-stale');
    const all = (selector) => [...document.querySelectorAll(selector)];
    const start = performance.now();
    slider.input.value = slider.get('stops').indexOf(rho);
    slider.input.dispatchEvent(new Event('input'));
    while (!all('.mj-cost, .mj-headline').some(isSaid) || !all('mj-plot').some(isDrawn)
        || all('.mj-cost, .mj-stats').some((part) => part.textContent.includes('so far'))) {
        await new Promise((resolve) => setTimeout(resolve, 10));
    }
    return (performance.now() - start) / 1000;
}"""


def cpu_seconds(processes: list[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes if process.is_running())


def timed_solve(study: mjcc.Study, method: str = "certified") -> tuple[mjcc.Result, float]:
    started = time.process_time()
    return mjcc.solve(study, method), time.process_time() - started


def moves() -> dict[str, float]:
    """Medians over moves of ρ on IEEE 30, each made while Algorithm 2 is running."""
    study = mjcc.build_study()
    mjcc.solve(study)
    solved, rows = [timed_solve(study.with_risk(rho=rho)) for rho in RHOS], []
    with Server("--preheat", 0) as server, launch_chromium() as browser:
        # One more test day changes no solve, and keeps the disk cache out of it.
        page = Visitor(browser, f"{server.url}#test_samples=101", wait=False).page
        page.get_by_text("Drawing the curve of Algorithm 2").wait_for()
        kernels = psutil.Process(server.process.pid).children(recursive=True)
        renderers = [
            child
            for child in psutil.Process().children(recursive=True)
            if "--type=renderer" in str(child.cmdline())
        ]
        for rho, (result, solve_cpu) in zip(RHOS, solved, strict=True):
            kernel, renderer = cpu_seconds(kernels), cpu_seconds(renderers)
            wall = page.evaluate(_MOVE, {"rho": rho, "cost": result.cost, "text": money(result.cost or 0)})
            kernel, renderer = cpu_seconds(kernels) - kernel, cpu_seconds(renderers) - renderer
            rows.append((solve_cpu, wall - result.seconds, kernel - solve_cpu, renderer))
            page.wait_for_timeout(1500)
    names = (
        "IEEE 30: one `certified` solve, CPU s",
        "a move of ρ until it is drawn, beyond the solve, s on the clock (target 0.3)",
        "the kernel's CPU s in that time, beyond the solve",
        "the browser's CPU s in that time, partly beside the solve",
    )
    return dict(zip(names, map(statistics.median, zip(*rows, strict=True)), strict=True))


def large_grid() -> dict[str, float]:
    """The kernel's CPU time from the choice of IEEE 300, with its study in the disk cache."""
    study = mjcc.build_study("ieee300")
    robust = min(timed_solve(study, "robust")[1] for _ in range(2))
    studio = notebook.studio()
    studio.result()
    engine, reached = studio.engine, dict[str, float]()
    with PAGE_LOCK:
        engine.runner.abandon()
    engine.runner.wait()
    started = time.process_time()
    studio.change(studio.settings.with_case("ieee300"))
    while "curve" not in reached and engine.runner.busy:
        time.sleep(0.02)
        with PAGE_LOCK:
            if (live := engine.live).settings == studio.settings and live.result.dispatch is not None:
                reached.setdefault("dispatch", time.process_time() - started)
                curves = live.curves(live.last_axis) if live.last_axis else []
                if any(sum(p.cost is not None for p in curve.points) >= COARSE_POINTS for curve in curves):
                    reached["curve"] = time.process_time() - started
    engine.runner.abandon()
    engine.runner.wait()
    return {
        "IEEE 300: one `robust` solve, CPU s": robust,
        "the first dispatch, in `robust` solves (target 5)": reached["dispatch"] / robust,
        f"a first curve of {COARSE_POINTS} points, likewise from the choice of the grid (target 5)": (
            reached["curve"] / robust
        ),
    }


def measured_in(checkout: str) -> dict[str, float]:
    """By this file, with the other checkout's packages and its driver of the browser."""
    code = f"import json, runpy; print(json.dumps(runpy.run_path({__file__!r})['measured']()))"
    command = [Path(checkout).resolve() / ".venv/bin/python", "-B", "-c", code]
    return json.loads(subprocess.run(command, cwd=checkout, check=True, stdout=subprocess.PIPE).stdout)


def measured() -> dict[str, float]:
    return moves() | large_grid()


def main(others: list[str]) -> None:
    columns = [measured(), *map(measured_in, others)]
    print(f"| what | {' | '.join(['this checkout', *others])} |\n|{' --- |' * (len(columns) + 1)}")
    for what in columns[0]:
        print(f"| {what} | {' | '.join(f'{column[what]:.2f}' for column in columns)} |")


if __name__ == "__main__":
    main(sys.argv[1:])
