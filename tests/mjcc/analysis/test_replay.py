from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mjcc
from tests.mjcc_core.dispatch.tiny_studies import tiny_study

STUDY = tiny_study(1, spread=0.3)
RESULT = mjcc.solve(STUDY, "exact")


def replayed(kind, **values):
    return mjcc.replay(RESULT, mjcc.what_if(STUDY, kind, **values))


def test_in_its_own_study_only_the_proof_is_lost():
    again = mjcc.replay(RESULT, STUDY)
    assert (RESULT.status, again.status, again.lower_bound, again.gap) == ("optimal", "feasible", None, None)
    assert (again.cost, again.replayed, again.breaches) == (RESULT.cost, True, ())
    for table in ("generators", "adns", "flows", "risk", "failures"):
        pd.testing.assert_frame_equal(getattr(again, table), getattr(RESULT, table))


def test_a_tripped_lines_flow_moves_as_its_distribution_factors_say():
    tripped, ptdf = replayed("line_out", line="L1"), STUDY.ptdf
    transfer = ptdf[1] - ptdf[2]
    before, after = (r.flows.pivot(index="name", columns="slot", values="flow_mw") for r in (RESULT, tripped))
    expected = before + np.outer(transfer / (1 - transfer["L1"]), before.loc["L1"])
    np.testing.assert_allclose(after, expected.drop("L1"), atol=1e-9)
    pd.testing.assert_frame_equal(tripped.generators, RESULT.generators)
    assert tripped.status == "violated"
    assert "L5 violates 6 samples" in tripped.breaches


def test_a_lower_forecast_is_met_like_an_error_of_that_size():
    first, second = STUDY.renewables
    lower = replace(STUDY, renewables=(replace(first, forecast_mw=(9.0, 15.0)), second))
    error_mw = STUDY.test_samples.error_mw - np.array([[3, 0], [0, 0]])
    erring = replace(STUDY, test_samples=replace(STUDY.test_samples, error_mw=error_mw))
    result = mjcc.replay(RESULT, lower)
    pd.testing.assert_frame_equal(result.failures, mjcc.replay(RESULT, erring).failures)
    assert (result.status, result.breaches[0]) == ("violated", "the power balance is off by 3 MW")
    assert result.cost > RESULT.cost


@pytest.mark.parametrize("unit", STUDY.grid.unit_names)
def test_the_others_are_called_for_a_unit_that_is_out(unit):
    result = replayed("generator_out", generator=unit)
    kept = RESULT.generators.query("name != @unit")
    assert list(result.generators.p_mw) == list(kept.p_mw)
    d = result.dispatch
    np.testing.assert_allclose([d.share_up.sum(axis=0), d.share_down.sum(axis=0) + d.adn_share_up[0]], 1)
    lost_mw = RESULT.generators.query("name == @unit").p_mw.to_numpy()
    deficit_mw = np.maximum(lost_mw - STUDY.test_samples.error_mw.sum(axis=1), 0)
    short_mw = np.maximum(d.share_up * deficit_mw[:, None] - d.reserve_up_mw, 0)
    missed = result.failures.query("limit == 'reserve_up' and name != 'A3'")
    assert missed.excess.sum() == pytest.approx(short_mw.sum(), abs=1e-4)


def test_an_adn_that_is_gone_leaves_a_surplus():
    result = replayed("remove", site="A3")
    np.testing.assert_allclose(result.dispatch.imbalance_mw, RESULT.dispatch.adn_p_mw[0], atol=1e-6)
    assert result.adns.empty
    assert result.status == "violated"


def test_what_a_dispatch_cannot_absorb_is_refused():
    without = mjcc.solve(mjcc.what_if(STUDY, "remove", site="A3"), "mean")
    moved = replace(STUDY.grid, generators=replace(STUDY.grid.generators, bus=[2, 2, 2, 7, 3]))
    for result, study, words in [
        (without, STUDY, "no schedule for A3"),
        (RESULT, tiny_study(0), "2 slots of 0.5 h, and the study has 2 slots of 1 h"),
        (RESULT, replace(STUDY, grid=moved), "G1 is at bus 2"),
        (replace(RESULT, dispatch=None), STUDY, "no dispatch to replay"),
    ]:
        with pytest.raises(mjcc.InputError, match=words):
            mjcc.replay(result, study)
