"""One study has one result, on whichever page it is met. Each is compared with a plain solve."""

from playwright.sync_api import expect

import mjcc
from mjcc_core.words import money, percent


def assert_in_studio(visitor, result):
    cells = visitor.page.locator(".mj-methods tr.mj-chosen td")
    weakest = result.reliability.test_reliability.min()
    expect(cells).to_contain_text([money(result.cost), percent(weakest), percent(result.system_reliability)])


def test_an_offered_fix_what_if_the_studio_and_the_report_agree(visit):
    study = mjcc.build_study(horizon="intraday").with_risk(rho=5)
    visitor = visit("#horizon=intraday&rho=5&compare=&view=schedule")
    offer = visitor.page.locator(".mj-offer", has_text="Lower ρ")
    offered = offer.inner_text()
    offer.get_by_role("button", name="Apply").click()
    rho = visitor.field("Safety margin ρ, ADNs").get_by_role("spinbutton").input_value()
    study = study.with_risk(rho={"adn": float(rho)})
    fixed = mjcc.solve(study)
    assert (
        f"{money(fixed.cost)}, and the whole system holds on {percent(fixed.system_reliability)}" in offered
    )
    assert_in_studio(visitor, fixed)

    visitor.tab("What-if")
    visitor.set("Change", "Load")
    visitor.idle()
    visitor.set("Load", 90)
    visitor.button("Add as new").click()
    changed = mjcc.solve(mjcc.what_if(study, "load", factor=0.9))
    cards = visitor.page.locator(".mj-narrow > .mj-card").locator("visible=true")
    for at, result in enumerate((fixed, changed)):
        expect(cards.nth(at)).to_contain_text(money(result.cost))
        expect(cards.nth(at)).to_contain_text(percent(result.system_reliability))

    cards.nth(1).get_by_role("button", name="Select").click()
    visitor.idle()
    visitor.button("Open in Studio").click()
    assert_in_studio(visitor, changed)
    visitor.idle()
    report = visitor.download(visitor.button("Download report"))[1].decode()
    assert money(changed.cost) in report and percent(changed.system_reliability) in report
