"""A study's settings in words, and the list of what differs between studies.

Both are read from the studies themselves, so they are true however the studies came about.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mjcc.analysis.phrases import clock
from mjcc_core.arrays import fingerprint
from mjcc_core.dispatch.kinds import KIND_PLURALS, KINDS
from mjcc_core.dispatch.samples import BOUNDS, Samples
from mjcc_core.dispatch.study import Study
from mjcc_core.dispatch.units import Unit
from mjcc_core.words import counted, listed

Fact = tuple[str, str, object]
"""A label, its value in words, and the full value where the words only sum it up."""
_SHOWN_APART: dict[str, Any] = {"on": None, "ramp_mw_per_hour": None}


def settings(study: Study) -> pd.DataFrame:
    """A table of setting and value. It leaves out the data of single generators, lines and buses."""
    rows = [fact[:2] for fact in (*_general(study), *_sites(study))]
    if outages := out_of_service(study):
        rows.insert(1, ("Out of service", ", ".join(outages)))
    return pd.DataFrame(rows, columns=["setting", "value"])


def out_of_service(study: Study) -> list[str]:
    grid = study.grid
    working = {*grid.unit_names, *grid.line_names}
    return [name for name in (*grid.generator_rows, *grid.branch_rows) if name not in working]


def differences(studies: Mapping[str, Study]) -> pd.DataFrame:
    """One row for each setting that is not the same in all the studies, and one column for each study."""
    same_grid = len({_topology(study) for study in studies.values()}) == 1
    facts = [
        {
            label: (text, fingerprint(text, full))
            for label, text, full in (*_general(s), *_sites(s), *(_elements(s) if same_grid else ()))
        }
        for s in studies.values()
    ]
    rows = {}
    for label in dict.fromkeys(label for study_facts in facts for label in study_facts):
        values = [study_facts.get(label, ("none", "")) for study_facts in facts]
        if len(set(values)) > 1:
            first_with = dict(reversed(values))
            rows[label] = [
                text + ("" if first_with[text] == key else " (other data)") for text, key in values
            ]
    return pd.DataFrame.from_dict(rows, orient="index", columns=list(studies)).rename_axis("setting")


def _topology(study: Study) -> str:
    grid = study.grid
    return fingerprint(grid.buses.number, grid.generators.bus, grid.branches.from_bus, grid.branches.to_bus)


def _general(study: Study) -> Iterator[Fact]:
    grid, load_mw = study.grid, study.fixed_load_mw.sum(axis=0)
    yield "Grid", f"{grid.name}, {len(grid.buses.number)} buses", _topology(study)
    horizon = f"{study.slots} × {study.slot_hours:g} h from {clock(study, 0)}"
    yield "Horizon", horizon, None
    yield "Fixed load", f"peak {load_mw.max():,.1f} MW, {load_mw.sum() * study.slot_hours:,.0f} MWh", load_mw
    yield "Sample days", str(len(study.samples)), study.samples.labels
    yield "Unseen days", str(len(study.test_samples or ())), None
    yield "Cost segments", str(study.cost_segments), None
    ramps = {unit.name: unit.ramp_mw_per_hour for unit in study.units if unit.ramp_mw_per_hour is not None}
    own_ramps = f", and {counted(len(ramps), 'unit')} with their own" * bool(ramps)
    yield "Ramp limit", f"{100 * study.ramp_per_hour:g} % of capacity an hour{own_ramps}", ramps
    yield from _operation(study)
    if study.previous_output_mw is not None:
        previous = study.previous_output_mw
        yield "Output before the first slot", f"{sum(previous):,.1f} MW", previous
    yield "Reserve price, generators", f"${study.generator_reserve_price:g}/MWh", None
    yield "Reserve price, ADNs", f"${study.adn_reserve_price:g}/MWh", None
    for kind in KINDS:
        yield f"Allowed risk ε, {KIND_PLURALS[kind]}", f"{study.risk.epsilon[kind]:g}", None
    for kind in KINDS:
        yield f"Safety margin ρ, {KIND_PLURALS[kind]}", f"{study.risk.rho[kind]:g}", None
    if study.risk.rho.adn_reserve is not None:
        yield "Safety margin ρ, ADNs' reserves", f"{study.risk.rho.adn_reserve:g}", None
    for group in study.risk.groups:
        members = listed(KIND_PLURALS.get(member, member) for member in group.members)
        yield f"Risk group {group.name}", f"ε = {group.epsilon:g} for {members} together", group.members
    for name, own in study.risk.resources.items():
        for symbol, value in (("ε", own.epsilon), ("ρ", own.rho)):
            if value is not None:
                yield f"Own {symbol} of {name}", f"{value:g}", None


def _operation(study: Study) -> Iterator[Fact]:
    """Only what the study uses."""
    security, plan = study.security, study.commitment
    if plan.given:
        running = " to ".join(map(str, sorted({plan.on.sum(axis=0).min(), plan.on.sum(axis=0).max()})))
        yield "Commitment", f"{running} units on, {counted(int(plan.starts.sum()), 'start')}", plan.on
    if others := [own for unit in study.units if (own := replace(unit, **_SHOWN_APART)) != Unit(unit.name)]:
        yield "Limits by slot and start-up data", f"for {counted(len(others), 'unit')}", others
    if security.outages_in_words:
        yield "Secure against the loss of", security.outages_in_words, security.line_outages
    if security.line_outages:
        yield "Emergency ratings", f"{100 * security.emergency_rating:g} % of the ratings", None
    for what, price in (("missing power", security.shortfall_price), ("overloads", security.overload_price)):
        if price is not None:
            yield f"Emergency price, {what}", f"${price:,g}/MWh", None
    if study.hold_angle_limits:
        yield "Angle limits", "held", study.grid.angle_limits_deg
    for number, line in enumerate(study.grid.dc_lines, 1):
        limits = f"{line.p_min_mw:g} to {line.p_max_mw:g} MW"
        yield f"DC line {number} (bus {line.from_bus} to {line.to_bus})", limits, line
    if known := study.known_outputs:
        energy_mwh = study.known_mw.sum() * study.slot_hours
        yield "Known output", f"up to {energy_mwh:,.0f} MWh from {counted(len(known), 'site')}", known


def _sites(study: Study) -> Iterator[Fact]:
    days = study.samples

    def data(site: int, *columns: str) -> list[np.ndarray]:
        both: list[Samples] = [days] if study.test_samples is None else [days, study.test_samples]
        return [getattr(samples, column)[:, site] for samples in both for column in columns]

    for w, farm in enumerate(study.renewables):
        energy_mwh = sum(farm.forecast_mw) * study.slot_hours
        spread_mw = np.sqrt(np.mean(days.error_mw[:, w] ** 2))
        text = f"{farm.capacity_mw:g} MW at bus {farm.bus}, forecast {energy_mwh:,.1f} MWh"
        if farm.limit_mw:
            text += f", limited to {study.forecast_mw[w].sum() * study.slot_hours:,.1f}"
        yield f"Farm {farm.name}", f"{text}, error {spread_mw:.3g} MW rms", (farm, data(w, "error_mw"))
    for a, adn in enumerate(study.adns):
        least, most = days.e_min_mwh[:, a, -1].mean(), days.e_max_mwh[:, a, -1].mean()
        text = f"at bus {adn.bus}, draws {least:,.1f} to {most:,.1f} MWh on average"
        yield f"ADN {adn.name}", text, data(a, *BOUNDS)


def _elements(study: Study) -> Iterator[Fact]:
    grid = study.grid
    units, branches = grid.generators, grid.branches
    yield "Base power and reference", f"{grid.base_mva:g} MVA, bus {grid.reference_bus}", None
    for name, row in grid.generator_rows.items():
        least, most = units.p_min_mw[row], units.p_max_mw[row]
        full_cost = units.cost[row].breakpoints(least, most, 1)[1][-1]
        text = f"{least:g} to {most:g} MW, ${full_cost:,.0f}/h at full output"
        working = units.in_service[row]
        yield f"Generator {name}", text if working else "out", units.cost[row] if working else None
    for name, row in grid.branch_rows.items():
        rating_mw = branches.rating_mw[row]
        label = f"Line {name} (bus {branches.from_bus[row]} to {branches.to_bus[row]})"
        if branches.in_service[row]:
            physics = (branches.reactance_pu[row], branches.tap[row], branches.shift_deg[row])
            yield label, f"{rating_mw:g} MW" if rating_mw else "unlimited", physics
        else:
            yield label, "out", None
    buses = grid.buses
    for bus, load_mw, shunt_mw in zip(buses.number, buses.load_mw, buses.shunt_mw, strict=True):
        yield f"Nominal load at bus {bus}", f"{load_mw:.6g} MW", shunt_mw
