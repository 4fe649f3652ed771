"""From a study to the same study with a plan."""

import threading
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from mjcc.analysis.planning.feedback import TOLERANCE_MW
from mjcc.analysis.planning.fleet import units_of
from mjcc.analysis.planning.model import PlanModel
from mjcc.analysis.planning.room import with_stretched_days
from mjcc.analysis.planning.search import GRACE_S, Search
from mjcc.solving.solve import solve
from mjcc_core.arrays import Floats
from mjcc_core.chance.methods import DEFAULT_METHOD, METHODS, check_method
from mjcc_core.dispatch.study import Study, require_study
from mjcc_core.errors import Cancelled, InputError, MjccError
from mjcc_core.progress import Event, Listener, Monitor, check_time_limit
from mjcc_core.words import counted, listed, money, percent
from mjcc_data.study_checks import check_units_and_loads


class NoPlan(MjccError):
    """The search ended without a plan that has a dispatch."""


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """What `plan` chose.

    Attributes
    ----------
    study
        The study with the commitment and the farms' limits. Solve this one.
    cost
        In $, of the planning model's own dispatch, which holds on every sample day.
    gap
        The gap at which the search ended, before limits were raised above the forecasts.
    curtailment
        The share of the farms' energy that the limits cut off on the sample days.
    headline, notes, seconds
        The plan in a sentence, what else to know of it, and how long it took.

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> isinstance(mjcc.plan(study), mjcc.Plan)
    True
    """

    study: Study
    cost: float
    gap: float | None
    seconds: float
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return " ".join([self.headline, *self.notes])

    @property
    def curtailment(self) -> float:
        available_mw = np.maximum(self.study.available_mw + self.study.samples.error_mw, 0)
        cut_mw = np.maximum(available_mw - self.study.limits_mw(self.study.renewables), 0)
        return float(cut_mw.sum() / (available_mw.sum() or 1))

    @property
    def headline(self) -> str:
        units = self.study.commitment
        running = " to ".join(map(str, sorted({units.on.sum(axis=0).min(), units.on.sum(axis=0).max()})))
        text = f"The plan runs {running} of {counted(len(units.on), 'unit')}, "
        text += f"with {counted(int(units.starts.sum()), 'start')}, for about {money(self.cost)}"
        text += "." if self.gap is None else f" (gap {percent(self.gap, 1)})."
        cut = f" On the sample days it curtails {percent(self.curtailment, 1)} of the farms' energy."
        return text + cut * bool(self.study.renewables)


