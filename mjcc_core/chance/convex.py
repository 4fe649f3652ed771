"""What the convex methods share: one LP, whose answer is a proof either way."""

from mjcc_core.chance.lazy import LazyLp
from mjcc_core.chance.solution import Solution, Status
from mjcc_core.errors import Cancelled


def solve_convex(model: LazyLp) -> Solution:
    try:
        if not model.optimise():
            return Solution(Status.INFEASIBLE)
    except Cancelled:
        return Solution(Status.NOT_FOUND)
    return Solution(Status.OPTIMAL, model.lp.x, model.rows.programme.cost_of(model.lp.x))
