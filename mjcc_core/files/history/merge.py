"""From the series of all files to one history."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.errors import InputError, suggestion
from mjcc_core.files.history.labels import site_key
from mjcc_core.files.history.options import HistoryOptions
from mjcc_core.files.history.quantities import ROLES
from mjcc_core.files.history.series import Series
from mjcc_core.files.sample_tables import in_natural_order
from mjcc_core.limits import TABLE_CELLS
from mjcc_core.renewables.history import DAY_S, HOUR_S, History

UNNAMED_SITE = "site"
PLAUSIBLE_SHARE = (-0.25, 1.5)
"""Output beyond these shares of capacity is a code for a missing value, or in another unit."""

_MOST_IMPLAUSIBLE = 0.05
_FAR_ABOVE = 8
_FEWEST_TO_DOUBT = 24
_TINY_SHARE = 0.02
_LOPSIDED = 1.8
"""Energy per half-hour that is taken for power is off by a factor of 2."""

Sites = dict[str, dict[str, list[Series]]]
"""By site, then by role."""


@dataclass(frozen=True, eq=False)
class _Track:
    start_s: Ints
    length_s: Ints
    values_mw: Floats


def by_site(series: list[Series]) -> tuple[Sites, list[str]]:
    """The sites in the order of their names, and notes.

    Exports name one site in different ways ("Onshore" and "BE Onshore"), or not at all. Two names are taken
    as one site if the words of one are among the other's, their roles differ, and no third name fits as well.
    """
    spelling = {site_key(name): name for name in sorted({each.site for each in series}, reverse=True)}
    sites: Sites = {name: {} for name in sorted(spelling.values(), key=len)}
    for each in series:
        sites[spelling[site_key(each.site)]].setdefault(each.role, []).append(each)
    words = {name: set(re.findall(r"[^\W_]+", site_key(name))) for name in sites}

    def fitting(name: str) -> list[str]:
        alike = (other for other in sites if words[name] <= words[other] or words[other] <= words[name])
        return [other for other in alike if not sites[name].keys() & sites[other].keys()]

    notes = []
    for name in [name for name, roles in sites.items() if len(roles) < len(ROLES)]:
        if name in sites and len(others := fitting(name)) == 1:
            (other,) = others
            if all(not sites[name].keys() & sites[third].keys() for third in fitting(other) if third != name):
                notes += [f"{name!r} and {other!r} are taken as one site."] if name else []
                kept, dropped = (name, other) if name else (other, name)
                sites[kept] |= sites.pop(dropped)
    if "" in sites and UNNAMED_SITE in sites:
        raise InputError("some records name their site, and others do not", fix="Name the site in every file")
    # Farms take the sites in this order, so it must not depend on letter case.
    by_key = {site_key(name): name for name in sites}
    return {by_key[key] or UNNAMED_SITE: sites[by_key[key]] for key in in_natural_order(list(by_key))}, notes


def merge(sites: Sites, options: HistoryOptions, option: Callable[[str], str]) -> History:
    """Every site has forecasts and actuals. The history comes in the longest slots that any of them has."""
    tracks = {
        name: {role: _joined(parts, option) for role, parts in roles.items()} for name, roles in sites.items()
    }
    outputs = [roles[role] for roles in tracks.values() for role in ("forecast", "actual")]
    slot_s = max(int(track.length_s.max()) for track in outputs) or HOUR_S
    if slot_s >= DAY_S:
        raise InputError(
            "the times are dates only, or a day or more apart",
            fix=f"Give each hour a row of its own. If a column holds the hours, set {option('time_column')} "
            "to the names of both, as in date,hour",
        )
    if DAY_S % slot_s:
        raise InputError(
            f"the records come every {slot_s / HOUR_S:g} hours, which does not divide a day",
            fix="Export hours or quarter-hours, and check the time column",
        )
    phase_s = next((int(t.start_s[t.length_s.argmax()]) for t in outputs if t.length_s.max() == slot_s), 0)
    notes = []
    if any(((track.length_s > 0) & (track.length_s < slot_s)).any() for track in outputs):
        notes.append(f"Finer records were averaged over the {slot_s / 60:g} minutes of the coarsest.")
    outputs = [_averaged(track, slot_s, phase_s) for track in outputs]
    time_s = outputs[0].start_s
    if not all(np.array_equal(track.start_s, time_s) for track in outputs[1:]):
        time_s = np.unique(np.concatenate([track.start_s for track in outputs]))
    TABLE_CELLS.check(len(ROLES) * len(sites) * len(time_s))
    placed: Floats = np.full((len(outputs), len(time_s)), np.nan)
    for row, track in zip(placed, outputs, strict=True):
        at = slice(None) if len(track.start_s) == len(time_s) else np.searchsorted(time_s, track.start_s)
        row[at] = track.values_mw
    placed = placed.reshape(len(sites), 2, -1)

    given, capacity_mw, guessed = _given_capacities(options, list(sites)), np.empty_like(placed[:, 0]), []
    for index, name in enumerate(sites):
        if not np.isfinite(placed[index].sum(axis=0)).any():
            raise InputError(
                f"the forecasts and the actuals of {name!r} have no time in common",
                fix="Export both for the same period",
            )
        if name in given:
            capacity_mw[index] = given[name]
        elif "capacity" in tracks[name]:
            capacity_mw[index] = _latest(tracks[name]["capacity"], time_s)
        else:
            capacity_mw[index] = _stand_in_capacity(name, placed[index])
            guessed.append(f"{name} {capacity_mw[index, 0]:g} MW")
        for side, role in enumerate(("forecast", "actual")):
            notes += _blank_implausible(
                placed[index, side], capacity_mw[index], time_s, sites[name][role], option
            )
        notes += _doubts(name, placed[index], capacity_mw[index])
    usable = (np.isfinite(placed).all(axis=1) & (capacity_mw > 0)).sum(axis=1)
    if sparse := [name for name, slots in zip(sites, usable, strict=True) if 2 * slots < usable.max()]:
        notes.append(
            f"Most records are missing or empty at {', '.join(sparse[:6])}{', …' * (len(sparse) > 6)}. A day "
            f"counts only if it is whole at every site; {option('site')} picks the sites."
        )
    if guessed:
        notes.append(
            f"No capacity is given, so the highest value stands in for it ({', '.join(guessed[:6])}"
            f"{', …' * (len(guessed) > 6)}); {option('capacity_mw')} sets the true one."
        )
    # Read-only arrays go into the history without a copy.
    placed.flags.writeable = capacity_mw.flags.writeable = False
    series = (placed[:, 0], placed[:, 1], capacity_mw)
    return History(tuple(sites), time_s, slot_s / HOUR_S, *series, notes=tuple(notes))


def _joined(parts: list[Series], option: Callable[[str], str]) -> _Track:
    """One role's series from all files. A time may come twice, but not with two values."""
    arrays = zip(*((part.axis.start_s, part.axis.length_s, part.values_mw) for part in parts), strict=True)
    start_s, length_s, values = (np.concatenate(each) if len(each) > 1 else each[0] for each in arrays)
    if parts[0].role == "capacity":
        for part in parts:
            if (part.values_mw < 0).any():
                row = int(part.axis.rows[np.argmax(part.values_mw < 0)])
                raise part.table.error(row, part.column, "a capacity cannot be negative")
    if (np.diff(start_s) > 0).all():
        return _Track(start_s, length_s, values)
    order = np.lexsort((np.isnan(values), start_s))
    repeat = np.diff(start_s[order], prepend=start_s.min() - 1) == 0
    clash = repeat & ~np.isnan(values[order]) & (values[order] != np.roll(values[order], 1))
    if clash.any():
        places = [(part, int(row)) for part in parts for row in part.axis.rows]
        (first, first_row), (second, row) = (places[order[at]] for at in (clash.argmax() - 1, clash.argmax()))
        where = first.table.place(first_row)
        tell_apart = f"name the column that tells them apart with {option('name_column')}"
        if first.table is not second.table:
            where, tell_apart = f"{where} of {first.table.file}", "give each file a column called site"
        raise second.table.error(
            row,
            second.column,
            f"{where} has another value for the same time",
            f"If they are of different sites, {tell_apart}. If the clocks went back, set "
            f"{option('timezone')}. Otherwise remove one",
        )
    kept = order[~repeat]
    return _Track(start_s[kept], length_s[kept], values[kept])


