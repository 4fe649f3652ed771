"""Data in a study that contradicts itself. Places are named as the keys of study.toml."""

from collections import Counter
from itertools import groupby

import numpy as np

from mjcc_core.dispatch.consistency import check_by_slot, check_ranges
from mjcc_core.dispatch.study import Study
from mjcc_core.dispatch.units import Unit
from mjcc_core.errors import InputError, suggestion
from mjcc_core.words import counted

_AMOUNTS = ("ramp_mw_per_hour", "min_up_hours", "min_down_hours", "start_up_cost", "initial_hours")
_ROUNDING = 1e-3
"""Of a farm's capacity: by so little, a rounded table may stray from what is possible."""


def check_units_and_loads(study: Study) -> None:
    grid = study.grid
    places = [f"generator {unit.name!r}" for unit in study.units]
    places += [f"load at bus {load.bus}" for load in study.loads]
    for place in (place for place, uses in Counter(places).items() if uses > 1):
        raise InputError("it is listed twice", place=place, fix="Merge the two")
    for unit, place in zip(study.units, places, strict=False):
        if unit.name not in grid.generator_rows:
            fix = suggestion(unit.name, grid.generator_rows)
            raise InputError("the case has no such generator", place=place, fix=fix)
        amounts = ((key, getattr(unit, key)) for key in _AMOUNTS)
        check_ranges(*((f"{place}, {key}", value, 0) for key, value in amounts if value is not None))
        for key in ("on", "p_min_mw", "p_max_mw"):
            if (values := getattr(unit, key)) is not None:
                check_by_slot(values, key, place, study.slots, None)
        _check_limits(study, unit, place)
        _check_state(study, unit, place)
    for load, place in zip(study.loads, places[len(study.units) :], strict=True):
        if load.bus not in grid.buses.number:
            raise InputError("the grid has no such bus", place=place, fix="Use a bus number of the case")
        check_by_slot(load.load_mw, "load_mw", place, study.slots, None)
        check_ranges(*((f"{place}, slot {t}", abs(mw), 0) for t, mw in enumerate(load.load_mw, 1)))


def _check_limits(study: Study, unit: Unit, place: str) -> None:
    table, row = study.grid.generators, study.grid.generator_rows[unit.name]
    least, most = table.p_min_mw[row], table.p_max_mw[row]
    for t in range(study.slots):
        on, where = unit.on is None or unit.on[t], f"{place}, slot {t + 1}"
        low = max(unit.p_min_mw[t], least) if unit.p_min_mw else least
        high = unit.p_max_mw[t] if unit.p_max_mw else most
        if not on and unit.p_min_mw and unit.p_min_mw[t] > 0:
            problem = f"it is off, but has a minimum output of {unit.p_min_mw[t]:g} MW"
            raise InputError(problem, place=where, fix="Switch it on, or set p_min_mw to 0 there")
        if high > most:
            problem = f"p_max_mw is {high:g}, above the {most:g} MW of the case"
            raise InputError(problem, place=where, fix="Limits by slot can only narrow those of the case")
        if on and low > high:
            problem = f"its minimum output, {low:g} MW, is above its maximum, {high:g} MW"
            raise InputError(problem, place=where, fix="Correct a limit, or switch it off there with on")


def _check_state(study: Study, unit: Unit, place: str) -> None:
    names, previous = study.grid.unit_names, study.previous_output_mw
    before_mw = previous[names.index(unit.name)] if previous and unit.name in names else 0
    if unit.initially_on is False and before_mw:
        problem = f"it is initially off, but its previous output is {before_mw:g} MW"
        raise InputError(problem, place=place, fix="Correct initially_on or grid.previous_output_mw")
    if unit.on is None:
        return
    # A run that began at an unknown time before slot 1 is long enough, and the last one may go on.
    was_on = unit.on[0] if unit.initially_on is None else unit.initially_on
    steps = [(was_on, np.inf if unit.initial_hours is None else unit.initial_hours)]
    steps += [(on, study.slot_hours) for on in unit.on]
    runs = [(on, [hours for _, hours in run]) for on, run in groupby(steps, lambda step: step[0])]
    slot = 0
    for on, hours in runs[:-1]:
        slot, key = slot + len(hours), "min_up_hours" if on else "min_down_hours"
        if sum(hours) < getattr(unit, key) - 1e-9:
            does, least = "stops" if on else "starts", getattr(unit, key)
            raise InputError(
                f"it {does} after {sum(hours):g} h, but {key} is {least:g}",
                place=f"{place}, slot {slot}",
                fix="Correct on, or remove it and run mjcc plan",
            )


def impossible_errors(study: Study) -> list[str]:
    """A note on the samples in which a farm would give less than nothing, or more than its capacity."""
    capacity_mw, notes = np.array([farm.capacity_mw for farm in study.renewables])[:, None], []
    for noun, days in (("sample", study.samples), ("unseen day", study.test_samples)):
        if days is None:
            continue
        output_mw = study.available_mw + days.error_mw
        beyond_mw = np.nan_to_num(np.maximum(-output_mw, output_mw - capacity_mw))
        if count := int((beyond_mw > _ROUNDING * capacity_mw).any(axis=(1, 2)).sum()):
            day, farm, slot = worst = np.unravel_index(beyond_mw.argmax(), beyond_mw.shape)
            notes.append(
                f"In {noun} {days.labels[day]}, slot {slot + 1}, {study.renewables[farm].name} has a "
                f"forecast of {study.available_mw[farm, slot]:g} MW and an error of "
                f"{days.error_mw[worst]:+g} MW, which is impossible: it gives from 0 to "
                f"{capacity_mw[farm, 0]:g} MW. Such errors, in {counted(count, noun)}, are used as they are."
            )
    return notes
