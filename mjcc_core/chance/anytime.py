"""The stages that `certified` and `exact` share: a solution and a bound at once, then better ones.

Effort is counted in LP solves and simplex iterations, never in seconds, so one input gives one answer.
"""

from dataclasses import dataclass

from mjcc_core.arrays import Floats
from mjcc_core.chance.bracket import Bracket
from mjcc_core.chance.relaxation import Relaxation
from mjcc_core.chance.search import Search


@dataclass(frozen=True)
class Effort:
    repricing_rounds: int
    patience: int
    trials: int
    cut_work: float
    """In multiples of the work that the first LP took."""
    dive_work: float


FULL = Effort(repricing_rounds=5, patience=16, trials=60, cut_work=25, dive_work=6)
FROM_NEIGHBOUR = Effort(repricing_rounds=1, patience=5, trials=25, cut_work=12, dive_work=0)

_LEAST_FIRST_WORK = 2e6
"""Small programmes get the budget of one this size; their LPs cost next to nothing."""


def close_in(bracket: Bracket, start: Floats | None) -> tuple[Relaxation, Search]:
    """Narrow the bracket as far as LPs alone take it. Returns the models, for branch and bound."""
    rows, monitor = bracket.rows, bracket.monitor
    relaxation, search = Relaxation(rows, monitor), Search(bracket)
    bracket.stage = "First answer"
    neighbour = None if start is None else rows.at(start)
    effort = FROM_NEIGHBOUR if neighbour and bracket.offer(neighbour) else FULL
    bracket.prove(relaxation.bound())
    first_work = max(relaxation.lp.work, _LEAST_FIRST_WORK)
    if bracket.closed:
        return relaxation, search

    search.kept.lp.start_from(relaxation.lp)
    if neighbour is not None:
        search.reprice(search.worst_at(neighbour), effort.repricing_rounds)
    if effort is FULL:
        search.reprice(rows.nothing_dropped(), effort.repricing_rounds)
    if bracket.x is None:
        bracket.stage = "Repairing"
        search.reprice(search.repair(), effort.repricing_rounds)
    if bracket.x is not None:
        bracket.stage = "Swapping dropped days"
        search.improve(bracket.dropped, effort.patience // 2 + 2, effort.trials)

    bracket.stage = "Tightening the bound"
    limit = relaxation.lp.work + effort.cut_work * first_work
    relaxation.add_rows_like(search.kept)
    tight = False
    while not (bracket.closed or tight) and relaxation.lp.work < limit:
        before = relaxation.lp.row_count
        bracket.prove(relaxation.bound())
        if not bracket.closed:
            relaxation.separate()
        tight = relaxation.lp.row_count == before
    if bracket.closed or effort is FROM_NEIGHBOUR:
        return relaxation, search

    bracket.stage = "Rounding the bound"
    choice = search.reprice(relaxation.rounded(), effort.repricing_rounds)
    if tight and not bracket.closed:
        choice = (
            search.reprice(relaxation.dive(effort.dive_work * first_work), effort.repricing_rounds) or choice
        )
    if choice is not None:
        bracket.stage = "Swapping dropped days"
        search.improve(choice, effort.patience, effort.trials)
    return relaxation, search
