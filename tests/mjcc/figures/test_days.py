"""The figures of single days, against the result's tables and the samples themselves."""

from dataclasses import replace

import numpy as np
import pytest

import mjcc
from mjcc import plot
from mjcc.figures.arguments import for_page
from mjcc.figures.style import figure_json
from mjcc.figures.table import figure_table
from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.dispatch.samples import BOUNDS
from mjcc_core.dispatch.study import Adn
from tests.mjcc.analysis.small import small_study
from tests.mjcc_core.dispatch.test_units import in_other_units


@pytest.fixture(scope="module")
def careless(study):
    """It fails in every way, on days with far larger errors and, on four of them, bounds far off."""
    days = study.test_samples
    by = np.zeros((2, len(days), 1, 1))
    by[0, :2, 0, 0] = by[1, 2:4, 0, 0] = 50, -50
    bounds = {name: getattr(days, name) + by[int(name[0] == "e")] for name in BOUNDS}
    return mjcc.solve(
        replace(study, test_samples=replace(days, error_mw=8 * days.error_mw, **bounds)), "mean"
    )


def named(figure, name):
    return next(trace for trace in figure.data if trace.name == name)


def by_slot(trace):
    return np.array(trace.y, float)[::2]


def test_the_corridor_is_what_the_kept_days_allow_and_each_crossing_is_marked(study):
    rho, samples = 0.002, study.samples
    result, marked = mjcc.solve(study.with_risk(rho=rho, epsilon={"adn": 0.2}), gap=0.001), 0
    for at, adn in enumerate(study.adns):
        figure, own = (
            plot.adn_energy(result, adn.name),
            result.adns[lambda rows, adn=adn: rows.name == adn.name],
        )
        low, high = (mw.cumsum().to_numpy() / 4 for mw in (own.p_mw, own.p_mw + own.reserve_up_mw))
        table, kept = figure_table(figure), ~result.violated[:, study.position[adn.name]]
        assert named(figure, "Schedule").y == pytest.approx([0, *low])
        assert table.upper_wall.tolist() == samples.e_max_mwh[kept, at].min(axis=0).tolist()
        assert (table.lower_wall + rho <= low + 1e-5).all() and (high <= table.upper_wall - rho + 1e-5).all()
        margin = np.array(named(figure, "Margin ρ = 0.002 MWh").y)
        assert margin[1:5] - margin[:4:-1][1:] == pytest.approx(rho)
        below = (samples.e_min_mwh[:, at] + rho > low + 1e-5).any(axis=0)
        above = (samples.e_max_mwh[:, at] - rho < high - 1e-5).any(axis=0)
        crossings = [y for t in figure.data if t.name == "Crossing" and t.yaxis == "y" for y in t.y]
        assert set(np.round(crossings, 6)) == set(np.round([*low[below], *high[above]], 6))
        marked += len(crossings)
    assert marked


def test_a_cell_counts_days_and_opens_its_worst(careless):
    often, much = plot.failures(careless).data
    failures, days = careless.failures, len(careless.study.test_samples)
    cells = [(row, slot) for row, own in enumerate(often.z) for slot, value in enumerate(own) if value]
    assert len(cells) > 10
    for row, slot in cells:
        name, number, day = often.customdata[row][slot]
        own = failures[(failures.name == name) & (failures.slot == slot + 1)]
        assert (number, often.z[row][slot]) == (slot + 1, pytest.approx(100 * own.day.nunique() / days))
        assert much.z[row][slot] == own.excess.max() == own[own.day == day].excess.max()


def test_the_day_shows_each_kind_of_miss_at_its_true_size(careless):
    failures = careless.failures.sort_values("excess", ascending=False).drop_duplicates(
        ["day", "name", "slot"]
    )
    worst = failures.drop_duplicates("limit")
    assert {"reserve_up", "p_min", "p_max", "e_min", "e_max", "rating"} <= {*worst.limit}
    for day, name, _, slot, excess in worst.itertuples(index=False):
        figure = plot.unseen_day(careless, day, name, slot=slot, panel="limit")
        limit, happened = (np.array(trace.y, float) for trace in figure.data[:2])
        at = 2 * (slot - 1)
        bounds = [limit[at], limit[-1 - at]] if figure.data[0].fill else [limit[at]]
        assert min(abs(happened[at] - bound) for bound in bounds) == pytest.approx(excess, abs=1e-5)
        assert f"{excess:.3g}" in figure.layout.annotations[0].text


def test_by_default_the_day_is_the_systems_worst(careless):
    days, figure = careless.study.test_samples, plot.unseen_day(careless)
    error = days.error_mw[days.labels.index(careless.severity.worst_day.iloc[-1])].sum(axis=0)
    wind, called, _ = (by_slot(trace) for trace in figure.data if trace.name == "On this day")
    assert wind - by_slot(named(figure, "Forecast")) == pytest.approx(error)
    assert called == pytest.approx(-error)


