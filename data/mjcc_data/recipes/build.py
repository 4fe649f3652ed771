"""From a recipe to a study."""

import datetime
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from os import PathLike
from typing import Any

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.dispatch.risk import Risk
from mjcc_core.dispatch.samples import BOUNDS, Samples
from mjcc_core.dispatch.study import Adn, Renewable, Study
from mjcc_core.errors import InputError
from mjcc_core.grid.network import Grid
from mjcc_core.progress import Event, Listener, Monitor
from mjcc_data.defaults import daily_profile, read_defaults
from mjcc_data.ders.recorded import ChargingRecords, RecordedBounds
from mjcc_data.files.rts_gmlc import is_download, read_rts_gmlc
from mjcc_data.grid.hosting import hourly_load
from mjcc_data.grid.segments import enough_segments, has_builtin_costs
from mjcc_data.plain import check_keywords
from mjcc_data.recipes.adn_days import bound_blocks
from mjcc_data.recipes.choices import Horizon, default_risk
from mjcc_data.recipes.farm_days import (
    RealDays,
    check_date,
    clipping_note,
    errors_mw,
    forecast_shares,
    real_days,
    split_days,
)
from mjcc_data.recipes.power_system import PowerSystem
from mjcc_data.recipes.recipe import AdnSite, Farm, Recipe
from mjcc_data.recipes.sites import with_sites
from mjcc_data.renewables.history import History
from mjcc_data.renewables.model import ErrorModel
from mjcc_data.size_limits import SAMPLE_VALUES


def build_study(
    case: str | PathLike[str] | Grid | PowerSystem = "ieee30",
    *,
    date: str | datetime.date | None = None,
    mix: str | Mapping[str, int] = "case1",
    horizon: str | Horizon | Mapping[str, float] = "day-ahead",
    start_hour: float | None = None,
    samples: int = 20,
    test_samples: int = 100,
    seed: int = 0,
    farms: Sequence[Farm] | None = None,
    adns: Sequence[AdnSite] | None = None,
    wind_mw: float | None = None,
    pv_mw: float | None = None,
    error_scale: float = 1.0,
    load_scale: float = 1.0,
    temperature_offset_c: float = 0.0,
    generator_reserve_price: float | None = None,
    adn_reserve_price: float | None = None,
    risk: Risk | None = None,
    history: History | None = None,
    test_history: History | None = None,
    like_forecast: bool = False,
    wind_model: ErrorModel | None = None,
    pv_model: ErrorModel | None = None,
    charging: ChargingRecords | None = None,
    temperatures_c: Floats | None = None,
    adn_bounds: RecordedBounds | None = None,
    on_event: Listener | None = None,
    cancel: threading.Event | None = None,
    **choices: Any,
) -> Study:
    """Build a complete study on a built-in case or on your own grid.

    Its days are synthetic, except where you give records. docs/scenarios.md has the source of every default.

    Parameters
    ----------
    case : str, path, Grid or PowerSystem
        "ieee14", "ieee30", "ieee39", "ieee57", "ieee118", "ieee300", or a grid from `read_grid`. Or RTS-GMLC:
        its folder or zip file, or what `read_rts_gmlc` made of it.
    date : str or date, optional
        A day of the `history` or of RTS-GMLC, as "2020-07-15". The study has that day's forecast, and the
        errors of other days whose forecast was like it.
    mix : str or dict
        The devices at each aggregator: "case1", "case2", or counts as {"ev": 10, "hvac": 80, "storage": 2}.
    horizon : str or dict
        "day-ahead" (24 × 1 h), "intraday" (4 × 15 min), or your own, as {"slots": 48, "slot_hours": 0.5}.
    start_hour : float, optional
        The clock time of the first slot. By default it is 0, or 18 for "intraday".
    samples, test_samples : int
        How many days the dispatch is planned on, and how many others measure it out of sample.
    seed : int
        The same seed gives the same days.
    farms, adns : list of Farm, list of AdnSite, optional
        The renewable farms and the active distribution networks. By default a rule places them.
    wind_mw, pv_mw : float, optional
        The total capacity to which the farms of that kind are scaled.
    error_scale, load_scale : float
        Factors on the forecast errors, and on the case's load.
    temperature_offset_c : float
        Added to every outdoor temperature.
    generator_reserve_price, adn_reserve_price : float, optional
        In $/MWh. By default they are 2 and 1.
    risk : Risk, optional
        Another study's `risk`. To set ε or ρ yourself, use `Study.with_risk`.
    history, test_history : History, optional
        Records from `read_history`, whose days replace the error model. With `test_history`, the unseen days
        come from it.
    like_forecast : bool
        Without a date: use only the recorded days whose forecast is nearest to the study's, which is their
        mean. Less of their errors is then clipped.
    wind_model, pv_model : ErrorModel, optional
        The `model` of a fit from `fit_error_model`. The built-in ones were fitted to Elia's records.
    charging, temperatures_c, adn_bounds : optional
        Records from `read_charging`, `read_temperatures` and `read_adn_bounds`, in place of synthetic ones.
    on_event : callable, optional
        Is called with an event at each step of the work.
    cancel : threading.Event, optional
        Setting it stops the work, with an `MjccError`.
    **choices
        Any other keyword raises an `InputError` that suggests the nearest one above.

    Returns
    -------
    Study

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> study.slots, len(study.samples), len(study.test_samples)
    (4, 10, 10)
    """
    given = dict(locals())
    for key in choices.keys() & {"epsilon", "rho"}:
        raise InputError(f"unknown choice {key!r}", fix=f"Use study.with_risk({key}=…)")
    check_keywords(choices, Recipe, "choice")
    if is_download(case):
        given["case"] = read_rts_gmlc(given["case"])
    recipe = Recipe(**{field.name: given[field.name] for field in fields(Recipe)})
    return build(recipe, on_event=on_event, cancel=cancel)


