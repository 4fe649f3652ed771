from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from mjcc_core.errors import InputError
from mjcc_data.ders.bounds import Bounds
from mjcc_data.ders.feeder import case33
from mjcc_data.ders.substation import substation_bounds
from mjcc_data.recipes.adn_days import adn_day
from mjcc_data.recipes.build import build
from mjcc_data.recipes.choices import Horizon
from mjcc_data.recipes.recipe import Recipe
from tests.oracles.ac_flow import ac_errors
from tests.oracles.split import split_back, voltages_pu


def every_programme(feeder, aggregators):
    """All 4T programmes, with every row and no short cut."""
    count, slots = aggregators.p_min_mw.shape
    energy = np.tri(slots) * feeder.slot_hours
    rows = sparse.vstack([sparse.kron(feeder.rows, np.eye(slots)), sparse.kron(np.eye(count), energy)])
    low, high = (
        np.concatenate([limit.ravel(), bound.ravel()])
        for limit, bound in zip(feeder.limits, (aggregators.e_min_mwh, aggregators.e_max_mwh), strict=True)
    )
    box = np.column_stack([aggregators.p_min_mw.ravel(), aggregators.p_max_mw.ravel()])

    def extreme(weights, sign):
        answer = linprog(
            sign * np.tile(weights, count), sparse.vstack([rows, -rows]), np.r_[high, -low], bounds=box
        )
        assert answer.success
        return sign * answer.fun + weights @ feeder.own_load_mw

    return np.array(
        [[extreme(w, sign) for w in weights] for weights in (np.eye(slots), energy) for sign in (1, -1)]
    )


def bounds_of(feeder, aggregators):
    return np.array(list(substation_bounds(feeder, aggregators.map(lambda values: values[None]))))[:, 0]


@pytest.mark.parametrize(
    "choices",
    [
        {},
        {"mix": "case2", "horizon": "intraday", "start_hour": 21},
        {"mix": {"storage": 60}, "horizon": Horizon(6, 1.0), "start_hour": 18},
        {"mix": {"hvac": 50}, "horizon": Horizon(6, 0.5), "start_hour": 15, "temperature_offset_c": 6},
    ],
)
def test_the_short_cuts_give_the_answers_of_all_the_programmes(choices):
    day = adn_day(Recipe(**choices))
    assert not np.allclose(list(day.limited), list(day.unlimited))
    assert np.array(list(day.limited)) == pytest.approx(
        every_programme(day.feeder, day.aggregators), abs=1e-6
    )


def test_a_weak_feeder_is_limited_by_its_voltage():
    day = adn_day(Recipe(horizon=Horizon(6, 1.0), start_hour=18))
    network = replace(day.feeder.network, resistance_pu=1.4 * day.feeder.network.resistance_pu)
    weak = replace(day.feeder, network=network, rating_mva=10 * day.feeder.rating_mva)
    bounds = bounds_of(weak, day.aggregators)
    assert bounds == pytest.approx(every_programme(weak, day.aggregators), abs=1e-6)
    assert (bounds[1] < day.unlimited.p_max_mw - 0.3).any()


@pytest.mark.parametrize("mix", ["case1", "case2"])
def test_the_feeder_narrows_the_bounds_at_peaks_and_not_always(mix):
    day = adn_day(Recipe(mix=mix))
    cut_mw = day.unlimited.p_max_mw - day.limited.p_max_mw
    assert cut_mw[day.unlimited.p_max_mw.argmax()] > 0.3
    assert (cut_mw < 1e-6).sum() >= 8
    assert cut_mw.min() > -1e-9


def test_a_feeder_that_cannot_carry_its_devices_is_an_input_error():
    with pytest.raises(InputError, match=r"ADN A4: the feeder cannot carry.*temperature"):
        build(Recipe(mix={"hvac": 50}, temperature_offset_c=20, samples=1, test_samples=0))


def test_the_feeder_is_baran_and_wus():
    network = case33()
    assert (len(network.parent), network.load_mw.sum()) == (32, pytest.approx(3.715))
    lowest_pu = np.sqrt(1 - network.sag(network.load_mw[:, None], network.load_mvar[:, None]).max())
    assert lowest_pu == pytest.approx(0.913, abs=0.004)


def test_lindistflow_agrees_with_an_ac_power_flow():
    day = adn_day(Recipe())
    peak_mw = split_back(
        day.feeder, day.aggregators, day.limited.p_max_mw * (np.arange(24) == 21)
    ).aggregator_mw
    voltage_pu, losses, lowest_pu = ac_errors(day.feeder, peak_mw, 21)
    assert lowest_pu < 0.96
    assert 0 < voltage_pu < 0.002
    assert 0 < losses < 0.04


def test_a_deliverable_trajectory_splits_back_exactly():
    day = adn_day(Recipe())
    tight = day.aggregators.tightened(1.0)
    middle_mw = (
        np.diff((tight.e_min_mwh + tight.e_max_mwh).sum(axis=0) / 2, prepend=0) + day.feeder.own_load_mw
    )
    split = split_back(day.feeder, day.aggregators, middle_mw)
    assert np.abs(split.missed_mw).max() < 1e-7
    low, high = Bounds.fixed(split.aggregator_mw, 1.0), day.aggregators
    assert (low.e_min_mwh >= high.e_min_mwh - 1e-7).all() and (low.p_max_mw <= high.p_max_mw + 1e-7).all()
    assert voltages_pu(day.feeder, split.aggregator_mw).min() >= 0.95 - 1e-7


def test_an_undeliverable_trajectory_misses_by_its_excess():
    day = adn_day(Recipe())
    split = split_back(day.feeder, day.aggregators, day.limited.p_max_mw)
    assert split.missed_mw.sum() == pytest.approx(day.limited.p_max_mw.sum() - day.limited.e_max_mwh[-1])
