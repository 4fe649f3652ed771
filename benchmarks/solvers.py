"""mjcc's methods beside their textbook versions in cvxpy and beside another release, in one run.

    python -m benchmarks.solvers [PART ...] [--beside PYTHON] [--case FILE ...]

The parts are reference, textbook, grids and scalability, and all four take about 15 minutes. `reference` and
`textbook` need the reference studies in ../shared/reference. `grids` also solves each MATPOWER file given as
a case, and compares with the mjcc of another Python. Each measurement runs in a fresh process. Times are
processor seconds for building, solving and checking, and mjcc's are the median of up to five solves.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from mjcc import Study, build_study, load_study, read_grid, save_study

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference"
STUDIES = ("tiny5", "intraday24", "shifter300", "day30", "day30_overlap", "day57", "day118", "many30")
GRIDS = ("ieee30", "ieee57", "ieee118", "ieee300")
PUBLISHED_SECONDS = {
    "day-ahead": {"ieee30": 58.09, "ieee57": 248.64, "ieee118": 998.63},
    "intraday": {"ieee30": 3.19, "ieee57": 10.84, "ieee118": 39.82},
}
_MEASURE = """
import json, resource, statistics, sys
from mjcc_core import load_study, solve

def spent():
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))

study, method, seconds = load_study(sys.argv[1]), sys.argv[2], []
solve(study, method, time_limit=1e-9)  # imports the method
while len(seconds) < 5 and sum(seconds) < 3:
    started, result = spent(), solve(study, method)
    seconds.append(spent() - started)
    if len(seconds) == 1:
        peak_kb = next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1]
print(json.dumps([statistics.median(seconds), result.cost, result.gap, result.status, int(peak_kb) / 1e3]))
"""
"""It runs under Linux, and uses only what every release has."""


@dataclass(frozen=True)
class Run:
    seconds: float
    cost: float | None = None
    gap: float | None = None
    status: str = ""
    peak_mb: float = 0.0

    @property
    def time(self) -> str:
        return f"{'more than ' * (self.status == 'capped')}{self.seconds:.3g} s"

    @property
    def dollars(self) -> str:
        return self.status if self.cost is None else f"{self.cost:,.2f}"


@cache
def _measured(folder: Path, method: str, python: str = sys.executable) -> Run:
    command = [python, "-P", "-c", _MEASURE, str(folder), method]
    return Run(*json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout))


def _runs(study: Study, *asked: tuple[str, str]) -> list[Run]:
    """For each method and Python, on the same files."""
    with tempfile.TemporaryDirectory() as folder:
        save_study(study, Path(folder, "study"))
        return [_measured(Path(folder, "study"), *own) for own in asked]


def on_reference(name: str, method: str) -> Run:
    return _measured(REFERENCE / name, method)


def _textbook(name: str, method: str, **cap: float) -> Run:
    from tests.oracles.textbook import Textbook

    warnings.simplefilter("ignore")
    study, started = load_study(REFERENCE / name), time.process_time()
    try:
        cost, status = getattr(Textbook(study), method)(**cap), ""
    except TimeoutError:
        cost, status = None, "capped"
    return Run(time.process_time() - started, cost, status=status)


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
    algorithm_2 = _textbook("day30", "alsox_multi", seconds=90)
    pairs = [
        ("day30", "cvar", "CVaR", _textbook("day30", "cvar")),
        *(("day30", method, "Algorithm 2", algorithm_2) for method in ("alsox-multi", "certified")),
        *(
            (name, "exact", "plain big-M", _textbook(name, "plain_big_m", seconds=60))
            for name in ("day30", "day57")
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


def grids(files: Sequence[Path], beside: str | None) -> None:
    def row(name: str, case: str | Path, samples: int) -> Iterator[object]:
        study = build_study(read_grid(case) if case in files else case, samples=samples, test_samples=0)
        others = [("certified", beside), ("robust", sys.executable)] if beside else []
        ours, *rest = _runs(study, ("certified", sys.executable), *others)
        yield from (name, samples, ours.time, f"{ours.peak_mb:,.0f} MB", ours.dollars, f"{ours.gap:.3%}")
        if rest:
            its, robust = rest
            yield from (f"{its.seconds / ours.seconds:.1f}", f"{its.peak_mb:,.0f} MB", f"{its.gap:.3%}")
            yield f"{(robust.cost - ours.cost) / (robust.cost - its.cost):.1%}" if robust.cost else "–"

    cases = [*((case, 20) for case in (*GRIDS, *files)), *(("ieee30", n) for n in (100, 1000, 5000))]
    other = " | times faster | its memory | its gap | share of its saving" * bool(beside)
    print_table(
        f"case | samples | time | peak memory | cost, $ | proven gap{other}",
        (row(f"`{Path(case).stem}`", case, samples) for case, samples in cases),
    )


def scalability() -> None:
    def row(horizon: str, case: str) -> tuple[object, ...]:
        study = build_study(case, horizon=horizon, test_samples=0)
        paper, ours = _runs(study, ("alsox-multi", sys.executable), ("certified", sys.executable))
        published = f"{PUBLISHED_SECONDS[horizon][case]} s"
        return case, horizon, published, paper.time, ours.time, paper.dollars, ours.dollars, f"{ours.gap:.3%}"

    print_table(
        "case | horizon | published | `alsox-multi` | `certified` | `alsox-multi`, $ | `certified`, $ "
        "| proven gap",
        (row(horizon, case) for horizon, cases in PUBLISHED_SECONDS.items() for case in cases),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--beside", metavar="PYTHON")
    parser.add_argument("--case", nargs="+", type=Path, default=[], metavar="FILE")
    given = parser.parse_args()
    parts = {
        "reference": reference,
        "textbook": textbook,
        "grids": lambda: grids(given.case, given.beside),
        "scalability": scalability,
    }
    chosen = given.parts or list(parts)
    if not set(chosen) <= set(parts):
        sys.exit(f"The parts are {', '.join(parts)}.")
    if {"reference", "textbook"} & set(chosen) and not REFERENCE.is_dir():
        sys.exit(f"There are no reference studies in {REFERENCE}. Run the parts `grids scalability` alone.")
    for name in chosen:
        parts[name]()


if __name__ == "__main__":
    main()
