from contextlib import suppress

from mjcc_core.chance.bracket import Bracket
from mjcc_core.chance.mip import branch_and_bound
from mjcc_core.chance.programme import Programme
from mjcc_core.chance.rows import Rows
from mjcc_core.chance.search import Search
from mjcc_core.chance.solution import Options, Solution
from mjcc_core.errors import Cancelled
from mjcc_core.progress import Monitor


def solve(programme: Programme, options: Options, monitor: Monitor) -> Solution:
    bracket = Bracket(Rows(programme), monitor, options.gap or 1e-6)
    with suppress(Cancelled):
        search = Search(bracket)
        search.run(options.start)
        if not bracket.closed and ("exact" == "exact" or bracket.x is None or len(programme.cost) < 100):
            branch_and_bound(search.relaxation, search.kept, bracket)
    return bracket.solution()
