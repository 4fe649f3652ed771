"""Fitting the error model to records, and comparing the two."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mjcc_core.arrays import Floats
from mjcc_core.errors import InputError, check_type, suggestion
from mjcc_data.renewables.history import DARK_SHARE, DAY_S, HOUR_S, History, slot_seconds
from mjcc_data.renewables.model import KINDS, ErrorModel, builtin_model
from mjcc_data.streams import Streams

LEVELS = (0.0, 0.02, 0.1, 0.2, 0.35, 0.5, 0.7, 0.85, 1.0)
"""The forecasts, as shares of capacity, at which the spread is fitted where the records reach them."""

FIGURE_NAMES = {
    "mean": "mean error",
    "standard_deviation": "standard deviation",
    "memory": "correlation with the hour before",
    "excess_kurtosis": "excess kurtosis",
    "site_correlation": "correlation between sites",
    "worst_deficit": "worst shortfall, 1 day in 20",
}

_FEWEST_VALUES = 12
_FEWEST_PER_LEVEL = 50
_FEW_DAYS = 30
_DIGITS = 4
_SIMULATED_VALUES = 2_000_000


@dataclass(frozen=True, eq=False)
class Fit:
    """`sites` has the records' figures site by site. `comparison` has them for all sites together, beside
    those of the model on the same forecasts. Errors are shares of capacity, over slots of an hour or more; PV
    counts by daylight only."""

    kind: str
    model: ErrorModel
    days: int
    sites: pd.DataFrame
    comparison: pd.DataFrame
    notes: tuple[str, ...]


def fit_error_model(history: History, kind: str | None = None) -> Fit:
    """Fit the model of forecast errors to records.

    Every slot with a forecast and an actual counts. The model has no bias, so a bias counts as spread.

    Parameters
    ----------
    history : History
        From `read_history`.
    kind : {"wind", "pv"}, optional
        Which sites to fit. Without it, all must be of one kind.

    Returns
    -------
    Fit
        Its `model` is for `build_study(wind_model=...)` or `pv_model`. Its table `comparison` sets the
        records' statistics beside the model's, and `sites` has them site by site.

    Examples
    --------
    >>> import mjcc
    >>> import numpy as np, pandas as pd
    >>> hours = pd.date_range("2024-03-01", periods=240, freq="h", tz="UTC")
    >>> forecast, error = np.random.default_rng(0).uniform([10, -5], [40, 5], (240, 2)).T
    >>> table = pd.DataFrame({"time": hours, "forecast_mw": forecast, "actual_mw": forecast + error})
    >>> table.to_csv("wind.csv", index=False)
    >>> history = mjcc.read_history("wind.csv", capacity_mw=50, notes=[])
    >>> fit = mjcc.fit_error_model(history)
    >>> fit.kind, fit.days
    ('wind', 10)
    """
    check_type(history, History, "history", "Get one from read_history")
    if kind is None and len(set(history.kinds)) > 1:
        fix = 'Choose one with kind="wind" or "pv"'
        raise InputError("the records hold both wind and PV", file=history.source, fix=fix)
    kind = kind or history.kinds[0]
    if kind not in KINDS:
        raise InputError(f"unknown kind {kind!r}", fix=suggestion(kind, KINDS))
    if names := [name for name, own in zip(history.names, history.kinds, strict=True) if own == kind]:
        history = history.only(names)
    if HOUR_S % slot_seconds(history.slot_hours) == 0:
        history = history.resampled(1.0)
    forecast, error = _by_day(history, kind)
    known = ~np.isnan(error)
    if known.sum(axis=(0, 2)).min() < _FEWEST_VALUES or not error[known].any():
        raise InputError(
            f"there is too little to fit: each site needs {_FEWEST_VALUES} hours with a forecast and an "
            "actual, and they must differ",
            file=history.source,
            fix="Export a longer period, at best a year",
        )

    levels, spread = _spread_by_level(forecast[known], error[known], kind)
    standard = error / np.maximum(np.interp(forecast, levels, spread), 1e-9)
    # One site erring more than another is no heavy tail.
    standard /= np.maximum(np.sqrt(np.nanmean(standard**2, axis=(0, 2), keepdims=True)), 1e-9)
    figures, notes = _figures(standard), []
    memory, between = figures["memory"], figures["site_correlation"]
    if np.isnan(between):
        between = builtin_model("wind").site_correlation
        notes.append(f"No two sites can be compared, so the built-in site correlation, {between:g}, is kept.")
    if len(error) < _FEW_DAYS:
        notes.append(f"With fewer than {_FEW_DAYS} days the figures are rough, the tails most of all.")
    model = ErrorModel(
        levels=tuple(levels.tolist()),
        spread=tuple(np.minimum(spread, 1).round(_DIGITS).tolist()),
        memory=round(float(np.clip(np.nan_to_num(memory), 0, 1) ** (1 / history.slot_hours)), _DIGITS - 1),
        site_correlation=round(float(np.clip(between, 0, 1)), _DIGITS - 1),
        excess_kurtosis=round(float(np.clip(np.nan_to_num(figures["excess_kurtosis"]), 0, 1000)), 1),
    )
    sites = pd.DataFrame([_figures(error[:, [site]]) for site in range(len(history.names))])
    sites.insert(0, "name", history.names)
    simulated = _simulated(model, forecast, known, history)
    comparison = pd.DataFrame({"records": _figures(error), "model": _figures(simulated)})
    return Fit(kind, model, len(error), sites.drop(columns="site_correlation"), comparison, tuple(notes))


def _by_day(history: History, kind: str) -> tuple[Floats, Floats]:
    """Forecasts and errors as shares of capacity; axes (day, site, slot). An unusable error is NaN."""
    slot_s = slot_seconds(history.slot_hours)
    days, day = np.unique(history.time_s // DAY_S, return_inverse=True)
    capacity_mw = np.where(history.capacity_mw > 0, history.capacity_mw, np.nan)
    forecast, error = np.full((2, len(days), len(history.names), DAY_S // slot_s), np.nan)
    slot = history.time_s % DAY_S // slot_s
    forecast[day, :, slot] = (history.forecast_mw / capacity_mw).T
    error[day, :, slot] = ((history.actual_mw - history.forecast_mw) / capacity_mw).T
    if kind == "pv":
        error[~(forecast > DARK_SHARE)] = np.nan
    used = ~np.isnan(error).all(axis=(1, 2))
    return np.clip(np.nan_to_num(forecast[used]), 0, 1), error[used]


def _spread_by_level(forecast: Floats, error: Floats, kind: str) -> tuple[Floats, Floats]:
    """The root mean square of the errors around each level, weighted by nearness. PV has none in the dark."""

    def near(levels: Floats, values: Floats) -> Floats:
        below, beyond = np.divmod(np.interp(forecast, levels, np.arange(len(levels))), 1)
        index, size = below.astype(np.int64), len(levels) + 1
        sums = np.bincount(index, values * (1 - beyond), size) + np.bincount(index + 1, values * beyond, size)
        return sums[:-1].astype(np.float64)

    ones = np.ones_like(error)
    counts = near(np.array(LEVELS), ones)
    kept = counts >= min(_FEWEST_PER_LEVEL, len(error) / len(LEVELS) / 2)
    kept[0] |= kind == "pv"
    levels = np.array(LEVELS)[kept]
    spread = np.sqrt(near(levels, error**2) / np.maximum(near(levels, ones), 1e-9))
    spread[0] *= kind != "pv"
    return levels, spread


def _simulated(model: ErrorModel, forecast: Floats, known: np.ndarray, history: History) -> Floats:
    """The model's errors on the records' forecasts, many times over, with the records' gaps."""
    repeats = (min(max(_SIMULATED_VALUES // forecast.size, 1), 200), 1, 1)
    forecast = np.tile(forecast, repeats)
    error = model.errors(
        forecast, days=len(forecast), slot_hours=history.slot_hours, streams=Streams(0), names=history.names
    )
    return np.where(np.tile(known, repeats), error, np.nan)


def _figures(error: Floats) -> dict[str, float]:
    """`worst_deficit` is the shortfall of all sites together that some slot exceeds on one day in 20."""
    values = error[~np.isnan(error)]
    centred = values - values.mean()
    variance = float(np.mean(centred**2))
    pairs = pd.DataFrame(error.transpose(0, 2, 1).reshape(-1, error.shape[1])).corr().to_numpy()
    pairs = pairs[np.triu_indices_from(pairs, 1)]
    worst = np.fmax.reduce(-error.mean(axis=1), axis=1)
    return {
        "mean": float(values.mean()),
        "standard_deviation": variance**0.5,
        "memory": _correlation(error[..., 1:], error[..., :-1]),
        "excess_kurtosis": float(np.mean(centred**4)) / variance**2 - 3 if variance > 1e-30 else np.nan,
        "site_correlation": float(np.nanmean(pairs)) if np.isfinite(pairs).any() else np.nan,
        "worst_deficit": float(np.nanquantile(worst, 0.95)) if np.isfinite(worst).any() else np.nan,
    }


def _correlation(one: Floats, other: Floats) -> float:
    both = ~np.isnan(one + other)
    if both.sum() < 3 or not (one[both].std() and other[both].std()):
        return np.nan
    return float(np.corrcoef(one[both], other[both])[0, 1])
