"""Whether a site's output can be right. `outputs_mw` has the axes (forecast or actual, time)."""

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.errors import InputError
from mjcc_core.words import percent
from mjcc_data.files.history.evidence import SYSTEM_MW, is_steady
from mjcc_data.files.history.series import Series
from mjcc_data.renewables.history import DAY_S
from mjcc_data.renewables.subjects import SOLAR

_PLAUSIBLE_SHARE = (-0.25, 1.5)
"""Output beyond these shares of capacity is a code for a missing value, or in another unit."""

_MOST_IMPLAUSIBLE = 0.05
_FAR_ABOVE = 8
_FEWEST_TO_DOUBT = 24
_TINY_PERCENT = 2
_LOPSIDED = 1.8
"""Energy per half-hour that is taken for power is off by a factor of 2."""


def stand_in_capacity(name: str, outputs_mw: Floats) -> float:
    """The highest output, bar any that is far above all of the other series, as 9999 for a gap would be."""
    highest_mw = np.nanmax(outputs_mw, axis=1)
    if highest_mw.max() <= 0 and np.nanmin(outputs_mw) < 0:
        raise InputError(f"the output of {name!r} is never above 0", fix="Give generation a positive sign")
    if highest_mw.min() <= 0:
        return highest_mw.max()
    return outputs_mw[outputs_mw <= _FAR_ABOVE * highest_mw.min()].max()


def doubts(name: str, subject: str, outputs_mw: Floats, capacity_mw: Floats, slot_s: int) -> list[str]:
    """Notes on a site whose forecasts and actuals are possible, but look like a slip."""
    both = np.isfinite(outputs_mw).all(axis=0)
    if both.sum() < _FEWEST_TO_DOUBT:
        return []
    forecast_mw, actual_mw = outputs_mw.mean(axis=1, where=both)
    if 0 < np.nanmax(outputs_mw) < _TINY_PERCENT / 100 * capacity_mw.min():
        return [f"The output of {name!r} never reaches {_TINY_PERCENT} % of its capacity. Check the units."]
    if max(forecast_mw, actual_mw) > _LOPSIDED * max(min(forecast_mw, actual_mw), 0):
        means = f"The forecasts of {name!r} average {forecast_mw:.3g} MW, and its actuals {actual_mw:.3g} MW"
        return [f"{means}. Check the columns and their units."]
    least = np.nanmin(outputs_mw) / np.nanmax(outputs_mw) if np.nanmax(outputs_mw) > 0 else 0
    if subject == SOLAR and least > 0.02 and both.sum() * slot_s >= DAY_S:
        return [f"{name!r} is called PV, but is never dark. Check that it is."]
    if not subject and is_steady(outputs_mw, slot_s, 1 if np.nanmax(outputs_mw) > SYSTEM_MW else 7):
        return [f"{name!r} never falls below {percent(least)} of its peak. Check that it is not demand."]
    return []


def blank_implausible(values_mw: Floats, capacity_mw: Floats, time_s: Ints, parts: list[Series]) -> list[str]:
    """Turn a few impossible values into gaps, with a note. Many mean that a unit is wrong."""
    low, high = _PLAUSIBLE_SHARE
    wrong = ((values_mw < low * capacity_mw) | (values_mw > high * capacity_mw)) & (capacity_mw > 0)
    wrong |= np.abs(values_mw) > 1e9
    if not wrong.any():
        return []
    at = int(wrong.argmax())
    covering = (part for part in parts if part.axis.start_s[0] <= time_s[at] <= part.axis.start_s[-1])
    part = next(covering, parts[0])
    table, column = part.table, part.column
    row = int(part.axis.rows[min(np.searchsorted(part.axis.start_s, time_s[at]), len(part.axis.rows) - 1)])
    problem = f"{values_mw[at]:g} MW is impossible with a capacity of {capacity_mw[at]:g} MW"
    if wrong.sum() > max(1, _MOST_IMPLAUSIBLE * len(wrong)):
        fix = f"Leave missing values empty, or {table.advice('unit')}, or {table.advice('capacity_mw')}"
        raise table.error(row, column, f"{problem}, and so are {wrong.sum() - 1:,} more values", fix)
    values_mw[wrong] = np.nan
    return [f"At {table.place(row)}, {column!r}: {problem}. Values like it ({wrong.sum():,}) count as gaps."]
