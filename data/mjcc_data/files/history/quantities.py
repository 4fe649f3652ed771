"""Which of a table's numbers are the forecasts, the actuals and the capacities."""

from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import pandas as pd

from mjcc_core.arrays import Bools
from mjcc_core.errors import InputError
from mjcc_core.words import listed
from mjcc_data.files.history.evidence import counts
from mjcc_data.files.history.labels import Label, read_label, role_in_title, site_key
from mjcc_data.files.history.options import HistoryOptions
from mjcc_data.files.tables import Table
from mjcc_data.files.tables.layout import key
from mjcc_data.renewables.subjects import FARMS

OUTPUTS = ("forecast", "actual")
ROLES = (*OUTPUTS, "capacity")
_MOST_ROLE_WORDS = 200


@dataclass(frozen=True, eq=False)
class Quantity:
    """A column, or those of its `rows` that another column marks with `title`."""

    title: str
    label: Label
    column: str
    rows: Bools | None = None

    def relabelled(self, **changes: Any) -> "Quantity":
        return replace(self, label=replace(self.label, **changes))


def role_column(table: Table, taken: set[str]) -> str | None:
    """The column, if any, whose cells say whether their row is a forecast or an actual."""
    if any(read_label(c).role in OUTPUTS and table.kind(c) == "number" for c in table.columns):
        return None
    for column in table.columns:
        if column not in taken and table.kind(column) == "text":
            words = pd.unique(table.text(column, gaps=True))
            if len(words) <= _MOST_ROLE_WORDS and any(read_label(word).role in OUTPUTS for word in words):
                return column
    return None


def quantities(table: Table, taken: set[str], roles_in: str | None) -> list[Quantity]:
    labels = {
        column: read_label(column)
        for column in table.columns
        if column not in taken and not column.startswith("column ") and key(column) not in ("index", "id")
    }
    unsaid = [c for c, label in labels.items() if label.role in ("", "output") and table.kind(c) == "number"]
    # A name that says nothing is a site's, unless another column says that it holds the power.
    marked = {c for c in unsaid if labels[c].unit or labels[c].role}
    evident = any(labels[c].unit or not (labels[c].site or labels[c].role) for c in unsaid)
    for column in set(unsaid) - marked:
        if labels[column].site and (evident or (not labels[column].subject and _counts(table, column))):
            labels[column] = replace(labels[column], role="other")
    found = []
    for column, label in labels.items():
        kind = table.kind(column)
        if roles_in and kind == "number" and label.role in ("", "output"):
            marks = table.text(roles_in, gaps=True)
            for mark in filter(None, pd.unique(marks)):
                own = read_label(mark)
                site, subject = f"{label.site} {own.site}".strip(), own.subject or label.subject
                own = replace(own, site=site, unit=own.unit or label.unit, subject=subject)
                found.append(Quantity(mark, own, column, marks == mark))
        elif kind == "number" or (kind == "text" and _is_meant_as_numbers(table, label, column)):
            found.append(Quantity(column, label, column))
    return found


def _counts(table: Table, column: str) -> bool:
    try:
        return counts(table.numbers(column))
    except InputError:
        return False


def _is_meant_as_numbers(table: Table, label: Label, column: str) -> bool:
    """Such a column of text is kept, so that its first bad cell gets named."""
    return label.role in ROLES and bool(label.unit or table.first(column)[:1].isdigit())