def build(
    recipe: Recipe, *, on_event: Listener | None = None, cancel: threading.Event | None = None
) -> Study:
    """The sample days come first: an event's `best` holds the study without unseen days as soon as it can be
    solved. Raises `Cancelled` once `cancel` is set; the days that were finished stay in the cache."""
    monitor = Monitor(on_event, cancel)
    monitor.report(Event("Loading the grid", 0.0))
    check_date(recipe)
    recipe = with_sites(recipe)
    sites = len(recipe.farms or ()) + len(recipe.adns or ())
    SAMPLE_VALUES.check(max(recipe.samples, recipe.test_samples) * sites * recipe.window.slots)
    real = real_days(recipe)
    study = _without_samples(recipe, real)
    if not has_builtin_costs(study.grid):
        study = replace(study, cost_segments=enough_segments(study, study.cost_segments))
    if not sites:
        return study

    training_rows, test_rows = _recorded_rows(recipe)
    days, test_days = recipe.samples, recipe.test_samples
    test_days = min(test_days, len(real.test_dates) if real else test_days)
    test_days = min(test_days, len(test_rows) if recipe.adn_bounds else test_days)
    midway = days / (days + test_days)

    def samples(count: int, unseen: bool, rows: Ints, start: float, end: float) -> Samples:
        stage = f"Sampling the {'test' if unseen else 'training'} days"

        def report(done: float) -> None:
            monitor.check()
            monitor.report(Event(stage, start + done * (end - start)))

        report(0)
        bounds = _bounds(recipe, count, unseen, rows[:count], report)
        labels = (real.test_dates if unseen else real.dates)[:count] if real else ()
        if not labels and recipe.adn_bounds:
            labels = tuple(recipe.adn_bounds.labels[row] for row in rows[:count])
        errors = errors_mw(recipe, real, count, unseen)
        return Samples(errors, **dict(zip(BOUNDS, bounds, strict=True)), labels=labels)

    study = replace(
        study,
        samples=samples(days, False, training_rows, 0, midway),
        origin=_origin(recipe, real, test_days),
    )
    monitor.report(Event("The sample days are ready", midway, best=study))
    return replace(study, test_samples=samples(test_days, True, test_rows, midway, 1)) if test_days else study


