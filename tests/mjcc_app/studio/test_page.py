"""The Studio's logic, without a browser."""

import json
import re
import threading
from dataclasses import replace

import pandas as pd
import pytest

import mjcc
from mjcc.analysis import solves
from mjcc.analysis.curves import Axis
from mjcc.figures.table import figure_table
from mjcc_app import notebook
from mjcc_app import widgets as ui
from mjcc_app.pages.studio import engine, summary
from mjcc_app.pages.studio.settings import Settings
from mjcc_app.pages.studio.views import VIEWS
from mjcc_core.dispatch.samples import Samples
from mjcc_core.words import money, percent
from tests.mjcc_app.studio.using import QUICK, enter, settle


def row(studio, label):
    return studio.answer.table.frame.set_index("Method").loc[label]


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
    assert row(studio, "Certified").Cost == money(mjcc.solve(wanted).cost)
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
        assert studio.answer.stale
    assert answered.wait(60)
    assert not studio.answer.stale
    assert "so far" in studio.answer.cost.value and studio.report.disabled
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
    headlines = []
    studio.answer.headline.observe(lambda change: headlines.append(change["new"]), "value")
    studio.change(replace(QUICK, test_samples=10))
    assert settle(studio).system_estimate.days == 10
    assert headlines[0].endswith("not measured yet")


@pytest.mark.parametrize("compare", [(), ("exact",)], ids=["alone", "after exact ran out of time"])
def test_prove_it_goes_on_to_the_optimum(studio, monkeypatch, compare):
    monkeypatch.setattr(engine, "_EXACT_SECONDS_IN_COMPARISON", 1e-6)
    studio.change(
        replace(QUICK, horizon="day-ahead", case="ieee14", samples=5, test_samples=0, compare=compare)
    )
    enter(studio.panel.epsilons["generator"], 0.2)
    before = settle(studio)
    # So small a study is proven at once, which would leave nothing to stop.
    monkeypatch.setattr(summary, "is_proven", lambda live: False)
    with ui.PAGE_LOCK:
        studio.view_changed()
        studio.prove.click()
        studio.engine.runner.cancel()
    assert settle(studio) is before
    studio.tabs.bar.set_state({"selected": "Schedule"})
    settle(studio)
    assert (studio.prove.label, studio.prove.disabled, studio.resume.hidden) == (
        "Resume the proof",
        False,
        True,
    )
    assert "so far" not in studio.answer.table.frame.to_string() + studio.answer.cost.value

    studio.prove.click()
    assert settle(studio) is before
    proof = studio.engine.live.final("exact")
    assert proof.status == "optimal" and before.lower_bound - 1e-4 <= proof.cost <= before.cost + 1e-4
    assert row(studio, "Exact").Cost == money(proof.cost)
    assert studio.prove.label == "Prove it"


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
    for title in list(VIEWS)[:-2]:
        studio.tabs.bar.set_state({"selected": title})
        assert settle(studio).study.fingerprint == odd.fingerprint
        assert studio.tabs.bar.error == ""
    costs = figure_table(json.loads(studio.views["Cost and reliability"].plot.figure)).cost
    assert costs.notna().any() == (kind != "infeasible") == studio.diagnosis.hidden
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
    count = len(studio.engine.live.drawable(studio.engine.live.last_axis).values)
    points = [f"Drawing the curve of Certified, point {point} of {count}" for point in range(1, count + 1)]
    assert count > 6 and stages[-count - 3 :] == [
        "Finding the range of ρ for the curves",
        *points,
        "Finding the largest ρ for Certified",
        "Drawing the curve of Calibrated",
    ]


def test_the_answer_says_what_was_asked_and_got_and_the_offer_is_what_a_click_gives(studio):
    studio.change(replace(QUICK, test_samples=100))
    result, answer = settle(studio), studio.answer
    table = result.reliability.assign(asked=1 - result.risk.epsilon)
    weakest = table.loc[(table.asked - table.test_reliability).idxmax()]
    assert answer.headline.value == (
        f'Asked for {percent(weakest.asked)} reliability, got <b class="mj-warning">'
        f"{percent(weakest.test_reliability)}</b>"
    )
    assert weakest["name"] in answer.reason.value and "only 20 sample days" in answer.reason.value
    assert "less than CVaR, but less reliable" in answer.cost.value
    calibrated = mjcc.solve(result.study, "calibrated")
    assert list(row(studio, "Calibrated"))[:3] == [
        money(calibrated.cost),
        percent(calibrated.reliability.test_reliability.min()),
        percent(calibrated.system_reliability),
    ]
    missed_mwh = float(row(studio, "Calibrated").iloc[-1].split()[0])
    assert missed_mwh == pytest.approx(calibrated.severity.missed_mwh_per_day.iloc[-1], abs=0.05)
    offered = re.search("<b>(.*)</b>", answer.offer.value)[1]
    assert f"{money(calibrated.cost - result.cost)} more" in answer.offer.value
    answer.calibrate.click()
    assert settle(studio).cost == calibrated.cost
    assert answer.headline.value.endswith(f">{offered}</b>") and answer.remedy.hidden

    studio.change(replace(QUICK, test_samples=0))
    settle(studio)
    assert answer.headline.value.endswith("not measured") and answer.remedy.hidden


