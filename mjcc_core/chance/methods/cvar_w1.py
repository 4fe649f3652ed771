"""CVaR on a type-1 ball: g_ij ≤ τ + u_i, u ≥ 0 and τ + (mean(u) + ρ·max_j ‖a_j‖∞)/ε ≤ 0."""

from dataclasses import replace

from mjcc_core.chance.convex import solve_convex
from mjcc_core.chance.programme import Programme
from mjcc_core.chance.rows import Rows
from mjcc_core.chance.solution import Options, Solution
from mjcc_core.chance.tail import TailLp
from mjcc_core.progress import Monitor


def solve(programme: Programme, options: Options, monitor: Monitor) -> Solution:
    radii = [constraint.radii for constraint in programme.constraints]
    plain = replace(programme, constraints=tuple(replace(c, rho=0.0) for c in programme.constraints))
    return solve_convex(TailLp(Rows(plain), monitor, radii), options)
