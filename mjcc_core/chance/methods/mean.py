"""The uncertainty is replaced by its sample mean, and ρ is ignored. This promises no reliability."""

from mjcc_core.chance.convex import solve_convex
from mjcc_core.chance.kept import KeptLp
from mjcc_core.chance.programme import Programme
from mjcc_core.chance.rows import Rows
from mjcc_core.chance.solution import Options, Solution
from mjcc_core.progress import Monitor


def solve(programme: Programme, options: Options, monitor: Monitor) -> Solution:
    return solve_convex(KeptLp(Rows(programme.at_sample_mean()), monitor), options, sampled=programme)