def test_a_confidence_reaches_calibrated_alone(studio):
    studio.change(replace(QUICK, method="calibrated", confidence=0.9))
    result = settle(studio)
    assert result.cost == mjcc.solve(result.study, "calibrated", confidence=0.9).cost
    enter(studio.panel.confidence, 0)
    assert settle(studio).cost == mjcc.solve(result.study, "calibrated").cost != result.cost


def test_the_whole_system_can_share_one_budget(studio):
    enter(studio.panel.as_one, True)
    enter(studio.panel.system_epsilon, 0.1)
    result = settle(studio)
    group = {"name": "system", "members": ["generator", "adn", "line"], "epsilon": 0.1}
    assert (
        result.study.risk
        == mjcc.build_study(horizon="intraday", test_samples=20).with_risk(groups=[group]).risk
    )
    assert result.violated.any(axis=1).sum() <= 2
    assert f"Asked for {percent(0.9)}" in studio.answer.headline.value
    assert f">{percent(result.system_reliability)}<" in studio.answer.headline.value
    for title in list(VIEWS)[1:-2]:
        studio.tabs.bar.set_state({"selected": title})
        assert studio.tabs.bar.error == ""
    enter(studio.panel.as_one, False)
    assert settle(studio).study.risk == QUICK.risk


def test_the_security_switches_say_what_they_cost_and_what_binds_and_is_bought(studio):
    panel, answer = studio.panel, studio.answer
    plain = settle(studio)
    assert answer.footnote.value == "" and "Bought" not in answer.table.frame
    with ui.PAGE_LOCK:
        enter(panel.security["largest_unit"], True)
        enter(panel.line_outages, True)
        enter(panel.security["emergency_rating"], 0.5)
        enter(panel.security["overload_price"], 50)
        studio.tabs.selected = "Security"
    result = settle(studio)
    covered = plain.study.with_security(largest_unit=True, emergency_rating=0.5, overload_price=50)
    assert result.study == covered.with_security(line_outages="all") and result.overload_mwh > 0
    assert studio.workspace.recipe is None
    middle = mjcc.solve(covered).cost
    assert f"the largest unit adds {money(middle - plain.cost)}" in answer.footnote.value
    assert f"a line outage adds {money(result.cost - middle)}" in answer.footnote.value
    assert result.outages.outage.mode()[0] in answer.footnote.value.partition("bind")[2]
    assert f"{result.overload_mwh:,.1f} MWh of overload" in answer.headline.value
    assert float(row(studio, "Certified").Bought[:-4]) == pytest.approx(result.overload_mwh, rel=0.02)
    view = studio.views["Security"]
    assert len(view.outages.frame) == len(result.outages.drop_duplicates(["outage", "name"]))
    assert view.bought.frame.MWh.sum() == pytest.approx(result.overload_mwh, abs=1e-4)


@pytest.mark.parametrize("patience", [0, 1000], ids=["slow build", "quick build"])
def test_a_large_study_gets_a_coarse_curve_before_its_headline_is_final(studio, monkeypatch, patience):
    settle(studio)
    monkeypatch.setattr(engine, "_SLOW_BUILD_SECONDS", patience)
    monkeypatch.setattr(Settings, "is_large", True)
    drawn = []

    def note(_):
        live = studio.engine.live
        drawn.append((live.settled, len(live.curves(Axis())[0].points)))

    with ui.PAGE_LOCK:
        studio.change(replace(QUICK, samples=19))
        studio.tabs.selected = "Cost and reliability"
        studio.views["Cost and reliability"].plot.observe(note, "figure")
    result = settle(studio)
    assert (False, 3) in drawn and result.cost == mjcc.solve(result.study).cost
    live = studio.engine.live
    assert tuple(point.value for point in live.curves(Axis())[0].points) == live.drawable(Axis()).values


