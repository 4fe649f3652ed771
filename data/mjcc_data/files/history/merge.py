"""From the series of all files to one history."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_core.errors import InputError
from mjcc_core.words import listed
from mjcc_data.files.history import evidence
from mjcc_data.files.history.options import HistoryOptions
from mjcc_data.files.history.pairing import Sites, site_called, subject
from mjcc_data.files.history.plausible import blank_implausible, doubts, stand_in_capacity
from mjcc_data.files.history.quantities import OUTPUTS
from mjcc_data.files.history.series import Series
from mjcc_data.renewables.history import DAY_S, HOUR_S, History
from mjcc_data.renewables.subjects import FARMS, SOLAR, WIND
from mjcc_data.size_limits import TABLE_CELLS

Option = Callable[[str], str]
"""Spells an option as the user would type it."""


@dataclass(frozen=True, eq=False)
class _Track:
    start_s: Ints
    length_s: Ints
    values_mw: Floats


def merge(
    sites: Sites, left_out: dict[str, str], options: HistoryOptions, option: Option, notes: list[str]
) -> History:
    """Every site has forecasts and actuals; `left_out` says why others are not among them. The history comes
    in the longest slots that any of them has."""
    tracks = [_joined(roles[role], options, option) for roles in sites.values() for role in OUTPUTS]
    slot_s = _longest_slot(tracks, options, option)
    if any(((track.length_s > 0) & (track.length_s < slot_s)).any() for track in tracks):
        notes.append(f"Finer records were averaged over the {slot_s / 60:g} minutes of the coarsest.")
    time_s, values_mw = _on_one_axis(tracks, slot_s)
    outputs_mw = values_mw.reshape(len(sites), len(OUTPUTS), -1)
    given, subjects = _given_capacities(options, list(sites)), {name: subject(sites[name]) for name in sites}
    # Only a plant has a capacity.
    said = {name: subjects[name] or WIND * (name in given or "capacity" in sites[name]) for name in sites}
    picked = options.picks(len(sites))
    if not picked and (others := evidence.by_numbers(said, outputs_mw, slot_s, option("sites"))):
        left_out, outputs_mw = left_out | others, outputs_mw[[name not in others for name in sites]]
        sites = {name: sites[name] for name in evidence.farms(list(sites), left_out, option("sites"))}
    changes: list[str] = []
    picking = "" if options.sites else f"; {option('sites')} picks the sites"
    notes += [f"Left out: {evidence.reasons(left_out)}{picking}."] if left_out else []

    capacity_mw, guessed, recorded = np.empty_like(outputs_mw[:, 0]), [], np.isfinite(outputs_mw).sum()
    for (name, roles), own_mw, limit_mw in zip(sites.items(), outputs_mw, capacity_mw, strict=True):
        if not np.isfinite(own_mw).all(axis=0).any():
            problem = f"the forecasts and the actuals of {name!r} have no time in common"
            raise InputError(problem, fix="Export both for the same period")
        if name in given:
            limit_mw[:] = given[name]
        elif "capacity" in roles:
            limit_mw[:] = _capacity(roles["capacity"], time_s, options, option)
        else:
            limit_mw[:] = stand_in_capacity(name, own_mw)
            guessed.append(f"{name} {limit_mw[0]:g} MW")
        for role, series_mw in zip(OUTPUTS, own_mw, strict=True):
            notes += blank_implausible(series_mw, limit_mw, time_s, roles[role])
        notes += doubts(name, subjects[name], own_mw, limit_mw, slot_s)

    known = (np.isfinite(outputs_mw).all(axis=1) & (capacity_mw > 0)).sum(axis=1)
    if sparse := [name for name, slots in zip(sites, known, strict=True) if 2 * slots < known.max()]:
        notes.append(
            f"Most records are missing or empty at {listed(sparse)}. A day counts only if it is whole at "
            f"every site{picking}."
        )
    if blanked := recorded - np.isfinite(outputs_mw).sum():
        changes.append(f"Impossible values count as gaps: {blanked:,} of {recorded:,}")
    if guessed:
        changes.append(f"No capacity is given, so the highest value stands in for it ({listed(guessed)})")
        notes.append(f"{changes[-1]}; {option('capacity_mw')} sets the true one.")
    # Read-only arrays go into the history without a copy.
    outputs_mw.flags.writeable = capacity_mw.flags.writeable = False
    history = History(tuple(sites), time_s, slot_s / HOUR_S, outputs_mw[:, 0], outputs_mw[:, 1], capacity_mw)
    return replace(history, names=_names_with_kinds(history, subjects), changes=tuple(changes))


def _names_with_kinds(history: History, subjects: dict[str, str]) -> tuple[str, ...]:
    """Where only the file said that a site is wind or PV, its name must say so, to last in a clean copy."""
    names = list(history.names)
    for site, name in enumerate(history.names):
        if subjects[name] in FARMS and (subjects[name] == SOLAR) != (history.kinds[site] == "pv"):
            told = replace(history.only([name]), names=(f"{name} {subjects[name]}",))
            if told.kinds[0] != history.kinds[site] and told.names[0] not in names:
                names[site] = told.names[0]
    return tuple(names)


def _no_hours(options: HistoryOptions, option: Option) -> InputError:
    naming = "name both" if options.time_column else f"name both with {option('time_column')}"
    return InputError(
        "the times are dates only, or a day or more apart",
        fix=f"Give each hour a row of its own. If another column holds the hours, {naming}, as in date,hour",
    )


def _longest_slot(tracks: list[_Track], options: HistoryOptions, option: Option) -> int:
    slot_s = max(int(track.length_s.max()) for track in tracks) or HOUR_S
    if slot_s >= DAY_S:
        raise _no_hours(options, option)
    if DAY_S % slot_s:
        raise InputError(
            f"the records come every {slot_s / HOUR_S:g} hours, which does not divide a day",
            fix="Export hours or quarter-hours, and check the time column",
        )
    return slot_s


def _on_one_axis(tracks: list[_Track], slot_s: int) -> tuple[Ints, Floats]:
    """The starts of all slots that any track has, and the means over them with the axes (track, time)."""
    coarsest = max(tracks, key=lambda track: track.length_s.max())
    starts_s = coarsest.start_s[coarsest.length_s == slot_s] if coarsest.length_s.any() else np.zeros(1, int)
    tracks = [_averaged(track, slot_s, starts_s) for track in tracks]
    time_s = tracks[0].start_s
    if not all(np.array_equal(track.start_s, time_s) for track in tracks[1:]):
        time_s = np.unique(np.concatenate([track.start_s for track in tracks]))
    TABLE_CELLS.check(len(tracks) * len(time_s))
    values_mw = np.full((len(tracks), len(time_s)), np.nan)
    for row, track in zip(values_mw, tracks, strict=True):
        at = slice(None) if len(track.start_s) == len(time_s) else np.searchsorted(time_s, track.start_s)
        row[at] = track.values_mw
    return time_s, values_mw


def _joined(parts: list[Series], options: HistoryOptions, option: Option) -> _Track:
    """One role's series from all files. A time may come twice, but not with two values."""
    arrays = zip(*((part.axis.start_s, part.axis.length_s, part.values_mw) for part in parts), strict=True)
    start_s, length_s, values = (np.concatenate(each) if len(each) > 1 else each[0] for each in arrays)
    if (np.diff(start_s) > 0).all():
        return _Track(start_s, length_s, values)
    order = np.lexsort((np.isnan(values), start_s))
    repeat = np.diff(start_s[order], prepend=start_s.min() - 1) == 0
    clash = repeat & ~np.isnan(values[order]) & (values[order] != np.roll(values[order], 1))
    if clash.any():
        places = [(part, int(row)) for part in parts for row in part.axis.rows]
        (first, first_row), (second, row) = (places[order[at]] for at in (clash.argmax() - 1, clash.argmax()))
        if first.table is second.table and first.axis.dates_only and second.role != "capacity":
            raise _no_hours(options, option)
        where = first.table.place(first_row)
        tell_apart = f"name the column that tells them apart with {option('name_column')}"
        if first.table is not second.table:
            where, tell_apart = f"{where} of {first.table.file}", "give each file a column called site"
        elif options.name_column:
            tell_apart = f"add the column that tells them apart after {options.name_column} and a comma"
        clocks = f" If the clocks went back, set {option('timezone')}." * (not options.timezone)
        fix = f"If they are of different sites, {tell_apart}.{clocks} Otherwise keep one forecast or actual"
        raise second.table.error(row, second.column, f"{where} has another value for the same time", fix)
    kept = order[~repeat]
    return _Track(start_s[kept], length_s[kept], values[kept])


