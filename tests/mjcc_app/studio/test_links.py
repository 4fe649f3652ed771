"""Links are promised: those written out here must keep their meaning."""

from dataclasses import replace
from urllib.parse import parse_qsl

import pytest

from mjcc_app.pages.studio.address import from_address, to_address
from mjcc_app.pages.studio.settings import OWN, Settings
from mjcc_app.pages.studio.views import VIEWS
from mjcc_app.widgets import PAGE_LOCK
from mjcc_core.dispatch.risk import ByKind, Group, OwnRisk, Risk
from mjcc_core.dispatch.security import Security
from mjcc_data.recipes.situation import Situation
from tests.mjcc_app.studio.using import enter, settle

QUICK = "horizon=intraday&test_samples=20&compare="


def keys_of(link):
    return dict(parse_qsl(link, keep_blank_values=True))


def follow(studio, link):
    studio.workspace.browser.receive({"type": "address", "address": keys_of(link)}, [])


def test_a_link_holds_every_setting():
    link = keys_of(
        "case=ieee57&mix=ev:1,hvac:2,storage:3&horizon=intraday&samples=30&test_samples=0&seed=7&wind_mw=12.5"
        "&pv_mw=3&generator_reserve_price=0&adn_reserve_price=4&epsilon=0.1,0.2,0&rho=3,0.001,0.25"
        "&epsilon.G2=0.3&rho.St. John=0&method=cvar&compare="
    )
    own = {"G2": OwnRisk(0.3), "St. John": OwnRisk(rho=0.0)}
    risk = Risk(ByKind(0.1, 0.2, 0.0), ByKind(3, 0.001, 0.25), own)
    settings = Settings(
        "ieee57", "own", (1, 2, 3), "intraday", 30, 0, 7, 12.5, 3.0, 0.0, 4.0, risk, True, "cvar", ()
    )
    assert from_address(link, Settings()) == (settings, [])
    assert from_address(dict(reversed(link.items())), Settings()) == (settings, [])
    assert to_address(settings, Settings()) == link


def test_a_link_holds_the_system_s_budget_the_reserves_margin_and_the_confidence():
    link = keys_of("rho=3,1,0&system_epsilon=0.1&adn_reserve_rho=2&confidence=0.9")
    system = Group("system", ("generator", "adn", "line"), 0.1)
    risk = replace(Settings().risk, rho=ByKind(3, 1, 0, adn_reserve=2), groups=(system,))
    settings = Settings(risk=risk, rho_by_kind=True, confidence=0.9)
    assert from_address(link, Settings()) == (settings, [])
    assert to_address(settings, Settings()) == link


def test_a_link_holds_the_security_settings(study):
    link = keys_of("line_outages=L3,L1&largest_unit=true&emergency_rating=1.25&shortfall_price=900")
    settings = Settings(security=Security(("L3", "L1"), 1.25, True, 900.0))
    assert from_address(link, Settings()) == (settings, [])
    assert to_address(settings, Settings()) == link
    wrong = keys_of("line_outages=L99&largest_unit=2&emergency_rating=&overload_price=-1")
    assert from_address(wrong, Settings()) == (Settings(), list(wrong))

    opening = Settings(own=Situation(replace(study, security=settings.security), name="Mine")).with_case(OWN)
    off = opening.with_line_outages(False).with_security(largest_unit=False, shortfall_price=None)
    assert from_address(to_address(off, opening), opening) == (off, [])
    assert off.with_line_outages(True).security.line_outages == ("L3", "L1")
    assert opening.with_case("ieee14").security == Security()


def test_a_link_restores_what_became_of_a_study_s_own_groups(study):
    pair = {"name": "pair", "members": ["G1", "G2"], "epsilon": 0.1}
    own = Situation(study.with_risk(rho={"adn_reserve": 2}, groups=[pair]), name="Mine")
    opening = Settings(own=own).with_case(OWN)
    for changed in (
        opening.with_own_risk("pair", "epsilon", 0.2),
        opening.with_system_epsilon(0.3),
        replace(opening.with_reserve_rho(None), rho_by_kind=False),
        opening.with_case("ieee14"),
    ):
        assert changed.risk != opening.risk
        assert from_address(to_address(changed, opening), opening) == (changed, [])
    assert opening.with_system_epsilon(0.3).with_system_epsilon(None) == opening


