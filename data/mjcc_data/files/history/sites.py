"""Which rows of a long table belong to which site."""

import re
from pathlib import PurePath

import numpy as np
import pandas as pd

from mjcc_core.arrays import Ints
from mjcc_data.files.history.labels import site_key, site_spellings
from mjcc_data.files.tables import Table
from mjcc_data.files.tables.cells import rows_by_code
from mjcc_data.files.tables.layout import key
from mjcc_data.renewables.subjects import DEMAND, FARMS, MIXED, OTHER_FUEL, TOTAL, subject_of, subjects_in

_NAMES = re.compile(
    r"name|duid|(wind|solar|pv)?(site|farm|plant|park|station|turbine|asset|anlage|standort)(name|id|code|no)?"
)
_FUEL = "technolog(y|ie)|fuel|carrier|energieträger|filière|brandstof|tecnolog[ií]a|(production|fuel|psr)type"
_TECHNOLOGY = f"{_FUEL}|(forecast|renewable)type"
_KIND = f"{_TECHNOLOGY}|(business|data|resource|plant|asset)?type?|kind|variable|category|series|unit"
"""Columns whose cells may say what a row is of. Those of a fuel always do."""

_PLACES = (
    "offshoreonshore",
    "country",
    "(price|bidding|control)?(area|zone)(name|id|code)?|region|location|(trading)?hub",
    "gridconnectiontype",
    _TECHNOLOGY,
)
"""Columns that name a site together, in the order in which they are joined."""


def name_columns(table: Table, taken: set[str], clock_s: Ints, roles_in: str | None) -> list[str]:
    """The columns that say which site a row is of. Rows of one time and role are of different sites."""
    row_keys = paired(clock_s, table, roles_in) if roles_in else clock_s
    free = [column for column in table.columns if column not in taken and table.kind(column) != "empty"]
    named = [column for column in free if _NAMES.fullmatch(key(column))]
    chosen = sorted(named, key=lambda column: len(key(column)))[:1]
    places = [column for place in _PLACES for column in free if re.fullmatch(place, key(column))]
    if not chosen:
        spellings = {column: set(table.text(column, gaps=True)) for column in places}
        chosen = [column for column in places if len(set(map(site_key, spellings[column]))) > 1] or places[:1]
    # A hybrid plant has one name for its wind and its PV.
    for column in (c for c in places if chosen and re.fullmatch(_FUEL, key(c))):
        names = paired(np.zeros_like(row_keys), table, chosen[0])
        if len(pd.unique(paired(names, table, column))) > len(pd.unique(names)):
            chosen.append(column)
    others = [column for column in free if table.kind(column) == "text" or key(column) == "id"]
    others = [column for column in dict.fromkeys(places + others) if column not in chosen]
    if not others:
        return chosen
    # Beyond that, a column names sites if it tells apart many rows that would otherwise clash.
    for column in chosen:
        row_keys = paired(row_keys, table, column)
    clashes = len(table) - len(pd.unique(row_keys))
    for column in others:
        if clashes < 0.2 * len(table):
            break
        keys = paired(row_keys, table, column)
        left = len(table) - len(pd.unique(keys))
        if clashes - left >= 0.2 * len(table) and 2 * len(set(table.text(column, gaps=True))) <= len(table):
            chosen, row_keys, clashes = [*chosen, column], keys, left
    return chosen


def subjects_of_rows(table: Table, groups: dict[str, Ints]) -> dict[str, str]:
    """What each site is of, by a column for the purpose that is the same in all of its rows."""
    subjects: dict[str, str] = {}
    for column in (c for c in table.columns if re.fullmatch(_KIND, key(c)) and table.kind(c) == "text"):
        cells = table.text(column, gaps=True)
        said = {name: cells[at[0]] for name, at in groups.items() if (cells[at] == cells[at[0]]).all()}
        listing = re.fullmatch(_FUEL, key(column)) and any(subject_of(c) in FARMS for c in said.values())
        for name, cell in said.items():
            unknown = OTHER_FUEL if listing and cell else ""
            subjects[name] = subjects.get(name) or subject_of(cell) or unknown
    return subjects


def subject_of_file(table: Table) -> str:
    """What all of it is of, by its title or else its name; unless that lists farms beside other things."""
    name = re.sub(r"\b(other|last|import)\b", "", PurePath(table.file).stem.replace("_", " "))
    for text in (*(title for title in table.titles if subject_of(title) in (*FARMS, DEMAND)), name):
        if len({subject in FARMS for subject in subjects_in(text)}) == 1:
            return "" if subject_of(text) in (TOTAL, MIXED) else subject_of(text)
    return ""


def rows_by_site(table: Table, columns: list[str]) -> dict[str, Ints]:
    if not columns:
        return {"": np.arange(len(table))}
    names = table.text(columns[0])
    for column in columns[1:]:
        names = names + " " + table.text(column)
    codes, spellings = pd.factorize(names)
    usual = site_spellings(spellings)
    merged, sites = pd.factorize(np.array([usual[site_key(name)] for name in spellings], dtype=object))
    return dict(zip(sites, rows_by_code(merged[codes]), strict=True))


def paired(keys: Ints, table: Table, column: str) -> Ints:
    """Equal for rows that agree in their key and in the column."""
    codes, distinct = pd.factorize(table.text(column, gaps=True))
    return pd.factorize(keys)[0] * len(distinct) + codes
