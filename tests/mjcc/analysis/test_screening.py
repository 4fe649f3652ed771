from dataclasses import replace

import numpy as np
import pytest

from mjcc import InputError, build_study, screen_outages, solve, what_if
from mjcc.figures.security import outage_summary, outage_table
from mjcc_core.grid.outages import outage_model
from tests.mjcc.analysis.small import small_study


def power_flow(grid, injection_mw, without=None):
    """Solves for the angles, and so shares nothing with the distribution factors. None if the grid splits."""
    branches, rows = grid.branches, [row for row in grid.lines if row != without]
    incidence = np.zeros((len(rows), len(grid.buses.number)))
    for ends, sign in ((branches.from_bus, 1), (branches.to_bus, -1)):
        incidence[range(len(rows)), grid.bus_index(ends[rows])] += sign
    if np.linalg.matrix_rank(incidence) < incidence.shape[1] - 1:
        return None
    weighted = incidence / (branches.reactance_pu * branches.tap)[rows, None]
    shift_mw = (-np.radians(branches.shift_deg) * grid.base_mva / (branches.reactance_pu * branches.tap))[
        rows
    ]
    balance_mw = injection_mw - (incidence.T @ shift_mw)[:, None]
    angles = np.linalg.solve((incidence.T @ weighted)[1:, 1:], balance_mw[1:])
    flows_mw = np.zeros((len(branches.tap), injection_mw.shape[1]))
    flows_mw[rows] = weighted[:, 1:] @ angles + shift_mw[:, None]
    return flows_mw[grid.lines]


def injections_mw(result):
    study, grid = result.study, result.study.grid
    total = -study.fixed_load_mw
    np.add.at(total, grid.bus_index(grid.generators.bus[grid.units]), result.dispatch.p_mw)
    np.add.at(total, grid.bus_index([farm.bus for farm in study.renewables]), study.forecast_mw)
    np.add.at(total, grid.bus_index([adn.bus for adn in study.adns]), -result.dispatch.adn_p_mw)
    return total


def test_every_outage_agrees_with_a_power_flow_of_its_own():
    study = what_if(
        build_study("ieee30", horizon="intraday", samples=3, test_samples=0), "line_out", line="L3"
    )
    branches = study.grid.branches
    shifted = replace(branches, shift_deg=np.where(np.arange(len(branches.tap)) == 10, 1.5, 0))
    study = replace(study, grid=replace(study.grid, branches=shifted))
    result, grid = solve(study, "mean"), study.grid
    table, rating_mw = screen_outages(result), branches.rating_mw[grid.lines, None]
    assert table.overload_mw.dropna().is_monotonic_decreasing and 0 < (table.hours > 0).sum() < len(table)
    assert sorted(table.outage) == sorted(grid.line_names)
    for row in table.itertuples():
        flows_mw = power_flow(grid, injections_mw(result), grid.branch_rows[row.outage])
        assert (flows_mw is None) == bool(row.cut_off_buses)
        if flows_mw is not None:
            excess_mw, line = np.abs(flows_mw) - rating_mw, grid.line_names.index(row.line)
            slots = np.flatnonzero((excess_mw > 1e-6).any(axis=0)) + 1
            assert row.overload_mw == pytest.approx(max(excess_mw.max(), 0), abs=1e-6)
            assert row.loading == pytest.approx(np.abs(flows_mw[line]).max() / rating_mw[line, 0])
            assert (row.slots, row.hours) == (tuple(slots), len(slots) * study.slot_hours)


def test_a_very_long_detour_is_no_split():
    grid = small_study().grid
    grid = replace(grid, branches=replace(grid.branches, reactance_pu=[1e-5, 100, 100, 0.1]))
    model, injection_mw = outage_model(grid), np.array([[10.0], [-10], [0], [0]])
    before = power_flow(grid, injection_mw)
    assert model.cut_off == {3: [4]}
    assert before + model.lodf[:, [0]] * before[0] == pytest.approx(
        power_flow(grid, injection_mw, 0), abs=1e-4
    )


def test_an_outage_that_splits_the_grid_is_named_so():
    study = small_study()
    table = screen_outages(solve(study, "robust"))
    assert outage_summary(table).endswith("1 splits the grid: L4.")
    assert outage_table(study, table).Then.iloc[-1] == "The grid splits, and loses bus 4"


def test_there_must_be_a_dispatch():
    with pytest.raises(InputError, match="no dispatch to screen"):
        screen_outages(solve(what_if(small_study(), "load", factor=3), "robust"))
