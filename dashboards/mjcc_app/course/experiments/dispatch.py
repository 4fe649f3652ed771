"""The paper's dispatch study, on the built-in scenarios. Finished solves are kept for the next figure."""

from dataclasses import dataclass, field, replace

from mjcc.analysis.feasible_range import RhoLimit, largest_rho, probe
from mjcc.figures.style import METHOD_LABELS
from mjcc_core.chance.solution import Status
from mjcc_core.dispatch.result import Result
from mjcc_core.dispatch.solve import solve
from mjcc_core.dispatch.study import Study
from mjcc_core.progress import Event, Listener, Monitor
from mjcc_core.reliability import Estimate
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


_studies: dict[Setting, Study] = {}
_results: dict[tuple[Setting, str, float], Result] = {}
_limits: dict[tuple[Setting, str], RhoLimit] = {}


def _progress_only(monitor: Monitor, stage: str = "") -> Listener:
    return lambda event: monitor.report(Event(stage or event.stage, event.fraction))


def study_of(setting: Setting, monitor: Monitor) -> Study:
    if setting not in _studies:
        _studies[setting] = build_study(
            **vars(setting), on_event=_progress_only(monitor), cancel=monitor.cancel
        )
    return _studies[setting]


def solved(setting: Setting, method: str, rho: float, monitor: Monitor) -> Result:
    if (key := (setting, method, rho)) not in _results:
        study = study_of(setting, monitor).with_risk(rho=rho)
        listener = _progress_only(
            monitor, f"{METHOD_LABELS[method]} at ρ = {rho:g}, on {setting.case.removeprefix('ieee')} buses"
        )
        result = solve(study, method, on_event=listener, cancel=monitor.cancel)
        monitor.check()
        _results[key] = result
    return _results[key]


def limit_of(setting: Setting, method: str, monitor: Monitor) -> RhoLimit:
    if (setting, method) not in _limits:
        study = study_of(setting, monitor)
        _limits[setting, method] = largest_rho(
            study, method, on_event=_progress_only(monitor), cancel=monitor.cancel
        )
    return _limits[setting, method]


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
    for name in so_far.found:
        for rho in RHOS:
            # A bisection takes long to find nothing, where a proof that there is nothing is quick.
            study = study_of(setting, monitor).with_risk(rho=rho)
            if probe(study, "certified", monitor).status is Status.INFEASIBLE:
                break
            if (result := solved(setting, name, rho, monitor)).dispatch is not None:
                so_far = replace(so_far, found={**so_far.found, name: {**so_far.found[name], rho: result}})
                monitor.report(Event("Solving", best=so_far))
            elif result.status is Status.INFEASIBLE:
                break
    return replace(
        so_far, limits={name: limit_of(setting, name, monitor) for name in (*BASELINES, "certified")}
    )
