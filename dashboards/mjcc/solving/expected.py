"""What `calibrated` expects on unseen samples, as a table and in words."""

import math
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from mjcc.solving.reliability import confidence_interval
from mjcc_core.chance.calibration.expectation import FEWEST_SAMPLES, Expectation
from mjcc_core.words import counted, listed, percent


def expectation_table(expectations: Sequence[Expectation]) -> pd.DataFrame:
    """name, asked, expected, low, high. The interval is the one that n samples allow at 95 % confidence."""
    rows = [
        (
            e.name,
            1 - e.epsilon,
            e.expected,
            *map(float, confidence_interval(e.expected * e.samples, e.samples)),
        )
        for e in expectations
    ]
    return pd.DataFrame(rows, columns=["name", "asked", "expected", "low", "high"])


def samples_needed(epsilon: float, confidence: float | None) -> int:
    """The fewest samples that show a risk of ε, on average or with a confidence, for any tail."""
    if confidence is None:
        return math.ceil(1 / epsilon - 1 - 1e-9)
    return math.ceil(math.log1p(-confidence) / math.log1p(-epsilon) - 1e-9)


def expectation_notes(
    expectations: Sequence[Expectation],
    confidence: float | None,
    noun: str,
    limits: Mapping[str, str],
    cure: str = "",
) -> Iterator[str]:
    """Sentences, the most important first. `noun` is what a sample is called, `limits` are in words, and
    `cure` follows a shortfall."""
    if any(math.isnan(e.expected) for e in expectations):
        yield f"Margins take at least {FEWEST_SAMPLES} {noun}s, so this answer holds only in sample."
        return
    if short := sorted((e for e in expectations if e.short), key=lambda e: e.expected):
        worst = short[0]
        blame = f" The limit most at risk is its {limits[worst.limit]}." if worst.limit in limits else ""
        yield (
            f"No room was found for the margins of {listed((e.name for e in short), 4)}: {worst.name} should "
            f"hold on {percent(worst.expected)} of unseen {noun}s, for {_asked(worst)} asked.{blame}{cure}"
        )
    if certain := [e.name for e in expectations if not e.epsilon]:
        yield f"No number of {noun}s can show the 100 % that is asked of {listed(certain, 4)}."
    possible = [e for e in expectations if e.epsilon]
    hardest = max(possible, key=lambda e: samples_needed(e.epsilon, confidence) - e.samples, default=None)
    if hardest is not None:
        needed = samples_needed(hardest.epsilon, confidence)
        sure = "" if confidence is None else f" with a confidence of {100 * confidence:g} %"
        takes = f"Showing {_asked(hardest)}{sure} takes {counted(needed, noun)}"
        if needed > hardest.samples:
            yield f"{takes}. With {hardest.samples}, the margins rest on a fitted tail, which may be wrong."
        elif confidence is not None:
            yield f"{takes}, and there are {hardest.samples}."


def _asked(expectation: Expectation) -> str:
    return f"{100 * (1 - expectation.epsilon):g} %"
