"""CVaR on the type-∞ ball: ḡ_ij ≤ τ + u_i, u ≥ 0 and τ + mean(u)/ε ≤ 0, where ḡ includes the ρ term."""

from mjcc_core.chance.convex import solve_convex
from mjcc_core.chance.programme import Programme
from mjcc_core.chance.rows import Rows
from mjcc_core.chance.solution import Options, Solution
from mjcc_core.chance.tail import TailLp
from mjcc_core.progress import Monitor


def solve(programme: Programme, options: Options, monitor: Monitor) -> Solution:
    return solve_convex(TailLp(Rows(programme), monitor), options)
