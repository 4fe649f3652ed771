"""The Studio's logic, without a browser."""

import json
import threading
from dataclasses import replace

import pytest

import mjcc
from mjcc.analysis import solves
from mjcc_app import notebook
from mjcc_app import widgets as ui
from mjcc_app.pages.studio import engine
from mjcc_app.pages.studio.settings import Settings
from mjcc_core.dispatch.samples import Samples
from mjcc_core.words import money
from tests.mjcc_app.studio.using import QUICK, enter, settle


def card(studio, label):
    return next(stat for stat in studio.stats.stats if stat.label == label)


def test_every_control_reaches_the_study(studio):
    panel = studio.panel
    enter(panel.mix.choice, 2)
    enter(panel.mix.counts[0], 10)
    for name, value in {
        "samples": 10,
        "test_samples": 5,
        "seed": 3,
        "wind_mw": 30,
        "pv_mw": 5,
        "generator_reserve_price": 3,
        "adn_reserve_price": 0,
    }.items():
        enter(panel.numbers[name], value)
    enter(panel.by_kind, True)
    enter(panel.rhos["generator"], 2)
    enter(panel.epsilons["line"], 0.2)
    settle(studio)
    panel.own_risk.table.on_edit(1, "ε", "0,3")
    wanted = mjcc.build_study(
        mix={"ev": 10, "hvac": 40, "storage": 1},
        horizon="intraday",
        samples=10,
        test_samples=5,
        seed=3,
        wind_mw=30,
        pv_mw=5,
        generator_reserve_price=3,
        adn_reserve_price=0,
    ).with_risk(rho={"generator": 2}, epsilon={"line": 0.2}, resources={"G2": {"epsilon": 0.3}})
    assert settle(studio).study.fingerprint == wanted.fingerprint
    assert card(studio, "Cost").value == money(mjcc.solve(wanted).cost)
    assert studio.workspace.recipe.risk == wanted.risk
    enter(panel.case, 0)
    assert settle(studio).study.risk.resources == {}


def test_the_old_result_is_dimmed_until_the_first_answer_comes(studio, monkeypatch):
    settle(studio)
    answered, go_on = threading.Event(), threading.Event()

    def pausing(study, method, *, on_event, **options):
        def hear(event):
            on_event(event)
            if event.best is not None and event.best.dispatch is not None:
                answered.set()
                go_on.wait(60)

        return mjcc.solve(study, method, on_event=hear, **options)

    monkeypatch.setattr(solves, "solve", pausing)
    with ui.PAGE_LOCK:
        enter(studio.panel.rho, 0.01)
        assert studio.headline.stale
    assert answered.wait(60)
    assert not studio.headline.stale
    assert card(studio, "Time").note == "so far"
    studio.engine.runner.cancel()
    go_on.set()
    assert settle(studio).study.risk.rho.adn == 0.01
    assert not studio.resume.hidden
    studio.resume.click()
    assert settle(studio).cost == mjcc.solve(studio.workspace.study).cost
    assert studio.resume.hidden


def test_settings_seen_before_are_not_solved_again(studio, monkeypatch):
    first = settle(studio)
    enter(studio.panel.rho, 0.01)
    settle(studio)
    monkeypatch.setattr(solves, "solve", None)
    enter(studio.panel.rho, 0)
    assert settle(studio) is first


def test_a_slow_build_is_solved_before_its_test_days(studio, monkeypatch):
    settle(studio)
    monkeypatch.setattr(engine, "_SLOW_BUILD_SECONDS", 0)
    notes = []
    studio.stats.observe(lambda _: notes.append(card(studio, "Whole system holds").note), "value")
    studio.change(replace(QUICK, test_samples=10))
    assert settle(studio).system_estimate.days == 10
    assert notes[0] == "test days still to come"