def _averaged(track: _Track, slot_s: int, starts_s: Ints) -> _Track:
    """Over slots that follow on from the latest of `starts_s`."""
    if (track.length_s == slot_s).all() and np.array_equal(track.start_s, starts_s):
        return track
    length_s = np.where(track.length_s > 0, track.length_s, slot_s)
    into_s = (track.start_s - starts_s[_latest(starts_s, track.start_s)]) % slot_s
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


def _capacity(parts: list[Series], time_s: Ints, options: HistoryOptions, option: Option) -> Floats:
    """A capacity holds until the next one; the first also holds before it."""
    for part in parts:
        if (part.values_mw < 0).any():
            row = int(part.axis.rows[np.argmax(part.values_mw < 0)])
            raise part.table.error(row, part.column, "a capacity cannot be negative")
    track = _joined(parts, options, option)
    known = ~np.isnan(track.values_mw)
    if known.all() and np.array_equal(track.start_s, time_s):
        return track.values_mw
    return track.values_mw[known][_latest(track.start_s[known], time_s)]


def _latest(starts_s: Ints, time_s: Ints) -> Ints:
    """For each time, the position of the last start that is not after it, or else of the first."""
    return np.maximum(np.searchsorted(starts_s, time_s, "right") - 1, 0)


def _given_capacities(options: HistoryOptions, names: list[str]) -> dict[str, float]:
    if not isinstance(options.capacity_mw, Mapping):
        return {} if options.capacity_mw is None else dict.fromkeys(names, options.capacity_mw)
    return {site_called(name, names): value for name, value in options.capacity_mw.items()}
