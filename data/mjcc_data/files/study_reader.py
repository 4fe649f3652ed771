"""From study.toml and the files that it names to a study, wherever those files are kept."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from mjcc_core.chance.programme import check_epsilon, check_rho
from mjcc_core.dispatch.risk import ByKind, OwnRisk, Risk, groups_from
from mjcc_core.dispatch.samples import BOUNDS, Samples
from mjcc_core.dispatch.security import Security
from mjcc_core.dispatch.sites import Adn, Load, Renewable
from mjcc_core.dispatch.study import Study
from mjcc_core.dispatch.units import Unit
from mjcc_core.errors import InputError
from mjcc_core.grid.network import Grid
from mjcc_data.files.grids import is_case_name, read_grid
from mjcc_data.files.sample_tables import ERRORS, SampleTable, in_natural_order, read_samples
from mjcc_data.files.study_schema import FORMAT, KindsSection, StudyFile
from mjcc_data.files.tables import Source, TableOptions, Upload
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
    with _naming(toml.name if isinstance(toml, Upload) else str(toml)):
        data = read_toml(toml, notes)
        check_format(data, FORMAT)
        spec = validated(StudyFile, data)
        spec = replace(spec, samples=replace(spec.samples, **(options or {})))
        _check_sizes(spec)
        study = _without_samples(spec, _grid(spec, find, notes))
        check_units_and_loads(study)
        if spec.grid.cost_segments is None and (enough := enough_segments(study, 0)):
            fix = f"Add it; {enough} will follow the curved costs closely"
            raise InputError("the key is missing", place="grid.cost_segments", fix=fix)
        samples = _samples(spec, "", find, notes)
        assert samples is not None
        for key in ("renewable_errors", "adn_bounds"):
            if (path := getattr(spec.samples, key)) and path == getattr(spec.samples, f"test_{key}"):
                notes.append(f"samples.test_{key} names the table of samples, so its days are not unseen.")
        study = replace(study, samples=samples, test_samples=_samples(spec, "test_", find, notes))
        notes += impossible_errors(study) + ([] if has_builtin_costs(study.grid) else segment_notes(study))
        return study


@contextmanager
def _naming(file: str = "", place: str = "") -> Iterator[None]:
    """Errors that name no file of their own are about this file and this key."""
    try:
        yield
    except InputError as error:
        if error.file:
            raise
        raise InputError(
            error.problem, file=file or None, place=error.place or place, fix=error.fix
        ) from None


def _check_sizes(spec: StudyFile) -> None:
    slots, profile = spec.horizon.slots, spec.grid.load_profile
    SLOTS.check(slots, place="horizon.slots")
    SITES.check(len(spec.renewable) + len(spec.adn) + len(spec.known_output))
    COST_SEGMENTS.check(spec.grid.cost_segments or 1, place="grid.cost_segments")
    if profile is not None and len(profile) != slots:
        raise InputError(
            f"there are {len(profile)} load factors for {slots} slots",
            place="grid.load_profile",
            fix="Give one for each of horizon.slots",
        )
    if not 0 <= spec.horizon.start_hour < 24:
        raise InputError(
            f"must be from 0 to below 24, not {spec.horizon.start_hour}", place="horizon.start_hour"
        )


def _grid(spec: StudyFile, find: Finder, notes: list[str]) -> Grid:
    with _naming(place="grid.case"):
        case = spec.grid.case
        return read_grid(
            case if is_case_name(case) else find(case), notes=notes, lift_stand_ins=spec.grid.lift_stand_ins
        )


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
    return Study(
        grid=grid,
        load_profile=np.array(spec.grid.load_profile or [1.0] * slots),
        slot_hours=spec.horizon.slot_hours,
        cost_segments=spec.grid.cost_segments or 1,
        ramp_per_hour=_given(spec.grid.ramp_per_hour, "grid.ramp_per_hour", ramps, 1.0),
        generator_reserve_price=_given(
            prices.generator, "reserve_price.generator", spec.renewable or spec.adn, 0.0
        ),
        adn_reserve_price=_given(prices.adn, "reserve_price.adn", spec.adn, 0.0),
        risk=Risk(
            _by_kind(spec, "epsilon", check_epsilon),
            _by_kind(spec, "rho", check_rho),
            {name: OwnRisk(own.epsilon, own.rho) for name, own in spec.risk.resources.items()},
            groups_from([vars(group) for group in spec.risk.group]),
        ),
        renewables=tuple(Renewable(**_values(farm)) for farm in spec.renewable),
        adns=tuple(Adn(adn.name, adn.bus) for adn in spec.adn),
        samples=Samples.certain(slots, len(spec.renewable), len(spec.adn)),
        start_hour=spec.horizon.start_hour,
        origin=spec.samples.origin,
        previous_output_mw=None if previous is None else tuple(previous),
        units=tuple(Unit(**_values(unit)) for unit in spec.generator),
        loads=tuple(Load(**_values(load)) for load in spec.load),
        known_outputs=tuple(Renewable(**_values(own)) for own in spec.known_output),
        security=Security(**_values(spec.security), **_values(spec.emergency)),
        hold_angle_limits=spec.grid.hold_angle_limits,
    )


def _values(section: object) -> dict[str, Any]:
    return {key: tuple(own) if isinstance(own, list) else own for key, own in vars(section).items()}


def _samples(spec: StudyFile, prefix: str, find: Finder, notes: list[str]) -> Samples | None:
    """The sample days, or with the prefix "test_" the unseen days, of which either table may be absent."""
    section, slots = spec.samples, spec.horizon.slots
    with _naming(place="samples"):
        options = TableOptions(
            **{
                key: getattr(section, key)
                for key in ("decimal", "delimiter", "encoding", "sheet", "header_line")
            }
        )
    tables = []
    for key, columns, sites in (
        ("renewable_errors", ERRORS, spec.renewable),
        ("adn_bounds", BOUNDS, spec.adn),
    ):
        with _naming(place=f"samples.{prefix}{key}"):
            if (path := getattr(section, prefix + key)) is not None:
                names = [site.name for site in sites]
                tables.append(read_samples(find(path), columns, names, slots, options, notes))
            elif sites and not prefix:
                raise InputError(
                    "the key is missing", fix=f"Name a table with sample, name, slot, {', '.join(columns)}"
                )
    with _naming(place=f"samples.{prefix}labels"):
        labels = _labels(tables, getattr(section, prefix + "labels"))
        SAMPLES.check(len(labels))
        SAMPLE_VALUES.check(len(labels) * max(len(spec.renewable), len(spec.adn)) * slots)
    if not labels:
        return None if prefix else Samples.certain(slots)
    values = {column: array for table in tables for column, array in table.values.items()}
    for column in {*ERRORS, *BOUNDS} - values.keys():
        values[column] = np.full(
            (len(labels), len(spec.renewable if column in ERRORS else spec.adn), slots), np.nan
        )
    return Samples(**values, labels=labels)


def _labels(tables: list[SampleTable], given: list[str] | None) -> tuple[str, ...]:
    for table, other in zip(tables, reversed(tables), strict=True):
        if absent := in_natural_order(list(set(other.labels) - set(table.labels))):
            raise InputError(
                f"the rows for sample {absent[0]} are missing, though {other.file} has that sample",
                file=table.file,
                fix="Both tables need the same samples",
            )
    if given is None:
        return tables[0].labels if tables else ()
    if tables and len(given) != len(tables[0].labels):
        raise InputError(
            f"there are {len(given)} labels for {len(tables[0].labels)} samples",
            fix="Correct the list, or remove it",
        )
    return tuple(given)
