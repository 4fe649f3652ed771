"""A dispatch that is already made, in a study that has changed since, or on the day as it really was."""

import time
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from mjcc.solving.result import Result, require_result
from mjcc_core.arrays import Floats
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.chance.solution import Status
from mjcc_core.dispatch.check import breaches, worst_excess
from mjcc_core.dispatch.resources.adns import Adns
from mjcc_core.dispatch.resources.generators import Generators
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.schedule import Dispatch, emergency_room_mw, mismatch_mw
from mjcc_core.dispatch.study import Study, require_study
from mjcc_core.errors import InputError
from mjcc_core.grid.flows import flow_model
from mjcc_core.words import counted, listed


@dataclass(frozen=True, eq=False)
class _UnbalancedDispatch(Dispatch):
    supply_over_demand_mw: Floats = field(kw_only=True)

    @property
    def imbalance_mw(self) -> Floats:
        return self.supply_over_demand_mw


def replay(result: Result, study: Study) -> Result:
    """Score a result's dispatch in a changed study, without solving again.

    Units and ADNs are matched by name. Where the schedule no longer balances, because the load or a
    forecast has changed or a unit or site is gone, the difference is met like a forecast error: through
    the shares, and out of the reserves. The shares of a unit or ADN that is gone pass to the others in
    proportion to their own, or to the units' ranges where nobody else has one. A unit counts as gone in the
    slots in which the changed study has it off, and known output gives no more than is there.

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
        violated=worst > study.tolerance_mw,
        replayed=True,
        breaches=broken,
    )


def _misfit(problem: str) -> InputError:
    return InputError(problem, place="study", fix="Solve the changed study instead")


def _check_fit(before: Study, after: Study) -> None:
    horizons = [f"{counted(study.slots, 'slot')} of {study.slot_hours:g} h" for study in (before, after)]
    if (before.slots, before.slot_hours) != (after.slots, after.slot_hours):
        raise _misfit(f"the dispatch is for {horizons[0]}, and the study has {horizons[1]}")
    scheduled = {(own.name, own.kind) for own in before.resources}
    if new := [r.name for r in after.resources if r.kind != "line" and (r.name, r.kind) not in scheduled]:
        raise _misfit(f"the dispatch has no schedule for {listed(new)}")
    # Every grid has a G1, so the name alone does not show that it is the same unit.
    for name in after.grid.unit_names:
        was, now = (s.grid.generators.bus[s.grid.generator_rows[name]] for s in (before, after))
        if was != now:
            raise _misfit(f"{name} is at bus {now}, and the dispatch is for a grid with {name} at bus {was}")


def _carried_over(dispatch: Dispatch, before: Study, after: Study) -> Dispatch:
    arrays = _matched(dispatch, before, after)
    for name in Generators.COLUMNS.values():
        arrays[name] *= after.commitment.on
    arrays["known_mw"] = np.minimum(arrays["known_mw"], after.known_mw)
    if len(arrays["shed_mw"]):
        for name, room_mw in zip(("shed_mw", "spill_mw"), emergency_room_mw(after), strict=True):
            arrays[name] = np.minimum(arrays[name], room_mw)
    range_mw = (after.commitment.p_max_mw - after.commitment.p_min_mw) * after.may_share
    bought = arrays["emergency_share"]
    _complete_shares(arrays["share_up"], [bought[:1]], range_mw)
    _complete_shares(arrays["share_down"], [arrays["adn_share_up"], bought[1:]], range_mw)
    by_island_mw = mismatch_mw(after, Dispatch(**arrays))
    if np.abs(by_island_mw).max() <= after.tolerance_mw:
        return Dispatch(**arrays)
    balancing = flow_model(after.grid).island[after.balancing][0]
    unanswered_mw = by_island_mw.copy()
    unanswered_mw[balancing, range_mw.any(axis=0) | bought.any(axis=0)] = 0
    if np.abs(unanswered_mw).max() > after.tolerance_mw:
        elsewhere = np.abs(np.delete(by_island_mw, balancing, 0)).max(initial=0) > after.tolerance_mw
        unable = "in that island takes a share" if elsewhere else "that is left can change its output"
        raise _misfit(f"the schedule does not balance, and no unit {unable}")
    return _UnbalancedDispatch(**arrays, supply_over_demand_mw=by_island_mw[balancing])


def _matched(dispatch: Dispatch, before: Study, after: Study) -> dict[str, Floats]:
    """Each array with the rows of the changed study. What the dispatch has no row for gets zeros."""
    arrays, axes = {}, (_axes(before), _axes(after))
    for name in (own.name for own in fields(Dispatch)):
        was, now = (own[name] for own in axes)
        rows = dict(zip(was, getattr(dispatch, name), strict=True))
        arrays[name] = np.reshape([rows.get(key, np.zeros(after.slots)) for key in now], (-1, after.slots))
    return arrays


def _axes(study: Study) -> dict[str, list[Any]]:
    """What the rows of each field of `Dispatch` stand for."""
    grid, security = study.grid, study.security
    shortfall, overload = security.shortfall_price is not None, security.overload_price is not None
    return {
        **dict.fromkeys(Generators.COLUMNS.values(), grid.unit_names),
        **{name: [adn.name for adn in study.adns] for name in Adns.COLUMNS.values()},
        "known_mw": [own.name for own in study.known_outputs],
        "dc_mw": list(range(len(grid.dc_lines))),
        **dict.fromkeys(("shed_mw", "spill_mw"), grid.buses.number.tolist() * shortfall),
        **dict.fromkeys(("emergency_reserve_mw", "emergency_share"), ["up", "down"] * shortfall),
        "overload_mw": grid.lines[grid.rated].tolist() * overload,
    }


def _complete_shares(of_units: Floats, others: list[Floats], range_mw: Floats) -> None:
    """Scale the shares, in place, so that they sum to 1 in every slot again."""
    total = np.vstack([of_units, *others]).sum(axis=0)
    short = (total > TOLERANCE) & (total < 1 - TOLERANCE)
    for shares in (of_units, *others):
        shares[:, short] /= total[short]
    orphaned = (total <= TOLERANCE) & range_mw.any(axis=0)
    of_units[:, orphaned] = range_mw[:, orphaned] / range_mw[:, orphaned].sum(axis=0)


def has_actuals(study: Study) -> bool:
    return any(farm.actual_mw for farm in study.renewables)


def actual_day(study: Study) -> Study:
    """The study with one unseen day, named "actual": what the farms really had on its date.

    Replay a dispatch in it, and read `failures`. Load, and a farm with no record, follow their forecasts.
    ADNs have the widest bounds of the sample days.

    Parameters
    ----------
    study : Study
        One that was built with a `date` for which the records have actuals.

    Returns
    -------
    Study

    Examples
    --------
    >>> import dataclasses
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> calm = tuple(dataclasses.replace(farm, actual_mw=(0, 0, 0, 0)) for farm in study.renewables)
    >>> day = mjcc.actual_day(dataclasses.replace(study, renewables=calm))
    >>> mjcc.replay(mjcc.solve(study), day).system_reliability
    0.0
    """
    require_study(study)
    if not has_actuals(study):
        fix = "Build it with a date for which the records have them"
        raise InputError("the study has no actuals", place="study", fix=fix)
    days, actual_mw = study.samples, [farm.actual_mw or farm.forecast_mw for farm in study.renewables]
    widest = days.p_min_mw.min(0), days.p_max_mw.max(0), days.e_min_mwh.min(0), days.e_max_mwh.max(0)
    error_mw = np.array(actual_mw) - study.available_mw
    day = replace(Samples(error_mw[None], *(own[None] for own in widest)), labels=("actual",))
    return replace(study, test_samples=day)


def on_the_day(result: Result) -> str:
    """How a dispatch would have fared against the actuals, as a clause."""
    day = replay(result, actual_day(result.study))
    if (failures := day.failures).empty:
        return "nothing would have failed"
    slots, mwh = counted(failures.slot.nunique(), "slot"), day.severity.worst_day_mwh.iloc[-1]
    return f"{listed(failures.name.unique(), 4)} would have missed {mwh:,.1f} MWh, in {slots}"
