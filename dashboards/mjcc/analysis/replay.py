"""A dispatch that is already made, in a study that has changed since."""

import time
from dataclasses import dataclass, fields

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.chance.solution import Status
from mjcc_core.dispatch.check import breaches, worst_excess
from mjcc_core.dispatch.result import Result, require_result
from mjcc_core.dispatch.schedule import Dispatch
from mjcc_core.dispatch.study import Study, require_study
from mjcc_core.errors import InputError
from mjcc_core.words import counted, listed

_SOLVE_AGAIN = "Solve the changed study instead"


@dataclass(frozen=True, eq=False)
class _UnbalancedDispatch(Dispatch):
    supply_over_demand_mw: Floats

    @property
    def imbalance_mw(self) -> Floats:
        return self.supply_over_demand_mw


def replay(result: Result, study: Study) -> Result:
    """Score a result's dispatch in a changed study, without solving again.

    Units and ADNs are matched by name. Where the schedule no longer balances, because the load or a
    forecast has changed or a unit or site is gone, the difference is met like a forecast error: through
    the shares, and out of the reserves. The shares of a unit or ADN that is gone pass to the others in
    proportion to their own, or to the units' ranges where nobody else has one.

    Parameters
    ----------
    result : Result
        One with a dispatch.
    study : Study
        It needs the same slots, and may have no unit or ADN for which the dispatch has no schedule.

    Returns
    -------
    Result
        Its status is "feasible" if the dispatch passes the changed study's check. Otherwise it is
        "violated", and `breaches` says why. It has no lower bound. Its cost is at the changed study's
        prices, and includes the energy that meets an imbalance, as far as the units' limits go.

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> result = mjcc.solve(study, "robust")
    >>> mjcc.replay(result, study).status
    'feasible'
    >>> mjcc.replay(result, mjcc.what_if(study, "load", factor=1.1)).status
    'violated'
    """
    require_result(result)
    require_study(study)
    started = time.perf_counter()
    if result.dispatch is None:
        raise InputError(f"there is no dispatch to replay: its status is {result.status}", place="result")
    _check_fit(result.study, study)
    dispatch = _carried_over(result.dispatch, result.study, study)
    worst = worst_excess(study, dispatch, study.samples, with_rho=True)
    broken = tuple(breaches(study, dispatch, worst, at_mean=METHODS[result.method].at_mean))
    return Result(
        study,
        result.method,
        Status.VIOLATED if broken else Status.FEASIBLE,
        time.perf_counter() - started,
        dispatch=dispatch,
        violated=worst > TOLERANCE,
        replayed=True,
        breaches=broken,
    )


def _check_fit(before: Study, after: Study) -> None:
    horizons = [f"{counted(study.slots, 'slot')} of {study.slot_hours:g} h" for study in (before, after)]
    if (before.slots, before.slot_hours) != (after.slots, after.slot_hours):
        raise InputError(
            f"the dispatch is for {horizons[0]}, and the study has {horizons[1]}",
            place="study",
            fix=_SOLVE_AGAIN,
        )
    scheduled = {(own.name, own.kind) for own in before.resources}
    if new := [r.name for r in after.resources if r.kind != "line" and (r.name, r.kind) not in scheduled]:
        raise InputError(f"the dispatch has no schedule for {listed(new)}", place="study", fix=_SOLVE_AGAIN)
    # Every grid has a G1, so the name alone does not show that it is the same unit.
    for name in after.grid.unit_names:
        was, now = (s.grid.generators.bus[s.grid.generator_rows[name]] for s in (before, after))
        if was != now:
            raise InputError(
                f"{name} is at bus {now}, and the dispatch is for a grid with {name} at bus {was}",
                place="study",
                fix=_SOLVE_AGAIN,
            )


def _carried_over(dispatch: Dispatch, before: Study, after: Study) -> Dispatch:
    units = [before.position[name] for name in after.grid.unit_names]
    adns = [before.position[adn.name] - len(before.grid.units) for adn in after.adns]
    arrays = {
        field.name: getattr(dispatch, field.name)[adns if field.name.startswith("adn_") else units]
        for field in fields(Dispatch)
    }
    table, rows = after.grid.generators, after.grid.units
    range_mw = (table.p_max_mw - table.p_min_mw)[rows]
    for of_units, *others in (["share_up"], ["share_down", "adn_share_up"]):
        _complete_shares(arrays[of_units], [arrays[name] for name in others], range_mw)
    imbalance_mw = (
        arrays["p_mw"].sum(axis=0)
        + after.forecast_mw.sum(axis=0)
        - arrays["adn_p_mw"].sum(axis=0)
        - after.fixed_load_mw.sum(axis=0)
    )
    if np.abs(imbalance_mw).max() <= TOLERANCE:
        return Dispatch(**arrays)
    if not range_mw.any():
        raise InputError(
            "the schedule does not balance, and no unit that is left can change its output",
            place="study",
            fix=_SOLVE_AGAIN,
        )
    return _UnbalancedDispatch(**arrays, supply_over_demand_mw=imbalance_mw)


def _complete_shares(of_units: Floats, others: list[Floats], range_mw: Floats) -> None:
    """Scale the shares, in place, so that they sum to 1 in every slot again."""
    total = np.vstack([of_units, *others]).sum(axis=0)
    orphaned, short = total <= TOLERANCE, (total > TOLERANCE) & (total < 1 - TOLERANCE)
    for shares in (of_units, *others):
        shares[:, short] /= total[short]
    if range_mw.any():
        of_units[:, orphaned] = (range_mw / range_mw.sum())[:, None]
