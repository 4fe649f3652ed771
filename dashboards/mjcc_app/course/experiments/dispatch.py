"""The paper's dispatch study, on the built-in scenarios. Finished solves are kept for the next figure."""

from dataclasses import dataclass, field, replace

from mjcc.analysis.curves import Axis, solve_along
from mjcc.analysis.feasible_range import RhoLimit, largest_rho
from mjcc.analysis.recent import Recent
from mjcc.analysis.solves import Solves
from mjcc.figures.style import METHOD_LABELS
from mjcc.solving.reliability import Estimate
from mjcc.solving.result import Result
from mjcc_core.dispatch.study import Study
from mjcc_core.progress import Event, Listener, Monitor
from mjcc_data.recipes.build import build_study

RHOS = (0.0, 0.001, 0.005, 0.01, 0.05, 0.25, 1.0, 5.0)
"""They include each ρ that the paper's text names."""
BASELINES = ("cvar", "cvar-w1")
ADN = "A4"
PAPER_SECONDS = {
    "day-ahead": {"ieee30": 58.09, "ieee57": 248.64, "ieee118": 998.63},
    "intraday": {"ieee30": 3.19, "ieee57": 10.84, "ieee118": 39.82},
}


@dataclass(frozen=True)
class Setting:
    mix: str = "case1"
    horizon: str = "day-ahead"
    case: str = "ieee30"
    test_samples: int = 100


_studies: Recent[Study] = Recent(16)
_limits: Recent[RhoLimit] = Recent(32)
_solves = Solves(256)


def _progress_only(monitor: Monitor, stage: str = "") -> Listener:
    return lambda event: monitor.report(Event(stage or event.stage, event.fraction))


def study_of(setting: Setting, monitor: Monitor) -> Study:
    return _studies.get_or_make(
        setting, lambda: build_study(**vars(setting), on_event=_progress_only(monitor), cancel=monitor.cancel)
    )


def solved(setting: Setting, method: str, rho: float, monitor: Monitor) -> Result:
    study = study_of(setting, monitor).with_risk(rho=rho)
    stage = f"{METHOD_LABELS[method]} at ρ = {rho:g}, on {len(study.grid.buses.number)} buses"
    result = _solves.solve(study, method, on_event=_progress_only(monitor, stage), cancel=monitor.cancel)
    monitor.check()
    return result


def limit_of(setting: Setting, method: str, monitor: Monitor) -> RhoLimit:
    study = study_of(setting, monitor)
    return _limits.get_or_make(
        (setting, method),
        lambda: largest_rho(study, method, on_event=_progress_only(monitor), cancel=monitor.cancel),
    )


def adn_reliability(result: Result) -> Estimate:
    row = result.reliability.set_index("name").loc[ADN]
    return Estimate(row.test_reliability, row.low, row.high, int(row.test_days))


@dataclass(frozen=True, eq=False)
class Sweep:
    """`found` holds, by method and ρ, the results that have a dispatch. `limits` is filled in last."""

    setting: Setting
    method: str
    found: dict[str, dict[float, Result]]
    limits: dict[str, RhoLimit] = field(default_factory=dict)


def sweep(setting: Setting, method: str, monitor: Monitor) -> Sweep:
    """Reports the sweep so far after each point."""
    so_far = Sweep(setting, method, {name: {} for name in (*BASELINES, method)})
    study, report, cancel = study_of(setting, monitor), monitor.report, monitor.cancel
    for name in so_far.found:
        for rho, result in solve_along(
            study, name, Axis(), RHOS, standalone=True, solves=_solves, on_event=report, cancel=cancel
        ):
            if result.dispatch is not None:
                so_far = replace(so_far, found={**so_far.found, name: {**so_far.found[name], rho: result}})
                report(Event("Solving", best=so_far))
    return replace(
        so_far, limits={name: limit_of(setting, name, monitor) for name in (*BASELINES, "certified")}
    )
