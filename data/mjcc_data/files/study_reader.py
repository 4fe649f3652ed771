"""From study.toml and the files that it names to a study, wherever those files are kept."""

from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from mjcc_core.chance.programme import check_epsilon, check_rho
from mjcc_core.dispatch.risk import ByKind, Risk, groups_from
from mjcc_core.dispatch.samples import BOUNDS, Samples
from mjcc_core.dispatch.security import Security
from mjcc_core.dispatch.sites import Adn, Load, Renewable
from mjcc_core.dispatch.study import Study
from mjcc_core.dispatch.units import Unit
from mjcc_core.errors import InputError
from mjcc_core.grid.network import Grid
from mjcc_data.files.grids import is_case_name, read_grid
from mjcc_data.files.notes import naming
from mjcc_data.files.sample_tables import ERRORS, KEYS, TABLES, SampleTable, in_natural_order, samples_of
from mjcc_data.files.study_schema import FORMAT, KindsSection, StudyFile
from mjcc_data.files.tables import Source, TableOptions, name_of, read_table
from mjcc_data.files.toml import check_format, read_toml, validated
from mjcc_data.recipes.segments import enough_segments, has_builtin_costs, segment_notes
from mjcc_data.size_limits import COST_SEGMENTS, SAMPLE_VALUES, SAMPLES, SITES, SLOTS
from mjcc_data.study_checks import check_units_and_loads, impossible_errors

Finder = Callable[[str], Source]
"""The file that a path in study.toml stands for. It is the reader's only way to any other file."""


def read_study(
    toml: Source, find: Finder, notes: list[str], options: Mapping[str, Any] | None = None
) -> Study:
    """`options` take the place of the keys of [samples] that say how to read the tables."""
    with naming(name_of(toml)):
        data = read_toml(toml, notes)
        check_format(data, FORMAT)
        spec = validated(StudyFile, data)
        spec = replace(spec, samples=replace(spec.samples, **(options or {})))
        _check_sizes(spec)
        with naming(place="grid.case"):
            case = spec.grid.case if is_case_name(spec.grid.case) else find(spec.grid.case)
            grid = read_grid(case, notes=notes, lift_stand_ins=spec.grid.lift_stand_ins)
        study = _without_samples(spec, grid)
        check_units_and_loads(study)
        if spec.grid.cost_segments is None and (enough := enough_segments(study, 0)):
            fix = f"Add it; {enough} will follow the curved costs closely"
            raise InputError("the key is missing", place="grid.cost_segments", fix=fix)
        samples = _samples(spec, "", find, notes)
        assert samples is not None
        for key in TABLES:
            if (path := getattr(spec.samples, key)) and path == getattr(spec.samples, f"test_{key}"):
                notes.append(f"samples.test_{key} names the table of samples, so its days are not unseen.")
        study = replace(study, samples=samples, test_samples=_samples(spec, "test_", find, notes))
        notes += impossible_errors(study) + ([] if has_builtin_costs(grid) else segment_notes(study))
        return study


def _check_sizes(spec: StudyFile) -> None:
    slots, profile = spec.horizon.slots, spec.grid.load_profile
    SLOTS.check(slots, place="horizon.slots")
    SITES.check(len(spec.renewable) + len(spec.adn) + len(spec.known_output))
    COST_SEGMENTS.check(spec.grid.cost_segments or 1, place="grid.cost_segments")
    if profile is not None and len(profile) != slots:
        problem = f"there are {len(profile)} load factors for {slots} slots"
        raise InputError(problem, place="grid.load_profile", fix="Give one for each of horizon.slots")
    if not 0 <= (hour := spec.horizon.start_hour) < 24:
        raise InputError(f"must be from 0 to below 24, not {hour}", place="horizon.start_hour")


def _given(value: float | None, key: str, matters: object, otherwise: float) -> float:
    """A key may be left out where it cannot change the answer."""
    if value is None and matters:
        raise InputError("the key is missing", place=key, fix="Add it")
    return otherwise if value is None else value


def _by_kind(spec: StudyFile, key: str, check: Callable[[float, str], object]) -> ByKind:
    values: KindsSection | None = getattr(spec.risk, key)
    if values is None:
        _given(None, f"risk.{key}", spec.renewable or spec.adn, 0)
        return ByKind(0.0, 0.0, 0.0)
    if values.generator == values.adn == values.line:
        check(values.generator, f"risk.{key}")
    return ByKind(**vars(values) | {"adn": _given(values.adn, f"risk.{key}.adn", spec.adn, 0.0)})