def plan(
    study: Study,
    *,
    method: str = DEFAULT_METHOD,
    gap: float = 0.01,
    time_limit: float | None = None,
    on_event: Listener | None = None,
    cancel: threading.Event | None = None,
) -> Plan:
    """Choose which units are on, and each farm's output limit, so that there is room for every sample day.

    A study in which every unit has a commitment is planned afresh. In any other, the commitments that are
    given stay, and no limit that is given is raised.

    Parameters
    ----------
    study : Study
    method : str, default "certified"
        The method that will solve the study. A plan for `calibrated` also leaves room for its margins, which
        reach beyond the sample days. All other methods get the same plan.
    gap : float, default 0.01
        The relative gap at which the search stops.
    time_limit : float, optional
        Seconds, after which the best plan so far is returned.
    on_event : callable, optional
        Called at each stage and each better plan. `event.record` has the cost, the bound and the gap.
    cancel : threading.Event, optional
        Once it is set, the best plan so far is returned.

    Returns
    -------
    Plan
        If none with a dispatch is found, an `MjccError` says what the nearest one lacks.

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> mjcc.solve(mjcc.plan(study).study, "robust").status
    'optimal'
    """
    require_study(study)
    check_units_and_loads(study)
    if not (isinstance(gap, Real) and 0 <= gap < 1):
        raise InputError(f"must be from 0 to below 1, not {gap!r}", place="gap", fix="0.01 is 1 %")
    monitor, notes = Monitor(on_event, cancel, check_time_limit(time_limit)), []
    if all(unit.on is not None for unit in units_of(study)):
        notes.append("It replaces the commitment and the limits that the study had.")
        farms = tuple(replace(farm, limit_mw=None) for farm in study.renewables)
        study = replace(study, renewables=farms, units=tuple(replace(own, on=None) for own in study.units))
    margins = METHODS[check_method(method)].calibrates
    model = PlanModel(replace(study, samples=with_stretched_days(study)) if margins else study)
    search = Search(model, gap, monitor)
    with suppress(Cancelled):
        search.run()
        if search.best and search.best.lacks and len(study.renewables) > 1:
            search.run(allowances=True)
    if monitor.stopped and not search.closed:
        notes.append("The search was stopped early, so a cheaper plan may exist.")
    if search.best is None:
        _check_stopped(monitor)
        raise NoPlan("No plan was found. Check the units' ramps against their initial states and limits.")
    x = search.with_raised_limits(search.best.x)
    planned, programme = replace(_with_plan(model, x), samples=study.samples), model.programme
    cost = float(
        programme.cost @ x
        - sum(programme.cost[own].ravel() @ x[own].ravel() for own in model.lacking.values())
    )
    if lacks := listed(_lacks(model, x)):
        # The risk budgets may still let a dispatch give up the days that do not fit.
        monitor.report(Event("Looking for a dispatch that gives some days up"))
        seconds = time_limit and max(monitor.seconds_left, GRACE_S)
        if solve(planned, gap=0.5, time_limit=seconds, cancel=cancel, break_ties=False).dispatch is None:
            _check_stopped(monitor)
            raise NoPlan(
                f"No plan with a dispatch was found. The nearest lacks {lacks}. "
                "Emergency prices would let a plan buy missing power and overloads."
            )
        notes.append(
            f"For the margins of calibrated it lacks {lacks}, so a dispatch may fall short of its ε."
            if margins
            else f"To hold on every sample day it lacks {lacks}, so a dispatch must give some days up."
        )
    return Plan(planned, cost, None if lacks else search.gap, monitor.seconds, tuple(notes))


def can_be_planned(study: Study) -> bool:
    """Whether a plan has anything to choose: a farm, or a unit with a minimum output or a commitment."""
    return bool(study.renewables) or study.commitment.given or bool((study.commitment.p_min_mw > 0).any())


def _check_stopped(monitor: Monitor) -> None:
    if monitor.seconds_left <= 0:
        raise NoPlan("No plan was found within the time limit. Allow more time.")
    monitor.check()


def _with_plan(model: PlanModel, x: Floats) -> Study:
    study, on = model.study, model.fleet.commitment(x[model.fleet.on])
    changes: dict[str, dict[str, object]] = {}
    for unit, own in zip(units_of(study), on.tolist(), strict=True):
        changes[unit.name] = {"on": tuple(own)}
        if unit.initially_on is None and study.previous_output_mw is None:
            changes[unit.name]["initial_hours"] = None  # Of a state that nobody gave.
    limits = zip(study.renewables, np.maximum(model.limits_mw(x), 0).round(9).tolist(), strict=True)
    farms = tuple(replace(farm, limit_mw=tuple(own)) for farm, own in limits)
    return replace(study.with_units(changes), renewables=farms)


def _lacks(model: PlanModel, x: Floats) -> Iterator[str]:
    for what, variables in model.lacking.items():
        if len(slots := np.flatnonzero((x[variables] > TOLERANCE_MW).any(axis=0)) + 1):
            mwh = x[variables].sum() * model.study.slot_hours
            amount = "" if what == "regulating units" else f"{mwh:,.{1 if mwh >= 0.1 else 4}f} MWh of "
            yield f"{amount}{what} ({'slot' if len(slots) == 1 else 'slots'} {listed(slots, 4)})"
