"""A study as the files of a self-contained folder, which read back exactly."""

import re
from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import tomli_w

from mjcc_core.arrays import fingerprint, used_fields
from mjcc_core.dispatch.risk import ByKind
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.study import Study
from mjcc_core.grid.network import Grid
from mjcc_data.files.matpower import matpower_text
from mjcc_data.files.sample_tables import TABLES, in_natural_order, samples_frame
from mjcc_data.files.tables import csv_bytes
from mjcc_data.grid.builtin import BUILTIN_CASES, builtin_grid
from mjcc_data.plain import format_of

STUDY_TOML = "study.toml"
GRID_FILE = "grid.m"
TABLE_KEYS = ("renewable_errors", "adn_bounds", "test_renewable_errors", "test_adn_bounds")

_PLAIN_LABEL = re.compile(r"[0-9]+|[0-9]{4}-[0-9]{2}-[0-9]{2}|[a-z]+[ _-]?[0-9]+")
_COMMENTS = {
    "cost_segments": "straight pieces for each curved cost",
    "ramp_per_hour": "share of a generator's greatest output",
    "load_profile": "factor on the case's load, by slot",
    "reserve_price": "$/MWh",
    "emergency": "$/MWh",
    "epsilon": "share of the samples that a resource may violate",
    "rho": "MW or MWh by which the truth may stray from each sample",
}


def study_files(study: Study, *, embed_grid: bool = False) -> dict[str, bytes]:
    """Contents by file name, study.toml last. A built-in grid is only named, unless `embed_grid`."""
    files = {}
    case = study.grid.name
    if embed_grid or case not in BUILTIN_CASES or not same_grid(study.grid, builtin_grid(case)):
        case = GRID_FILE
        files[case] = matpower_text(study.grid).encode(errors="replace")
    samples = _add_tables(files, study, study.samples, "")
    if study.test_samples is not None:
        samples |= _add_tables(files, study, study.test_samples, "test_")
    security = _changed(study.security)
    sections = [
        f"format = {format_of(study)}\n",
        _section(
            "[grid]",
            case=case,
            cost_segments=study.cost_segments,
            ramp_per_hour=study.ramp_per_hour,
            load_profile=study.load_profile,
            previous_output_mw=study.previous_output_mw,
            hold_angle_limits=study.hold_angle_limits or None,
        ),
        _section(
            "[horizon]", slots=study.slots, slot_hours=study.slot_hours, start_hour=study.start_hour or None
        ),
        _section("[reserve_price]", generator=study.generator_reserve_price, adn=study.adn_reserve_price),
        _section("[risk]", epsilon=_by_kind(study.risk.epsilon), rho=_by_kind(study.risk.rho)),
        _section("[risk.resources]", **{name: asdict(own) for name, own in study.risk.resources.items()}),
        *(_section("[[risk.group]]", **asdict(group)) for group in study.risk.groups),
        _section("[security]", **{key: own for key, own in security.items() if not key.endswith("price")}),
        _section("[emergency]", **{key: own for key, own in security.items() if key.endswith("price")}),
        _section("[samples]", **samples, origin=study.origin or None),
        *(_section("[[renewable]]", **asdict(farm)) for farm in study.renewables),
        *(_section("[[adn]]", **asdict(adn)) for adn in study.adns),
        *(_section("[[known_output]]", **asdict(own)) for own in study.known_outputs),
        *(_section("[[generator]]", **_changed(unit)) for unit in study.units),
        *(_section("[[load]]", **asdict(load)) for load in study.loads),
    ]
    files[STUDY_TOML] = "\n".join(filter(None, sections)).encode(errors="replace")
    return files


def _changed(value: Any) -> dict[str, Any]:
    """The fields that are not at their defaults. A commitment reads better as ones and zeros."""
    given = {f.name: own for f in fields(value) if (own := getattr(value, f.name)) != f.default}
    return given | ({"on": [int(on) for on in given["on"]]} if "on" in given else {})


def same_grid(one: Grid, other: Grid) -> bool:
    """A grid's own fingerprint leaves out its angle limits."""
    return fingerprint(one, one.angle_limits_deg) == fingerprint(other, other.angle_limits_deg)


def _add_tables(files: dict[str, bytes], study: Study, samples: Samples, prefix: str) -> dict[str, Any]:
    """Add the tables to `files`, and return their keys. Labels that a table would not keep go in the TOML."""
    labels = list(samples.labels)
    plain = all(map(_PLAIN_LABEL.fullmatch, labels))
    column = labels if plain and labels == in_natural_order(list(set(labels))) else None
    keys: dict[str, Any] = {}
    names = [farm.name for farm in study.renewables], [adn.name for adn in study.adns]
    for (key, columns), sites in zip(TABLES.items(), names, strict=True):
        if sites and not np.isnan(getattr(samples, columns[0])).all():
            numbered = column or [str(number) for number in range(1, len(labels) + 1)]
            keys[prefix + key] = name = f"{prefix}{key}.csv"
            files[name] = csv_bytes(samples_frame(samples, columns, numbered, sites))
    if column is None or (not keys and (prefix or labels != ["1"])):
        keys[prefix + "labels"] = labels
    return keys


def _by_kind(values: ByKind) -> float | dict[str, float]:
    by_kind = {kind: float(value) for kind, value in used_fields(values).items()}
    alike = len(set(by_kind.values())) == 1 and values.adn_reserve is None
    return by_kind["generator"] if alike else by_kind


def _section(header: str, /, **values: Any) -> str:
    given, is_group = {key: own for key, own in values.items() if own is not None}, header == "[[risk.group]]"
    lines = [_commented(_pair(key, value), "" if is_group else key) for key, value in given.items()]
    return "".join([_commented(header, header.strip("[]")), *lines]) if lines else ""


def _commented(line: str, key: str) -> str:
    return f"{line}  # {_COMMENTS[key]}\n" if key in _COMMENTS else f"{line}\n"


def _pair(key: str, value: Any) -> str:
    quoted_key = tomli_w.dumps({key: 0}).removesuffix(" = 0\n")
    return f"{quoted_key} = {_value(value)}"


def _value(value: Any) -> str:
    """tomli-w spells the scalars. It would give every number of a list a line, and every table a section."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_pair(key, item) for key, item in value.items() if item is not None) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_value, value)) + "]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")
