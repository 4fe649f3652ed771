"""A study and a result as labelled tables, and in a notebook."""

from dataclasses import replace

import pandas as pd
import pytest

from mjcc import solve
from mjcc_core.words import money, percent


def test_flows_balance_at_every_bus_and_follow_the_ptdf(study, result):
    grid, slot = study.grid, 2
    injected = pd.Series(-study.fixed_load_mw[:, slot - 1], grid.buses.number)
    for bus, p_mw in zip(grid.generators.bus, result.generators.query("slot == @slot").p_mw, strict=True):
        injected[bus] += p_mw
    for adn, p_mw in zip(study.adns, result.adns.query("slot == @slot").p_mw, strict=True):
        injected[adn.bus] -= p_mw
    for farm in study.renewables:
        injected[farm.bus] += farm.forecast_mw[slot - 1]
    flows = result.flows.query("slot == @slot").set_index("name").flow_mw
    assert (study.ptdf @ injected).to_dict() == pytest.approx(flows.to_dict(), abs=1e-6)
    leaving = (
        flows.groupby(grid.branches.from_bus)
        .sum()
        .sub(flows.groupby(grid.branches.to_bus).sum(), fill_value=0)
    )
    assert leaving.to_dict() == pytest.approx(injected.to_dict(), abs=1e-6)


def test_the_ptdf_table_is_a_copy(study):
    table = study.ptdf
    table.iloc[:] = 0
    assert study.ptdf.to_numpy().any()


def test_a_notebook_shows_the_main_facts_and_keeps_names_as_text(study, result):
    named = replace(study, grid=replace(study.grid, name="<b>mine</b>"))
    assert (
        "Study of &lt;b&gt;mine" in named._repr_html_()
        and "20 sample days and 20 unseen" in named._repr_html_()
    )
    shown = result._repr_html_()
    assert (
        money(result.cost) in shown and f"holds on {percent(result.system_reliability)} of 20 unseen" in shown
    )
    assert "unseen" not in solve(replace(study, test_samples=None), "robust")._repr_html_()
    hopeless = solve(study.with_risk(rho=1e4), "robust")
    assert "infeasible" in hopeless._repr_html_() and "Cost" not in hopeless._repr_html_()
    assert hopeless.flows.empty
