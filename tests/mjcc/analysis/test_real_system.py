"""Prices, diagnosis, What-if, tuning and reports in studies with a plan, outages or emergency prices."""

from dataclasses import replace

import numpy as np
import pytest

import mjcc
from mjcc.analysis.changes import Situation, apply_changes
from mjcc.analysis.diagnosis import Cause
from mjcc.analysis.effects import explain_change
from mjcc.analysis.tuning.held_out import cross_validate
from mjcc_core.dispatch.sites import Load
from tests.mjcc_core.dispatch.tiny_studies import SYSTEMS, rated, system_study, with_angle_limit

PLAIN, STEP = SYSTEMS["plain"], 1e-3


def robust_cost(study):
    return mjcc.solve(study, "robust", break_ties=False).cost


def with_more_load(study, bus, slot, mw):
    load_mw = study.fixed_load_mw - replace(study, load_profile=[0, 0], loads=()).fixed_load_mw
    load_mw[bus, slot] += mw
    return replace(study, loads=tuple(map(Load, study.grid.buses.number.tolist(), map(tuple, load_mw))))


@pytest.mark.parametrize("name", ["island", "angle limit", "outages", "largest unit", "emergency"])
def test_prices_are_what_a_little_more_load_or_rating_costs(name):
    study = SYSTEMS[name].with_risk(epsilon=0)
    # A result from the disk cache does not know which outages it needed.
    priced = mjcc.prices(replace(mjcc.solve(study, "robust"), watched=frozenset()))
    assert priced.cost == pytest.approx(cost := robust_cost(study))
    for bus, slot in np.ndindex(priced.energy[1:].shape):
        less, more = (robust_cost(with_more_load(study, bus + 1, slot, mw)) for mw in (-STEP, STEP))
        assert (cost - less) / STEP - 0.05 <= priced.energy[bus + 1, slot] <= (more - cost) / STEP + 0.05
    saving = priced.congestion.sum(axis=1) @ study.grid.branches.rating_mw[study.grid.lines]
    assert saving == pytest.approx((cost - robust_cost(rated(study, 1 + 1e-5))) / 1e-5, rel=1e-3, abs=1e-3)
    assert ("largest_unit" in set(priced.table.price)) == study.security.largest_unit


def test_cover_for_the_largest_unit_costs_at_most_its_emergency_price():
    cover = mjcc.prices(mjcc.solve(SYSTEMS["emergency"])).largest_unit
    assert 2 - 1e-6 <= cover.min() <= cover.max() <= 24 + 1e-6


def test_the_cost_of_caution_keeps_the_outages():
    study = SYSTEMS["outages"].with_risk(epsilon=0)
    table = mjcc.cost_of_caution(replace(mjcc.solve(study), watched=frozenset()), prove=0).table
    looser = mjcc.solve(study.with_risk(resources={"L1": {"epsilon": 0.25}}), "exact")
    assert table.set_index("name").saving["L1"] == pytest.approx(robust_cost(study) - looser.cost, abs=1e-3)
    assert looser.cost < robust_cost(study) - 0.5


STRICT = PLAIN.with_risk(epsilon=0)
INFEASIBLE = {
    Cause.LINES: (
        rated(STRICT, 0.8).with_security(line_outages="all"),
        "L3 (bus 3 to 7) is overloaded if L5 trips",
        "of their ratings after an outage",
    ),
    Cause.LARGEST_UNIT: (
        rated(mjcc.what_if(STRICT, "load", factor=1.45), 3).with_security(largest_unit=True),
        "G1 gives",
        "Allow emergency measures",
    ),
    Cause.ANGLES: (
        with_angle_limit(STRICT, 0.01).with_units({"G4": {"p_max_mw": (30, 30)}}),
        "L4 (bus 7 to 1) is beyond its angle limit",
        "Do not hold the angle limits",
    ),
    Cause.SHORTAGE: (
        mjcc.what_if(SYSTEMS["island"], "load", bus=9, factor=5),
        "in the island of bus 9",
        "Cut the load",
    ),
    Cause.RAMPS: (
        STRICT.with_units({"G4": {"p_min_mw": (5, 70), "p_max_mw": (10, 80), "ramp_mw_per_hour": 20}}),
        "During 01:00–02:00 it must give at least 70.0 MW, but it can only rise to 30.0 MW",
        "Let generators ramp",
    ),
    Cause.SURPLUS: (mjcc.what_if(STRICT, "load", factor=0.3), "cannot go below 42.0 MW", "mjcc plan"),
    Cause.RESERVES: (
        STRICT.with_units(
            {name: {"on": (True, False), "p_min_mw": None} for name in ("G1", "G2", "G3", "G4")}
        ),
        "can change its output during 01:00–02:00",
        "Plan again",
    ),
}


