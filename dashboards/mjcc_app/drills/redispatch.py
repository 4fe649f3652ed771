"""Dispatching the rest of a day again, from the state that the system is in."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mjcc.analysis.changes import GeneratorOut, Remove
from mjcc_app.drills.action import Action, orders_mw
from mjcc_app.drills.playout import State, after_trips
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.schedule import Dispatch
from mjcc_core.dispatch.study import Study


def outlook(now: Study, state: State) -> Study:
    """The forecasts and the sample days, carried on from the errors of the slot that has just passed.

    An error fades from slot to slot as it does on the sample days. They stand in for the unseen days too,
    so nothing here knows how today goes on.
    """
    errors, last = now.samples.error_mw, state.slots_past - 1
    memory = (errors[..., 1:] * errors[..., :-1]).sum() / ((errors[..., :-1] ** 2).sum() or 1)
    fade = np.clip(memory, 0, 1) ** np.maximum(np.arange(now.slots) - last, 0)
    capacity_mw = np.reshape([farm.capacity_mw for farm in now.renewables], (-1, 1))
    forecast_mw = (now.forecast_mw + state.error_mw[:, None] * fade).clip(0, capacity_mw)
    actual_mw = (forecast_mw + errors - errors[..., last, None] * fade).clip(0, capacity_mw)
    days = replace(now.samples, error_mw=actual_mw - forecast_mw)
    farms = (replace(f, forecast_mw=tuple(p)) for f, p in zip(now.renewables, forecast_mw, strict=True))
    return replace(now, renewables=tuple(farms), samples=days, test_samples=days)


def as_it_stands(known: Study, rest: Study, state: State, actions: Sequence[Action]) -> Study:
    """`rest` with the farms' limits, and without the lines that have tripped or what they have cut off."""
    limits_mw = orders_mw(known, actions)[0][:, state.slots_past :]
    farms = tuple(
        replace(farm, limit_mw=tuple(limit.clip(0, farm.capacity_mw))) if np.isfinite(limit).any() else farm
        for farm, limit in zip(rest.renewables, limits_mw, strict=True)
    )
    grid, live = after_trips(rest.grid, tuple(known.grid.lines[state.tripped].tolist()))
    if not live.all():
        buses = replace(grid.buses, load_mw=grid.buses.load_mw * live, shunt_mw=grid.buses.shunt_mw * live)
        grid = replace(grid, buses=buses)
    rest, dark = replace(rest, grid=grid, renewables=farms), grid.buses.number[~live]
    for name, bus in zip(grid.unit_names, grid.generators.bus[grid.units], strict=True):
        rest = GeneratorOut(generator=name)(rest) if bus in dark else rest
    for name, bus in [(own.name, own.bus) for own in farms] + [(own.name, own.bus) for own in rest.adns]:
        rest = Remove(site=name)(rest) if bus in dark else rest
    return rest


def remaining_study(known: Study, now: Study, state: State) -> Study:
    """The slots that are left of `now`, which is `known` with every surprise so far."""
    past, days = state.slots_past, now.samples
    # A sample that today's state contradicts is taken up from the nearest state that it allows.
    drawn_mwh = state.drawn_mwh.clip(days.e_min_mwh[..., past - 1], days.e_max_mwh[..., past - 1])[..., None]
    return replace(
        now,
        load_profile=now.load_profile[past:],
        renewables=tuple(replace(farm, forecast_mw=farm.forecast_mw[past:]) for farm in now.renewables),
        samples=Samples(
            days.error_mw[..., past:],
            days.p_min_mw[..., past:],
            days.p_max_mw[..., past:],
            days.e_min_mwh[..., past:] - drawn_mwh,
            days.e_max_mwh[..., past:] - drawn_mwh,
            days.labels,
        ),
        test_samples=None,
        start_hour=now.start_hour + past * now.slot_hours,
        previous_output_mw=tuple(state.output_mw[np.isin(known.grid.units, now.grid.units)].tolist()),
    )


def spliced(known: Study, old: Dispatch, rest: Study, new: Dispatch) -> Dispatch:
    """`old`, with its last slots replaced by `new`, the dispatch of `rest`. What `new` had to buy in an
    emergency is left out: it shows when the day is played."""
    rows = {"adn": [adn in rest.adns for adn in known.adns], "dc": slice(None), "known": slice(None)}
    rows |= dict.fromkeys(("p", "reserve", "share"), np.isin(known.grid.units, rest.grid.units).tolist())
    arrays = {name: own.copy() for name, own in vars(old).items() if name.partition("_")[0] in rows}
    for name, array in arrays.items():
        array[:, -rest.slots :] = 0
        array[:, -rest.slots :][rows[name.partition("_")[0]]] = getattr(new, name)
    return Dispatch(**arrays)