def test_errors_beyond_all_the_reserve_are_marked(careless):
    errors, units = careless.study.samples.error_mw.sum(axis=1), careless.generators.groupby("slot").sum()
    down = (units.reserve_down_mw + careless.adns.groupby("slot").reserve_up_mw.sum()).to_numpy()
    beyond = (errors > down + TOLERANCE) | (-errors > units.reserve_up_mw.to_numpy() + TOLERANCE)
    marks = named(plot.forecast_errors(careless), "Beyond the reserve")
    assert sorted(marks.y) == pytest.approx(sorted(-errors[beyond]))


def test_a_profile_follows_the_tables(result):
    flows = result.flows.groupby("name").flow_mw
    backwards = flows.sum().idxmin()
    figure, branches = plot.profile(result, backwards), result.study.grid.branches
    assert by_slot(named(figure, "Scheduled")) == pytest.approx(-flows.get_group(backwards))
    assert f"from bus {branches.to_bus[int(backwards[1:]) - 1]} to" in figure.layout.yaxis.title.text
    own = result.generators.query("name == 'G2'")
    reserve = named(plot.profile(result, "G2"), "Reserve held")
    assert by_slot(reserve)[:4] == pytest.approx(own.p_mw + own.reserve_up_mw)
    farm = result.study.renewables[0]
    assert by_slot(named(plot.profile(result, farm.name), "Forecast")) == pytest.approx(farm.forecast_mw)


def test_a_users_name_is_never_markup(study):
    name = "<b>$x$ %{y}"
    result = mjcc.solve(replace(study, adns=(Adn(name, 4), *study.adns[1:])), "mean")
    for figure in (
        for_page(plot.adn_energy)(result, name),
        for_page(plot.failures)(result, highlight=name),
        for_page(plot.unseen_day)(result, resource=name),
        for_page(plot.profile)(result, name),
    ):
        text = figure_json(figure | {"data": [trace | {"customdata": None} for trace in figure["data"]]})
        assert "$x$" not in text + figure.get("title", "")


@pytest.mark.parametrize("draw", [plot.failures, plot.unseen_day])
def test_without_unseen_days_the_figure_says_so(result, draw):
    figure = draw(replace(result, study=replace(result.study, test_samples=None)))
    assert figure.layout.annotations[0].text == "The study has no unseen days."


def test_a_plan_shows_its_off_units_its_curtailment_and_the_flow_after_an_outage(study):
    farms = tuple(
        replace(farm, limit_mw=tuple(mw / 2 for mw in farm.forecast_mw)) for farm in study.renewables
    )
    planned = replace(study, renewables=farms).with_units({"G2": {"on": (True, False, False, True)}})
    result = mjcc.solve(
        planned.with_security(line_outages="all", overload_price=1, emergency_rating=0.6), "mean"
    )
    figure, farms, units = plot.schedule(result), result.renewables, result.generators
    curtailed = (farms.forecast_mw - farms.p_mw).groupby(farms.slot).sum()
    assert named(figure, "Curtailed").y == pytest.approx(curtailed.to_numpy()) and curtailed.min() > 0
    cells = named(figure, "Output (% of its limit)")
    blank = {(cells.y[row], slot + 1) for row, slot in np.argwhere(np.isnan(np.array(cells.z, float)))}
    assert blank == set(units[units.on == 0][["name", "slot"]].itertuples(index=False)) != set()

    miss = result.failures.query("limit == 'outage'").nlargest(1, "excess").iloc[0]
    day = plot.unseen_day(result, miss.day, miss["name"], slot=int(miss.slot))
    wind, _, flow = (by_slot(trace) for trace in day.data if trace.name == "On this day")
    assert (flow - by_slot(named(day, "Limit"))[:4])[miss.slot - 1] == pytest.approx(miss.excess, abs=1e-5)
    assert (wind <= farms.limit_mw.groupby(farms.slot).sum() + 1e-9).all()


@pytest.mark.parametrize("power", [1e-8, 1e6])
def test_a_figure_marks_the_misses_that_the_tables_count_in_any_units(power):
    result = mjcc.solve(in_other_units(small_study(), power, 1), "mean")
    worst = result.failures.sort_values("excess").iloc[-1]
    day = plot.unseen_day(result, worst.day, worst["name"], panel="limit")
    assert "misses its" in day.layout.title.text
    failing = result.failures.query("name == 'L2' and slot == 3").day.nunique()
    drawn = figure_table(plot.network(result, 3, panel="risk")).set_index("element")
    assert failing and drawn.value["L2"] == pytest.approx(100 * failing / 40)
    assert "Beyond the reserve" in [trace.name for trace in plot.forecast_errors(result).data]
