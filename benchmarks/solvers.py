"""mjcc's methods beside their textbook versions in cvxpy, in one run.

    python -m benchmarks.solvers [reference] [textbook] [samples] [scalability]

With no part named, all four run, which takes about 20 minutes. `reference` and `textbook` need
the reference studies in ../shared/reference. Each measurement runs in a fresh process, one at a time; times
cover building and solving, and mjcc's are the median of up to three runs.
"""

import json
import multiprocessing
import statistics
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import psutil

from mjcc import Study, build_study, load_study, solve

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference"
STUDIES = ("tiny5", "intraday24", "shifter300", "day30", "day30_overlap", "day57", "day118", "many30")
PUBLISHED_SECONDS = {
    "day-ahead": {"ieee30": 58.09, "ieee57": 248.64, "ieee118": 998.63},
    "intraday": {"ieee30": 3.19, "ieee57": 10.84, "ieee118": 39.82},
}


@dataclass(frozen=True)
class Run:
    seconds: float
    cost: float | None = None
    gap: float | None = None
    status: str = ""
    peak_mb: float = 0.0
    added_mb: float = 0.0

    @property
    def time(self) -> str:
        return f"{'more than ' * (self.status == 'capped')}{self.seconds:.3g} s"

    @property
    def dollars(self) -> str:
        return self.status if self.cost is None else f"{self.cost:,.2f}"


def _ours(make: Callable[[], Study], method: str) -> Run:
    study, process, done = make(), psutil.Process(), threading.Event()
    solve(study, method, time_limit=1e-9)  # imports the method
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.01):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch).start()
    results = [solve(study, method)]
    done.set()
    results += [solve(study, method) for _ in range(2 if results[0].seconds < 5 else 0)]
    seconds, result = statistics.median(result.seconds for result in results), results[0]
    return Run(
        seconds, result.cost, result.gap, result.status, max(sizes) / 1e6, (max(sizes) - sizes[0]) / 1e6
    )


def _textbook(name: str, method: str, **cap: float) -> Run:
    from tests.oracles.textbook import Textbook

    warnings.simplefilter("ignore")
    study = load_study(REFERENCE / name)
    started = time.perf_counter()
    try:
        cost, status = getattr(Textbook(study), method)(**cap), ""
    except TimeoutError:
        cost, status = None, "capped"
    return Run(time.perf_counter() - started, cost, status=status)


def _alone(work: Callable[[], Run]) -> Run:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work).result()


@cache
def on_reference(name: str, method: str) -> Run:
    return _alone(partial(_ours, partial(load_study, REFERENCE / name), method))


def on_built_in(method: str, case: str, **choices: object) -> Run:
    return _alone(partial(_ours, partial(build_study, case, test_samples=0, **choices), method))


def print_table(header: str, rows: Iterable[Iterable[object]]) -> None:
    print(f"\n| {header} |\n|{' --- |' * (header.count('|') + 1)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def reference() -> None:
    def row(name: str) -> tuple[object, ...]:
        optimum = json.loads((REFERENCE / name / "expected.json").read_text("utf-8"))["optimum"]
        cvar, paper, ours = (on_reference(name, method) for method in ("cvar", "alsox-multi", "certified"))
        assert ours.cost is not None
        best, known = optimum["at_most"], optimum["at_most"] - optimum["at_least"] < 1
        saving = f"{(cvar.cost - ours.cost) / (cvar.cost - best):.1%}" if known and cvar.cost else "–"
        best_known = f"{'' if known else 'at most '}{best:,.2f}"
        return (
            *(f"`{name}`", cvar.dollars, paper.dollars, ours.dollars, best_known, saving, f"{ours.gap:.3%}"),
            *(paper.time, ours.time, f"{ours.peak_mb:.0f} MB"),
        )

    print_table(
        "study | `cvar`, $ | `alsox-multi`, $ | `certified`, $ | optimum, $ | saving reached | proven gap "
        "| `alsox-multi` | `certified` | peak memory",
        map(row, STUDIES),
    )


def textbook() -> None:
    algorithm_2 = {
        "day30": _alone(partial(_textbook, "day30", "alsox_multi")),
        "day57": _alone(partial(_textbook, "day57", "alsox_multi", seconds=90)),
    }
    pairs = [
        ("day30", "cvar", "CVaR", _alone(partial(_textbook, "day30", "cvar"))),
        *(("day30", method, "Algorithm 2", algorithm_2["day30"]) for method in ("alsox-multi", "certified")),
        *((name, "exact", "Algorithm 2", run) for name, run in algorithm_2.items()),
        *(
            (name, "exact", "plain big-M", _alone(partial(_textbook, name, "plain_big_m", seconds=60)))
            for name in algorithm_2
        ),
    ]

    def row(name: str, method: str, baseline: str, run: Run) -> tuple[object, ...]:
        ours = on_reference(name, method)
        ratio = f"{'more than ' * (run.status == 'capped')}{run.seconds / ours.seconds:.0f}"
        return (
            f"`{name}`",
            f"`{method}`",
            ours.time,
            ours.dollars,
            ours.status,
            baseline,
            run.time,
            run.dollars,
            ratio,
        )

    print_table(
        "study | method | time | cost, $ | status | textbook | its time | its cost, $ | times faster",
        (row(*pair) for pair in pairs),
    )


def samples() -> None:
    runs = ((n, on_built_in("certified", "ieee30", samples=n)) for n in (100, 1000, 5000))
    print_table(
        "samples | time | memory added by the solve | peak memory | cost, $ | proven gap",
        (
            (n, r.time, f"{r.added_mb:.0f} MB", f"{r.peak_mb:.0f} MB", r.dollars, f"{r.gap:.2%}")
            for n, r in runs
        ),
    )


def scalability() -> None:
    def row(horizon: str, case: str) -> tuple[object, ...]:
        paper, ours = (on_built_in(method, case, horizon=horizon) for method in ("alsox-multi", "certified"))
        published = f"{PUBLISHED_SECONDS[horizon][case]} s"
        return case, horizon, published, paper.time, ours.time, paper.dollars, ours.dollars, f"{ours.gap:.3%}"

    print_table(
        "case | horizon | published | `alsox-multi` | `certified` | `alsox-multi`, $ | `certified`, $ "
        "| proven gap",
        (row(horizon, case) for horizon, cases in PUBLISHED_SECONDS.items() for case in cases),
    )


def main() -> None:
    parts = {part.__name__: part for part in (reference, textbook, samples, scalability)}
    chosen = sys.argv[1:] or list(parts)
    if not set(chosen) <= set(parts):
        sys.exit(f"The parts are {', '.join(parts)}.")
    if {"reference", "textbook"} & set(chosen) and not REFERENCE.is_dir():
        sys.exit(f"There are no reference studies in {REFERENCE}. Run the parts `samples scalability` alone.")
    for name in chosen:
        parts[name]()


if __name__ == "__main__":
    main()
