"""The frontier's readings, on curves made up so that the answers can be worked out by hand."""

from dataclasses import replace

import pytest

from mjcc import Status, plot
from mjcc.analysis.curves import Axis, Curve, CurvePoint
from mjcc.analysis.frontier import measure_of
from mjcc.analysis.method_curves import Curves
from mjcc.figures.table import figure_table
from mjcc.solving.reliability import Estimate


def curves_of(study, parameter="rho", **methods):
    """A point is (cost, the days of 100 that G1 holds) or a status. Every line holds on one day only."""
    axis, traced = Axis(parameter), []
    held = {own.name: Estimate.of(1 if own.kind == "line" else 100, 100) for own in study.resources}
    for method, points in methods.items():
        made = [
            CurvePoint(at / 10, point)
            if isinstance(point, Status)
            else CurvePoint(
                at / 10, Status.FEASIBLE, point[0], estimates=held | {"G1": Estimate.of(point[1], 100)}
            )
            for at, point in enumerate(points)
        ]
        traced.append(Curve(method, axis, tuple(held), tuple(made)))
    return Curves(study, axis, (), tuple(traced))


def words(figure):
    return " | ".join(note.text for note in figure.layout.annotations).replace("\N{NO-BREAK SPACE}", " ")


def test_the_saving_is_read_at_equal_reliability_and_skips_beaten_points(study):
    curves = curves_of(study, certified=[(1000, 50), (1050, 45), (1200, 70)], cvar=[(1500, 60), (1900, 80)])
    text = words(plot.cost_reliability(curves, panel="frontier"))
    assert "At the same 60 %, Certified<br>costs <b>$400 less</b> than CVaR" in text
    assert "CVaR comes closest: 80 % for $1,900" in text
    assert "Asked for: 95 %" in text and "This study: 50 %" in text


def test_the_target_is_priced_where_it_is_reached(study):
    curves = curves_of(study, certified=[(1000, 90), (1600, 100)], cvar=[(1100, 85), (1150, 95), (1400, 99)])
    text = words(plot.cost_reliability(curves, panel="frontier"))
    assert "CVaR gives 95 % for $1,150" in text and "same 95 %, CVaR<br>costs <b>$150 less" in text


def test_no_saving_is_claimed_without_a_common_reliability(study):
    curves = curves_of(study, certified=[(1000, 50)], cvar=[(1500, 60)])
    assert "less" not in words(plot.cost_reliability(curves))


def test_looser_points_join_their_methods_line_but_cannot_be_clicked(study):
    curves = curves_of(study, cvar=[(1500, 70)], calibrated=[(2000, 96)])
    looser = curves_of(study, "epsilon", calibrated=[(1400, 80), (1000, 60)]).traced
    figure = plot.cost_reliability(replace(curves, looser=looser), panel="frontier")
    assert "same 70 %, Calibrated<br>costs <b>$300 less" in words(figure)
    assert [trace.customdata for trace in figure.data if trace.name == "Calibrated"] == [None, (0,)]
    assert figure_table(figure).epsilon.count() == 2


def test_a_target_is_shown_only_where_one_was_asked(study):
    asked = [measure_of(study, name).asked for name in (None, "L3", "system", "worst")]
    assert asked == [0.95, 0.9, None, None]
    assert measure_of(study.with_risk(epsilon=0.2), "worst").asked == pytest.approx(0.8)


def test_not_found_is_never_hatched_as_infeasible(study):
    points = [(1000, 50), Status.NOT_FOUND, Status.INFEASIBLE]
    figure = plot.cost_reliability(curves_of(study, alsox=points), panel="cost")
    boxes = {trace.name: trace for trace in figure.data if trace.fill}
    assert (min(boxes["None found"].x), max(boxes["None found"].x)) == (0.1, 0.2)
    assert min(boxes["Infeasible"].x) == 0.2
    assert boxes["Infeasible"].fillpattern.shape != boxes["None found"].fillpattern.shape


def test_a_panel_with_nothing_to_draw_keeps_its_place(study):
    figure = plot.cost_reliability(curves_of(study, certified=[Status.INFEASIBLE] * 2))
    assert {trace.xaxis for trace in figure.data} == {"x", "x2", "x3"}


def test_one_methods_failure_does_not_cover_anothers_points(study):
    curves = curves_of(study, certified=[(1000, 50), (2000, 60)], cvar=[(1500, 60), Status.INFEASIBLE])
    (strip,) = (trace for trace in plot.cost_reliability(curves, panel="cost").data if trace.fill)
    assert 1400 < min(strip.y) < 1500 < max(strip.y) < 1600


def test_a_rise_with_epsilon_is_explained(study):
    figure = plot.cost_reliability(curves_of(study, "epsilon", cvar=[(1000, 60), (990, 70), (980, 50)]))
    assert ["Rises with ε" in note for note in figure_table(figure).note] == [False, True, False]
    assert "can rise with ε" in words(figure)