def _averaged(track: _Track, slot_s: int, phase_s: int) -> _Track:
    if (track.length_s == slot_s).all() and not ((track.start_s - phase_s) % slot_s).any():
        return track
    length_s = np.where(track.length_s > 0, track.length_s, slot_s)
    into_s = (track.start_s - phase_s) % slot_s
    if (into_s + length_s > slot_s).any():
        moment = track.start_s[np.argmax(into_s + length_s > slot_s)].astype("datetime64[s]")
        raise InputError(
            f"the interval from {moment} UTC does not line up with the other records' "
            f"{slot_s / 60:g} minutes",
            fix="Export all series with the same times",
        )
    if (length_s == slot_s).all():
        return track
    start_s, first = np.unique(track.start_s - into_s, return_index=True)
    whole = np.add.reduceat(length_s, first) == slot_s
    means = np.add.reduceat(track.values_mw * (length_s / slot_s), first)
    return _Track(start_s, np.full(len(start_s), slot_s), np.where(whole, means, np.nan))


def _latest(track: _Track, time_s: Ints) -> Floats:
    """A capacity holds until the next one; the first also holds before it."""
    known = ~np.isnan(track.values_mw)
    if known.all() and np.array_equal(track.start_s, time_s):
        return track.values_mw
    return track.values_mw[known][np.maximum(np.searchsorted(track.start_s[known], time_s, "right") - 1, 0)]


