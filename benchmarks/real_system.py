"""RTS-GMLC: a day of each month, a fortnight beside PLEXOS, and planning beside a plain statement in cvxpy.

    python -m benchmarks.real_system FOLDER [year] [plexos] [planning]

FOLDER is a download of RTS-GMLC. For `plexos` it must hold PLEXOS_DA_solution_cost.csv too. Times are
processor time, and every study has the default 20 sample days and seed.
"""

import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd

from benchmarks.solvers import print_table
from mjcc import Result, Study, build_study, plan, read_rts_gmlc, solve
from mjcc.analysis.planning import NoPlan
from mjcc_data.recipes.power_system import PowerSystem
from tests.oracles.commitment import commitment_problem

FIFTEENTHS = [f"2020-{month:02}-15" for month in range(1, 13)]
PRICES = {"shortfall_price": 10_000, "overload_price": 1_000}
"""Only for a day that has no plan without them."""
PLAIN_CAP_S = 150


def curtailed(study: Study) -> float:
    """The share of the wind's energy on the unseen days that is above the limits."""
    available_mw = np.maximum(study.available_mw + study.test_samples.error_mw, 0)
    return np.maximum(available_mw - study.limits_mw(study.renewables), 0).sum() / available_mw.sum()


def _figures(result: Result) -> list[float]:
    off = result.generators.query("on == 0")
    assert not off[["p_mw", "reserve_up_mw", "reserve_down_mw"]].to_numpy().any()
    weakest = result.risk.groupby("kind").test_reliability.min()
    shares = curtailed(result.study), weakest["generator"], weakest["line"], result.system_reliability
    return [result.cost / 1000, result.emergency.mw.sum(), *(100 * own for own in shares)]


def year(system: PowerSystem, folder: Path) -> None:
    def rows(method: str) -> Iterator[list[str]]:
        days = []
        for date in FIFTEENTHS:
            study, started = build_study(system, date=date), time.process_time()
            try:
                planned = plan(study, method=method)
            except NoPlan:
                planned = plan(study.with_security(**PRICES), method=method)
            result = solve(planned.study, method)
            days.append([*_figures(result), time.process_time() - started])
            yield [date, *(f"{value:,.0f}" for value in days[-1])]
        yield ["mean", *(f"{value:,.0f}" for value in np.mean(days, axis=0))]

    for method in ("certified", "calibrated"):
        print_table(
            f"`{method}` | cost, k$ | emergency, MWh | wind curtailed, % | weakest unit, % | weakest line, % "
            "| system, % | time, s",
            rows(method),
        )


def plexos(system: PowerSystem, folder: Path) -> None:
    costs = pd.read_csv(next(folder.rglob("PLEXOS_DA_solution_cost.csv")), index_col=0).sum(axis=1)
    theirs = costs.groupby(costs.index.str[:10]).sum()
    results = [solve(plan(build_study(system, date=day, error_scale=0)).study) for day in theirs.index]
    ours, starts = np.array([(result.cost, result.costs.start_up) for result in results]).T
    by_day = ours / theirs - 1
    print_table(
        "days | mjcc, $ | of which start-ups | PLEXOS, $ | difference | on single days",
        [
            (
                f"{theirs.index[0]} to {theirs.index[-1]}",
                *(f"{own.sum():,.0f}" for own in (ours, starts, theirs)),
                f"{100 * (ours.sum() / theirs.sum() - 1):+.1f} %",
                f"{100 * by_day.min():+.1f} to {100 * by_day.max():+.1f} %",
            )
        ],
    )


def planning(system: PowerSystem, folder: Path) -> None:
    def row(date: str) -> tuple[object, ...]:
        study, started = build_study(system, date=date, test_samples=0), time.process_time()
        ours = plan(study)
        seconds, started = time.process_time() - started, time.process_time()
        plain = commitment_problem(study)
        with warnings.catch_warnings(action="ignore"):  # cvxpy warns of the time limit.
            plain.solve(solver=cp.HIGHS, mip_rel_gap=0.01, time_limit=PLAIN_CAP_S)
        plain_s, beyond = time.process_time() - started, "over " * (plain.status != cp.OPTIMAL)
        return (
            *(date, f"{ours.cost:,.0f}", f"{seconds:.1f} s", f"{plain.value:,.0f}"),
            *(f"{beyond}{plain_s:.0f} s", f"{beyond}{plain_s / seconds:.1f}"),
        )

    print_table(
        "date | `plan`, $ | its time | plain statement, $ | its time | times faster",
        map(row, FIFTEENTHS[::3]),
    )


def main() -> None:
    parts = {part.__name__: part for part in (year, plexos, planning)}
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(parts):
        sys.exit(__doc__)
    system = read_rts_gmlc(sys.argv[1], notes=[])
    for name in sys.argv[2:] or parts:
        parts[name](system, Path(sys.argv[1]))


if __name__ == "__main__":
    main()
