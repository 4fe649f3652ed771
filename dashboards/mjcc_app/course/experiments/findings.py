"""The paper's statements about its dispatch study, each tested on our own solves."""

import math
from collections.abc import Iterator

import pandas as pd

from mjcc_app.course.experiments.dispatch import Sweep

PAPER_LIMITS = {
    ("case1", "cvar"): 0.01,
    ("case1", "own"): 0.25,
    ("case2", "cvar"): None,
    ("case2", "own"): 0.005,
}
"""The largest feasible ρ that the paper reports, for CVaR and for its own method."""

Finding = tuple[str, str, bool, str]
"""The paper's claim, what is found here, whether the two agree, and the likely reason if they do not."""


def findings_table(swept: Sweep) -> pd.DataFrame:
    """Only Algorithm 2 can test what the paper says of its own method."""
    rows = [(True, *row) for row in _of_cvar(swept)]
    rows += [(swept.method == "alsox-multi", *row) for row in _of_its_method(swept)]
    table = [
        (claim, here, *(("agrees", "") if agrees else ("differs", why)))
        if is_tested
        else (claim, f"Certified: {here}", "not tested", "The paper speaks of Algorithm 2")
        for is_tested, claim, here, agrees, why in rows
    ]
    return pd.DataFrame(table, columns=["The paper", "Here", "Verdict", "Likely reason"])


def _of_cvar(swept: Sweep) -> Iterator[Finding]:
    limit, same, type_1 = PAPER_LIMITS[swept.mix, "cvar"], swept.limits["cvar"], swept.limits["cvar-w1"]
    if limit is None:
        why = "It takes one day that is out of line with the rest"
        yield "CVaR is infeasible at every ρ", _up_to(same.feasible), same.feasible is None, why
        return
    for rho, ball, why in (
        (type_1.feasible, "type-1 ball", "Other data"),
        (same.feasible, "the same ball", "The paper seems to use the type-1 ball"),
    ):
        yield f"CVaR is feasible up to ρ = {limit:g}", f"{ball}: {_up_to(rho)}", _same_size(rho, limit), why


def _of_its_method(swept: Sweep) -> Iterator[Finding]:
    own, cvar, limit = swept.found(swept.method), swept.found("cvar"), PAPER_LIMITS[swept.mix, "own"]
    reach, other = max(own.index, default=None), "Other data"
    yield (
        f"Its method is feasible up to ρ = {limit:g}",
        f"{_up_to(reach)} of those tried; the true limit is {swept.limits['certified'].feasible or 0:g}",
        _same_size(reach, limit),
        "The limit is set by the room between the ADNs' bounds, and our devices are not the paper's",
    )
    if len(own) < 2:
        return
    first, last = own.iloc[0], own.iloc[-1]
    yield "Cost rises with ρ", f"${first.cost:,.0f} to ${last.cost:,.0f}", last.cost > first.cost, other
    yield "The ADN's reliability rises with ρ", _span(first.held, last.held), last.held > first.held, other
    if PAPER_LIMITS[swept.mix, "cvar"] is None or cvar.empty:
        return
    saving = (1 - own.cost / cvar.cost).min()
    yield "It is cheaper than CVaR at the same ρ", f"by at least {100 * saving:.1f} %", saving > 0, other
    held = [_span(each.held.min(), each.held.max()) for each in (own, cvar)]
    yield (
        "At some ρ it matches CVaR's reliability at a lower cost",
        f"it reaches {held[0]}, and CVaR {held[1]}",
        _is_ever_ahead(own, cvar),
        "A day that is given up stays uncovered at every ρ, and so do unseen days like it",
    )
    yield (
        "At others CVaR is ahead, so neither always is",
        f"it costs up to ${own.cost.max():,.0f}, and CVaR from ${cvar.cost.min():,.0f}",
        _is_ever_ahead(cvar, own),
        "Here the days given up save more than any ρ costs",
    )


def _is_ever_ahead(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    return any(((other.held <= point.held) & (other.cost > point.cost)).any() for point in one.itertuples())


def _span(first: float, last: float) -> str:
    return f"{100 * first:.0f} to {100 * last:.0f} %"


def _up_to(rho: float | None) -> str:
    return "no dispatch, even at ρ = 0" if rho is None else f"up to ρ = {rho:g}"


def _same_size(ours: float | None, theirs: float | None) -> bool:
    """Within a factor of 3: the data differ, so no more can be expected."""
    return bool(ours and theirs and abs(math.log(ours / theirs)) <= math.log(3))
