"""`notebook.live`: a user's function under plain widgets."""

import threading

import ipywidgets as w
import pytest

import mjcc
from mjcc_app.notebook import live


def cards(page):
    return {name: notice.text or "drawn" for name, (_, notice) in page.figures.items()}


def test_the_newest_change_wins_and_the_control_is_free_meanwhile():
    slider, started, ended = w.IntSlider(0), threading.Event(), []

    def update(page, n):
        if n == 0:
            started.set()
            assert page.watch()["cancel"].wait(60)
        page.say(f"<n is {n}>")
        ended.append(n)

    page = live(update, n=slider)
    assert started.wait(60)
    slider.value = 1
    slider.value = 2
    assert page.wait(60)
    assert (page.headline.value, page.runner.notice.text) == ("&lt;n is 2&gt;", "")
    assert 0 not in ended


def test_the_trace_is_drawn_while_the_solver_runs(study, monkeypatch):
    monkeypatch.setattr("mjcc_app.widgets.live._SECONDS_BETWEEN_DRAWS", 0)
    steps, results = [], []

    def trace(result):
        steps.append(len(result.records))
        return mjcc.plot.iterations(result, panel="cost")

    def update(page):
        results.append(mjcc.solve(study, "alsox", **page.watch(trace)))

    page = live(update)
    assert page.wait(120)
    assert cards(page) == {("trace", 0): "drawn"}
    assert set(steps) >= set(range(1, len(results[0].records) + 1))


def test_a_figure_that_cannot_be_drawn_says_why_and_the_rest_go_on(study):
    rho = w.FloatText(0)

    def update(page, rho):
        result = mjcc.solve(study.with_risk(rho=rho), "cvar")
        for adn in study.adns[: 1 if rho else 2]:
            page.draw(mjcc.plot.adn_energy, result, adn.name)
        page.say("the end")

    page = live(update, rho=rho)
    assert page.wait(60)
    assert list(cards(page).values()) == ["drawn", "drawn"]
    rho.value = 1000
    assert page.wait(60)
    assert "infeasible" in cards(page)["adn_energy", 0]
    assert [card.hidden for card in page.children[-1].children] == [False, True]
    assert (page.headline.value, page.headline.stale) == ("the end", False)


def test_a_mistake_in_the_users_function_is_shown_with_its_line():
    page = live(lambda page, n: page.say(1 / n), n=w.IntSlider(0))
    assert page.wait(60)
    assert "ZeroDivisionError" in page.runner.notice.text
    assert "page.say(1 / n)" in page.runner.notice.text


def test_running_the_cell_again_retires_the_earlier_figures():
    slider, calls = w.IntSlider(0), []
    pages = [live(lambda page, n, run=run: calls.append((run, n)), n=slider) for run in ("old", "new")]
    slider.value = 1
    assert all(page.wait(60) for page in pages)
    assert [run for run, n in calls if n == 1] == ["new"]


def test_a_value_in_place_of_a_control_is_bad_input():
    with pytest.raises(mjcc.InputError, match="rho: this is a float"):
        live(print, rho=0.5)
