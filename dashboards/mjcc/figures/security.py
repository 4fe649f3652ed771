"""The outages that bind and the emergency measures that were bought, as tables to read."""

import pandas as pd

from mjcc.analysis.phrases import periods, title_of
from mjcc.solving.result import Result
from mjcc_core.words import sentence


def binding_outages(result: Result) -> pd.DataFrame:
    study, rows = result.study, []
    for names, own in _longest_first(result.outages, ["outage", "name"]):
        titles = (sentence(title_of(study, name)) for name in names)
        rows.append((*titles, own.limit_mw.max(), periods(study, own.slot)))
    return pd.DataFrame(rows, columns=["If this trips", "This is at its limit", "Limit (MW)", "When"])


def measures_bought(result: Result) -> pd.DataFrame:
    study, rows = result.study, []
    for (measure, name), own in _longest_first(result.emergency, ["measure", "name"]):
        amounts = own.mw.sum() * study.slot_hours, own.mw.max()
        rows.append((sentence(measure), name, *amounts, periods(study, own.slot)))
    return pd.DataFrame(rows, columns=["Measure", "Where", "MWh", "At most (MW)", "When"])


def _longest_first(rows: pd.DataFrame, keys: list[str]) -> list[tuple[tuple[str, ...], pd.DataFrame]]:
    """The groups of rows, the one with the most slots first."""
    groups = [(tuple(map(str, key)), own) for key, own in rows.groupby(keys, sort=False)]
    return sorted(groups, key=lambda group: -len(group[1]))
