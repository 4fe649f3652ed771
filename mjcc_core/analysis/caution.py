"""What caution costs: the worth of one more, or one fewer, allowed violation for each resource.

Solving twice with a heuristic and subtracting would show its luck as a saving. So the baseline is first
improved until no resource gains by swapping a day, and each figure then moves one day of one resource while
all others keep theirs. Bounds on the difference between the true optima come from the certified method.
"""

import math
import threading
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mjcc_core.analysis.binding import days_worth_dropping
from mjcc_core.analysis.diagnosis.demands import epsilon_for
from mjcc_core.analysis.prices import dropped_days
from mjcc_core.arrays import Floats
from mjcc_core.chance.kept import KeptLp
from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.chance.rows import Dropped, Rows
from mjcc_core.chance.solution import Status
from mjcc_core.dispatch.check import check_dispatch
from mjcc_core.dispatch.model import DispatchModel
from mjcc_core.dispatch.result import Result
from mjcc_core.dispatch.solve import solve
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError, SolverError
from mjcc_core.progress import Event, Listener, Monitor

_CANDIDATES = 4
"""The days tried for each move."""

_POLISHING_ROUNDS = 3


@dataclass(frozen=True)
class Margin:
    """One resource's figures, in $.

    `saving` is reached by giving up `day_to_drop` too. `extra_cost` is paid for keeping `day_to_keep`; it
    is infinite if no dispatch can, and NaN if no day may be given up now, or none was found. The `…_low`
    and `…_high` figures are proven bounds on the change in the optimum, and NaN where not computed.
    """

    name: str
    kind: str
    allowed: int
    saving: float = 0.0
    saving_low: float = math.nan
    saving_high: float = math.nan
    day_to_drop: str = ""
    extra_cost: float = 0.0
    extra_cost_low: float = math.nan
    extra_cost_high: float = math.nan
    day_to_keep: str = ""


@dataclass(frozen=True, eq=False)
class Caution:
    """`baseline` is the dispatch of the chance-constrained problem that the margins are measured from."""

    baseline: Result
    margins: tuple[Margin, ...]

    @property
    def table(self) -> pd.DataFrame:
        """The fields of `Margin`, the largest saving first."""
        table = pd.DataFrame([vars(margin) for margin in self.margins])
        return table.sort_values(["saving", "extra_cost"], ascending=False, kind="stable", ignore_index=True)


def cost_of_caution(
    result: Result, *, prove: int = 3, on_event: Listener | None = None, cancel: threading.Event | None = None
) -> Caution:
    """Rank the resources of a solved study. The `prove` largest figures of each sort also get proven bounds.

    A result of a method without a bound is first solved again by `certified`. Each event's `best` is the
    ranking so far. Raises `Cancelled` if stopped.
    """
    monitor, study = Monitor(on_event, cancel), result.study
    if result.dispatch is None or result.method not in ("certified", "exact"):
        monitor.report(Event("Solving the chance-constrained problem"))
        result = solve(study, "certified", start=result, cancel=cancel)
        monitor.check()
    if result.dispatch is None:
        raise InputError("the chance-constrained problem has no dispatch, so caution has no price")
    moves = _Moves(study, monitor)
    base = moves.polished(dropped_days(result))
    baseline = moves.result(base, study, result)
    margins, starts = [], {}
    for c, resource in enumerate(study.resources):
        monitor.report(Event("Moving one day at a time", c / len(study.resources)))
        margin, starts[c, +1], starts[c, -1] = moves.margin(base, c)
        margins.append(replace(margin, name=resource.name, kind=resource.kind))

    def largest(figure: str) -> list[int]:
        sizes = {c: getattr(margin, figure) for c, margin in enumerate(margins)}
        return sorted((c for c in sizes if sizes[c] > 0), key=sizes.__getitem__, reverse=True)[:prove]

    unsettled = [c for c, margin in enumerate(margins) if margin.allowed and math.isnan(margin.extra_cost)]
    jobs = (
        [(c, -1) for c in unsettled]
        + [(c, +1) for c in largest("saving")]
        + [(c, -1) for c in largest("extra_cost")]
    )
    for done, (c, step) in enumerate(jobs):
        name = margins[c].name
        monitor.report(
            Event(f"Proving bounds for {name}", done / len(jobs), best=Caution(baseline, tuple(margins)))
        )
        epsilon = epsilon_for(margins[c].allowed + step, len(study.samples))
        moved = study.with_risk(resources={name: {"epsilon": epsilon}})
        start = baseline if (choice := starts[c, step]) is None else moves.result(choice, moved, result)
        solved = solve(moved, "certified", start=start, cancel=cancel)
        monitor.check()
        margins[c] = _with_bounds(margins[c], step, baseline, solved)
    return Caution(baseline, tuple(margins))


