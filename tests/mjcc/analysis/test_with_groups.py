"""Analyses, files and commands on studies that have groups, or a ρ for the ADNs' reserve rows."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mjcc
from mjcc.analysis.batch.job import Job, run_job
from mjcc.analysis.batch.plan import SweepPlan
from mjcc.analysis.changes import SetRisk
from mjcc_app.cli.main import main
from mjcc_app.drills.drill import Drill
from mjcc_app.drills.drill_file import drill_to_toml, parse_drill
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.sites import Adn
from mjcc_data.recipes.recipe import Recipe
from tests.mjcc_core.dispatch.tiny_studies import tiny_study

SYSTEM = {"name": "system", "members": ["generator", "adn", "line"], "epsilon": 0.2}
BASE = tiny_study(1, spread=0.3)
STUDY = BASE.with_risk(groups=[SYSTEM])


def optimum(study):
    return mjcc.solve(study, "exact", gap=0).cost


def at(epsilon):
    return BASE.with_risk(groups=[{**SYSTEM, "epsilon": epsilon}])


def test_caution_prices_the_groups_days():
    (margin,) = mjcc.cost_of_caution(mjcc.solve(STUDY)).margins
    assert (margin.name, margin.kind, margin.allowed) == ("system", "group", 1)
    assert margin.saving == pytest.approx(optimum(STUDY) - optimum(at(0.35)), abs=0.01)
    assert margin.extra_cost == pytest.approx(optimum(at(0)) - optimum(STUDY), abs=0.01)


def test_the_price_of_energy_is_the_cost_of_more_load():
    prices = mjcc.prices(mjcc.solve(STUDY, "exact", gap=0))
    more = mjcc.what_if(STUDY, "load", bus=3, factor=1 + 1e-4)
    extra_mwh = (more.fixed_load_mw - STUDY.fixed_load_mw) * STUDY.slot_hours
    assert (prices.energy * extra_mwh).sum() == pytest.approx(optimum(more) - prices.cost, rel=1e-3)


def test_a_report_names_the_group():
    assert "saves most at the group system" in mjcc.html_report(STUDY, ["certified"], curves=False)


def test_a_curve_over_epsilon_moves_the_group():
    costs = mjcc.curves(STUDY, "exact", epsilon=[0, 0.35]).table.cost
    assert list(costs) == pytest.approx([optimum(at(0)), optimum(at(0.35))], rel=1e-4)


def test_a_replayed_dispatch_has_no_prices():
    with pytest.raises(mjcc.InputError, match="replayed"):
        mjcc.prices(mjcc.replay(mjcc.solve(STUDY, "robust"), STUDY))


def test_adns_that_need_different_days_are_diagnosed():
    ones = np.ones((6, 2, 2))
    p_min = 0 * ones
    p_min[0, 0] = p_min[1, 1] = 4
    days = Samples(BASE.samples.error_mw, p_min, p_min + 3, -99 * ones, 99 * ones)
    apart = replace(BASE, adns=(Adn("A3", 3), Adn("A2", 2)), samples=days, test_samples=None)
    assert mjcc.solve(apart).dispatch is not None
    together = apart.with_risk(groups=[{"name": "feeders", "members": ["adn"], "epsilon": 0.2}])
    diagnosis = mjcc.diagnose(mjcc.solve(together))
    assert diagnosis.conflicts[-1].resources == ("A3", "A2")
    assert "for the group feeders" in diagnosis.fixes[0].text
    assert diagnosis.fixes[0].result.dispatch is not None
    assert "give up 2 of the 6 days" in diagnosis.conflicts[0].text
    assert diagnosis.fixes[0].text.startswith("Raise ε to 0.34")


def test_a_lower_rho_is_offered_for_the_reserve_rows_too():
    diagnosis = mjcc.diagnose(mjcc.solve(STUDY.with_risk(rho={"generator": 900, "adn_reserve": 1}), "robust"))
    assert diagnosis.fixes[0].result.study.risk.rho.adn_reserve == 1
    assert diagnosis.fixes[0].result.study.groups == STUDY.groups


def test_changes_keep_and_set_groups():
    assert mjcc.what_if(BASE, "risk", groups=[SYSTEM]) == STUDY
    assert mjcc.what_if(STUDY, "risk", groups=[]) == BASE
    assert mjcc.what_if(STUDY, "risk", resource="system", epsilon=0.35) == at(0.35)
    assert mjcc.what_if(STUDY, "risk", epsilon=0.35).budgets == at(0.35).budgets
    assert mjcc.what_if(BASE, "risk", adn_reserve_rho=2).risk.reserve_rho_of("A3") == 2
    for member in ({"resource": "G1"}, {"resource_kind": "line"}):
        with pytest.raises(mjcc.InputError, match="the group 'system' has one ε"):
            mjcc.what_if(STUDY, "risk", epsilon=0.35, **member)
    named = BASE.with_risk(groups=[{**SYSTEM, "members": ["A3", "L1", "G1"]}])
    left = mjcc.what_if(mjcc.what_if(named, "remove", site="A3"), "line_out", line="L1")
    assert [group.members for group in left.groups] == [("G1",)]


def test_a_sweep_over_epsilon_moves_the_group():
    plan = SweepPlan({"tiny": STUDY}, ["exact"], epsilons=[0.35])
    outcome = run_job(STUDY, Job.of(plan, plan.points[0], None))
    assert outcome.cost == pytest.approx(optimum(at(0.35)), rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "version"), [({}, 1), ({"groups": [SYSTEM]}, 2), ({"rho": {"adn_reserve": 0}}, 2)]
)
def test_only_a_new_key_makes_a_file_format_2(changes, version, tmp_path):
    study = BASE.with_risk(rho=0, resources={"L1": {"rho": None}}).with_risk(**changes)
    path = mjcc.save_study(study, tmp_path)
    assert path.read_text("utf-8").startswith(f"format = {version}\n")
    assert mjcc.load_study(path).risk == study.risk
    for drill in (
        Drill("a", recipe=Recipe(risk=study.risk)),
        Drill("b", changes=(SetRisk(rho=1, groups=changes.get("groups") or ([] if changes else None)),)),
    ):
        text = drill_to_toml(drill)
        assert text.startswith(f"format = {version}\n")
        assert parse_drill(text).key == drill.key


def test_the_command_takes_groups_and_says_how_bad_failures_are(tmp_path, capsys):
    solve = ["solve", str(mjcc.save_study(BASE, tmp_path / "study")), "--out", str(tmp_path / "out")]
    assert main([*solve, "--group", "system=generator,adn,line:0.2", "--rho", "adn_reserve=1"]) == 0
    result = mjcc.solve(mjcc.load_study(solve[1]).with_risk(groups=[SYSTEM], rho={"adn_reserve": 1}))
    assert json.loads((tmp_path / "out/summary.json").read_text("utf-8"))["cost"] == result.cost
    written = pd.read_csv(tmp_path / "out/failures.csv", dtype={"day": str})
    pd.testing.assert_frame_equal(written, result.failures)
    printed, system = capsys.readouterr().out, result.severity.iloc[-1]
    assert f"system holds on {100 * result.system_reliability:.1f} %" in printed
    assert f"{system.worst_day_mwh:.3g} MWh missed on unseen day {system.worst_day}" in printed
    for wrong in ("system", "system=generator", "system=generator:5", "system=G9:0.1"):
        assert main([*solve, "--group", wrong]) == 2


def test_a_saved_replay_says_what_it_is(tmp_path):
    replayed = mjcc.replay(mjcc.solve(BASE, "robust"), mjcc.what_if(BASE, "load", factor=1.1))
    for _ in range(2):
        summary = json.loads((mjcc.save_result(replayed, tmp_path) / "summary.json").read_text("utf-8"))
    assert (summary["format"], summary["status"], summary["replayed"]) == (2, "violated", True)
    assert summary["breaches"] == list(replayed.breaches)