def _stand_in_capacity(name: str, outputs_mw: Floats) -> float:
    """The highest output, bar any that is far above all of the other series, as 9999 for a gap would be."""
    highest_mw = np.nanmax(outputs_mw, axis=1)
    if highest_mw.max() <= 0 and np.nanmin(outputs_mw) < 0:
        raise InputError(f"the output of {name!r} is never above 0", fix="Give generation a positive sign")
    if highest_mw.min() <= 0:
        return highest_mw.max()
    return outputs_mw[outputs_mw <= _FAR_ABOVE * highest_mw.min()].max()


def _doubts(name: str, outputs_mw: Floats, capacity_mw: Floats) -> list[str]:
    """Notes on a site whose forecasts and actuals are possible, but look like a slip in the units."""
    both = np.isfinite(outputs_mw).all(axis=0)
    if both.sum() < _FEWEST_TO_DOUBT:
        return []
    forecast_mw, actual_mw = outputs_mw.mean(axis=1, where=both)
    if 0 < np.nanmax(outputs_mw) < _TINY_SHARE * capacity_mw.min():
        return [
            f"The output of {name!r} never reaches {100 * _TINY_SHARE:g} % of its capacity. Check the units."
        ]
    if max(forecast_mw, actual_mw) > _LOPSIDED * max(min(forecast_mw, actual_mw), 0):
        means = f"The forecasts of {name!r} average {forecast_mw:.3g} MW, and its actuals {actual_mw:.3g} MW"
        return [f"{means}. Check the columns and their units."]
    return []


def _given_capacities(options: HistoryOptions, names: list[str]) -> dict[str, float]:
    if not isinstance(options.capacity_mw, Mapping):
        return {} if options.capacity_mw is None else dict.fromkeys(names, options.capacity_mw)
    return {site_called(name, names): value for name, value in options.capacity_mw.items()}


def site_called(name: str, names: list[str]) -> str:
    for known in names:
        if site_key(known) == site_key(name):
            return known
    raise InputError(f"no site is called {name!r}", fix=suggestion(name, names))


def _blank_implausible(
    values_mw: Floats, capacity_mw: Floats, time_s: Ints, parts: list[Series], option: Callable[[str], str]
) -> list[str]:
    """Turn a few impossible values into gaps, with a note. Many mean that a unit is wrong."""
    low, high = PLAUSIBLE_SHARE
    wrong = ((values_mw < low * capacity_mw) | (values_mw > high * capacity_mw)) & (capacity_mw > 0)
    wrong |= np.abs(values_mw) > 1e9
    if not wrong.any():
        return []
    at = int(wrong.argmax())
    part = next(
        (part for part in parts if part.axis.start_s[0] <= time_s[at] <= part.axis.start_s[-1]), parts[0]
    )
    row = int(part.axis.rows[min(np.searchsorted(part.axis.start_s, time_s[at]), len(part.axis.rows) - 1)])
    problem = f"{values_mw[at]:g} MW is impossible with a capacity of {capacity_mw[at]:g} MW"
    if wrong.sum() > max(1, _MOST_IMPLAUSIBLE * len(wrong)):
        raise part.table.error(
            row,
            part.column,
            f"{problem}, and so are {wrong.sum() - 1:,} more values",
            f"Check {option('unit')} and {option('capacity_mw')}, and leave missing values empty",
        )
    values_mw[wrong] = np.nan
    return [
        f"{part.table.place(row).capitalize()}, {part.column!r}: {problem}. Values like it "
        f"({wrong.sum():,}) count as gaps."
    ]
