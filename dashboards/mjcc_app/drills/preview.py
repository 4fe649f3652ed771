"""What can be said of a dispatch the day before."""

import numpy as np

from mjcc.solving.result import Result
from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.dispatch.check import worst_excess
from mjcc_core.dispatch.schedule import Dispatch, scheduled_flows_mw
from mjcc_core.dispatch.study import Study


def past_days_covered(result: Result) -> int:
    """The samples on which no resource at all fails, as they were and without ρ."""
    assert result.dispatch is not None
    excess = worst_excess(result.study, result.dispatch, result.study.samples, with_rho=False)
    return int((excess <= TOLERANCE).all(axis=1).sum())


def busiest_slot(study: Study, dispatch: Dispatch) -> int:
    """The slot, counted from 0, in which some line is scheduled nearest to its rating."""
    grid = study.grid
    loading = (
        np.abs(scheduled_flows_mw(study, dispatch))[grid.rated]
        / grid.branches.rating_mw[grid.lines][grid.rated, None]
    )
    return int(loading.max(axis=0, initial=0).argmax())
