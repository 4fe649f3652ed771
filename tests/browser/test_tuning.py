from mjcc import build_study
from mjcc.analysis.tuning import tune


def test_tuning_gives_the_apis_margins_and_applies_them(visit):
    expected = tune(build_study(horizon="intraday"), kinds=["generator", "line"])
    visitor = visit("#horizon=intraday&compare=&view=schedule")
    visitor.tab("Tuning")
    visitor.set("Choose ρ for", "Generators and lines")
    visitor.idle()
    visitor.button("Tune ρ").click()
    visitor.page.get_by_text(expected.headline).first.wait_for()
    visitor.idle()
    assert visitor.traces("Weakest resource")[1]["x"][0] == 100 * expected.verdicts[0].test.value
    assert visitor.accessibility_problems() == [] and visitor.overflowing() == []

    visitor.button("Use these margins").click()
    visitor.page.get_by_text("These margins are in use.").wait_for()
    visitor.page.wait_for_url(lambda url: f"rho={expected.rho['generator']:g}" in url)
