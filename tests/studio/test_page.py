"""The Studio's logic, without a browser."""

import json
import threading
from dataclasses import replace

import pytest

import mjcc_core as mjcc
from mjcc_app import widgets as ui
from mjcc_app.pages.studio import Studio, engine
from mjcc_app.pages.studio.address import from_address, to_address
from mjcc_app.pages.studio.settings import Settings
from mjcc_core.analysis import solves
from mjcc_core.dispatch.risk import ByKind, OwnRisk, Risk
from mjcc_core.dispatch.samples import Samples
from mjcc_core.figures.style import money

QUICK = Settings(horizon="intraday", test_days=20, compare=())


@pytest.fixture
def studio():
    with ui.PAGE_LOCK:
        studio = Studio()
        studio.tabs.selected = "Schedule"
        studio.change(QUICK)
    yield studio
    for runner in (studio.engine.runner, studio.diagnosis.runner):
        runner.abandon()
        runner.wait()


def settle(studio):
    assert studio.engine.runner.wait(300)
    assert studio.engine.runner.notice.text == ""
    return studio.result()


def enter(control, entry):
    """As the browser does it."""
    control.set_state({"entry": entry})


def card(studio, label):
    return next(stat for stat in studio.stats.stats if stat.label == label)


def test_the_address_restores_every_setting():
    risk = Risk(ByKind(0.1, 0.2, 0.0), ByKind(3, 0.001, 1 / 3), {"G2": OwnRisk(0.3), "A4": OwnRisk(rho=0.0)})
    settings = Settings(
        "ieee57", "own", (1, 2, 3), "intraday", 30, 0, 7, 12.5, 3.0, 0.0, 4.0, risk, True, "cvar", ()
    )
    address = {key: text for key, text in to_address(settings, Settings()).items() if text is not None}
    assert from_address(address, Settings()) == (settings, [])
    assert set(to_address(Settings(), Settings()).values()) == {None}


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("case", "../x.m"),
        ("case", "own"),
        ("samples", "1e9"),
        ("samples", "99999999"),
        ("rho", "-1"),
        ("rho", "nan"),
        ("rho", "1,2"),
        ("epsilon", "1"),
        ("wind_mw", "inf"),
        ("devices", "1"),
        ("compare", "x"),
        ("resources", "[1]"),
        ("resources", '{"G1":["a"]}'),
    ],
)
def test_nonsense_in_the_address_is_named_and_left_out(key, text):
    assert from_address({key: text, "seed": "3"}, Settings()) == (Settings(seed=3), [key])


def test_every_control_reaches_the_study(studio):
    panel = studio.panel
    enter(panel.mix, 2)
    enter(panel.devices[0], 10)
    for name, value in {
        "samples": 10,
        "test_days": 5,
        "seed": 3,
        "wind_mw": 30,
        "pv_mw": 5,
        "generator_price": 3,
        "adn_price": 0,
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
    assert studio.workspace.scenario.risk == wanted.risk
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
    studio.change(replace(QUICK, test_days=10))
    assert settle(studio).system_estimate.days == 10
    assert notes[0] == "test days still to come"


def test_prove_it_goes_on_to_the_optimum(studio):
    studio.change(replace(QUICK, horizon="day-ahead", case="ieee14", samples=5, test_days=0))
    enter(studio.panel.epsilons["generator"], 0.2)
    before = settle(studio)
    studio.engine.solve(studio.settings, prove=True)
    proof = settle(studio)
    assert (proof.method, proof.status) == ("exact", "optimal")
    assert before.lower_bound - 1e-4 <= proof.cost <= before.cost + 1e-4
    assert card(studio, "Above the optimum").note == "proven optimal"
    assert studio.prove.disabled


def test_a_bad_link_is_explained_and_can_be_left(studio):
    studio.workspace.browser.receive(
        {
            "type": "address",
            "address": {
                "horizon": "intraday",
                "test_days": "20",
                "compare": "",
                "view": "risk",
                "seed": "x",
                "resources": '{"G99":[0.1,null]}',
            },
        },
        [],
    )
    studio.engine.runner.wait(300)
    assert "seed could not be read" in studio.link_notice.text
    assert "G99" in studio.engine.runner.notice.text
    studio.panel.own_risk.clear.click()
    assert settle(studio).cost is not None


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
    assert (studio.workspace.name, studio.workspace.scenario) == ("Mine", None)
    assert studio.panel.mix.hidden