def test_a_cell_of_the_failure_map_opens_its_worst_day(studio):
    studio.tabs.bar.set_state({"selected": "Failures"})
    failures, view = settle(studio).failures, studio.views["Failures"]
    miss = failures.iloc[-1]
    view.map.receive({"type": "click", "customdata": [miss["name"], int(miss.slot), miss.day]}, [])
    assert (view.resource.value, view.day.value) == (miss["name"], miss.day)
    assert f"day {miss.day}" in view.opened.figure + view.opened.title
    assert view.choices == {"day": miss.day, "slot": str(miss.slot)}


def test_an_unseen_day_with_capitals_in_its_label_can_be_chosen(studio, study):
    days = replace(study.test_samples, labels=tuple(f"May {day}" for day in range(1, 21)))
    studio.workspace.open_study(replace(study, test_samples=days), "Mine", method="mean")
    studio.tabs.bar.set_state({"selected": "Failures"})
    settle(studio)
    view = studio.views["Failures"]
    label = view.day.texts[2]
    enter(view.day, 2)
    assert view.day.value == label and f"day {label}" in view.opened.figure


def test_a_fix_gives_what_it_offered(studio):
    enter(studio.panel.rho, 50)
    assert settle(studio).dispatch is None and studio.diagnosis.runner.wait(300)
    fix = studio.diagnosis.diagnosis.fixes[0]
    studio.adopt(fix)
    applied = settle(studio)
    assert applied.cost == fix.result.cost
    assert applied.reliability.equals(fix.result.reliability)


def test_a_study_that_needs_a_plan_gets_one_from_the_button_and_from_a_fix(studio, study):
    calm = tuple(replace(farm, actual_mw=(0.0,) * 4) for farm in study.renewables)
    units = study.grid.generators
    grid = replace(study.grid, generators=replace(units, p_min_mw=0.7 * units.p_max_mw))
    crowded = replace(study, grid=grid, renewables=calm)
    assert studio.plan.hidden
    studio.workspace.open_study(crowded, "Mine")
    assert settle(studio).dispatch is None and studio.diagnosis.runner.wait(300)
    fix = next(fix for fix in studio.diagnosis.diagnosis.fixes if not fix.keeps_the_system)

    with ui.PAGE_LOCK:
        studio.plan.click()
    assert studio.planner.wait(300) and studio.planner.notice.text == ""
    made = mjcc.plan(crowded)
    assert settle(studio).study == made.study and made.headline in studio.link_notice.text
    assert studio.answer.cost.value.endswith("for this plan.") and studio.plan.label == "Plan again"
    assert not studio.views["Schedule"].plots["commitment"].hidden
    missed = mjcc.replay(studio.result(), mjcc.actual_day(made.study)).failures
    assert f"really came, {missed.name[0]}" in studio.answer.footnote.value
    studio.tabs.bar.set_state({"selected": "Failures"})
    enter(studio.views["Failures"].day, 1)
    assert "day actual" in studio.views["Failures"].opened.figure

    with ui.PAGE_LOCK:
        studio.adopt(fix)
    assert settle(studio).cost == fix.result.cost and studio.workspace.study == fix.result.study


def test_the_table_says_when_its_weakest_was_asked_for_less(studio, study):
    loose = study.with_risk(epsilon={"generator": 0.9, "adn": 0, "line": 0})
    studio.workspace.open_study(loose, "Mine", method="certified")
    table = settle(studio).reliability
    held = table.test_reliability.min()
    assert held == table.query("kind == 'generator'").test_reliability.min()
    assert row(studio, "Certified")["Weakest holds"] == f"{percent(held)} ({percent(0.1)} asked)"


def test_a_group_that_falls_short_leads_the_answer_and_the_table(studio, study):
    units = {"name": "units", "members": ["generator", "adn"], "epsilon": 0.05}
    studio.workspace.open_study(study.with_risk(epsilon=0.3, groups=[units]), "Mine", method="mean")
    shares = settle(studio).reliability.set_index("name").test_reliability
    held = percent(shares["units"])
    assert shares["units"] < shares.drop("units").min()
    assert f">{held}<" in studio.answer.headline.value and "group units" in studio.answer.reason.value
    assert row(studio, "Mean")["Weakest holds"] == held


def test_a_result_opens_with_its_method_and_anything_else_is_refused(study):
    result = mjcc.solve(study, "robust")
    studio = notebook.studio(result)
    shown = studio.result()
    studio.engine.runner.abandon()
    studio.engine.runner.wait()
    assert (shown.study, shown.method, shown.cost) == (study, "robust", result.cost)
    with pytest.raises(mjcc.InputError, match="study"):
        notebook.dashboard(result.risk)


def test_a_table_shows_no_minus_before_zero():
    table = ui.Table("Flows", pd.DataFrame({"MW": [-0.001, -0.0, -1.5, 12345.6]}))
    assert table.content["rows"] == [["0.00"], ["0.00"], ["-1.50"], ["12,346"]]
