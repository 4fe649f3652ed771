"""Each row of the model is the limit that its label names, as the independent check states it."""

from dataclasses import replace

import numpy as np
import pytest

from mjcc import solve
from mjcc.analysis.diagnosis.requirements import only
from mjcc_core.chance.programme import JointConstraint
from mjcc_core.chance.rows import Rows
from mjcc_core.dispatch.check import row_excess
from mjcc_core.dispatch.model import DispatchModel


@pytest.fixture(scope="module")
def solved(study):
    study = study.with_risk(rho={"generator": 0.5, "adn": 0.01, "line": 0.25})
    dispatch, model = solve(study, "robust").dispatch, DispatchModel(study)
    return study, dispatch, model.programme, model.point_of(dispatch)


def values_by_label(programme, x):
    point, values = Rows(programme).at(x), {}
    for c, constraint in enumerate(programme.constraints):
        own = np.hstack([point.ordered(c), point.general(c, point.general_rows_above(c, -np.inf))])
        assert own.shape[1] == len(constraint.labels)
        assert set(constraint.labels.resource) <= set(constraint.resources)
        values |= {constraint.labels[row]: column for row, column in enumerate(own.T)}
    return values


def test_chance_rows_equal_the_check(solved):
    study, dispatch, programme, x = solved
    values = values_by_label(programme, x)
    for kind, limits in row_excess(study, dispatch, study.samples, study.radii).items():
        for limit, excess in limits.items():
            for at, position in enumerate(study.positions(kind)):
                name, sides = (
                    study.resources[position].name,
                    ("_forward", "_backward") if kind == "line" else ("",),
                )
                for slot in range(study.slots):
                    own = np.max([values[name, limit + side, slot] for side in sides], axis=0)
                    assert own == pytest.approx(excess[:, at, slot], abs=1e-8)


def test_plain_rows_and_flows(solved):
    study, dispatch, programme, x = solved
    activity = {programme.labels[row]: value for row, value in enumerate(programme.matrix @ x)}
    assert len(activity) == len(programme.row_lower)
    assert activity["G2", "headroom_up", 3] == pytest.approx((dispatch.p_mw + dispatch.reserve_up_mw)[1, 3])
    assert activity["system", "balance", 1] == pytest.approx(
        dispatch.p_mw[:, 1].sum() - dispatch.adn_p_mw[:, 1].sum()
    )
    flows = solve(study, "robust").flows.set_index(["name", "slot"]).flow_mw
    quantities = Rows(programme).at(x).quantities
    for row in programme.derived.labels.where(["flow"]):
        name, _, slot = programme.derived.labels[row]
        assert quantities[row] == pytest.approx(flows[name, slot + 1], abs=1e-7)


def test_joining_and_splitting_constraints_keeps_each_row_and_its_radius(solved):
    _, _, programme, x = solved
    whole = JointConstraint.joined("all", 0.1, programme.constraints[::-1])
    apart = values_by_label(programme, x)
    for constraint, names in ((whole, whole.resources), (only(whole, ["L3", "G2"]), ("L3", "G2"))):
        together = values_by_label(replace(programme, constraints=(constraint,)), x)
        assert together.keys() == {label for label in apart if label.resource in names}
        assert all(np.allclose(column, apart[label]) for label, column in together.items())
