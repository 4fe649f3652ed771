"""Which sites are no farms, by their words or their numbers. Each answer maps a site to what it is."""

import numpy as np

from mjcc_core.arrays import Bools, Floats
from mjcc_core.errors import InputError
from mjcc_core.words import listed
from mjcc_data.files.history.labels import read_label
from mjcc_data.renewables.history import DAY_S
from mjcc_data.renewables.subjects import FARMS, OFFSHORE, ONSHORE, OTHER_FUEL, SOLAR, TOTAL, WIND, is_just

_SUM_TOLERANCE = np.array([[0.01], [0.1]])
"""The rounding that a sum may show, as shares of its highest forecast and of its largest error."""

_STEADY_SHARE, SYSTEM_MW = 0.4, 1000
"""Demand stays above this share of its peak for a week, and wind hardly ever does. Made-up farms may, but
they are smaller than a whole system."""

_MOST_SITES_SEARCHED = 60
_TIMES_COMPARED = 500


def by_words(subjects: dict[str, str], plants: set[str]) -> dict[str, str]:
    """A sum is a farm only where there is nothing else. Beside a series that is just called wind, or in a
    list of fuels, a name that says nothing is no farm's, unless it is among the known `plants`."""
    if list(subjects.values()) == [TOTAL]:
        return {}
    just_wind, just_pv = (any(is_just(subject, name) for name in subjects) for subject in (WIND, SOLAR))
    listing = just_wind or (just_pv and bool({OTHER_FUEL, ONSHORE, OFFSHORE} & set(subjects.values())))
    unsaid = [name for name in subjects if listing and not subjects[name] and name not in plants]
    others = {name: subject for name, subject in subjects.items() if subject not in ("", *FARMS)}
    return others | dict.fromkeys(unsaid, "seemingly neither wind nor PV")


def counts(values: Floats) -> bool:
    """Whether they run 1, 2, 3, forwards or backwards, as the numbers of rows or periods do."""
    steps = np.diff(values if values.min() in (0, 1) else [])
    steps = steps[steps != 0]
    return len(steps) > 1 and max(np.mean(steps == 1), np.mean(steps == -1)) > 0.75


def is_steady(outputs_mw: Floats, slot_s: int, days: int) -> bool:
    """Whether there are so many days of it, and it stays as high as demand does."""
    known_mw = outputs_mw[np.isfinite(outputs_mw)]
    return len(known_mw) / 2 * slot_s >= days * DAY_S and known_mw.min() > _STEADY_SHARE * known_mw.max()


def by_numbers(subjects: dict[str, str], outputs_mw: Floats, slot_s: int, site_option: str) -> dict[str, str]:
    """`outputs_mw` has the axes (site, forecast or actual, time)."""
    names, others = list(subjects), _second_forecasts(list(subjects), outputs_mw, site_option)
    for name, own_mw in zip(names, outputs_mw, strict=True):
        errors_mw = np.abs(own_mw[1] - own_mw[0])
        if all(map(counts, own_mw)):
            others[name] = "a counter"
        elif (errors_mw == 0).any() and not (errors_mw > 0).any():
            others[name] = "having no forecast error"
        elif not subjects[name] and is_steady(own_mw, slot_s, 7) and np.nanmax(own_mw) > SYSTEM_MW:
            others[name] = f"seemingly demand, which never falls below {np.nanmin(own_mw):,.0f} MW"
    times = np.flatnonzero(np.isfinite(outputs_mw).all(axis=(0, 1)))
    values_mw = outputs_mw[:, :, times[:: 1 + len(times) // _TIMES_COMPARED]]
    values_mw[:, 1] -= values_mw[:, 0]
    is_pv, parts = np.array([subjects[name] == SOLAR for name in names]), np.zeros(len(names), dtype=bool)
    size_mw = values_mw[:, 0].sum(axis=1)
    by_size = [site for site in np.argsort(size_mw) if names[site] not in others]
    for site in by_size if len(times) > 1 else ():
        searched = parts.sum() > 1 and size_mw[site] > 1.9 * size_mw[parts].min()
        searched &= len(names) <= _MOST_SITES_SEARCHED or site == by_size[-1]
        if searched and _is_sum(values_mw[site], values_mw[parts], is_pv[parts] == is_pv[site]):
            others[names[site]] = TOTAL
        else:
            parts[site] = values_mw[site].any()
    return others


def _second_forecasts(names: list[str], outputs_mw: Floats, site_option: str) -> dict[str, str]:
    """Sites that share their actuals but not their forecasts are one, of which the day ahead is kept."""
    first: dict[int, int] = {}
    ranks, others = [read_label(f"forecast {name}").rank for name in names], {}
    for site in np.argsort(ranks, kind="stable"):
        forecast_mw, actual_mw = outputs_mw[site]
        kept = first.setdefault(hash(actual_mw.tobytes()), site)
        if np.array_equal(forecast_mw, outputs_mw[kept, 0], equal_nan=True) or len(np.unique(actual_mw)) < 3:
            continue
        if ranks[site] == ranks[kept]:
            both = f"{names[kept]!r} and {names[site]!r}"
            problem = f"{both} have the same actuals, so they seem to be one site"
            raise InputError(problem, fix=f"Name the forecast to keep with {site_option}")
        others[names[site]] = "a second forecast of a site"
    return others


def _is_sum(total_mw: Floats, parts_mw: Floats, alike: Bools) -> bool:
    """Of all parts, of those that are `alike`, or of those that least squares weighs with about 1. Multiples
    of one series add up by chance."""
    sizes = np.linalg.svd(parts_mw.reshape(len(parts_mw), -1), compute_uv=False)
    weights = np.linalg.lstsq(parts_mw.reshape(len(parts_mw), -1).T, total_mw.ravel(), rcond=None)[0]
    tolerance_mw = _SUM_TOLERANCE * np.abs(total_mw).max(axis=1, keepdims=True)
    return sizes[1] > 1e-3 * sizes[0] and any(
        np.mean(np.abs(parts_mw[chosen].sum(axis=0) - total_mw) <= tolerance_mw) > 0.95
        for chosen in (np.ones_like(alike), alike, weights > 0.5)
        if chosen.sum() > 1
    )


def reasons(others: dict[str, str]) -> str:
    """As "Load, as demand; Gas and Coal, as another fuel"."""
    distinct = dict.fromkeys(others.values())
    by_reason = {why: [name for name in others if others[name] == why] for why in distinct}
    return "; ".join(f"{listed(names)}, as {why}" for why, names in by_reason.items())


def farms(names: list[str], others: dict[str, str], site_option: str) -> list[str]:
    """The `names` that are not among the `others`; or an error if none is left."""
    if kept := [name for name in names if name not in others]:
        return kept
    raise InputError(
        f"there is no wind or PV with forecasts and actuals. Left out: {reasons(others)}",
        fix=f"Export a farm's records. If one of these is a farm after all, name it with {site_option}",
    )