def _with_bounds(margin: Margin, step: int, baseline: Result, moved: Result) -> Margin:
    if moved.status is Status.INFEASIBLE:
        return replace(margin, extra_cost=math.inf, extra_cost_low=math.inf, extra_cost_high=math.inf)
    strict, loose = (baseline, moved) if step > 0 else (moved, baseline)
    if strict.cost is None or loose.cost is None or strict.lower_bound is None or loose.lower_bound is None:
        return margin
    low, high = max(strict.lower_bound - loose.cost, 0.0), max(strict.cost - loose.lower_bound, 0.0)
    if step > 0:
        return replace(margin, saving=min(max(margin.saving, low), high), saving_low=low, saving_high=high)
    found = strict.cost - loose.cost if math.isnan(margin.extra_cost) else margin.extra_cost
    extra_cost = min(max(found, low), high)
    day = margin.day_to_keep if math.isclose(extra_cost, margin.extra_cost, abs_tol=0.005) else ""
    return replace(margin, extra_cost=extra_cost, extra_cost_low=low, extra_cost_high=high, day_to_keep=day)


@dataclass(frozen=True, eq=False)
class _Choice:
    """A choice of dropped days, solved. `moved` is the day in which it differs from the one it came from."""

    dropped: Dropped
    cost: float
    x: Floats
    moved: int | None = None


class _Moves:
    def __init__(self, study: Study, monitor: Monitor) -> None:
        self._study, self._monitor, self._model = study, monitor, DispatchModel(study)
        programme = self._model.programme
        self._allowed = [constraint.allowed for constraint in programme.constraints]
        roomier = tuple(replace(c, epsilon=(c.allowed + 1) / c.samples) for c in programme.constraints)
        self._worth: dict[_Choice, dict[int, list[int]]] = {}
        self._lp = KeptLp(Rows(replace(programme, constraints=roomier)), monitor)

    def polished(self, dropped: Dropped) -> _Choice:
        base = self._solved(dropped)
        if base is None:
            raise SolverError(
                "The dispatch is feasible only within the solver's tolerance, so it has no prices."
            )
        for _ in range(_POLISHING_ROUNDS):
            before = base
            binding = list(self._worth_dropping(base))
            for done, c in enumerate(binding):
                self._monitor.report(Event("Checking that no swap of days is cheaper", done / len(binding)))
                other = self._one_more(base, c) if self._allowed[c] else None
                if other is not None and other.dropped[c].sum() > self._allowed[c]:
                    other = self._one_fewer(other, c)
                if other is not None and self._gain(base, other):
                    base = other
            if base is before:
                break
        return base

    def margin(self, base: _Choice, c: int) -> tuple[Margin, _Choice | None, _Choice | None]:
        margin, more, fewer = Margin("", "", self._allowed[c]), None, None
        # A resource that does not use up its allowance gains nothing from more, and loses nothing by less.
        if base.dropped[c].sum() == margin.allowed:
            if (more := self._one_more(base, c)) and (saving := self._gain(base, more)):
                margin = replace(margin, saving=saving, day_to_drop=self._label(more))
            margin = replace(margin, extra_cost=math.nan)
            if fewer := self._one_fewer(base, c):
                margin = replace(margin, extra_cost=self._gain(fewer, base), day_to_keep=self._label(fewer))
        return margin, more, fewer

    def result(self, choice: _Choice, study: Study, like: Result) -> Result:
        dispatch = self._model.dispatch_of(choice.x)
        violated = check_dispatch(study, dispatch) > TOLERANCE
        bound = (
            None
            if like.lower_bound is None or study is not like.study
            else min(like.lower_bound, choice.cost)
        )
        return replace(like, study=study, dispatch=dispatch, violated=violated, lower_bound=bound)

    def _one_more(self, base: _Choice, c: int) -> _Choice | None:
        room = base.dropped[c].sum() + 1 < len(self._study.samples)
        return self._cheapest(base, c, self._worth_dropping(base).get(c, []) if room else [])

    def _one_fewer(self, base: _Choice, c: int) -> _Choice | None:
        days = np.flatnonzero(base.dropped[c])
        if not len(days):
            return None
        mildest_first = days[self._lp.rows.at(base.x).excess(c)[days].argsort(kind="stable")]
        return self._cheapest(base, c, mildest_first.tolist())

    def _cheapest(self, base: _Choice, c: int, days: list[int]) -> _Choice | None:
        best = None
        for day in days[:_CANDIDATES]:
            dropped = [own.copy() if other == c else own for other, own in enumerate(base.dropped)]
            dropped[c][day] = not dropped[c][day]
            if choice := self._solved(dropped, math.inf if best is None else best.cost):
                best = replace(choice, moved=day)
        return best

    def _solved(self, dropped: Dropped, cutoff: float = math.inf) -> _Choice | None:
        found = self._lp.solve(dropped, cutoff=cutoff)
        return _Choice(dropped, self._lp.lp.objective, self._lp.lp.x) if found else None

    def _worth_dropping(self, base: _Choice) -> dict[int, list[int]]:
        if base not in self._worth:
            self._worth = {base: days_worth_dropping(self._lp) if self._solved(base.dropped) else {}}
        return self._worth[base]

    def _label(self, choice: _Choice) -> str:
        return "" if choice.moved is None else self._study.samples.labels[choice.moved]

    @staticmethod
    def _gain(before: _Choice, after: _Choice) -> float:
        """0 unless it is above the LP's own round-off."""
        gain = before.cost - after.cost
        return gain if gain > 1e-4 + 1e-9 * abs(before.cost) else 0.0