@pytest.mark.parametrize("cause", INFEASIBLE)
def test_a_diagnosis_names_the_cause_and_a_fix_that_works(cause):
    study, conflict, cure = INFEASIBLE[cause]
    diagnosis = mjcc.diagnose(mjcc.solve(study, "robust"))
    assert "for this plan" in diagnosis.headline
    assert diagnosis.conflicts[0].cause is cause
    assert conflict in diagnosis.conflicts[0].text
    (fix,) = (fix for fix in diagnosis.fixes if cure in fix.text)
    assert robust_cost(apply_changes(Situation(study), fix.changes).study) == pytest.approx(fix.result.cost)


def test_changes_reach_own_loads_limits_ramps_and_known_output():
    assert mjcc.what_if(PLAIN, "load", factor=2).loads[0].load_mw == (40, 70)
    assert mjcc.what_if(PLAIN, "load", factor=2, bus=2).loads == PLAIN.loads
    doubled = mjcc.what_if(PLAIN, "renewable_capacity", factor=2)
    assert (doubled.forecast_mw[0].tolist(), doubled.known_outputs) == ([24, 22], PLAIN.known_outputs)
    assert mjcc.what_if(PLAIN, "renewable_capacity", factor=2, farms=["hydro"]).known_mw.tolist() == [
        [10, 12]
    ]
    assert mjcc.what_if(PLAIN, "forecast_error", factor=100).samples.error_mw[:, 0, 1].min() == -15
    assert mjcc.what_if(PLAIN, "ramp", ramp_per_hour=0.5).commitment.ramp_mw[0] == 60
    assert mjcc.what_if(PLAIN, "remove", site="hydro") == replace(PLAIN, known_outputs=())
    withdrawn = mjcc.what_if(SYSTEMS["emergency"], "security", overload_price=0).security
    assert withdrawn == replace(SYSTEMS["emergency"].security, overload_price=None)


def test_a_comparison_says_what_is_bought():
    text = " ".join(explain_change(mjcc.solve(PLAIN), result := mjcc.solve(SYSTEMS["emergency"])))
    assert f"It buys {result.bought_in_words}." in text
    assert f"emergency measures by +${result.costs.emergency:,.0f}" in text


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_dispatch_replayed_in_its_own_study_is_unchanged(name):
    result = mjcc.solve(SYSTEMS[name])
    replayed = mjcc.replay(result, SYSTEMS[name])
    assert (replayed.breaches, replayed.cost) == ((), pytest.approx(result.cost))


def test_a_secure_dispatch_survives_the_replay_of_each_outage_and_another_does_not():
    def overloads(result):
        tripped = (
            rated(mjcc.what_if(STRICT, "line_out", line=line), 1.25) for line in STRICT.grid.line_names
        )
        return [study for study in tripped if mjcc.replay(result, study).breaches]

    assert not overloads(mjcc.solve(STRICT.with_security(line_outages="all", emergency_rating=1.25)))
    assert overloads(mjcc.solve(STRICT))


def test_the_margin_that_a_held_out_day_needs_covers_it_after_an_outage():
    study = system_study(0, samples=8).with_risk(epsilon=0, rho=0, resources={"L1": {"rho": None}})
    study = mjcc.what_if(study, "remove", site="A3").with_security(line_outages="all", emergency_rating=1.25)
    held_out = cross_validate(study, 4, lambda own: mjcc.solve(own, "robust"))
    failed, needed = (own[:, study.position["L1"]] for own in (~held_out.held, held_out.needed_rho))
    assert failed.any()
    assert 0 < needed[failed].min() <= needed.max() < np.abs(study.samples.error_mw).sum(axis=1).max() * 2, (
        needed
    )


def test_a_report_leads_with_what_is_bought_and_names_the_outages():
    page = mjcc.html_report(SYSTEMS["emergency"], ["certified"], curves=False)
    bought = mjcc.solve(SYSTEMS["emergency"]).bought_in_words
    assert f">The dispatch needs emergency measures: {bought}" in page
    for words in (
        "above the best possible for this plan",
        "Outages that bind",
        "renewables.csv",
        "Start-ups",
    ):
        assert words in page
