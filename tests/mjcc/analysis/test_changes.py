import json
from dataclasses import replace

import numpy as np
import pytest

from mjcc import InputError, solve
from mjcc.analysis import changes as c
from mjcc.analysis.changes import CHANGES, Situation, apply_changes, change_from_dict
from mjcc.analysis.differences import differences
from mjcc_core.dispatch.samples import BOUNDS
from mjcc_core.dispatch.schedule import scheduled_flows_mw
from mjcc_data.recipes.build import build
from mjcc_data.recipes.recipe import AdnSite, Farm, Recipe
from tests.mjcc.analysis.small import small_study

FOR_ANY_STUDY = {
    c.LineOut(line="L3"): "Line L3 (bus 2 to 3)",
    c.GeneratorOut(generator="G2"): "Generator G2",
    c.LineRating(line="L4", rating_mw=30): "Line L4 (bus 3 to 4)",
    c.ScaleLoad(factor=1.1): "Fixed load",
    c.ScaleLoad(factor=0.5, bus=2): "Nominal load at bus 2",
    c.RenewableCapacity(factor=2, farms=["W"]): "Farm W",
    c.ForecastError(factor=0.5): "Farm W",
    c.Move(site="A", bus=2): "ADN A",
    c.AddFarm(name="W2", bus=2, capacity_mw=10, like="W"): "Farm W2",
    c.AddAdn(name="B", bus=2, like="A"): "ADN B",
    c.Remove(site="W"): "Farm W",
    c.ReservePrice(adn=3): "Reserve price, ADNs",
    c.EnergyPrice(factor=2, generator="G1"): "Generator G1",
    c.Ramp(ramp_per_hour=0.5): "Ramp limit",
    c.SetSecurity(line_outages=["L1"], emergency_rating=1.2): "Secure against the loss of",
    c.SetSecurity(overload_price=500): "Emergency price, overloads",
    c.Replan(gap=0.1): "Commitment",
    c.SetRisk(resource="L2", epsilon=0.5): "Own ε of L2",
    c.SetRisk(resource_kind="adn", rho=0.1): "Safety margin ρ, ADNs",
}
NEED_A_RECIPE = [c.HeatWave(degrees_c=4), c.AdnMix(adn="A", evs=5, hvacs=90, storage=0)]


@pytest.fixture(scope="module")
def built():
    recipe = Recipe(
        "ieee14",
        horizon="intraday",
        samples=5,
        test_samples=4,
        farms=(Farm("W", 4, 20.0), Farm("S", 5, 10.0, "pv")),
        adns=(AdnSite("A", 9), AdnSite("B", 10)),
    )
    return Situation(build(recipe), recipe)


def test_every_kind_survives_json():
    examples = [*FOR_ANY_STUDY, *NEED_A_RECIPE]
    assert {change.kind for change in examples} == set(CHANGES)
    for change in examples:
        assert change_from_dict(json.loads(json.dumps(change.to_dict()))) == change


@pytest.mark.parametrize("change", FOR_ANY_STUDY, ids=lambda change: change.describe())
def test_a_change_shows_in_the_differences_and_leaves_the_original_alone(change):
    study = small_study()
    table = differences({"before": study, "after": change(study)})
    assert FOR_ANY_STUDY[change] in table.index and len(table) <= 2
    assert (table.before != table.after).all()
    assert replace(study).fingerprint == small_study().fingerprint


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"kind": "line_otu"}, "here: unknown kind of change 'line_otu'. Did you mean 'line_out'?"),
        ({"kind": "line_out", "lien": "L1"}, "here, lien: unknown key. Did you mean 'line'?"),
        ({"kind": "line_out"}, "here, line: the key is missing"),
        ({"kind": "load", "factor": -1}, "here, factor: must be at least 0, not -1"),
        ({"kind": "load", "factor": float("nan")}, "here, factor: must be a finite number"),
        ({"kind": "load", "factor": True}, "here, factor: must be a number, not true"),
        ({"kind": "load", "factor": 1, "self": 1}, "self: unknown key"),
        ({"kind": "risk", "epsilon": 1}, "here, epsilon: must be less than 1"),
        ({"kind": "forecast_error", "factor": 1, "farms": "W"}, "here, farms: must be a list"),
        ({"kind": "load", "factor": 10**400}, "here, factor: must be at most 1,000,000"),
        ({"kind": "line_out", "line": ""}, "here, line: must have at least 1 character, not 0"),
        ({"kind": "line_out", "line": "\ud800"}, "here, line: must be valid Unicode text"),
        ({"kind": "risk", "resource_kind": "farm"}, "must be 'generator' or 'adn' or 'line', not 'farm'"),
        ({"kind": ["load"]}, "must be a table with the key 'kind'"),
        ("load", "must be a table with the key 'kind'"),
    ],
)
def test_a_mistake_names_its_key(values, message):
    with pytest.raises(InputError) as error:
        change_from_dict(values, "here")
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([c.LineOut(line="L4")], "Line L4 out: this splits the grid: bus 4 is cut off"),
        ([c.LineOut(line="L2"), c.LineOut(line="L3")], "buses 3 and 4 are cut off"),
        ([c.LineOut(line="L2")] * 2, "no line in service called 'L2'"),
        ([c.GeneratorOut(generator="G1"), c.GeneratorOut(generator="G2")], "the last generator"),
        ([c.ScaleLoad(factor=2, bus=1)], "bus 1 has no load"),
        ([c.Move(site="W", bus=9)], "bus 9 is not in the grid"),
        ([c.AddAdn(name="W", bus=1, like="A")], "used twice"),
        ([c.Remove(site="W"), c.ForecastError(factor=2)], "no wind or PV farm"),
        ([c.AddFarm(name="N", bus=1, capacity_mw=5)], "like = 'W'"),
        ([c.SetRisk(resource="L4", rho=1)], "no generator, ADN or rated line called 'L4'"),
        ([c.SetRisk(resource="G1")], "no value is given"),
        *(([change], "only its ADNs' bounds, not the devices") for change in NEED_A_RECIPE),
    ],
)
def test_a_change_that_makes_no_sense_says_why(changes, message):
    with pytest.raises(InputError) as error:
        apply_changes(Situation(small_study()), changes)
    assert message in str(error.value)


