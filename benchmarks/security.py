"""Security against line outages: what it adds to a solve, and the optimum beside PyPSA's.

    python -m benchmarks.security outages
    python -m benchmarks.security pypsa FOLDER

FOLDER holds PGLib-OPF's case files, and the second table needs `pip install pypsa`. Each measurement runs in
a fresh process. Times are processor time for building, solving and checking, after the imports.
"""

import logging
import multiprocessing
import resource
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.solvers import print_table
from mjcc import Study, build_study, read_grid, solve
from mjcc_core.grid.outages import cut_off_by
from tests.oracles.outages import SEGMENTS, certain_study

SECURITY = {
    "no outages": {},
    "all, at 150 % of the ratings": {"line_outages": "all", "emergency_rating": 1.5},
    "all, at 130 %": {"line_outages": "all", "emergency_rating": 1.3},
    "all, at 100 %, overloads at $1,000/MWh": {"line_outages": "all", "overload_price": 1000},
}
# PyPSA has no emergency ratings. So where a grid has no secure dispatch, all its ratings are raised.
GRIDS = (("5_pjm", 1, 1), ("30_as", 1.15, 1), ("57_ieee", 1, 1), ("118_ieee", 1.5, 1), ("118_ieee", 1.5, 6))


def _measured(prepare: Callable[[], Callable[[], Any]]) -> tuple[Any, float, float]:
    work, started = prepare(), time.process_time()
    answer = work()
    return answer, time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def alone(prepare: Callable[..., Callable[[], Any]], *arguments: Any) -> tuple[Any, float, float]:
    """The answer, the seconds and the peak MB of the work that `prepare` returns."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, partial(prepare, *arguments)).result()


def _ours(study: Study, method: str, gap: float | None = None) -> Callable[[], tuple[float, int]]:
    solve(certain_study(read_grid("ieee14")), method)  # imports the method

    def work() -> tuple[float, int]:
        result = solve(study, method, gap=gap)
        return result.cost, len(result.watched)

    return work


def _pypsa(study: Study) -> Callable[[], float]:
    """A unit is a fixed part at its least output, and a generator for each segment of its cost."""
    import pypsa

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    grid, units, lines = study.grid, study.grid.generators, study.grid.branches
    least_mw, most_mw = units.p_min_mw, units.p_max_mw
    curves = [units.cost[row].breakpoints(least_mw[row], most_mw[row], SEGMENTS) for row in grid.units]
    outages = [name for line, name in enumerate(grid.line_names) if not cut_off_by(grid, line)]
    load_mw = study.fixed_load_mw.copy()
    np.subtract.at(load_mw, grid.bus_index(units.bus[grid.units]), least_mw[grid.units, None])
    segments = [
        (str(bus), width, rise / width)
        for bus, curve in zip(units.bus[grid.units], curves, strict=True)
        for width, rise in np.diff(curve).T
        if width > 0
    ]

    def work() -> float:
        net, buses = pypsa.Network(), grid.buses.number.astype(str)
        net.set_snapshots(range(study.slots))
        net.add("Bus", buses)
        net.add("Load", buses, bus=buses, p_set=load_mw.T)
        at, widths, slopes = map(list, zip(*segments, strict=True))
        net.add("Generator", [f"S{n}" for n in range(len(at))], bus=at, p_nom=widths, marginal_cost=slopes)
        net.add(
            "Line",
            grid.line_names,
            bus0=lines.from_bus[grid.lines].astype(str),
            bus1=lines.to_bus[grid.lines].astype(str),
            x=(lines.reactance_pu * lines.tap)[grid.lines] / grid.base_mva,
            s_nom=lines.rating_mw[grid.lines],
        )
        options = {"solver_options": {"output_flag": False, "threads": 1}, "io_api": "direct"}
        net.optimize.optimize_security_constrained(branch_outages=outages, solver_name="highs", **options)
        return net.objective + study.slots * sum(dollars[0] for _, dollars in curves)

    return work


def outages() -> None:
    study = build_study("ieee118", test_samples=0)

    def rows() -> Any:
        for method in ("certified", "calibrated"):
            plain_s = None
            for name, settings in SECURITY.items():
                (cost, pairs), seconds, mb = alone(_ours, study.with_security(**settings), method)
                plain_s = plain_s or seconds
                figures = (
                    f"{cost:,.0f}",
                    pairs,
                    f"{seconds:.1f} s",
                    f"{seconds / plain_s:.1f}",
                    f"{mb:.0f} MB",
                )
                yield f"`{method}`", name, *figures

    print_table("method | outages | cost, $ | pairs added | time | against none | peak memory", rows())


def against_pypsa(folder: str) -> None:
    def row(case: str, factor: float, slots: int) -> tuple[object, ...]:
        grid = read_grid(Path(folder, f"pglib_opf_case{case}.m"), notes=[])
        grid = replace(grid, branches=replace(grid.branches, rating_mw=factor * grid.branches.rating_mw))
        study = certain_study(grid, tuple(np.linspace(1, 0.7, slots)))
        (cost, _), seconds, mb = alone(_ours, study.with_security(line_outages="all"), "certified", 0)
        theirs, their_seconds, their_mb = alone(_pypsa, study)
        return (
            *(f"`{case}`", f"{100 * factor:.0f} %", slots, f"{solve(study, gap=0).cost:,.2f}"),
            *(f"{cost:,.2f}", f"{theirs:,.2f}"),
            *(f"{seconds:.2f} s, {mb:.0f} MB", f"{their_seconds:.1f} s, {their_mb:,.0f} MB"),
        )

    print_table(
        "grid | ratings | hours | with no outages, $ | secure, $ | PyPSA's, $ | mjcc takes | PyPSA takes",
        (row(*own) for own in GRIDS),
    )


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["outages"]:
            outages()
        case ["pypsa", folder]:
            against_pypsa(folder)
        case _:
            sys.exit(__doc__)
