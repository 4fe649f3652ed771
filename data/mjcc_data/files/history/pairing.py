"""Which series belong to one site, and which sites have all that an error needs."""

import re

from mjcc_core.errors import InputError, suggestion
from mjcc_core.words import listed
from mjcc_data.files.history.labels import is_no_farm, site_key
from mjcc_data.files.history.options import HistoryOptions
from mjcc_data.files.history.quantities import OUTPUTS, ROLES
from mjcc_data.files.history.series import Series
from mjcc_data.files.sample_tables import in_natural_order
from mjcc_data.files.tables import Table

UNNAMED_SITE = "site"

Sites = dict[str, dict[str, list[Series]]]
"""By site, then by role."""


def by_site(series: list[Series], notes: list[str]) -> Sites:
    """The sites in the order of their names.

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

    # Where all have some role, no two can be one site, and thousands need not be compared.
    in_all = any(all(role in roles for roles in sites.values()) for role in ROLES)
    for name in [name for name, roles in sites.items() if len(roles) < len(ROLES) and not in_all]:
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
    return {by_key[key] or UNNAMED_SITE: sites[by_key[key]] for key in in_natural_order(list(by_key))}


def usable(sites: Sites, options: HistoryOptions, table: Table, notes: list[str]) -> Sites:
    """The farms that are wanted, and have both forecasts and actuals. `table` is the first file."""
    if options.sites:
        sites = {(known := site_called(name, list(sites))): sites[known] for name in options.sites}
    whole = [name for name in sites if sites[name].keys() >= set(OUTPUTS)]
    if not whole:
        raise _what_is_missing(sites, table)
    if halves := [name for name in sites if len(sites[name].keys() & set(OUTPUTS)) == 1]:
        notes.append(f"Left out, for want of forecasts or actuals: {listed(halves)}.")
    others = list(filter(is_no_farm, whole))
    if not options.sites and 0 < len(others) < len(whole):
        notes.append(
            f"Left out, as demand or a sum: {listed(others)}; {table.option('site')} picks the sites."
        )
        whole = [name for name in whole if name not in others]
    return {name: sites[name] for name in whole}


def site_called(name: str, names: list[str]) -> str:
    for known in names:
        if site_key(known) == site_key(name):
            return known
    raise InputError(f"no site is called {name!r}", fix=suggestion(name, names))


def _what_is_missing(sites: Sites, table: Table) -> InputError:
    having = {role: listed([name for name in sites if role in sites[name]]) for role in OUTPUTS}
    option, columns = table.option, listed([repr(column) for column in table.columns], 12)
    if all(having.values()):
        return InputError(
            f"no site has both forecasts and actuals: there are forecasts for {having['forecast']}, "
            f"and actuals for {having['actual']}",
            fix=f"Give them the same names, or pair two columns with {option('forecast_column')} and "
            f"{option('actual_column')}",
        )
    if having["forecast"]:
        return InputError(
            "there are forecasts only: the actual (measured) output is missing, and a forecast error "
            "needs both",
            fix=f"Add the file of actuals with {option('actuals')}, "
            f"or name their column with {option('actual_column')}",
        )
    if having["actual"]:
        return InputError(
            "there are actuals only: the forecasts are missing, and a forecast error needs both",
            fix=f"Give the file of forecasts too, or name their column with {option('forecast_column')}",
        )
    return InputError(
        f"neither forecasts nor actual (measured) output were recognised among {columns}",
        fix=f"Name their columns with {option('forecast_column')} and {option('actual_column')}. "
        f"If this file holds the forecasts only, add the file of actuals with {option('actuals')}",
    )