def test_with_a_line_out_the_flows_are_those_of_a_tree():
    result = solve(c.LineOut(line="L3")(small_study(rating_mw=0)))
    flows = scheduled_flows_mw(result.study, result.dispatch)
    assert flows[0] == pytest.approx(20 * result.study.load_profile - result.dispatch.p_mw[1])


def test_doubling_every_price_doubles_the_cost():
    doubled = c.ReservePrice(generator=4, adn=2)(c.EnergyPrice(factor=2)(small_study()))
    assert solve(doubled, "cvar").cost == pytest.approx(2 * solve(small_study(), "cvar").cost)


def test_farms_scale_on_training_and_unseen_days():
    study = small_study()
    larger, worse = c.RenewableCapacity(factor=2)(study), c.ForecastError(factor=5)(study)
    assert (larger.renewables[0].capacity_mw, larger.renewables[0].forecast_mw) == (80, (30, 30, 30))
    for days in ("samples", "test_samples"):
        errors = getattr(study, days).error_mw
        assert getattr(larger, days).error_mw == pytest.approx(2 * errors)
        assert getattr(worse, days).error_mw == pytest.approx((5 * errors).clip(-15, 25))


def test_test_days_with_errors_only_stay_so():
    study = small_study()
    missing = dict.fromkeys(BOUNDS, np.full((40, 1, 3), np.nan))
    study = replace(study, test_samples=replace(study.test_samples, **missing))
    assert np.isnan(c.AddAdn(name="B", bus=2, like="A")(study).test_samples.p_min_mw).all()


def test_what_belongs_to_a_resource_goes_with_it():
    study = replace(small_study(), previous_output_mw=(50.0, 20.0)).with_risk(resources={"A": {"rho": 1}})
    assert c.GeneratorOut(generator="G1")(study).previous_output_mw == (20.0,)
    assert not c.Remove(site="A")(study).risk.resources
    assert c.SetRisk(resource_kind="adn", epsilon=0.5)(study).risk.of("A", "adn") == (0.5, 1)
    assert c.SetRisk(resource_kind="adn", rho=0.5)(study).risk.of("A", "adn") == (0.2, 0.5)


def test_a_heat_wave_is_the_warmer_recipe_and_keeps_earlier_changes(built):
    earlier = [c.Remove(site="A"), c.Move(site="B", bus=2), c.ForecastError(factor=0), c.LineOut(line="L3")]
    study = apply_changes(built, [*earlier, c.HeatWave(degrees_c=3), c.HeatWave(degrees_c=2)]).study
    warm = build(replace(built.recipe, temperature_offset_c=5))
    assert study.test_samples.e_min_mwh[:, 0] == pytest.approx(warm.test_samples.e_min_mwh[:, 1])
    assert study.samples.e_max_mwh.sum() > built.study.samples.e_max_mwh[:, 1].sum()
    assert study.adns[0].bus == 2 and "L3" not in study.grid.line_names and not study.samples.error_mw.any()


def test_one_adns_mix_leaves_the_others_alone(built):
    after = apply_changes(built, NEED_A_RECIPE[1:])
    assert list(differences({"a": built.study, "b": after.study}).index) == ["ADN A"]
    assert c.devices_of(after, "A") == {"ev": 5, "hvac": 90, "storage": 0} != c.devices_of(after, "B")


def test_new_sites_get_days_of_their_own(built):
    added = [c.AddFarm(name="N", bus=2, capacity_mw=20), c.AddAdn(name="C", bus=3, like="A")]
    after = apply_changes(built, [*added, c.HeatWave(degrees_c=0)])
    assert list(differences({"a": built.study, "b": after.study}).index) == ["Farm N", "ADN C"]
    assert after.study.fingerprint == build(after.recipe).fingerprint
    assert (c.farms_of(after, "wind"), c.farms_of(after, "pv")) == (("W", "N"), ("S",))


def test_a_first_site_can_be_added_to_a_study_with_none():
    recipe = Recipe("ieee14", horizon="intraday", samples=5, test_samples=4, farms=(), adns=())
    for change in (c.AddFarm(name="N", bus=2, capacity_mw=20), c.AddAdn(name="C", bus=3)):
        study = apply_changes(Situation(build(recipe), recipe), [change]).study
        assert (len(study.samples), len(study.test_samples)) == (5, 4)


def test_what_if_takes_numpy_numbers_and_names_mistakes():
    study = small_study()
    moved = c.what_if(study, "move", site="W", bus=study.grid.buses.number[1])
    assert [farm.bus for farm in (*study.renewables, *moved.renewables)] == [3, 2]
    with pytest.raises(InputError, match="Did you mean 'line_out'"):
        c.what_if(study, "lineout", line="L1")
    with pytest.raises(InputError, match="Line L9 out: there is no line"):
        c.what_if(study, "line_out", line="L9")
    with pytest.raises(InputError, match="load_study"):
        c.what_if("my_study", "line_out", line="L1")