@pytest.mark.parametrize("compare", [(), ("exact",)], ids=["alone", "after exact ran out of time"])
def test_prove_it_goes_on_to_the_optimum(studio, monkeypatch, compare):
    monkeypatch.setattr(engine, "_EXACT_SECONDS_IN_COMPARISON", 1e-6)
    studio.change(
        replace(QUICK, horizon="day-ahead", case="ieee14", samples=5, test_samples=0, compare=compare)
    )
    enter(studio.panel.epsilons["generator"], 0.2)
    before = settle(studio)
    with ui.PAGE_LOCK:
        studio.engine.solve(studio.settings, None, prove=True)
        studio.engine.runner.cancel()
    assert settle(studio) is before
    studio.resume.click()
    proof = settle(studio)
    assert (proof.method, proof.status) == ("exact", "optimal")
    assert before.lower_bound - 1e-4 <= proof.cost <= before.cost + 1e-4
    assert card(studio, "Above the optimum").note == "proven optimal"
    assert studio.prove.disabled


@pytest.mark.parametrize("kind", ["plain power flow", "no test days", "infeasible"])
def test_every_view_draws_an_odd_study(studio, study, kind):
    odd = {
        "plain power flow": replace(
            study, renewables=(), adns=(), samples=Samples.certain(4), test_samples=None
        ),
        "no test days": replace(study, test_samples=None),
        "infeasible": replace(study, load_profile=10 * study.load_profile),
    }[kind]
    studio.workspace.open_study(odd, "Mine")
    for title in ("Cost and reliability", "Iterations", "ADN energy", "Schedule", "Network", "Risk"):
        studio.tabs.bar.set_state({"selected": title})
        assert settle(studio).study.fingerprint == odd.fingerprint
        assert studio.tabs.bar.error == ""
    costs = json.loads(studio.views["Cost and reliability"].cost.figure)["data"][0]["y"]
    assert any(costs) == (kind != "infeasible") == studio.diagnosis.hidden
    assert (studio.workspace.name, studio.workspace.recipe) == ("Mine", None)
    assert studio.panel.mix.hidden


def test_a_large_grid_leaves_the_slow_curve_out_unless_the_user_chose():
    large = Settings().with_case("ieee118")
    assert large.methods == ("certified", "cvar")
    assert large.with_case("ieee57").methods == ("certified", "alsox-multi", "cvar")
    assert Settings(compare=("alsox-multi",)).with_case("ieee300").compare == ("alsox-multi",)


def test_every_point_of_a_curve_is_announced(studio):
    settle(studio)
    stages = []
    studio.engine.runner.progress.observe(lambda change: stages.append(change["new"]), "stage")
    studio.tabs.bar.set_state({"selected": "Cost and reliability"})
    settle(studio)
    points = [f"Drawing the curve of Certified, point {point} of 12" for point in range(1, 13)]
    assert stages[-14:] == [
        "Finding the range of ρ for the curves",
        *points,
        "Finding the largest ρ for Certified",
    ]


def test_a_resource_that_misses_its_target_points_to_tuning(studio):
    settle(studio)
    assert card(studio, "Worst resource holds").tone == "warning"
    assert "see Tuning" in studio.footnote.value
    studio.change(replace(QUICK, test_samples=0))
    settle(studio)
    assert "see Tuning" not in studio.footnote.value


def test_comparing_with_exact_keeps_certified_in_the_comparison(studio):
    studio.change(replace(QUICK, case="ieee14", samples=5, test_samples=0, compare=("cvar", "exact")))
    settle(studio)
    assert [result.method for result in studio.engine.live.compared] == ["exact", "certified", "cvar"]


def test_cvar_is_not_compared_with_itself(studio):
    studio.change(replace(QUICK, method="cvar"))
    settle(studio)
    assert card(studio, "Saving against CVaR").note == "this is CVaR"


def test_a_result_opens_with_its_method_and_anything_else_is_refused(study):
    result = mjcc.solve(study, "robust")
    shown = settle(notebook.studio(result))
    assert (shown.study, shown.method, shown.cost) == (study, "robust", result.cost)
    with pytest.raises(mjcc.InputError, match="study"):
        notebook.dashboard(result.risk)
