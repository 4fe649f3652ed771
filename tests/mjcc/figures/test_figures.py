import json
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

import mjcc
from mjcc.figures import network, risk, schedule, style
from mjcc.figures.layout import bus_positions
from mjcc.figures.table import figure_table
from mjcc_core.chance.methods import METHODS
from mjcc_core.dispatch.risk import Risk
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.study import Adn
from mjcc_core.words import money, percent

OF_A_RESULT = [
    schedule.generation_figure,
    schedule.reserves_figure,
    schedule.shares_figure,
    risk.risk_figure,
    risk.given_up_figure,
    lambda result, selected: network.loading_figure(result, 0, selected),
    lambda result, selected: network.risk_map_figure(result, 0, selected),
]


def traces(figure):
    """By name, once plotly itself has accepted the figure."""
    plain = json.loads(style.figure_json(figure))
    go.Figure(plain)
    return {trace.get("name"): trace for trace in plain["data"]}


def test_every_method_has_a_colour_of_its_own_and_words():
    assert set(METHODS) == set(style.METHOD_COLOURS) == set(style.METHOD_LABELS) == set(style.METHOD_HELP)
    assert len(set(style.METHOD_COLOURS.values())) == len(METHODS)


def test_numbers_are_written_honestly():
    assert [money(x) for x in (11115.4, -42.5, -0.001)] == ["$11,115", "−$42.50", "$0.00"]
    assert [percent(x).split()[0] for x in (0.9996, 1, -1e-9)] == ["99", "100", "0"]


def test_the_stack_meets_the_load(result):
    drawn = traces(schedule.generation_figure(result))
    stack = np.sum([trace["y"] for trace in drawn.values() if trace.get("type") == "bar"], axis=0)
    assert stack == pytest.approx(drawn["Load with ADNs"]["y"][:-1], abs=1e-4)
    assert drawn["G2"]["y"] == result.generators.query("name == 'G2'").p_mw.tolist()


@pytest.mark.parametrize("selected", ["", "A4"])
def test_shares_add_up_both_ways(result, selected):
    shares = np.array([trace["y"] for trace in schedule.shares_figure(result, selected)["data"]])
    assert shares.clip(min=0).sum(axis=0) == pytest.approx(100, abs=1e-3)
    assert shares.clip(max=0).sum(axis=0) == pytest.approx(-100, abs=1e-3)


@pytest.mark.parametrize("quantity", ["energy", "power"])
@pytest.mark.parametrize(("side", "sign"), [("upper", 1), ("lower", -1)])
def test_an_adn_stays_inside_every_day_that_it_kept(result, side, sign, quantity):
    drawn = traces(mjcc.plot.adn_energy(result, "A4", panel=side, quantity=quantity))
    kept = np.array(
        [t["y"] for name, t in drawn.items() if name.startswith("Day") and "given up" not in name]
    )
    assert len(kept) == 20 - result.risk.set_index("name").violated["A4"]
    assert (sign * (kept - drawn["Certified"]["y"])).min() >= -1e-6


def test_the_adn_line_is_its_cumulative_energy(result):
    rows = result.adns.query("name == 'A10'")
    drawn = traces(mjcc.plot.adn_energy(result, "A10", panel="upper"))
    energy = drawn["Certified"]["y"] + result.study.samples.e_max_mwh[:, 1].mean(axis=0)
    assert energy == pytest.approx(0.25 * (rows.p_mw + rows.reserve_up_mw).cumsum())


def test_risk_figures_show_the_risk_table(result):
    table, drawn = result.risk.set_index("name"), traces(risk.risk_figure(result))["On unseen days"]
    assert drawn["y"] == pytest.approx((100 - 100 * table.test_reliability[drawn["x"]]).tolist())
    assert set(table.index[table.test_reliability < 1]) <= set(drawn["x"])
    assert len(traces(risk.given_up_figure(result))["Given up"]["x"]) == table.violated.sum()


def test_the_network_names_everything_that_can_be_clicked(result):
    figure = network.loading_figure(result, 1)
    names = {name for trace in traces(figure).values() for name in trace.get("customdata", ())}
    assert names == {part.name for part in (*result.study.resources, *result.study.renewables)}
    assert 30 < figure_table(figure).value.max() <= 100 + 1e-4


def test_an_overloaded_line_is_named_with_its_loading(result):
    tripped = mjcc.replay(result, mjcc.what_if(result.study, "line_out", line="L36"))
    flows = tripped.flows.query("slot == 1").set_index("name")
    loading = (flows.flow_mw.abs() / flows.rating_mw).sort_values(ascending=False)
    told = [note.text for note in mjcc.plot.network(tripped, 1).layout.annotations]
    assert told == [f"{name}: {percent(share)}" for name, share in loading[loading > 1.005].items()] != []
    assert not mjcc.plot.network(result, 1).layout.annotations


def test_each_arrow_points_the_way_that_the_power_flows(result):
    (arrows,) = (t for t in network.loading_figure(result, 1)["data"] if "angleref" in t.get("marker", {}))
    grid, flows = result.study.grid, result.flows.query("slot == 2").flow_mw.to_numpy()
    places = dict(zip(grid.buses.number, bus_positions(grid), strict=True))
    ends = zip(grid.branches.from_bus, grid.branches.to_bus, flows, strict=True)
    ways = np.array([(places[to] - places[start]) * mw for start, to, mw in ends if abs(mw) > 1e-5])
    drawn = np.diff(np.column_stack([arrows["x"], arrows["y"]]), axis=0)[::2]
    cosines = (ways * drawn).sum(axis=1) / np.linalg.norm(ways, axis=1) / np.linalg.norm(drawn, axis=1)
    assert cosines.min() > 0.99 and (flows < -1).any()


def test_units_beyond_the_key_keep_a_named_segment_each(result, monkeypatch):
    monkeypatch.setattr(schedule, "_UNIT_COLOURS", schedule._UNIT_COLOURS[:1])
    others = traces(schedule.generation_figure(result))["Other units"]
    own = result.generators.query("p_mw > 1e-5")
    own = own[own.name.isin(others["text"])]
    assert (others["text"], others["y"]) == (own.name.tolist(), own.p_mw.tolist()) and own.name.nunique() > 1


def test_a_users_names_are_never_markup(study):
    name = "<b>$x$ %{y}"
    result = mjcc.solve(replace(study, adns=(Adn(name, 4), *study.adns[1:])), "cvar")
    for draw in OF_A_RESULT:
        shown = [{**trace, "customdata": None} for trace in draw(result, name)["data"]]
        assert "$x$" not in style.figure_json({"data": shown})
    assert name in set(figure_table(schedule.shares_figure(result, name)).series)


@pytest.mark.parametrize("draw", OF_A_RESULT)
def test_odd_results_still_draw(study, draw):
    bare = replace(
        study,
        renewables=(),
        adns=(),
        samples=Samples.certain(4),
        test_samples=None,
        risk=Risk(study.risk.epsilon, study.risk.rho),
    )
    assert traces(draw(mjcc.solve(bare), "")) or draw is risk.given_up_figure
    nothing = draw(mjcc.solve(study.with_risk(rho=1000)), "")
    assert nothing["layout"]["annotations"][0]["text"] == "No dispatch to show."


def test_plotly_objects_give_their_data_too():
    figure = go.Figure(
        [go.Scatter(x=np.arange(2), y=np.array([0.1, np.nan]), name="a"), go.Heatmap(z=[[1, 2]])]
    )
    table = figure_table(figure)
    assert table.y.tolist()[:2] == pytest.approx([0.1, np.nan], nan_ok=True)
    assert table.z.dropna().tolist() == [1, 2]
