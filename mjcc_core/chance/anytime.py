"""The stages that `certified` and `exact` share: a solution and a bound at once, then better ones.

Effort is counted in LP solves and simplex iterations, never in seconds, so one input gives one answer.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from mjcc_core.chance.bracket import Bracket
from mjcc_core.chance.methods import alsox_multi
from mjcc_core.chance.programme import SlotMatrix
from mjcc_core.chance.relaxation import Relaxation
from mjcc_core.chance.repair import repair
from mjcc_core.chance.rows import Dropped, Point
from mjcc_core.chance.search import Search
from mjcc_core.chance.solution import Options
from mjcc_core.errors import InputError, SolverError
from mjcc_core.progress import Monitor


@dataclass(frozen=True)
class Effort:
    """Cuts stop at `enough_gap`, or at `cut_work` times the work that the first LP took."""

    repricing_rounds: int
    patience: int
    trials: int
    cut_work: float
    enough_gap: float


FULL = Effort(repricing_rounds=5, patience=16, trials=60, cut_work=25, enough_gap=0)
FROM_NEIGHBOUR = Effort(repricing_rounds=1, patience=5, trials=25, cut_work=12, enough_gap=1e-3)
"""A feasible start brings a good choice of dropped samples along, which only needs adjusting."""

_DIVE_WORK = 6
_EXCHANGES = 200
_WORK_BETWEEN_ROUNDINGS = 4
_LEAST_FIRST_WORK = 2e6
"""Small programmes get the budget of one this size; their LPs cost next to nothing."""
_SIZES, _PARTS = (2500, 5000, 10_000, 100_000), (0, 0.025, 0.05, 0.1)
_ENOUGH_GAP = 1e-3
"""Unless it is thorough, the search ends once the gap is below `_ENOUGH_GAP` and below a part of what the
dropped samples save. That part grows with the LP's size, as going on costs more."""


def close_in(bracket: Bracket, options: Options, *, exhaustive: bool = False) -> tuple[Relaxation, Search]:
    """Narrow the bracket as far as LPs alone take it. Returns the models, for branch and bound."""
    rows = bracket.rows
    relaxation, search = Relaxation(rows, bracket.monitor), Search(bracket)
    bracket.stage = "First answer"
    is_study = isinstance(rows.programme.derived.matrix, SlotMatrix)
    thorough = exhaustive or options.gap is not None or not is_study
    neighbour = None if options.start is None else rows.at(options.start)
    effort = (
        FROM_NEIGHBOUR if neighbour and bracket.offer(neighbour) and is_study and not exhaustive else FULL
    )
    bracket.prove(relaxation.bound())
    unit_work = max(relaxation.lp.work, _LEAST_FIRST_WORK)
    if not bracket.closed:
        search.kept.start_from(relaxation)
        _find_solutions(relaxation, search, neighbour, effort, thorough=thorough)
    bracket.searching = True
    if not bracket.done and not is_study:
        _start_from_alsox(search)
    if not bracket.done:
        tight = _tighten_bound(relaxation, search, effort, unit_work)
        if not bracket.done and effort is FULL:
            _round_bound(relaxation, search, _DIVE_WORK * unit_work * tight)
    return relaxation, search


def _find_solutions(
    relaxation: Relaxation, search: Search, neighbour: Point | None, effort: Effort, *, thorough: bool
) -> None:
    bracket, rounds = search.bracket, effort.repricing_rounds
    if neighbour is not None:
        search.reprice(neighbour.worst_samples(), rounds)
    if effort is FULL and search.evaluate(search.chosen_by(relaxation)):
        if not thorough:
            part = float(np.interp(search.kept.lp.size, _SIZES, _PARTS))
            bracket.enough = min(part * search.kept.saving(), _ENOUGH_GAP * abs(search.kept.lp.objective))
        search.reprice(search.kept.dropped, rounds, bracket.enough / 10 or -math.inf)
    if bracket.x is None:
        # The rows that stood in the way often prove at once that no repair can work.
        relaxation.add_rows_like(search.kept)
        bracket.prove(relaxation.bound())
    if bracket.x is None and not bracket.closed:
        bracket.stage = "Repairing"
        search.reprice(repair(search.rows, bracket.monitor), rounds)
    if bracket.x is not None and not bracket.enough:
        search.improve(bracket.dropped, effort.patience // 2 + 2, effort.trials)


def _start_from_alsox(search: Search) -> None:
    """For users' problems, where prices can mislead and Algorithm 2 seldom takes long."""
    bracket, monitor = search.bracket, search.bracket.monitor
    bracket.stage = "Starting from ALSO-X"
    quiet = Monitor(None, monitor.cancel, monitor.seconds_left)
    with suppress(InputError, SolverError):
        if (x := alsox_multi.solve(search.rows.programme, Options(break_ties=False), quiet).x) is not None:
            point = search.rows.at(x)
            # The bisection leans on the tolerance, so a corner with the same drops is the better answer.
            if search.reprice(point.worst_samples(), FULL.repricing_rounds) is None:
                bracket.offer(point)
    if bracket.x is not None and search.rows.with_general:
        search.exchange(_EXCHANGES)


def _tighten_bound(relaxation: Relaxation, search: Search, effort: Effort, unit_work: float) -> bool:
    """True if no cut is left to add. Where cutting takes long, the z on the way are rounded too."""
    bracket, lp = search.bracket, relaxation.lp
    bracket.stage = "Tightening the bound"
    limit, rounded_at = lp.work + effort.cut_work * unit_work, lp.work
    if bracket.x is not None and not relaxation.sample_rows:
        relaxation.start_at(search.kept)
        if relaxation.sample_rows:
            bracket.prove(relaxation.bound())
    if bracket.done:
        return False
    relaxation.add_rows_like(search.kept)
    relaxation.add_share_cuts()
    while lp.work < limit:
        bracket.prove(relaxation.bound())
        if bracket.done or bracket.within(effort.enough_gap):
            break
        if lp.work > rounded_at + _WORK_BETWEEN_ROUNDINGS * unit_work:
            rounded_at = lp.work
            search.reprice(relaxation.rounded(), effort.repricing_rounds)
        before = lp.row_count
        relaxation.separate()
        if lp.row_count == before:
            return True
    return False


def _round_bound(relaxation: Relaxation, search: Search, dive_work: float) -> None:
    """The relaxation's z lead to another valley than the prices do, so its best choice is improved too."""
    search.bracket.stage = "Rounding the bound"
    choice = search.reprice(relaxation.rounded(), FULL.repricing_rounds)
    if dive_work and not search.bracket.done:
        choice = search.reprice(relaxation.dive(dive_work), FULL.repricing_rounds) or choice
    if choice is not None and not search.bracket.done:
        search.improve(choice, FULL.patience, FULL.trials)


def polish(search: Search, choice: Dropped) -> None:
    """Improve a solution that came from elsewhere."""
    search.improve(search.reprice(choice, FULL.repricing_rounds) or choice, FULL.patience, FULL.trials)