def test_a_link_to_a_bisection_still_shows_it(studio):
    follow(studio, f"{QUICK}&view=iterations&view.bisection=alsox")
    settle(studio)
    assert studio.views["Iterations"].method.value == "alsox" and studio.engine.live.traces["alsox"]


def test_what_a_link_leaves_out_keeps_its_meaning():
    usual = keys_of(
        "case=ieee30&mix=case1&horizon=day-ahead&samples=20&test_samples=100&seed=0&epsilon=0.05,0.05,0.1&rho=0"
        "&method=certified&compare=alsox-multi,cvar"
    )
    assert from_address(usual, Settings()) == (Settings(), [])
    assert to_address(Settings(), Settings()) == {}
    assert from_address({"mix": "hvac:5"}, Settings())[0].devices == (0, 5, 0)


def test_a_link_can_take_away_what_a_study_gives_one_resource(study):
    own = Situation(study.with_risk(resources={"G1": {"epsilon": 0.2}}), name="Mine")
    opening = Settings(own=own).with_case(OWN)
    cleared = opening.with_risk(replace(opening.risk, resources={}))
    assert to_address(cleared, opening) == {"epsilon.G1": ""}
    assert from_address({"epsilon.G1": ""}, opening) == (cleared, [])


@pytest.mark.parametrize(
    "part",
    [
        *("case=../x.m", "case=own", "samples=1e9", "samples=99999999", "wind_mw=inf", "compare=x"),
        *("rho=-1", "rho=nan", "rho=1,2", "epsilon=1", "epsilon.G1=a", "epsilon.G1=2"),
        *("confidence=1", "system_epsilon=1", "adn_reserve_rho=-1", "rho=1,2,3,4"),
        *("mix=own", "mix=ev:-1", "mix=cars:3", "mix=ev:1:2"),
    ],
)
def test_nonsense_is_named_and_left_out(part):
    assert from_address(keys_of(f"{part}&seed=3"), Settings()) == (Settings(seed=3), list(keys_of(part)))


def test_a_bad_link_is_explained_and_can_be_left(studio):
    follow(studio, f"{QUICK}&view=risks&seed=x&rh0=1&drill.seed=4&epsilon.G99=0.1")
    studio.engine.runner.wait(300)
    assert "left out: seed, rh0 and view." in studio.link_notice.text
    assert "G99" in studio.engine.runner.notice.text and "Clear all" in studio.engine.runner.notice.text
    studio.tabs.selected = "Risk"
    studio.panel.own_risk.clear.click()
    assert settle(studio).cost is not None
    assert "epsilon.G99" not in studio.workspace.browser.address


def test_every_view_has_its_name(studio):
    names = "cost-and-reliability failures adn-energy iterations network"
    names += " schedule security risk cost-of-caution tuning"
    with PAGE_LOCK:
        for name, title in zip(names.split(), VIEWS, strict=True):
            follow(studio, f"{QUICK}&view={name}")
            assert studio.tabs.selected == title


@pytest.mark.parametrize(
    ("link", "shown"),
    [
        ("view.vary=epsilon.adn&view.reliability=worst", {"axis": 6, "resource": 2}),
        ("view.reliability=system", {"resource": 1}),
        ("view=failures&view.show=much", {"what": 1}),
        ("view=iterations&view.method=alsox", {"method": 2}),
        ("view=adn-energy&view.quantity=power&view.centred=true", {"quantity": 1, "centred": 1}),
        ("view=network&view.colour=risk&view.slot=3", {"colour": 1, "slot": 2}),
        ("view=tuning&view.kinds=generator,line&view.system=0.9", {"kinds": 1, "system": 4}),
    ],
)
def test_a_link_keeps_the_toolbar(studio, link, shown):
    with PAGE_LOCK:
        follow(studio, f"{QUICK}&view=schedule")
    settle(studio)
    with PAGE_LOCK:
        follow(studio, f"{QUICK}&{link}")
        view, browser = studio.views[studio.tabs.selected], studio.workspace.browser
        assert {name: getattr(view, name).entry for name in shown} == shown

        follow(studio, f"{QUICK}&view={keys_of(link).get('view', '')}")
        for name, entry in shown.items():
            assert getattr(view, name).entry != entry
            enter(getattr(view, name), entry)
        assert browser.address == keys_of(f"{QUICK}&{link}")
        studio.tabs.selected = "Schedule"
        assert browser.address == keys_of(f"{QUICK}&view=schedule")
