import pytest
from playwright.sync_api import expect


@pytest.fixture(scope="module")
def student(module_visit):
    return module_visit("#page=learn&compare=&view=schedule")


def headline(student):
    return student.page.locator(".mj-headline").locator("visible=true")


def open_topic(student, name):
    student.tab(name)
    student.idle()
    assert student.accessibility_problems() == []
    assert student.overflowing() == []


def test_the_page_opens_on_what_a_chance_constraint_is(student):
    expect(headline(student)).to_contain_text("Giving up 5 of 100 days")
    assert student.accessibility_problems() == []


def test_example_1_follows_its_slider(student):
    open_topic(student, "Why CVaR can fail")
    expect(headline(student)).to_contain_text("x = 3 is the least")
    student.field("Allowed risk ε").locator("input[type=range]").press("End")
    expect(headline(student)).to_contain_text(
        "x = 1 is the least that lies inside 1 of the 5 intervals. CVaR reports"
    )
    student.set("Widen each interval by", 1)
    expect(headline(student)).to_contain_text("CVaR answers")
    student.set("Widen each interval by", 0)
    student.set("Allowed risk ε", 0.2)
    expect(headline(student)).to_contain_text("No x lies inside 4 of the 5")
    student.idle()
    assert [trace["name"] for trace in student.traces("Five days")] == ["Interval"]
    student.set("Allowed risk ε", 7)
    expect(student.field("Allowed risk ε")).to_contain_text("Still using 0.2")
    student.set("Allowed risk ε", 0.4)


def test_example_2_replays_step_by_step(student):
    open_topic(student, "Several risk budgets")
    expect(headline(student)).to_contain_text("Algorithm 2 ends at")
    student.set("Step", 1)
    student.button("Next").click()
    expect(headline(student)).to_contain_text("Step 2 of 17")
    student.idle()
    for title in ("Constraint 1", "Constraint 2"):
        assert [len(trace["x"]) for trace in student.traces(title)] == [2, 2]
    student.button("Play").click()
    expect(headline(student)).not_to_contain_text("Step 2 of")
    student.button("Pause").click()
    expect(student.button("Play")).to_be_visible()


def test_rho_grows_a_ball_around_each_day(student):
    open_topic(student, "The feasible region")

    def drawn():
        student.idle()
        return {trace["name"]: trace for trace in student.traces("The true region")}

    assert "learn.topic=region" in student.page.url
    student.set("Safety margin ρ", 0)
    before = drawn()
    student.set("Safety margin ρ", 1)
    after = drawn()
    assert "Covered: ball" not in before
    assert after["Covered: ball"]["x"][0] == pytest.approx(after["Covered"]["x"][0] + 1)
    assert after["Cheapest"]["x"][0] == pytest.approx(before["Cheapest"]["x"][0] + 1)
    assert {"Feasible", "True edge"} <= {trace["name"] for trace in student.traces("CVaR's region")}


def test_a_link_opens_a_topic(student):
    student.page.evaluate("location.hash = 'page=learn&compare=&view=schedule&learn.topic=example1'")
    expect(student.plot("Five days")).to_be_visible()
