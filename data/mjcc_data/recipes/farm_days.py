"""The farms' forecasts, and their errors on sample and unseen days: from the model, or from real days."""

from dataclasses import dataclass, replace

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.errors import InputError
from mjcc_core.words import percent
from mjcc_data.defaults import daily_profile, read_defaults
from mjcc_data.ders.bounds import Window
from mjcc_data.recipes.dates import day_of, like_days
from mjcc_data.recipes.recipe import Farm, Recipe
from mjcc_data.renewables.history import Days, History
from mjcc_data.renewables.model import KINDS, builtin_model
from mjcc_data.streams import Streams


@dataclass(frozen=True, eq=False)
class RealDays:
    """The recorded days that a recipe uses. `errors` and `test_errors` are shares of capacity with the axes
    (day, site, slot), and `forecast` is the date's, or else the records' mean, with the axes (site, slot).
    `actual_error` is that of the date itself, if it is known."""

    names: tuple[str, ...]
    forecast: Floats
    errors: Floats
    dates: tuple[str, ...]
    test_errors: Floats
    test_dates: tuple[str, ...]
    actual_error: Floats | None = None

    def actual(self, farm: Farm) -> Floats | None:
        """The farm's share of capacity on the study's date, if that is on record."""
        if self.actual_error is None or not farm.site:
            return None
        return np.clip((self.forecast + self.actual_error)[self.names.index(farm.site)], 0, 1)


def split_days(recipe: Recipe, available: int, purpose: str, place: str) -> tuple[Ints, Ints]:
    """Positions of the sample days, and of all others in the order in which they become unseen days."""
    if available < recipe.samples:
        days = "is 1 whole day" if available == 1 else f"are {available} whole days"
        problem = f"there {days}, and {recipe.samples} samples are asked for"
        raise InputError(problem, place=place, fix="Ask for fewer samples, or give longer records")
    order = Streams(recipe.seed).generator(purpose).permutation(available)
    return order[: recipe.samples], order[recipe.samples :][::-1]


def check_date(recipe: Recipe) -> None:
    """A date, or a wish for like days, that nothing would act on is more likely a slip."""
    if recipe.system:
        recipe.system.day(recipe.date)
    elif (recipe.date or recipe.like_forecast) and (recipe.history is None or recipe.farms == ()):
        raise InputError(
            "there are no recorded days to choose from",
            place="date" if recipe.date else "like_forecast",
            fix="Give wind or PV records and a farm, or RTS-GMLC as the case",
        )


def real_days(recipe: Recipe) -> RealDays | None:
    """The recipe must come from `with_sites`. Unseen days never include a sample day's date, and neither
    includes the study's own."""
    farms = recipe.farms or ()
    names = tuple(dict.fromkeys(farm.site for farm in farms if farm.site))
    if recipe.history is None or not names:
        return None
    history = recipe.history.only(names)
    dates, forecasts, errors = _errors(history, recipe.window)
    forecast, actual_error = None, None
    if recipe.date:
        forecast = _forecast_on(recipe.date, history, recipe.window)
        actual_error = errors[dates.index(recipe.date)] if recipe.date in dates else None
    elif dates:
        forecast = forecasts.mean(axis=0).clip(0, 1)
    capacity_mw = np.array([sum(farm.capacity_mw for farm in farms if farm.site == name) for name in names])

    def eligible(dates: tuple[str, ...], forecasts: Floats) -> Ints:
        days = np.flatnonzero([date != recipe.date for date in dates])
        if forecast is None or not (recipe.date or recipe.like_forecast):
            return days
        return days[like_days(forecasts[days], forecast, capacity_mw, recipe.samples, recipe.test_samples)]

    days = eligible(dates, forecasts)
    training, test = (days[own] for own in split_days(recipe, len(days), "recorded days", "history"))
    chosen = tuple(dates[day] for day in training)
    test_dates, test_errors = dates, errors
    if recipe.test_history is not None:
        test_dates, test_forecasts, test_errors = _errors(recipe.test_history.only(names), recipe.window)
        days = eligible(test_dates, test_forecasts)
        order = days[Streams(recipe.seed).generator("recorded test days").permutation(len(days))]
        test = order[~np.isin(np.array(test_dates, dtype=str)[order], chosen)]
    test = test[: recipe.test_samples]
    assert forecast is not None
    unseen = test_errors[test], tuple(test_dates[day] for day in test)
    return RealDays(names, forecast, errors[training], chosen, *unseen, actual_error)


