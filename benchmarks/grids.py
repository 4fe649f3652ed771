"""`certified` on grids of growing size, alone or beside another checkout such as an earlier release.

    python -m benchmarks.grids [--beside PYTHON] [CASE ...]

A case is a built-in one or a MATPOWER file, and CASE:N has N sample days. Each solve runs in a fresh process,
and times are processor seconds for building, solving and checking.
"""

import argparse
import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.solvers import print_table

CASES = ("ieee30", "ieee57", "ieee118", "ieee300", "ieee30:100", "ieee30:1000")
_MEASURE = """
import importlib.util, json, resource, sys, time
mjcc = importlib.import_module("mjcc" if importlib.util.find_spec("mjcc") else "mjcc_core")
study = mjcc.build_study(sys.argv[1], samples=int(sys.argv[2]), test_samples=0)
mjcc.solve(mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=0))
seconds = []
while len(seconds) < 5 and sum(seconds) < 3:
    started = time.process_time()
    result = mjcc.solve(study)
    seconds.append(time.process_time() - started)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
robust = mjcc.solve(study, "robust", break_ties=False).cost if sys.argv[3] else None
print(json.dumps([sorted(seconds)[len(seconds) // 2], peak, result.cost, result.gap, robust]))
"""


def measure(python: str, case: str, *, with_robust: bool) -> list[float]:
    name, _, samples = case.rpartition(":") if case.rpartition(":")[2].isdigit() else (case, "", "20")
    command = [python, "-P", "-c", _MEASURE, name, samples, "yes" * with_robust]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def row(case: str, beside: str | None) -> Iterator[str]:
    seconds, peak_mb, cost, gap, robust = measure(sys.executable, case, with_robust=bool(beside))
    yield from (
        f"`{Path(case).stem}`",
        f"{seconds:.2f} s",
        f"{peak_mb:,.0f} MB",
        f"{cost:,.0f}",
        f"{gap:.3%}",
    )
    if beside:
        its_seconds, its_mb, its_cost, its_gap, _ = measure(beside, case, with_robust=False)
        yield from (f"{its_seconds / seconds:.1f}", f"{its_mb:,.0f} MB", f"{its_gap:.3%}")
        yield f"{(robust - cost) / (robust - its_cost):.1%}" if robust and robust > its_cost else "–"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--beside", help="the Python of another checkout")
    given = parser.parse_args()
    other = " | times faster | its memory | its gap | share of its saving over `robust`" * bool(given.beside)
    header = f"case | time | peak memory | cost, $ | proven gap{other}"
    print_table(header, (row(case, given.beside) for case in given.cases))


if __name__ == "__main__":
    main()
