"""The paper's dispatch study, on the built-in scenarios. Finished solves are kept for the next figure."""

from dataclasses import dataclass, field, replace

import pandas as pd

from mjcc.analysis.feasible_range import RhoLimit, largest_rho
from mjcc.analysis.method_curves import Curves, curves
from mjcc.analysis.recent import Recent
from mjcc.analysis.solves import Solves
from mjcc.figures.style import METHOD_LABELS
from mjcc.solving.result import Result
from mjcc_core.dispatch.study import Study
from mjcc_core.progress import Event, Listener, Monitor
from mjcc_data.building import build_study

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


NO_UNSEEN_DAYS = Setting(test_samples=0)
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


@dataclass(frozen=True, eq=False)
class Sweep:
    """`limits` is filled in last."""

    mix: str
    method: str
    curves: Curves
    limits: dict[str, RhoLimit] = field(default_factory=dict)

    def found(self, method: str) -> pd.DataFrame:
        """By ρ, where the method has a dispatch: its `cost`, and how often the ADN `held` on unseen days."""
        rows = [
            (point.value, point.cost, held.value)
            for curve in self.curves.traced
            for point in curve.points
            if curve.method == method and (held := curve.estimate(point, ADN))
        ]
        return pd.DataFrame(rows, columns=["rho", "cost", "held"]).set_index("rho")


def sweep(setting: Setting, method: str, monitor: Monitor) -> Sweep:
    """Reports the sweep so far after each point."""

    def hear(event: Event) -> None:
        monitor.report(replace(event, best=event.best and Sweep(setting.mix, method, event.best)))

    study = study_of(setting, monitor)
    traced = curves(study, (method, *BASELINES), rho=RHOS, on_event=hear, cancel=monitor.cancel)
    limits = {name: limit_of(setting, name, monitor) for name in (*BASELINES, "certified")}
    return Sweep(setting.mix, method, traced, limits)
