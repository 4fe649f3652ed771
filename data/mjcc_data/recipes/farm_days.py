"""The farms' forecasts, and their errors on training and test days: from the model, or from real days."""

from dataclasses import dataclass

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.errors import InputError
from mjcc_data.defaults import daily_profile, read_defaults
from mjcc_data.ders.bounds import Window
from mjcc_data.recipes.recipe import Farm, Recipe
from mjcc_data.renewables.history import Days, History
from mjcc_data.renewables.model import KINDS, builtin_model
from mjcc_data.streams import Streams


@dataclass(frozen=True, eq=False)
class RealDays:
    """The recorded days that a recipe uses. `errors` and `test_errors` are shares of capacity with the axes
    (day, site, slot), and `forecast` the records' mean forecast with the axes (site, slot)."""

    names: tuple[str, ...]
    forecast: Floats
    errors: Floats
    dates: tuple[str, ...]
    test_errors: Floats
    test_dates: tuple[str, ...]


def split_days(recipe: Recipe, available: int, purpose: str, place: str) -> tuple[Ints, Ints]:
    """Positions of the training days, and of all others in the order in which they become test days."""
    if available < recipe.samples:
        days = "is 1 whole day" if available == 1 else f"are {available} whole days"
        raise InputError(
            f"there {days}, and {recipe.samples} samples are asked for",
            place=place,
            fix="Ask for fewer samples, or give longer records",
        )
    order = Streams(recipe.seed).generator(purpose).permutation(available)
    return order[: recipe.samples], order[recipe.samples :][::-1]


def real_days(recipe: Recipe) -> RealDays | None:
    """The recipe must come from `with_sites`. Test days never include a training day's date."""
    names = tuple(dict.fromkeys(farm.site for farm in recipe.farms or () if farm.site))
    if recipe.history is None or not names:
        return None
    dates, forecast, errors = _errors(recipe.history.only(names), recipe.window)
    training, test = split_days(recipe, len(dates), "recorded days", "history")
    chosen = tuple(dates[day] for day in training)
    test_dates, test_errors = dates, errors
    if recipe.test_history is not None:
        test_dates, _, test_errors = _errors(recipe.test_history.only(names), recipe.window)
        order = Streams(recipe.seed).generator("recorded test days").permutation(len(test_dates))
        test = order[~np.isin(np.array(test_dates, dtype=str)[order], chosen)]
    test = test[: recipe.test_samples]
    return RealDays(
        names,
        forecast.mean(axis=0).clip(0, 1),
        errors[training],
        chosen,
        test_errors[test],
        tuple(test_dates[day] for day in test),
    )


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
            shares[:, rows] = (own_model or builtin_model(kind)).errors(
                forecast[rows],
                days=days,
                slot_hours=window.slot_hours,
                streams=Streams(recipe.seed).within(kind, "test" if unseen else "training"),
                names=[farms[row].name for row in rows],
                scale=recipe.error_scale
                * (1 if own_model else read_defaults("renewables")[kind]["single_farm_factor"]),
                fresh=window.is_intraday,
            )
    for row, farm in enumerate(farms):
        if real and farm.site:
            recorded = (real.test_errors if unseen else real.errors)[:days, real.names.index(farm.site)]
            shares[:, row] = np.clip(recipe.error_scale * recorded, -forecast[row], 1 - forecast[row])
    return shares * np.array([farm.capacity_mw for farm in farms])[:, None]


def _errors(history: History, window: Window) -> tuple[tuple[str, ...], Floats, Floats]:
    """Dates, forecasts and errors in the window's slots. Records coarser than the slots are held.

    An intraday window has a fresh forecast, which knows the error of the record before it.
    """
    step = max(window.slot_hours, history.slot_hours)
    records = np.floor(window.middles / step).astype(np.int64)
    fresh = window.is_intraday
    first = int(records[0]) - fresh
    days: Days = history.days(int(records[-1]) + 1 - first, step, first * step)
    errors = days.error_share[..., records - first] - fresh * days.error_share[..., :1]
    return days.dates, days.forecast_share[..., records - first], errors
