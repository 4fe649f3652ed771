"""A sweep's outcomes as one table."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from mjcc.analysis.batch.job import FAILED, Outcome
from mjcc.analysis.batch.plan import SweepPlan, SweepPoint
from mjcc.analysis.looseness import Looseness, cheaper_elsewhere
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.solution import Status

_FIGURES = ("cost", "lower_bound", "system_reliability", "seconds")


def sweep_table(plan: SweepPlan, outcomes: Mapping[SweepPoint, Outcome]) -> pd.DataFrame:
    """method, rho, status, cost, lower_bound, system_reliability, seconds; then study, seed and epsilon where
    the plan ranges over them, and error if a point failed."""
    outcomes = _with_cheapest_dispatches(outcomes)
    points = [point for point in plan.points if point in outcomes]
    rows = [vars(point) | vars(outcomes[point]) | {"rho": _rho(plan, point)} for point in points]
    varies = {"study": len(plan.studies) > 1, "seed": plan.seeds, "epsilon": plan.epsilons}
    table = pd.DataFrame(rows, columns=["method", "rho", "status", *_FIGURES, *filter(varies.get, varies)])
    table = table.astype(dict.fromkeys(("rho", *_FIGURES), float))
    if (table.status == FAILED).any():
        table["error"] = [outcomes[point].error for point in points]
    return table


def _rho(plan: SweepPlan, point: SweepPoint) -> float | None:
    """The point's ρ, or else the study's, if all kinds of resource have the same."""
    if point.rho is not None:
        return point.rho
    values = set(vars(plan.studies[point.study].risk.rho).values()) - {None}
    return values.pop() if len(values) == 1 else None


def _with_cheapest_dispatches(outcomes: Mapping[SweepPoint, Outcome]) -> dict[SweepPoint, Outcome]:
    """Give each point of a method with warm starts the cheapest dispatch of any tighter one, which is
    feasible for it too.

    Within a chain the solver has done so; this does it between chains, and across ε."""
    settled = dict(outcomes)
    families: dict[object, dict[Looseness, SweepPoint]] = {}
    for point in outcomes:
        if METHODS[point.method].proves:
            families.setdefault(point.family, {})[point.looseness] = point
    for points in families.values():
        costs = {key: outcomes[point].cost for key, point in points.items()}
        for dear, cheap in cheaper_elsewhere(costs).items():
            own, best = outcomes[points[dear]], outcomes[points[cheap]]
            assert best.cost is not None
            if own.status not in (FAILED, Status.INFEASIBLE):
                settled[points[dear]] = replace(
                    own,
                    status=own.status if own.cost is not None else Status.FEASIBLE.value,
                    cost=best.cost,
                    lower_bound=None if own.lower_bound is None else min(own.lower_bound, best.cost),
                    system_reliability=best.system_reliability,
                )
    return settled
