"""What caution costs: the worth of one more, or one fewer, allowed violation for each resource.

Solving twice with a heuristic and subtracting would show its luck as a saving. So the baseline is first
improved until no resource gains by swapping a day, and each figure then moves one day of one resource while
all others keep theirs. Bounds on the difference between the true optima come from the certified method.
"""

import math
import threading
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
import pandas as pd

from mjcc.analysis.diagnosis.requirements import epsilon_for
from mjcc.analysis.fixed_days import FixedDays, days_worth_dropping
from mjcc.analysis.prices import ONLY_WITHIN_TOLERANCE, dropped_days
from mjcc.solving.result import Result, require_result
from mjcc.solving.solve import solve
from mjcc_core.arrays import Floats
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.rows import Dropped
from mjcc_core.chance.solution import Status
from mjcc_core.dispatch.check import check_dispatch
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError, SolverError
from mjcc_core.progress import Event, Listener, Monitor

_CANDIDATES = 4
"""The days tried for each move."""

_POLISHING_ROUNDS = 3

_LEAST_SWAP_GAIN = 1e-6
"""As a share of the cost. Each swap that is taken makes all figures so far out of date."""


@dataclass(frozen=True)
class Margin:
    """The figures of one resource or group, in $.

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
    """What one more, or one fewer, allowed violation is worth for each chance constraint.

    Parameters
    ----------
    result : Result
        If its method gives no bound, or it was replayed, the study is first solved again by `certified`.
    prove : int
        How many of the largest figures of each sort also get proven bounds.
    on_event : callable, optional
        Called with each step. `event.best` is the ranking so far.
    cancel : threading.Event, optional
        Set it to stop the work with an `MjccError`.

    Returns
    -------
    Caution
        Its `table` ranks the savings, in $, and `baseline` is the result that they are measured from.

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> table = mjcc.cost_of_caution(mjcc.solve(study), prove=0).table
    >>> bool(table.saving.iloc[0] > 0)
    True
    """
    require_result(result)
    if not isinstance(prove, Integral) or prove < 0:
        raise InputError(f"prove must be a whole number from 0, not {prove!r}")
    monitor, study = Monitor(on_event, cancel), result.study
    if result.dispatch is None or result.replayed or not METHODS[result.method].proves:
        monitor.report(Event("Solving the chance-constrained problem"))
        result = solve(study, "certified", start=result, cancel=cancel)
        monitor.check()
    if result.dispatch is None:
        raise InputError("the chance-constrained problem has no dispatch, so caution has no price")
    moves = _Moves(result, monitor)
    base = moves.polished(dropped_days(result))
    baseline = moves.result(base, study, result)
    margins = []
    for c in range(len(study.budgets)):
        monitor.report(Event("Moving one day at a time", c / len(study.budgets)))
        margins.append(moves.margin(base, c))

    def largest(figure: str) -> list[int]:
        sizes = {c: getattr(margin, figure) for c, margin in enumerate(margins)}
        return sorted((c for c in sizes if sizes[c] > 0), key=sizes.__getitem__, reverse=True)[:prove]

    unsettled = [c for c, margin in enumerate(margins) if margin.allowed and math.isnan(margin.extra_cost)]
    jobs = [(c, -1) for c in unsettled] + [(c, +1) for c in largest("saving")]
    jobs += [(c, -1) for c in largest("extra_cost")]
    for done, (c, step) in enumerate(jobs):
        name, so_far = margins[c].name, Caution(baseline, tuple(margins))
        monitor.report(Event(f"Proving bounds for {name}", done / len(jobs), best=so_far))
        epsilon = epsilon_for(margins[c].allowed + step, len(study.samples))
        moved = study.with_risk(resources={name: {"epsilon": epsilon}})
        choice = moves.best(base, c, step)
        start = baseline if choice is None else moves.result(choice, moved, result)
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
    """Moves of one day of one resource, `c`: a `step` of +1 gives one more up, and −1 takes one back."""

    def __init__(self, result: Result, monitor: Monitor) -> None:
        self._study, self._monitor = result.study, monitor
        self._days = FixedDays(result.study, result.watched, monitor, extra=1)
        self._allowed = [constraint.allowed for constraint in self._days.model.programme.constraints]
        self._worth: dict[_Choice, dict[int, list[int]]] = {}
        self._best: dict[tuple[_Choice, int, int], _Choice | None] = {}

    def polished(self, dropped: Dropped) -> _Choice:
        if (base := self._solved(dropped)) is None:
            raise SolverError(ONLY_WITHIN_TOLERANCE)
        for _ in range(_POLISHING_ROUNDS):
            before = base
            binding = list(self._worth_dropping(base))
            for done, c in enumerate(binding):
                self._monitor.report(Event("Checking that no swap of days is cheaper", done / len(binding)))
                if self._allowed[c] and (other := self._swapped(base, c)):
                    base = other
                    self._best.clear()
            if base is before:
                break
        return base

    def margin(self, base: _Choice, c: int) -> Margin:
        budget = self._study.budgets[c]
        margin = Margin(budget.name, budget.kind, self._allowed[c])
        # A resource that does not use up its allowance gains nothing from more, and loses nothing by less.
        if base.dropped[c].sum() < margin.allowed:
            return margin
        if (more := self.best(base, c, +1)) and (saving := self._gain(base, more)):
            margin = replace(margin, saving=saving, day_to_drop=self._label(more))
        if (fewer := self.best(base, c, -1)) is None:
            return replace(margin, extra_cost=math.nan)
        return replace(margin, extra_cost=self._gain(fewer, base), day_to_keep=self._label(fewer))

    def best(self, base: _Choice, c: int, step: int) -> _Choice | None:
        """The cheapest such move that was found."""
        if (base, c, step) not in self._best:
            days = self._days_to_drop(base, c) if step > 0 else self._days_to_keep(base, c)
            self._best[base, c, step] = self._cheapest(base, c, days)
        return self._best[base, c, step]

    def result(self, choice: _Choice, study: Study, like: Result) -> Result:
        dispatch = self._days.model.dispatch_of(choice.x)
        violated = check_dispatch(study, dispatch) > study.tolerance_mw
        bound = like.lower_bound if study is like.study else None
        bound = None if bound is None else min(bound, choice.cost)
        return replace(like, study=study, dispatch=dispatch, violated=violated, lower_bound=bound)

    def _swapped(self, base: _Choice, c: int) -> _Choice | None:
        """A cheaper choice within the resource's allowance, if there is one."""
        cutoff = base.cost - max(_LEAST_SWAP_GAIN * abs(base.cost), 1e-4)
        more = self.best(base, c, +1)
        if more is None or more.cost >= cutoff:
            return None
        if more.dropped[c].sum() <= self._allowed[c]:
            return more
        others = [day for day in self._days_to_keep(more, c) if day != more.moved]
        return self._cheapest(more, c, others, cutoff)

    def _days_to_drop(self, base: _Choice, c: int) -> list[int]:
        has_room = base.dropped[c].sum() + 1 < len(self._study.samples)
        return self._worth_dropping(base).get(c, []) if has_room else []

    def _days_to_keep(self, base: _Choice, c: int) -> list[int]:
        """The mildest first."""
        days = np.flatnonzero(base.dropped[c])
        if len(days) > 1:
            days = days[self._days.kept.rows.at(base.x).excess(c)[days].argsort(kind="stable")]
        return days.tolist()

    def _cheapest(self, base: _Choice, c: int, days: list[int], cutoff: float = math.inf) -> _Choice | None:
        best = None
        for day in days[:_CANDIDATES]:
            dropped = [own.copy() if other == c else own for other, own in enumerate(base.dropped)]
            dropped[c][day] = not dropped[c][day]
            if choice := self._solved(dropped, cutoff):
                best, cutoff = replace(choice, moved=day), choice.cost
        return best

    def _solved(self, dropped: Dropped, cutoff: float = math.inf) -> _Choice | None:
        if not self._days.solve(dropped, cutoff):
            return None
        return _Choice(dropped, self._days.kept.lp.objective, self._days.kept.lp.x)

    def _worth_dropping(self, base: _Choice) -> dict[int, list[int]]:
        if base not in self._worth:
            self._worth = {base: days_worth_dropping(self._days.kept) if self._solved(base.dropped) else {}}
        return self._worth[base]

    def _label(self, choice: _Choice) -> str:
        return "" if choice.moved is None else self._study.samples.labels[choice.moved]

    @staticmethod
    def _gain(before: _Choice, after: _Choice) -> float:
        """0 unless it is above the LP's own round-off."""
        gain = before.cost - after.cost
        return gain if gain > 1e-4 + 1e-9 * abs(before.cost) else 0.0
