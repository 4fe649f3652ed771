"""Which series belong to one site, and which sites have all that an error needs."""

import re
from dataclasses import replace

from mjcc_core.errors import InputError, suggestion
from mjcc_core.words import listed, sentence
from mjcc_data.files.history import evidence
from mjcc_data.files.history.labels import read_label, site_key, site_spellings
from mjcc_data.files.history.options import HistoryOptions
from mjcc_data.files.history.quantities import OUTPUTS, ROLES
from mjcc_data.files.history.series import Series
from mjcc_data.files.sample_tables import in_natural_order
from mjcc_data.files.tables import Table
from mjcc_data.renewables.subjects import DEMAND, OFFSHORE, ONSHORE, PRICE, WIND, subject_of

UNNAMED_SITE = "site"

Sites = dict[str, dict[str, list[Series]]]
"""By site, then by role."""


def by_site(series: list[Series], notes: list[str]) -> Sites:
    """The sites in the order of their names.

    Exports name one site in different ways ("Onshore" and "BE Onshore"), or not at all. Two names are taken
    as one site if the words of one are among the other's, their roles differ, their subjects agree, and no
    third name fits as well.
    """
    series = _told_apart(series)
    spelling = site_spellings(each.site for each in series)
    sites: Sites = {name: {} for name in sorted(spelling.values(), key=len)}
    for each in series:
        sites[spelling[site_key(each.site)]].setdefault(each.role, []).append(each)
    words = {name: set(re.findall(r"[^\W_]+", site_key(name))) for name in sites}

    def fitting(name: str) -> list[str]:
        alike = (other for other in sites if words[name] <= words[other] or words[other] <= words[name])
        free = (other for other in alike if not sites[name].keys() & sites[other].keys())
        return [other for other in free if _agree({subject(sites[name]), subject(sites[other])})]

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


def _told_apart(series: list[Series]) -> list[Series]:
    """Where one name stands for several subjects, as an area does for its wind and its PV, each is added."""
    subjects: dict[str, set[str]] = {}
    for each in series:
        subjects.setdefault(site_key(each.site), set()).add(each.subject)
    return [
        each
        if _agree(subjects[site_key(each.site)]) or subject_of(each.site) == each.subject
        else replace(each, site=f"{each.site} {each.subject}".strip())
        for each in series
    ]


def subject(roles: dict[str, list[Series]]) -> str:
    return next((each.subject for parts in roles.values() for each in parts if each.subject), "")


def _agree(subjects: set[str]) -> bool:
    return len(said := subjects - {""}) < 2 or said in ({WIND, ONSHORE}, {WIND, OFFSHORE})


def usable(
    sites: Sites, options: HistoryOptions, tables: list[Table], actuals: bool
) -> tuple[Sites, dict[str, str]]:
    """The sites that are wanted, have both forecasts and actuals, and are not called something other than a
    farm; and why the others are left out. With `actuals`, the user has said which files hold them."""
    if options.sites:
        sites = {(known := site_called(name, list(sites))): sites[known] for name in options.sites}
    lacking = {name: [role for role in OUTPUTS if role not in sites[name]] for name in sites}
    whole = [name for name in sites if not lacking[name]]
    others = {name: f"having no {roles[0]}s" for name, roles in lacking.items() if len(roles) == 1}
    plants = {name for name in sites if "capacity" in sites[name] or re.search("(?i)farm|park|site", name)}
    subjects = {name: subject(sites[name]) for name in sites if len(lacking[name]) < 2}
    named = evidence.by_words(subjects, plants)
    forecast = {name for name in sites if "forecast" in sites[name]}
    if not whole and (options.sites or not forecast or forecast - named.keys()):
        raise _what_is_missing(sites, options, tables, actuals)
    others |= {} if options.picks(len(whole)) else named
    return {name: sites[name] for name in evidence.farms(whole, others, tables[0].option("sites"))}, others


def site_called(name: str, names: list[str]) -> str:
    for known in names:
        if site_key(known) == site_key(name):
            return known
    raise InputError(f"no site is called {name!r}", fix=suggestion(name, names))


def _what_is_missing(sites: Sites, options: HistoryOptions, tables: list[Table], actuals: bool) -> InputError:
    """The advice leaves out the options that were given."""
    having = {role: listed([name for name in sites if role in sites[name]]) for role in OUTPUTS}
    missing = [role for role in OUTPUTS if not having[role]]
    table = tables[-1 if missing == ["actual"] else 0]
    columns = listed([repr(column) for column in table.columns], 12)
    unset = [field for role in missing or OUTPUTS if not getattr(options, field := f"{role}_column")]
    naming = f"name their column{'s' * (len(unset) > 1)} with {listed(map(table.option, unset))}"
    ways = [naming] if unset else []
    if not missing:
        problem = (
            f"no site has both forecasts and actuals: there are forecasts for {having['forecast']}, "
            f"and actuals for {having['actual']}"
        )
        ways.insert(0, "give them the same names")
    elif actuals or len(missing) == 2:
        what = f"no {missing[0]}s" if len(missing) == 1 else "neither forecasts nor actual (measured) output"
        problem = f"{what} were recognised among {columns}"
    elif missing == ["forecast"]:
        problem = "there are actuals only: the forecasts are missing, and a forecast error needs both"
        ways.insert(0, "give the file of forecasts too")
    else:
        problem = "there are forecasts only: the actual (measured) output is missing"
        problem += ", and a forecast error needs both"
    if "actual" in missing and not actuals:
        ways.insert(len(missing) - 1, f"add the file of actuals with {table.option('actuals')}")
    said = {repr(c): read_label(c).subject for c in table.columns if table.kind(c) == "number"}
    if others := {column: what for column, what in said.items() if what in (DEMAND, PRICE)}:
        problem += f". No wind or PV: {evidence.reasons(others)}"
    return InputError(problem, fix=sentence(", or ".join(ways) or "check that the columns hold numbers"))
