"""The farms' forecasts, and their errors on training and test days: from the model, or from real days."""

from dataclasses import dataclass

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.ders.bounds import Window
from mjcc_core.errors import InputError
from mjcc_core.renewables.history import Days, History
from mjcc_core.renewables.model import KINDS, builtin_model
from mjcc_core.scenarios.scenario import Farm, Scenario
from mjcc_core.shipped import daily_profile, shipped
from mjcc_core.streams import Streams


@dataclass(frozen=True, eq=False)
class RealDays:
    """The recorded days that a scenario uses. `errors` and `test_errors` are shares of capacity with the axes
    (day, site, slot), and `forecast` the records' mean forecast with the axes (site, slot)."""

    names: tuple[str, ...]
    forecast: Floats
    errors: Floats
    dates: tuple[str, ...]
    test_errors: Floats
    test_dates: tuple[str, ...]


def deal_days(scenario: Scenario, available: int, purpose: str, place: str) -> tuple[Ints, Ints]:
    """Positions of the training days, and of all others in the order in which they become test days."""
    if available < scenario.samples:
        days = "is 1 whole day" if available == 1 else f"are {available} whole days"
        raise InputError(
            f"there {days}, and {scenario.samples} samples are asked for",
            place=place,
            fix="Ask for fewer samples, or give longer records",
        )
    order = Streams(scenario.seed).generator(purpose).permutation(available)
    return order[: scenario.samples], order[scenario.samples :][::-1]


def real_days(scenario: Scenario) -> RealDays | None:
    """For a scenario whose sites are spelled out. Test days never include a training day's date."""
    names = tuple(dict.fromkeys(farm.site for farm in scenario.farms or () if farm.site))
    if scenario.history is None or not names:
        return None
    dates, forecast, errors = _errors(scenario.history.only(names), scenario.window)
    training, test = deal_days(scenario, len(dates), "recorded days", "history")
    chosen = tuple(dates[day] for day in training)
    test_dates, test_errors = dates, errors
    if scenario.test_history is not None:
        test_dates, _, test_errors = _errors(scenario.test_history.only(names), scenario.window)
        order = Streams(scenario.seed).generator("recorded test days").permutation(len(test_dates))
        test = order[~np.isin(np.array(test_dates, dtype=str)[order], chosen)]
    test = test[: scenario.test_samples]
    return RealDays(
        names,
        forecast.mean(axis=0).clip(0, 1),
        errors[training],
        chosen,
        test_errors[test],
        tuple(test_dates[day] for day in test),
    )


def forecast_shares(scenario: Scenario, real: RealDays | None) -> Floats:
    """Axes (farm, slot). A forecast does not depend on the seed."""

    def of(farm: Farm) -> Floats:
        if real and farm.site:
            return real.forecast[real.names.index(farm.site)]
        figures = shipped("renewables")[farm.kind]
        shift = figures["shift_hours"] * Streams(0).generator("forecast", farm.name).uniform(-1, 1)
        return daily_profile(figures["forecast"], scenario.window.middles + shift).round(4)

    return np.array([of(farm) for farm in scenario.farms or ()]).reshape(-1, scenario.window.slots)


def errors_mw(scenario: Scenario, real: RealDays | None, days: int, unseen: bool) -> Floats:
    """Axes (day, farm, slot). Every farm's output stays from zero to its capacity."""
    farms, window, forecast = scenario.farms or (), scenario.window, forecast_shares(scenario, real)
    shares = np.zeros((days, len(farms), window.slots))
    for kind, own_model in zip(KINDS, (scenario.wind_model, scenario.pv_model), strict=True):
        rows = [row for row, farm in enumerate(farms) if farm.kind == kind and not (real and farm.site)]
        if rows:
            shares[:, rows] = (own_model or builtin_model(kind)).errors(
                forecast[rows],
                days=days,
                slot_hours=window.slot_hours,
                streams=Streams(scenario.seed).within(kind, "test" if unseen else "training"),
                names=[farms[row].name for row in rows],
                scale=scenario.error_scale
                * (1 if own_model else shipped("renewables")[kind]["single_farm_factor"]),
                fresh=window.is_intraday,
            )
    for row, farm in enumerate(farms):
        if real and farm.site:
            recorded = (real.test_errors if unseen else real.errors)[:days, real.names.index(farm.site)]
            shares[:, row] = np.clip(scenario.error_scale * recorded, -forecast[row], 1 - forecast[row])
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