def _without_samples(recipe: Recipe, real: RealDays | None) -> Study:
    """With one blank sample, so that a wrong bus or name is found before the slow part."""
    defaults, window = read_defaults("study"), recipe.window
    farms, adns = recipe.farms or (), recipe.adns or ()
    own = {"generator": recipe.generator_reserve_price, "adn": recipe.adn_reserve_price}
    prices = defaults["reserve_price"] | {kind: price for kind, price in own.items() if price is not None}
    load = np.ones(window.slots) if recipe.system else daily_profile(hourly_load(recipe.grid), window.middles)
    study = Study(
        grid=recipe.grid,
        load_profile=(recipe.load_scale * load).round(9),
        slot_hours=window.slot_hours,
        cost_segments=defaults["cost_segments"],
        ramp_per_hour=defaults["ramp_per_hour"],
        generator_reserve_price=prices["generator"],
        adn_reserve_price=prices["adn"],
        risk=recipe.risk or default_risk(),
        renewables=tuple(_renewables(recipe, real)),
        adns=tuple(Adn(adn.name, adn.bus) for adn in adns),
        samples=Samples.certain(window.slots, len(farms), len(adns)),
        start_hour=window.start_hour,
    )
    if recipe.system:
        study = recipe.system.on_date(study, recipe.date, window, recipe.load_scale)
        study = replace(study, origin=f"{recipe.system.name} on {recipe.date}, with nothing uncertain.")
    return study


def _renewables(recipe: Recipe, real: RealDays | None) -> Iterator[Renewable]:
    for farm, shares in zip(recipe.farms or (), forecast_shares(recipe, real), strict=True):
        forecast_mw, actual_mw = (
            None if own is None else tuple((farm.capacity_mw * own).round(9).tolist())
            for own in (shares, real.actual(farm) if real else None)
        )
        yield Renewable(farm.name, farm.bus, farm.capacity_mw, forecast_mw or (), actual_mw=actual_mw)


def _recorded_rows(recipe: Recipe) -> tuple[Ints, Ints]:
    """The days of the user's own bounds that serve for training, and those left for testing."""
    recorded = recipe.adn_bounds
    if recorded is None:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    names = [adn.name for adn in recipe.adns or ()]
    if not set(names) & set(recorded.names):
        raise InputError(
            f"no ADN is called {recorded.names[0]!r}, nor by any other name in the table",
            place="adn_bounds",
            fix="Give the ADNs the names that the table uses",
        )
    if (slots := recorded.p_min_mw.shape[2]) != recipe.window.slots:
        raise InputError(
            f"the table has {slots} slots, and the horizon {recipe.window.slots}",
            place="adn_bounds",
            fix="Choose the horizon that the table was made for",
        )
    return split_days(recipe, len(recorded.labels), "recorded bounds", "adn_bounds")


def _bounds(recipe: Recipe, days: int, unseen: bool, rows: Ints, report: Callable[[float], None]) -> Floats:
    """Axes (bound, day, ADN, slot)."""
    adns, recorded = recipe.adns or (), recipe.adn_bounds
    bounds = np.empty((len(BOUNDS), days, len(adns), recipe.window.slots))
    for position, adn in enumerate(adns):
        if recorded and adn.name in recorded.names:
            bounds[:, :, position] = [
                getattr(recorded, name)[rows, recorded.names.index(adn.name)] for name in BOUNDS
            ]
            continue
        done = 0
        for block in bound_blocks(recipe, adn, days, unseen):
            bounds[:, done : done + block.shape[1], position] = block
            done += block.shape[1]
            report((position + done / days) / len(adns))
    return bounds


def _origin(recipe: Recipe, real: RealDays | None, test_days: int) -> str:
    farms, adns, recorded = recipe.farms or (), recipe.adns or (), recipe.adn_bounds
    parts = []
    if real and recipe.history:
        sources = dict.fromkeys(h.source or "records" for h in (recipe.history, recipe.test_history) if h)
        like = ", on days with a like forecast" if recipe.date or recipe.like_forecast else ""
        parts += [f"the forecast for {recipe.date}"] if recipe.date else []
        parts.append(f"recorded forecast errors from {' and '.join(sources)}{like}")
    if not all(real and farm.site for farm in farms):
        parts.append("synthetic forecast errors" + (" for the other farms" if real else ""))
    if recorded:
        parts.append("ADN bounds from a table")
    if not all(recorded and adn.name in recorded.names for adn in adns):
        given = {"charging sessions": recipe.charging, "temperatures": recipe.temperatures_c}
        inputs = " and ".join(name for name, value in given.items() if value is not None)
        parts.append("synthetic devices" + (f" with recorded {inputs}" if inputs else ""))
    text = f"{'; '.join(parts)}; seed {recipe.seed}."
    if test_days < recipe.test_samples:
        text += f" The records leave {test_days} of the {recipe.test_samples} unseen days asked for."
    if real and recipe.history:
        text += "".join(f" {change}." for change in recipe.history.changes)
    if real and (clipped := clipping_note(recipe, real)):
        text += f" {clipped}"
    return text[0].upper() + text[1:]
