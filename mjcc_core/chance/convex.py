"""What the convex methods share: one LP, whose answer is a proof either way."""

from mjcc_core.chance.lazy import LazyLp
from mjcc_core.chance.programme import Programme
from mjcc_core.chance.solution import Options, Solution, Status
from mjcc_core.chance.ties import roomiest
from mjcc_core.errors import Cancelled


def solve_convex(model: LazyLp, options: Options, sampled: Programme | None = None) -> Solution:
    try:
        if not model.optimise():
            return Solution(Status.INFEASIBLE)
    except Cancelled:
        return Solution(Status.NOT_FOUND)
    solution = Solution(Status.OPTIMAL, model.lp.x, model.rows.programme.cost_of(model.lp.x))
    return roomiest(model, solution, sampled=sampled) if options.break_ties else solution
