import inspect
import subprocess
import sys
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

import mjcc
from mjcc import plot
from mjcc.figures.arguments import for_page
from mjcc.figures.table import figure_table
from mjcc_core.chance.methods import METHODS


@pytest.fixture(scope="module")
def small(private_folders):
    return mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)


@pytest.fixture(scope="module")
def curves(study):
    return mjcc.curves(study, ["cvar", "robust"], rho=[0, 0.001, 1000])


@pytest.fixture(scope="module")
def infeasible(study):
    return mjcc.solve(study.with_risk(rho=1000), "cvar")


def drawn(figure, name, axis="y"):
    (trace,) = (trace for trace in figure.data if trace.name == name and (trace.yaxis or "y") == axis)
    return np.array(trace.x, object), np.array(trace.y, float)


def test_plot_loads_on_first_use_and_as_a_module():
    program = (
        "import sys, mjcc; assert 'mjcc.plot' not in sys.modules; first = mjcc.plot; "
        "import mjcc.plot; assert first is mjcc.plot and 'plot' in dir(mjcc)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_three_panels_show_the_table(curves):
    figure, rows = plot.cost_reliability(curves, resource="system"), curves.table.query("method == 'cvar'")
    np.testing.assert_array_equal(drawn(figure, "CVaR")[0].astype(float), 100 * rows.system_reliability)
    np.testing.assert_array_equal(drawn(figure, "CVaR", "y2")[1], rows.cost)
    np.testing.assert_array_equal(drawn(figure, "CVaR", "y3")[1], 100 * rows.system_reliability)
    assert sorted(t.name for t in figure.data if t.showlegend) == ["CVaR", "Infeasible", "Robust"]
    assert list(figure_table(figure).columns[:4]) == ["method", "rho", "status", "gap"]
    worst = plot.cost_reliability(curves, panel="reliability", resource="worst")
    np.testing.assert_array_equal(drawn(worst, "CVaR")[1], 100 * rows.worst_reliability)


def test_without_test_days_only_the_cost_is_drawn(small):
    figure = plot.cost_reliability(mjcc.curves(replace(small, test_samples=None), "cvar", epsilon=0.1))
    assert figure.layout.title.text == "Cost against ε"


@pytest.mark.parametrize("method", METHODS)
def test_iterations_of_any_method(small, method):
    result = mjcc.solve(small, method)
    figure = plot.iterations(result)
    if METHODS[method].bisects:
        rounds = result.trace.groupby("iteration").last()
        met = drawn(figure, "Tried f: met every ε")[1]
        np.testing.assert_array_equal(met, rounds.f.where(rounds.feasible & np.isfinite(rounds.f)))
        assert drawn(figure, "Gap", "y2")[1] == pytest.approx(100 * (1 - rounds.f_lower / rounds.f_upper))
        gamma = figure_table(plot.iterations(result, panel="gamma")).gamma
        assert gamma.tolist() == pytest.approx(result.trace.gamma.tolist(), nan_ok=True)
        rates = figure_table(plot.iterations(result, panel="violations", highlight="G1")).query(
            "name == 'G1'"
        )
        assert rates.violation_rate.tolist() == rounds["violation_rate[G1]"].fillna(0).tolist()
    else:
        assert [t for t in figure.data if (t.yaxis or "y") == "y"][-1].y[-1] == pytest.approx(result.cost)


def test_calibrated_shows_what_it_expects_of_the_weakest(study):
    result = mjcc.solve(study, "calibrated")
    weakest = result.trace[[f"expected[{name}]" for name in study.grid.unit_names]].min(axis=1)
    assert drawn(plot.iterations(result), "Generators", "y2")[1] == pytest.approx(100 * weakest)


def test_the_scrubber_veils_the_later_steps_and_tells_the_chosen_one(result):
    figure, trace = plot.iterations(result, step=1), result.trace.dropna(subset="cost")
    (slider,) = figure.layout.sliders
    assert figure.layout.yaxis2.type == "log"
    assert figure.data[-1].customdata == pytest.approx((100 * trace.gap).tolist())
    assert [shape.x0 for shape in figure.layout.shapes] == [1.5, 1.5] and slider.active == 0
    for number, (stop, cost) in enumerate(zip(slider.steps, trace.cost, strict=True), 1):
        assert stop.args[0]["shapes[1].x0"] == number + 0.5 and f"{cost:,.0f}" in stop.label


def test_the_papers_panels_stay(result):
    figure, own = plot.adn_energy(result, "A4", panel="paper"), result.adns.query("name == 'A4'")
    energy = own.p_mw.cumsum() * result.study.slot_hours
    assert drawn(figure, "Certified", "y2")[1] == pytest.approx(
        energy - result.study.samples.e_min_mwh[:, 0].mean(0)
    )


def test_the_network_counts_slots_from_one(result):
    (units,) = (trace for trace in plot.network(result, 2).data if trace.name == "Generator")
    p_mw = result.generators.query("slot == 2").p_mw
    assert [text.split("<br>")[1] for text in units.hovertext] == [f"Produces {p:,.1f} MW" for p in p_mw]


def test_the_schedule_and_the_risk_show_the_results_tables(result):
    own, figure = result.generators.query("name == 'G2'"), plot.schedule(result, highlight="G2")
    assert drawn(figure, "G2")[1].tolist() == own.p_mw.tolist()
    names, rates = drawn(plot.risk(result), "On unseen days")
    assert rates == pytest.approx(100 * (1 - result.risk.set_index("name").test_reliability[names]))


@pytest.mark.parametrize("name", plot.__all__)
def test_a_figure_stands_alone_and_a_page_gets_the_same_traces(name, result, curves):
    function = getattr(plot, name)
    arguments = {"cost_reliability": [curves], "adn_energy": [result, "A4"], "profile": [result, "L3"]}.get(
        name, [result]
    )
    figure = function(*arguments)
    assert isinstance(figure, go.Figure) and figure.layout.height >= 400
    assert figure.layout.title.text or figure.layout.annotations
    assert [t.get("name") for t in for_page(function)(*arguments)["data"]] == [t.name for t in figure.data]
    assert all(parameter in function.__doc__ for parameter in inspect.signature(function).parameters)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r, c: plot.cost_reliability(c.table), "mjcc.curves"),
        (lambda r, c: plot.cost_reliability(c, resource="g2"), "Did you mean 'G2'"),
        (lambda r, c: plot.schedule(r.study), "type Result, not Study"),
        (lambda r, c: plot.schedule(r, panel="reserve"), "Did you mean 'reserves'"),
        (lambda r, c: plot.iterations([]), "type Result"),
        (lambda r, c: plot.iterations(r, panel="gamma"), "no gamma panel"),
        (lambda r, c: plot.iterations(r, step=0), "step.*from 1 to"),
        (lambda r, c: plot.unseen_day(r, "Tuesday"), "unknown unseen day"),
        (lambda r, c: plot.unseen_day(r, resource="g2"), "Did you mean 'G2'"),
        (lambda r, c: plot.profile(r, "L999"), "unknown name"),
        (lambda r, c: plot.adn_energy(r, "A44"), "unknown ADN 'A44'"),
        (lambda r, c: plot.adn_energy(r, 0), "unknown ADN 0"),
        (lambda r, c: plot.adn_energy(r, "A4", quantity="heat"), "unknown quantity"),
        (lambda r, c: plot.network(r, 0), "from 1 to"),
        (lambda r, c: plot.network(r, 1.5), "whole number"),
        (lambda r, c: plot.risk(r, highlight="G99"), "unknown name 'G99'"),
    ],
)
def test_wrong_arguments_are_named(result, curves, call, message):
    with pytest.raises(mjcc.InputError, match=message):
        call(result, curves)


@pytest.mark.parametrize("name", sorted({*plot.__all__} - {"cost_reliability"}))
def test_no_dispatch_is_an_error_but_not_on_a_page(infeasible, name):
    function, more = (
        getattr(plot, name),
        {"adn_energy": {"adn": "A4"}, "profile": {"name": "G1"}}.get(name, {}),
    )
    with pytest.raises(mjcc.InputError, match=r"no dispatch.*infeasible.*diagnose"):
        function(result=infeasible, **more)
    assert "layout" in for_page(function)(infeasible, **more)
