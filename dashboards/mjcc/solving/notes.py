"""What a reader of a result must know beside its figures, in sentences."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from mjcc.solving.failures import LIMIT_WORDS
from mjcc_core.chance.calibration.expectation import FEWEST_SAMPLES, Expectation
from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.dispatch.check import angle_excess_mw
from mjcc_core.dispatch.schedule import Dispatch
from mjcc_core.dispatch.study import Study
from mjcc_core.grid.outages import outage_model
from mjcc_core.words import counted, listed, percent

TOO_WILD = (
    "The numbers are too far apart for the solver to prove anything, so there is no bound. Look for a price "
    "or a factor that is billions of times the others."
)


def for_the_plan(study: Study) -> str:
    """Ends a sentence on a bound or a proof, since another commitment or other limits may do better."""
    return " for this plan" * study.planned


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


def _samples_needed(epsilon: float, confidence: float | None) -> int:
    """The fewest samples that show a risk of ε, on average or with a confidence, for any tail."""
    if confidence is None:
        return math.ceil(1 / epsilon - 1 - 1e-9)
    return math.ceil(math.log1p(-confidence) / math.log1p(-epsilon) - 1e-9)


def expectation_notes(
    expectations: Sequence[Expectation], confidence: float | None, study: Study | None = None
) -> Iterator[str]:
    """What `calibrated` could not reach or show, the most important first. A user's problem has no study."""
    noun, limits = ("day", LIMIT_WORDS) if study else ("sample", {})
    if any(math.isnan(e.expected) for e in expectations):
        yield f"Margins take at least {FEWEST_SAMPLES} {noun}s, so this answer holds only in sample."
        return
    if short := sorted((e for e in expectations if e.short), key=lambda e: e.expected):
        worst = short[0]
        blame = f" The limit most at risk is its {limits[worst.limit]}." if worst.limit in limits else ""
        cure = " A plan that is made for calibrated leaves the most room." if study and study.planned else ""
        yield (
            f"No room was found for the margins of {listed((e.name for e in short), 4)}: {worst.name} should "
            f"hold on {percent(worst.expected)} of unseen {noun}s, for {_asked(worst)} asked.{blame}{cure}"
        )
    if certain := [e.name for e in expectations if not e.epsilon]:
        yield f"No number of {noun}s can show the 100 % that is asked of {listed(certain, 4)}."
    possible = [e for e in expectations if e.epsilon]
    hardest = max(possible, key=lambda e: _samples_needed(e.epsilon, confidence) - e.samples, default=None)
    if hardest is not None:
        needed = _samples_needed(hardest.epsilon, confidence)
        sure = "" if confidence is None else f" with a confidence of {100 * confidence:g} %"
        takes = f"Showing {_asked(hardest)}{sure} takes {counted(needed, noun)}"
        if needed > hardest.samples:
            yield f"{takes}. With {hardest.samples}, the margins rest on a fitted tail, which may be wrong."
        elif confidence is not None:
            yield f"{takes}, and there are {hardest.samples}."


def _asked(expectation: Expectation) -> str:
    return f"{100 * (1 - expectation.epsilon):g} %"
