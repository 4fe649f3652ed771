"""The mixed-integer programme, started from the certified solution and its strengthened relaxation."""

from contextlib import suppress

from mjcc_core.chance.anytime import close_in
from mjcc_core.chance.bracket import Bracket
from mjcc_core.chance.mip import branch_and_bound
from mjcc_core.chance.programme import Programme
from mjcc_core.chance.rows import Rows
from mjcc_core.chance.solution import Options, Solution
from mjcc_core.errors import Cancelled
from mjcc_core.progress import Monitor


def solve(programme: Programme, options: Options, monitor: Monitor) -> Solution:
    bracket = Bracket(Rows(programme), monitor, options.gap)
    with suppress(Cancelled):
        relaxation, search = close_in(bracket, options, exhaustive=True)
        if not bracket.closed:
            branch_and_bound(relaxation, search, bracket)
        if options.break_ties:
            return search.roomiest(options.start)
    return bracket.solution()
