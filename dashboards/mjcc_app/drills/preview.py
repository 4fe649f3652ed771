"""What can be said of a dispatch the day before."""

from mjcc.solving.result import Result
from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.dispatch.check import worst_excess


def past_days_covered(result: Result) -> int:
    """The samples on which no resource at all fails, as they were and without ρ."""
    assert result.dispatch is not None
    excess = worst_excess(result.study, result.dispatch, result.study.samples, with_rho=False)
    return int((excess <= TOLERANCE).all(axis=1).sum())


def busiest_slot(result: Result) -> int:
    """The slot, counted from 0, in which some line is scheduled nearest to its rating."""
    flows = result.flows
    return (
        int(flows.slot[(flows.flow_mw.abs() / flows.rating_mw).fillna(0).idxmax()]) - 1 if len(flows) else 0
    )