def _forecast_on(date: str, history: History, window: Window) -> Floats:
    """Axes (site, slot). The date needs no actuals, so that tomorrow can be studied."""
    filled = np.where(np.isnan(history.actual_mw), history.forecast_mw, history.actual_mw)
    days, records = _days(replace(history, actual_mw=filled), window)
    day = day_of(date, days.dates, "forecasts", history.source)
    known = window.is_intraday * days.error_share[day, :, :1]
    return (days.forecast_share[day][:, records] + known).clip(0, 1)


def forecast_shares(recipe: Recipe, real: RealDays | None) -> Floats:
    """Axes (farm, slot). A forecast does not depend on the seed."""

    def of(farm: Farm) -> Floats:
        if real and farm.site:
            return real.forecast[real.names.index(farm.site)]
        figures = read_defaults("renewables")[farm.kind]
        shift = figures["shift_hours"] * Streams(0).generator("forecast", farm.name).uniform(-1, 1)
        return daily_profile(figures["forecast"], recipe.window.middles + shift).round(4)

    return np.array([of(farm) for farm in recipe.farms or ()]).reshape(-1, recipe.window.slots)


def errors_mw(recipe: Recipe, real: RealDays | None, days: int, unseen: bool) -> Floats:
    """Axes (day, farm, slot). Every farm's output stays from zero to its capacity."""
    farms, window, forecast = recipe.farms or (), recipe.window, forecast_shares(recipe, real)
    shares = np.zeros((days, len(farms), window.slots))
    for kind, own_model in zip(KINDS, (recipe.wind_model, recipe.pv_model), strict=True):
        rows = [row for row, farm in enumerate(farms) if farm.kind == kind and not (real and farm.site)]
        if rows:
            factor = 1 if own_model else read_defaults("renewables")[kind]["single_farm_factor"]
            shares[:, rows] = (own_model or builtin_model(kind)).errors(
                forecast[rows],
                days=days,
                slot_hours=window.slot_hours,
                streams=Streams(recipe.seed).within(kind, "test" if unseen else "training"),
                names=[farms[row].name for row in rows],
                scale=recipe.error_scale * factor,
                fresh=window.is_intraday,
            )
    for row, farm in enumerate(farms):
        if real and farm.site:
            recorded = (real.test_errors if unseen else real.errors)[:days, real.names.index(farm.site)]
            shares[:, row] = np.clip(recipe.error_scale * recorded, -forecast[row], 1 - forecast[row])
    return shares * np.array([farm.capacity_mw for farm in farms])[:, None]


def clipping_note(recipe: Recipe, real: RealDays) -> str:
    """How much of the recorded errors is lost because they do not fit the study's forecast."""
    farms = [farm for farm in recipe.farms or () if farm.site]
    sites = [real.names.index(str(farm.site)) for farm in farms]
    capacity_mw = np.array([farm.capacity_mw for farm in farms])[:, None]
    recorded = recipe.error_scale * np.concatenate([real.errors, real.test_errors])[:, sites] * capacity_mw
    forecast_mw = real.forecast[sites] * capacity_mw
    kept = np.clip(recorded, -forecast_mw, capacity_mw - forecast_mw)
    if (cut_mw := np.abs(recorded - kept).sum()) < 1e-6:
        return ""
    share = cut_mw / np.abs(recorded).sum()
    amount = percent(share, 0 if share >= 0.01 else 1) if share >= 0.001 else f"under {percent(0.001, 1)}"
    text = f"The recorded errors were clipped to the farms' range, which cut {amount} of their energy"
    before, after = (float(f"{max(-errors.sum(axis=1).min(), 0):.4g}") for errors in (recorded, kept))
    text += f", and the worst shortfall from {before:,g} to {after:,g} MW." if after < before else "."
    return text + " A study of one date usually loses less." * (not recipe.date)


def _days(history: History, window: Window) -> tuple[Days, Ints]:
    """The whole days, and the record in them for each of the window's slots. Coarser records are held.

    For an intraday window the days begin one record earlier.
    """
    step = max(window.slot_hours, history.slot_hours)
    records = np.floor(window.middles / step).astype(np.int64)
    first = int(records[0]) - window.is_intraday
    return history.days(int(records[-1]) + 1 - first, step, first * step), records - first


def _errors(history: History, window: Window) -> tuple[tuple[str, ...], Floats, Floats]:
    """Dates, forecasts and errors in the window's slots.

    An intraday window has a fresh forecast, which knows the error of the record before it.
    """
    days, records = _days(history, window)
    errors = days.error_share[..., records] - window.is_intraday * days.error_share[..., :1]
    return days.dates, days.forecast_share[..., records], errors
