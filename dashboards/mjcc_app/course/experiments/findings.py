"""The paper's statements about its dispatch study, each tested on our own solves."""

import math
from dataclasses import dataclass

import pandas as pd

from mjcc.solving.result import Result
from mjcc_app.course.experiments.dispatch import Sweep, adn_reliability

PAPER_LIMITS = {
    ("case1", "cvar"): 0.01,
    ("case1", "own"): 0.25,
    ("case2", "cvar"): None,
    ("case2", "own"): 0.005,
}
"""The largest feasible ρ that the paper reports, for CVaR and for its own method."""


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