def _without_samples(spec: StudyFile, grid: Grid) -> Study:
    """The study with one sample of zeros, so that a slip in study.toml is not blamed on a table."""
    slots, prices = spec.horizon.slots, spec.reserve_price
    previous, own_ramp = spec.grid.previous_output_mw, {g.name for g in spec.generator if g.ramp_mw_per_hour}
    ramps = (slots > 1 or previous) and not own_ramp.issuperset(grid.unit_names)
    sites = spec.renewable or spec.adn
    return Study(
        grid=grid,
        load_profile=np.array(spec.grid.load_profile or [1.0] * slots),
        slot_hours=spec.horizon.slot_hours,
        cost_segments=spec.grid.cost_segments or 1,
        ramp_per_hour=_given(spec.grid.ramp_per_hour, "grid.ramp_per_hour", ramps, 1.0),
        generator_reserve_price=_given(prices.generator, "reserve_price.generator", sites, 0.0),
        adn_reserve_price=_given(prices.adn, "reserve_price.adn", spec.adn, 0.0),
        risk=Risk(
            _by_kind(spec, "epsilon", check_epsilon),
            _by_kind(spec, "rho", check_rho),
            spec.risk.resources,
            groups_from([vars(group) for group in spec.risk.group]),
        ),
        renewables=tuple(Renewable(**vars(farm)) for farm in spec.renewable),
        adns=tuple(Adn(adn.name, adn.bus) for adn in spec.adn),
        samples=Samples.certain(slots, len(spec.renewable), len(spec.adn)),
        start_hour=spec.horizon.start_hour,
        origin=spec.samples.origin,
        previous_output_mw=previous,
        units=tuple(Unit(**vars(unit)) for unit in spec.generator),
        loads=tuple(Load(**vars(load)) for load in spec.load),
        known_outputs=tuple(Renewable(**vars(own)) for own in spec.known_output),
        security=Security(**vars(spec.security), **vars(spec.emergency)),
        hold_angle_limits=spec.grid.hold_angle_limits,
    )


def _samples(spec: StudyFile, prefix: str, find: Finder, notes: list[str]) -> Samples | None:
    """The sample days, or with the prefix "test_" the unseen days, of which either table may be absent."""
    section, slots = spec.samples, spec.horizon.slots
    with naming(place="samples"):
        options = TableOptions(**{f.name: getattr(section, f.name, None) for f in fields(TableOptions)})
    tables, sites = [], ([farm.name for farm in spec.renewable], [adn.name for adn in spec.adn])
    for (key, columns), names in zip(TABLES.items(), sites, strict=True):
        header = [*KEYS, *columns]
        with naming(place=f"samples.{prefix}{key}"):
            if (path := getattr(section, prefix + key)) is not None:
                table = read_table(find(path), header, options, expect=names, option_prefix="samples.")
                tables.append(samples_of(table, columns, names, slots))
                notes += [f"{table.file}: {note}" for note in table.notes]
            elif names and not prefix:
                raise InputError("the key is missing", fix=f"Name a table with {', '.join(header)}")
    with naming(place=f"samples.{prefix}labels"):
        labels = _labels(tables, getattr(section, prefix + "labels"))
        SAMPLES.check(len(labels))
        SAMPLE_VALUES.check(len(labels) * max(len(spec.renewable), len(spec.adn)) * slots)
    if not labels:
        return None if prefix else Samples.certain(slots)
    values = {column: array for table in tables for column, array in table.values.items()}
    for column in {*ERRORS, *BOUNDS} - values.keys():
        count = len(spec.renewable if column in ERRORS else spec.adn)
        values[column] = np.full((len(labels), count, slots), np.nan)
    return Samples(**values, labels=labels)


def _labels(tables: list[SampleTable], given: list[str] | None) -> tuple[str, ...]:
    for table, other in zip(tables, reversed(tables), strict=True):
        if absent := in_natural_order(list(set(other.labels) - set(table.labels))):
            problem = f"the rows for sample {absent[0]} are missing, though {other.file} has that sample"
            raise InputError(problem, file=table.file, fix="Both tables need the same samples")
    if given is None:
        return tables[0].labels if tables else ()
    if tables and len(given) != len(tables[0].labels):
        problem = f"there are {len(given)} labels for {len(tables[0].labels)} samples"
        raise InputError(problem, fix="Correct the list, or remove it")
    return tuple(given)
