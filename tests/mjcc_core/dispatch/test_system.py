"""A real system's limits, outages and emergency measures, against models that are stated apart."""

from dataclasses import replace

import pytest

from mjcc import read_grid, solve
from mjcc_core.chance.methods import METHODS
from tests.mjcc_core.dispatch.tiny_studies import SYSTEMS, rated, system_study
from tests.oracles.outages import certain_study, secure_cost
from tests.oracles.textbook import Textbook

PLAIN = system_study(0).with_risk(epsilon=0.3)
SECURE = SYSTEMS["outages"]


@pytest.mark.parametrize("name", SYSTEMS)
def test_methods_cost_what_the_textbook_does(name):
    study = SYSTEMS[name]
    textbook = Textbook(study)
    for method, oracle in (
        ("cvar", textbook.cvar),
        ("cvar-w1", textbook.cvar_w1),
        ("exact", textbook.plain_big_m),
    ):
        expected = oracle()
        assert solve(study, method).cost == (expected and pytest.approx(expected, rel=2e-6)), method
    assert name == "plain" or abs(expected - solve(PLAIN, "exact").cost) > 1


def test_every_part_of_the_system_binds():
    cost, hydro = solve(PLAIN, "robust").cost, PLAIN.known_outputs[0]
    without = {
        "a maximum by slot": PLAIN.with_units({"G1": {"p_max_mw": None}}),
        "a minimum by slot": PLAIN.with_units({"G4": {"p_min_mw": None}}),
        "an own ramp": PLAIN.with_units({"G1": {"ramp_mw_per_hour": None}}),
        "a start": PLAIN.with_units({"G5": {"initially_on": None}}),
        "an own load": replace(PLAIN, loads=()),
        "a farm's limit": replace(
            PLAIN, renewables=tuple(replace(f, limit_mw=None) for f in PLAIN.renewables)
        ),
        "a known output's limit": replace(PLAIN, known_outputs=(replace(hydro, limit_mw=None),)),
        "the DC line": replace(PLAIN, grid=replace(PLAIN.grid, dc_lines=())),
    }
    assert [name for name, other in without.items() if abs(solve(other, "robust").cost - cost) < 0.01] == []


@pytest.fixture(scope="module")
def few_choices():
    """Only L1, whose rating binds once L5 trips, may give a day up."""
    study = SECURE.with_security(line_outages=["L4", "L5"]).with_risk(
        epsilon=0, resources={"L1": {"epsilon": 0.3}}
    )
    textbook = Textbook(study)
    return study, textbook, textbook.brute_force()


@pytest.mark.parametrize("method", [name for name in METHODS if not METHODS[name].averages_tail])
def test_every_method_is_secure_and_proofs_meet_brute_force(few_choices, method):
    study, textbook, optimum = few_choices
    result, traits = solve(study, method, gap=0), METHODS[method]
    if traits.proves:
        assert result.lower_bound <= optimum * (1 + 1e-8)
        assert result.cost == pytest.approx(optimum, rel=1e-6)
        assert optimum > solve(study.with_security(line_outages=()), method, gap=0).cost + 1
    elif method in ("mean", "robust"):
        assert result.cost == pytest.approx(getattr(textbook, method)(), rel=1e-6)
    else:
        assert result.cost >= optimum * (1 - 1e-8)


@pytest.mark.parametrize(
    ("case", "emergency_rating"), [("5_pjm", 1.0), ("30_as", 1.15), ("57_ieee", 1.0), ("14_ieee", 1.0)]
)
def test_with_nothing_uncertain_the_cost_is_that_of_a_power_flow_for_each_outage(
    outside, case, emergency_rating
):
    study = certain_study(read_grid(outside / "grids" / f"pglib_opf_case{case}.m"))
    secure = solve(study.with_security(line_outages="all", emergency_rating=emergency_rating))
    expected = secure_cost(study.grid, emergency_rating)
    if case == "14_ieee":
        assert (expected, secure.status) == (None, "infeasible")
        assert "L14 would split the grid" in secure.notes[0]
    else:
        assert secure.cost == pytest.approx(expected, rel=1e-7)
        assert secure.cost > 1.01 * solve(study).cost
        assert 0 < len(secure.watched) <= len(study.grid.lines)


def test_no_outage_row_is_made_where_none_is_violated():
    result = solve(rated(PLAIN, 3).with_security(line_outages="all"))
    assert (result.watched, len(result.outages)) == (frozenset(), 0)


def test_the_outages_that_are_named_are_the_ones_that_cost_money():
    result = solve(SECURE, "robust")
    binding = list(result.outages.outage.unique())
    others = [name for name in SECURE.grid.line_names if name not in binding]
    assert solve(SECURE.with_security(line_outages=binding), "robust").cost == pytest.approx(result.cost)
    assert solve(SECURE.with_security(line_outages=others), "robust").cost < result.cost - 1
    assert result.outages.flow_mw.tolist() == pytest.approx(result.outages.limit_mw.tolist())


def test_a_unit_that_is_off_has_no_output_reserve_or_share():
    table = solve(SYSTEMS["largest unit"], "calibrated").generators
    off = table[table.on == 0]
    assert list(zip(off.name, off.slot, strict=True)) == [("G3", 1), ("G5", 2)]
    assert not off.drop(columns=["name", "slot"]).to_numpy().any()


def test_what_is_bought_is_reported_and_charged():
    result = solve(SYSTEMS["emergency"], "robust")
    bought = result.emergency.groupby("measure").mw.sum()
    assert result.overload_mwh == pytest.approx(bought.pop("overload"))
    assert result.emergency_mwh == pytest.approx(bought.sum())
    assert min(result.emergency_mwh, result.overload_mwh) > 1
    assert result.costs.emergency == pytest.approx(24 * result.emergency_mwh + 6 * result.overload_mwh)
    assert solve(PLAIN.with_security(shortfall_price=1000, overload_price=1000)).bought_in_words == ""


def test_a_search_that_is_stopped_gives_only_secure_dispatches():
    seen = []
    result = solve(SECURE, "exact", on_event=lambda event: event.best and seen.append(event.best))
    assert seen
    assert [own.cost for own in seen] == sorted((own.cost for own in seen), reverse=True)
    assert all(own.cost >= result.cost - 1e-6 for own in seen)
    assert solve(SECURE, time_limit=1e-9).status == "not_found"


def test_a_listener_does_not_change_the_secure_answer():
    heard = solve(SECURE, on_event=lambda event: None)
    assert heard.generators.equals(solve(SECURE).generators)
    assert heard.watched
