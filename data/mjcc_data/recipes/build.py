"""From a recipe to a study."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.dispatch.samples import BOUNDS, Samples
from mjcc_core.dispatch.study import Adn, Renewable, Study
from mjcc_core.errors import InputError
from mjcc_core.progress import Event, Listener, Monitor
from mjcc_data.defaults import daily_profile, read_defaults
from mjcc_data.grid.hosting import hourly_load
from mjcc_data.recipes import farm_days
from mjcc_data.recipes.adn_days import bound_blocks
from mjcc_data.recipes.choices import default_risk
from mjcc_data.recipes.farm_days import RealDays
from mjcc_data.recipes.recipe import Recipe
from mjcc_data.recipes.segments import enough_segments, has_builtin_costs
from mjcc_data.recipes.sites import with_sites
from mjcc_data.size_limits import SAMPLE_VALUES


def build(
    recipe: Recipe, *, on_event: Listener | None = None, cancel: threading.Event | None = None
) -> Study:
    """The sample days come first: an event's `best` holds the study without unseen days as soon as it can be
    solved. Raises `Cancelled` once `cancel` is set; the days that were finished stay in the cache."""
    monitor = Monitor(on_event, cancel)
    monitor.report(Event("Loading the grid", 0.0))
    farm_days.check_date(recipe)
    recipe = with_sites(recipe)
    sites = len(recipe.farms or ()) + len(recipe.adns or ())
    SAMPLE_VALUES.check(max(recipe.samples, recipe.test_samples) * sites * recipe.window.slots)
    real = farm_days.real_days(recipe)
    study = _without_samples(recipe, real)
    if not has_builtin_costs(study.grid):
        study = replace(study, cost_segments=enough_segments(study, study.cost_segments))
    if not sites:
        return study

    sample_rows, test_rows = _recorded_rows(recipe)
    days, test_days = recipe.samples, len(real.test_dates) if real else recipe.test_samples
    test_days = min(test_days, len(test_rows) if recipe.adn_bounds else test_days)
    midway = days / (days + test_days)

    def samples(count: int, unseen: bool, rows: Ints, start: float, end: float) -> Samples:
        stage = f"Drawing the {'unseen' if unseen else 'sample'} days"

        def report(done: float) -> None:
            monitor.check()
            monitor.report(Event(stage, start + done * (end - start)))

        report(0)
        bounds = _bounds(recipe, count, unseen, rows[:count], report)
        labels = (real.test_dates if unseen else real.dates)[:count] if real else ()
        if not labels and recipe.adn_bounds:
            labels = tuple(recipe.adn_bounds.labels[row] for row in rows[:count])
        errors = farm_days.errors_mw(recipe, real, count, unseen)
        return Samples(errors, **dict(zip(BOUNDS, bounds, strict=True)), labels=labels)

    sample_days = samples(days, False, sample_rows, 0, midway)
    study = replace(study, samples=sample_days, origin=_origin(recipe, real, test_days))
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
    for farm, shares in zip(recipe.farms or (), farm_days.forecast_shares(recipe, real), strict=True):
        forecast_mw, actual_mw = (
            None if own is None else tuple((farm.capacity_mw * own).round(9).tolist())
            for own in (shares, real.actual(farm) if real else None)
        )
        yield Renewable(farm.name, farm.bus, farm.capacity_mw, forecast_mw or (), actual_mw=actual_mw)


def _recorded_rows(recipe: Recipe) -> tuple[Ints, Ints]:
    """The days of the user's own bounds that are sample days, and those left as unseen days."""
    recorded = recipe.adn_bounds
    if recorded is None:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    names = [adn.name for adn in recipe.adns or ()]
    if not set(names) & set(recorded.names):
        problem = f"no ADN is called {recorded.names[0]!r}, nor by any other name in the table"
        raise InputError(problem, place="adn_bounds", fix="Give the ADNs the names that the table uses")
    if (slots := recorded.p_min_mw.shape[2]) != recipe.window.slots:
        problem = f"the table has {slots} slots, and the horizon {recipe.window.slots}"
        raise InputError(problem, place="adn_bounds", fix="Choose the horizon that the table was made for")
    return farm_days.split_days(recipe, len(recorded.labels), "recorded bounds", "adn_bounds")


def _bounds(recipe: Recipe, days: int, unseen: bool, rows: Ints, report: Callable[[float], None]) -> Floats:
    """Axes (bound, day, ADN, slot)."""
    adns, recorded = recipe.adns or (), recipe.adn_bounds
    bounds = np.empty((len(BOUNDS), days, len(adns), recipe.window.slots))
    for position, adn in enumerate(adns):
        if recorded and adn.name in recorded.names:
            own = recorded.names.index(adn.name)
            bounds[:, :, position] = [getattr(recorded, name)[rows, own] for name in BOUNDS]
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
    if real and (clipped := farm_days.clipping_note(recipe, real)):
        text += f" {clipped}"
    return text[0].upper() + text[1:]
