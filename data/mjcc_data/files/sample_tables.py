"""A study's tables of samples, with one row for each (sample, name, slot), to arrays and back."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
import pandas as pd

from mjcc_core.arrays import Floats, Ints
from mjcc_core.dispatch.consistency import LARGEST_VALUE
from mjcc_core.dispatch.samples import BOUNDS, Samples
from mjcc_core.errors import suggestion
from mjcc_data.files.tables import Table
from mjcc_data.files.tables.numbers import unformatted
from mjcc_data.size_limits import SAMPLE_VALUES, SAMPLES

ERRORS = ("error_mw",)
TABLES = {"renewable_errors": ERRORS, "adn_bounds": BOUNDS}
"""The columns of each table, by its key in study.toml."""

KEYS = ("sample", "name", "slot")


@dataclass(frozen=True, eq=False)
class SampleTable:
    """`values` holds an array for each column, with the axes (sample, site, slot)."""

    file: str
    labels: tuple[str, ...]
    values: dict[str, Floats]


def in_natural_order(labels: Sequence[str]) -> list[str]:
    """Sorted with 2 before 10, so that the order of a table's rows never matters."""
    return sorted(labels, key=lambda label: (re.sub("[0-9]+", lambda n: n[0].zfill(20), label), label))


def samples_of(table: Table, columns: Sequence[str], names: Sequence[str], slots: int) -> SampleTable:
    """The table must have exactly one row for every sample, name and slot."""
    labels, sample = _samples(table)
    SAMPLES.check(len(labels), file=table.file)
    SAMPLE_VALUES.check(len(labels) * len(names) * slots, file=table.file)
    site = _sites(table, names, "renewable" if columns == ERRORS else "adn")
    shape = (len(labels), len(names), slots)
    cell = np.ravel_multi_index((sample, site, _slots(table, slots)), shape)

    def spelled(cell: int) -> str:
        sample, site, slot = map(int, np.unravel_index(cell, shape))
        return f"sample {labels[sample]}, {names[site]}, slot {slot + 1}"

    _check_complete(table, cell, math.prod(shape), spelled)
    given = {column: table.numbers(column) for column in columns}
    _check_values(table, given, lambda row: spelled(cell[row]))
    order = np.argsort(cell)
    return SampleTable(table.file, labels, {name: v[order].reshape(shape) for name, v in given.items()})


def samples_frame(
    samples: Samples, columns: Sequence[str], labels: Sequence[str], names: Sequence[str]
) -> pd.DataFrame:
    slots = range(1, samples.error_mw.shape[2] + 1)
    index = pd.MultiIndex.from_product([labels, names, slots], names=KEYS)
    return pd.DataFrame({column: getattr(samples, column).ravel() for column in columns}, index).reset_index()


def _samples(table: Table) -> tuple[tuple[str, ...], Ints]:
    codes, written = pd.factorize(table.text("sample"))
    found = list(map(unformatted, written))
    labels = in_natural_order(list(set(found)))
    position = {label: index for index, label in enumerate(labels)}
    return tuple(labels), np.array([position[label] for label in found], dtype=np.int64)[codes]


def loosely(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold()


def _sites(table: Table, names: Sequence[str], kind: str) -> Ints:
    codes, written = pd.factorize(table.text("name"))
    exact = {name: index for index, name in enumerate(names)}
    loose: dict[str, list[int]] = {}
    for name, index in exact.items():
        loose.setdefault(loosely(name), []).append(index)
    found = [[exact[name]] if name in exact else loose.get(loosely(name), []) for name in written]
    used = {index for indices in found for index in indices}
    without_rows = [name for index, name in enumerate(names) if index not in used]
    for code, name in enumerate(written):
        if len(found[code]) != 1:
            problem = f"the study has no [[{kind}]] called {name[:60]!r}"
            table.refuse(codes == code, "name", problem, _fix_for_name(name, names, without_rows))
    if without_rows:
        fix = "Add one for each sample and slot, or remove it from the study"
        raise table.error(None, None, f"there are no rows for the [[{kind}]] called {without_rows[0]!r}", fix)
    return np.array(found, dtype=np.int64).ravel()[codes]


def _fix_for_name(name: str, names: Sequence[str], without_rows: Sequence[str]) -> str:
    """A name that the study lacks was mistyped in a row, or else renamed or removed in the study."""
    if not names:
        return "Add it to the study, or leave out this table"
    if without_rows:
        nearest = get_close_matches(name, without_rows, n=1, cutoff=0)[0]
        return f"If it is {nearest!r}, which has no rows, give it one name in both files"
    nearest = suggestion(name, names)
    return f"{nearest if nearest.startswith('Did') else ''} If it was removed, remove its rows too".strip()


def _slots(table: Table, slots: int) -> Ints:
    slot = table.integers("slot")
    if (wrong := (slot < 1) | (slot > slots)).any():
        row = int(wrong.argmax())
        fix = "Slots count from 1" if slot[row] < 1 else "Check horizon.slots"
        raise table.error(row, "slot", f"the slot must be from 1 to {slots}, not {slot[row]}", fix)
    return slot - 1


def _check_complete(table: Table, cell: Ints, cells: int, spelled: Callable[[int], str]) -> None:
    rows = np.bincount(cell, minlength=cells)
    if rows.max() > 1:
        first, second = np.flatnonzero(cell == rows.argmax())[:2].tolist()
        problem = f"{spelled(cell[first])} is repeated from {table.place(first)}"
        raise table.error(second, None, problem, "Keep one of the two rows")
    if missing := int((rows == 0).sum()):
        others = f", and so are {missing - 1:,} more" if missing > 1 else ""
        problem = f"the row for {spelled(int(rows.argmin()))} is missing{others}"
        raise table.error(None, None, problem, "Every sample needs a row for each name and slot")


def _check_values(table: Table, given: dict[str, Floats], spelled: Callable[[int], str]) -> None:
    for column, values in given.items():
        if (wrong := np.abs(values) > LARGEST_VALUE).any():
            row = int(wrong.argmax())
            raise table.error(row, column, f"{values[row]:g} is beyond ±{LARGEST_VALUE:g}", "Check its unit")
    for low, high in (BOUNDS[:2], BOUNDS[2:]):
        if low in given and (wrong := given[low] > given[high]).any():
            row = int(wrong.argmax())
            problem = f"in {spelled(row)}, {low} ({given[low][row]}) is above {high} ({given[high][row]})"
            fix = "Within one sample, a lower bound cannot exceed its upper bound"
            raise table.error(row, None, problem, fix)
