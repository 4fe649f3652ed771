"""The paper's dispatch study, on the built-in scenarios. Finished solves are kept for the next figure."""

import math
from dataclasses import dataclass, field, replace

import pandas as pd

from mjcc_core.analysis.limits import RhoLimit, largest_rho, probe
from mjcc_core.chance.solution import Status
from mjcc_core.dispatch.result import Result
from mjcc_core.dispatch.solve import solve
from mjcc_core.dispatch.study import Study
from mjcc_core.progress import Event, Listener, Monitor
from mjcc_core.reliability import Estimate
from mjcc_core.scenarios.build import build_study

RHOS = (0.0, 0.001, 0.005, 0.01, 0.05, 0.25, 1.0, 5.0)
"""They include each radius that the paper's text names."""
BASELINES = ("cvar", "cvar-w1")
ADN = "A4"
PAPER_LIMITS = {
    ("case1", "cvar"): 0.01,
    ("case1", "own"): 0.25,
    ("case2", "cvar"): None,
    ("case2", "own"): 0.005,
}
"""The largest feasible ρ that the paper reports, for CVaR and for its own method."""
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
        listener = _progress_only(monitor, f"Solving with {method} at ρ = {rho:g}")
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
            if (
                probe(study_of(setting, monitor).with_risk(rho=rho), "certified", monitor).status
                is Status.INFEASIBLE
            ):
                break
            if (result := solved(setting, name, rho, monitor)).dispatch is not None:
                so_far = replace(so_far, found={**so_far.found, name: {**so_far.found[name], rho: result}})
                monitor.report(Event(f"Solved with {name} at ρ = {rho:g}", best=so_far))
            elif result.status is Status.INFEASIBLE:
                break
    return replace(
        so_far, limits={name: limit_of(setting, name, monitor) for name in (*BASELINES, "certified")}
    )


@dataclass(frozen=True)
class Finding:
    """`why` is the likely reason, should the two differ."""

    claim: str
    here: str
    agrees: bool
    why: str = "Other data"


def findings(swept: Sweep) -> list[Finding]:
    """The paper's statements about this case, each tested on the sweep."""
    mix, own, cvar = swept.setting.mix, swept.found[swept.method], swept.found["cvar"]
    reach = {name: limit.feasible for name, limit in swept.limits.items()}
    cvar_limit, own_limit = PAPER_LIMITS[mix, "cvar"], PAPER_LIMITS[mix, "own"]
    rows = []
    if cvar_limit is None:
        why = "It takes one day that is out of line with the rest"
        rows.append(
            Finding("CVaR is infeasible at every ρ", _up_to(reach["cvar"]), reach["cvar"] is None, why)
        )
    else:
        claim = f"CVaR is feasible up to ρ = {cvar_limit:g}"
        for name, ball, why in (
            ("cvar-w1", "type-1 ball", "Other data"),
            ("cvar", "the same ball", "The paper seems to use the type-1 ball"),
        ):
            rows.append(
                Finding(claim, f"{ball}: {_up_to(reach[name])}", _same_size(reach[name], cvar_limit), why)
            )
    rows.append(
        Finding(
            f"Its method is feasible up to ρ = {own_limit:g}",
            f"{_up_to(max(own, default=None))} of those tried; the true limit is {reach['certified'] or 0:g}",
            _same_size(reach["certified"], own_limit),
            "The limit is set by the room between the ADNs' bounds, and our devices are not the paper's",
        )
    )
    if len(own) < 2:
        return rows
    costs, held = _costs(own), _reliabilities(own)
    rows.append(Finding("Cost rises with ρ", f"${costs[0]:,.0f} to ${costs[-1]:,.0f}", costs[-1] > costs[0]))
    rows.append(Finding("The ADN's reliability rises with ρ", _span(held[0], held[-1]), held[-1] > held[0]))
    if cvar_limit is not None and (shared := own.keys() & cvar.keys()):
        saving = min(1 - (own[rho].cost or 0) / (cvar[rho].cost or 1) for rho in shared)
        rows.append(
            Finding("It is cheaper than CVaR at the same ρ", f"by at least {100 * saving:.1f} %", saving > 0)
        )
        safe = _reliabilities(cvar)
        rows.append(
            Finding(
                "It can match CVaR's reliability at a lower cost",
                f"it reaches {_span(min(held), max(held))}, and CVaR {_span(min(safe), max(safe))}",
                any(
                    mine >= theirs and cost < dearer
                    for mine, cost in zip(held, costs, strict=True)
                    for theirs, dearer in zip(safe, _costs(cvar), strict=True)
                ),
                "A day that is given up stays uncovered at every ρ, and so do unseen days like it",
            )
        )
    return rows


def _costs(results: dict[float, Result]) -> list[float]:
    return [result.cost or 0.0 for result in results.values()]


def _reliabilities(results: dict[float, Result]) -> list[float]:
    return [adn_reliability(result).value for result in results.values()]


def _span(first: float, last: float) -> str:
    return f"{100 * first:.0f} to {100 * last:.0f} %"


def findings_table(swept: Sweep) -> pd.DataFrame:
    rows = [
        (f.claim, f.here, "agrees" if f.agrees else "differs", "" if f.agrees else f.why)
        for f in findings(swept)
    ]
    return pd.DataFrame(rows, columns=["The paper", "Here", "Verdict", "Likely reason"])


def _up_to(rho: float | None) -> str:
    return "no dispatch, even at ρ = 0" if rho is None else f"up to ρ = {rho:g}"


def _same_size(ours: float | None, theirs: float | None) -> bool:
    """Within a factor of 3: the data differ, so no more can be expected."""
    return bool(ours and theirs and abs(math.log(ours / theirs)) <= math.log(3))
