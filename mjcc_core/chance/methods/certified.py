"""The chance-constrained problem itself: a solution, with a proven bound on how much cheaper one can be."""

from contextlib import suppress

from mjcc_core.chance.anytime import close_in, polish
from mjcc_core.chance.bracket import Bracket
from mjcc_core.chance.mip import branch_and_bound
from mjcc_core.chance.programme import Programme
from mjcc_core.chance.rows import Rows
from mjcc_core.chance.solution import Options, Solution
from mjcc_core.errors import Cancelled
from mjcc_core.progress import Monitor

_SMALL = 600
"""Up to this many rows and columns, a short branch and bound takes a moment and usually closes the gap."""
_LAST_EXCHANGES = 30


def solve(programme: Programme, options: Options, monitor: Monitor) -> Solution:
    bracket = Bracket(Rows(programme), monitor, options.gap)
    with suppress(Cancelled):
        relaxation, search = close_in(bracket, options)
        small = relaxation.lp.row_count + relaxation.lp.column_count <= _SMALL
        none_found = bracket.x is None
        if not bracket.closed and (small or none_found):
            branch_and_bound(relaxation, search, bracket, brief=True)
        if not bracket.closed and none_found and bracket.x is not None:
            polish(search, bracket.dropped)
        if not bracket.closed and bracket.x is not None and small:
            search.exchange(_LAST_EXCHANGES)
        if options.break_ties:
            return search.roomiest(options.start)
    return bracket.solution()
