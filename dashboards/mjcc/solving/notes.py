"""What a reader of a result must know beside its figures, in sentences."""

from collections.abc import Iterator

import numpy as np

from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.dispatch.check import angle_excess_mw
from mjcc_core.dispatch.schedule import Dispatch
from mjcc_core.dispatch.study import Study
from mjcc_core.grid.outages import outage_model
from mjcc_core.words import listed

FOR_THE_PLAN = "for this plan"
TOO_WILD = (
    "The numbers are too far apart for the solver to prove anything, so there is no bound. Look for a price "
    "or a factor that is billions of times the others."
)


def for_the_plan(study: Study) -> str:
    """Ends a sentence on a bound or a proof, since another commitment or other limits may do better."""
    return f" {FOR_THE_PLAN}" * study.planned


def model_notes(study: Study, dispatch: Dispatch | None) -> Iterator[str]:
    grid, names = study.grid, np.array(study.grid.line_names)
    if dispatch is not None and grid.angle_limits_deg is not None and not study.hold_angle_limits:
        mw_per_degree = np.radians(grid.base_mva) / np.abs(grid.branches.reactance_pu * grid.branches.tap)
        beyond = angle_excess_mw(study, dispatch).max(axis=1) / mw_per_degree[grid.lines]
        if (broken := beyond > TOLERANCE).any():
            yield (
                f"The dispatch breaks the case's angle limits on {listed(names[broken])}, by up to "
                f"{beyond.max():.3g}°. To hold them, set hold_angle_limits = true under [grid]."
            )
    if study.security.line_outages == "all" and (splitting := list(outage_model(grid).cut_off)):
        yield f"The loss of {listed(names[splitting])} would split the grid, and is left out of the outages."
