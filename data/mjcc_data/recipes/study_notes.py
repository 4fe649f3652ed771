"""What changes a study's numbers without the user having chosen it, in sentences that give its size."""

import numpy as np

from mjcc_core.dispatch.study import Study
from mjcc_core.grid.flows import angle_limits_mw
from mjcc_core.grid.network import Grid
from mjcc_core.words import listed
from mjcc_data.grid.stand_ins import stand_in_notes
from mjcc_data.recipes.segments import has_builtin_costs, segment_notes
from mjcc_data.study_checks import impossible_errors


def grid_notes(grid: Grid) -> list[str]:
    return [*grid.notes, *stand_in_notes(grid)]


def study_notes(study: Study) -> list[str]:
    """For a report, whose result says itself whether it breaks the angle limits."""
    return [*grid_notes(study.grid), *segment_notes(study), *impossible_errors(study)]


def advance_notes(study: Study) -> list[str]:
    """For a study that is not yet solved, beyond the notes of its grid."""
    segments = [] if has_builtin_costs(study.grid) else segment_notes(study)
    return segments + ([] if study.hold_angle_limits else _angle_notes(study.grid))


def _angle_notes(grid: Grid) -> list[str]:
    limit_mw, rating_mw = np.abs(angle_limits_mw(grid)).min(axis=0), grid.branches.rating_mw[grid.lines]
    tighter = np.flatnonzero(limit_mw < np.where(rating_mw > 0, 0.99 * rating_mw, np.inf))
    if not len(tighter):
        return []
    names, tightest = np.array(grid.line_names), tighter[limit_mw[tighter].argmin()]
    return [
        f"The case's angle limits are tighter than the ratings on {listed(names[tighter])}, down to "
        f"{limit_mw[tightest]:,.4g} MW on {names[tightest]}. They are held only with "
        "grid.hold_angle_limits = true in study.toml, or mjcc new --hold-angle-limits."
    ]