def choose(table: Table, found: list[Quantity], options: HistoryOptions, holds: str | None) -> list[Quantity]:
    """One quantity for each site and role. `holds` is the role that the user gave the whole file, if any."""
    picked = {role: _named(table, found, role, getattr(options, f"{role}_column")) for role in ROLES}
    used = {(quantity.title, quantity.column) for named in picked.values() for quantity in named}
    found = [quantity for quantity in found if (quantity.title, quantity.column) not in used]
    stated = {quantity.label.role for quantity in found} | {role for role in ROLES if picked[role]}
    if stated.intersection(OUTPUTS):
        roles = {"output": "actual"}
        found = [_beside_its_forecast(table, q, found) for q in found] if "actual" not in stated else found
    else:
        implied = holds or _role_of_file(table)
        roles = {"": implied, "output": implied} if implied else {"output": "actual"}
    found = [q.relabelled(role=roles.get(q.label.role, q.label.role)) for q in found]

    chosen = {}
    for role in ROLES:
        if role == "capacity" or holds in (None, role):
            rivals = picked[role] or [quantity for quantity in found if quantity.label.role == role]
            chosen[role] = _best_by_site(table, rivals, role, bool(picked[role]))
    forecasts, actuals = chosen.get("forecast", []), chosen.get("actual", [])
    if len(forecasts) == len(actuals) == 1 and (picked["forecast"] or picked["actual"]):
        # What is left of two names that the user paired need not agree.
        site = forecasts[0].label.site if forecasts[0].label.site == actuals[0].label.site else ""
        for role in ROLES if len(chosen["capacity"]) == 1 else OUTPUTS:
            chosen[role] = [chosen[role][0].relabelled(site=site)]
    return [quantity for group in chosen.values() for quantity in group]


def _beside_its_forecast(table: Table, own: Quantity, found: list[Quantity]) -> Quantity:
    """A column called Wind holds the actuals of one called Wind forecast."""
    same = (q.label.role for q in found if q.label.site == own.label.site)
    if own.label.role or own.label.subject not in FARMS or set(same) - {"capacity"} != {"", "forecast"}:
        return own
    table.note(f"{own.title!r} is taken as actuals", "actual_column")
    return own.relabelled(role="actual")


def _named(table: Table, found: list[Quantity], role: str, name: str | None) -> list[Quantity]:
    """The quantities that an option names: in full, or by a part of their names."""
    if name is None:
        return []
    whole = [quantity for quantity in found if key(quantity.title) == key(name)]
    if not whole and table.has(name):
        whole = [Quantity(table.spelling(name), read_label(name), table.spelling(name))]
    if whole:
        return [q.relabelled(role=role, site=q.label.site if q.label.role in ROLES else "") for q in whole]
    partly = []
    for quantity in found:
        before, part, after = quantity.title.casefold().partition(name.casefold())
        if quantity.label.role == role and key(name) in key(quantity.title):
            partly.append(quantity)
        elif part and quantity.label.role not in ROLES:
            rest = f"{quantity.title[: len(before)]} {quantity.title[len(quantity.title) - len(after) :]}"
            partly.append(quantity.relabelled(role=role, site=read_label(rest).site))
    return partly


def _role_of_file(table: Table) -> str | None:
    for text, where in ((" ".join(table.titles), "title"), (PurePath(table.file).name, "name")):
        if role := role_in_title(text):
            table.note(f"The file's {where} says that its numbers are {role}s.")
            return role
    return None


def _best_by_site(table: Table, rivals: list[Quantity], role: str, named: bool) -> list[Quantity]:
    by_site: dict[str, list[Quantity]] = {}
    for quantity in sorted(rivals, key=lambda quantity: quantity.label.rank):
        by_site.setdefault(site_key(quantity.label.site), []).append(quantity)
    field, told = f"{role}_column", False
    for best, *others in by_site.values():
        if others and others[0].label.rank == best.label.rank:
            titles = listed([repr(quantity.title) for quantity in (best, *others)])
            fix = "Give more of its name" if named else f"Name one with {table.option(field)}"
            raise table.error(None, None, f"any of {titles} could be the {role}", fix)
        if others and not told:
            why = "the day-ahead forecast" if best.label.day_ahead else f"the {role}"
            likewise = ", and likewise at the other sites" if len(by_site) > 1 else ""
            passed = ", ".join(repr(quantity.title) for quantity in others)
            table.note(f"Took {why}, {best.title!r}, and not {passed}{likewise}", field, "picks another")
            told = True
    return [best for best, *_ in by_site.values()]
