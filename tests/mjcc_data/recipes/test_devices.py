"""Each device's bounds against linear programmes written from its physics."""

import numpy as np
import pytest
from scipy.optimize import linprog

from mjcc_core.errors import InputError
from mjcc_data.defaults import read_defaults
from mjcc_data.ders.bounds import Bounds, Window
from mjcc_data.ders.devices import Day, ev, hvac, nameplate_mw, sample_devices, storage
from mjcc_data.ders.recorded import ChargingRecords
from mjcc_data.streams import Streams

WHOLE_DAY = Window(0, 24, 1.0)
FIGURES = read_defaults("ders")["devices"]
HOT = 30 + 6 * np.sin((np.arange(24) - 10) * np.pi / 12)


def extremes(rows, low, high, power, slot_hours=1.0):
    """The four bounds of {p: low ≤ rows @ p ≤ high}, with `power` as each slot's range."""
    slots = len(power)

    def least(weights):
        answer = linprog(weights, np.vstack([rows, -rows]), np.concatenate([high, -low]), bounds=power)
        assert answer.success
        return answer.fun

    objectives = (np.eye(slots), np.tri(slots) * slot_hours)
    return np.array([[sign * least(sign * w) for w in weights] for weights in objectives for sign in (1, -1)])


def in_kw(bounds):
    return 1000 * np.array(list(bounds))[:, 0]


def one_ev(arrival, stay, kwh, window=WHOLE_DAY):
    records = ChargingRecords([arrival], [stay], [kwh])
    return in_kw(ev.sample(FIGURES["ev"], np.random.default_rng(0), 1, Day(window, HOT, records)))


def test_an_hvac_reaches_exactly_what_its_comfort_band_allows():
    fixed = FIGURES["hvac"] | {
        "power_kw": [4, 4],
        "leak_per_hour": [0.16] * 2,
        "cooling_c_per_kwh": [0.9] * 2,
    }
    bounds = hvac.sample(fixed, np.random.default_rng(0), 1, Day(WHOLE_DAY, HOT))
    decay = np.tril(0.84 ** np.subtract.outer(np.arange(24), np.arange(24)).clip(0))
    uncooled = 20 * 0.84 ** np.arange(1, 25) + 0.16 * decay @ HOT
    expected = extremes(0.9 * decay, uncooled - 22, uncooled - 18, [(0, 4)] * 24)
    assert in_kw(bounds) == pytest.approx(expected, abs=1e-7)


def test_a_cold_day_counts_as_23_degrees_and_a_scorching_one_runs_flat_out():
    def on(temperature_c):
        return in_kw(
            hvac.sample(
                FIGURES["hvac"], np.random.default_rng(0), 1, Day(WHOLE_DAY, np.full(24, temperature_c))
            )
        )

    assert on(5.0) == pytest.approx(on(23.0))
    p_min, p_max, e_min, e_max = on(70.0)
    assert p_min[-1] == pytest.approx(p_max[-1])
    assert e_min == pytest.approx(e_max)


def test_a_daytime_ev_reaches_exactly_what_its_stay_allows():
    plugged = np.zeros(24)
    plugged[8:17] = [0.5, *[1] * 7, 0.25]
    spare = 0.09 * 60 / 0.95
    expected = extremes(
        np.ones((1, 24)), np.array([30.0]), np.array([30 + spare]), [(0, 7 * h) for h in plugged]
    )
    assert one_ev(8.5, 7.75, 30) == pytest.approx(expected, abs=1e-7)


def test_an_overnight_stay_is_split_at_midnight_by_time():
    _, p_max, e_min, e_max = one_ev(20, 12, 36)
    assert (e_min[7], e_min[19], e_min[23]) == pytest.approx((24, 24, 36))
    assert e_max[23] == pytest.approx(36 + 0.09 * 60 / 0.95)
    assert not p_max[8:20].any()


def test_intraday_bounds_start_from_the_charge_at_that_hour():
    middle = 28 + 0.045 * 60 / 0.95
    _, _, e_min, e_max = one_ev(8, 8, 28, Window(15, 4, 0.25))
    assert e_min[-1] == pytest.approx(28 - middle * 7 / 8)
    assert e_max[-1] == pytest.approx(28 + 0.09 * 60 / 0.95 - middle * 7 / 8)
    assert not one_ev(8, 8, 28, Window(17, 4, 0.25)).any()


def test_a_recorded_fast_charge_is_delivered():
    _, p_max, e_min, _ = one_ev(10, 1, 22)
    assert (p_max[10], e_min[-1]) == pytest.approx((22, 22))


def test_a_battery_ends_where_it_began():
    fixed = FIGURES["storage"] | {"sizes_kwh": [50], "charge": [0.4, 0.4], "efficiency": [0.95, 0.95]}
    bounds = storage.sample(fixed, np.random.default_rng(0), 1, Day(WHOLE_DAY, HOT))
    low, high = np.array([-19.0] * 23 + [0]), np.array([30 / 0.95] * 23 + [0])
    assert in_kw(bounds) == pytest.approx(extremes(np.tri(24), low, high, [(-10, 10)] * 24), abs=1e-7)


def test_the_fleet_has_the_stated_habits():
    fleet = ev.sample(FIGURES["ev"], np.random.default_rng(1), 5000, Day(WHOLE_DAY, HOT))
    assert (fleet.e_max_mwh[:, 6] > 0).mean() == pytest.approx(0.8, abs=0.02)
    assert 1000 * fleet.e_min_mwh[:, -1].mean() == pytest.approx(0.37 * 60 / 0.95, rel=0.03)
    assert 16 * nameplate_mw({"ev": 60, "hvac": 40, "storage": 1}) == pytest.approx(10.08)


def test_changing_one_count_leaves_the_other_types_alone():
    few, many = (sample_devices({"ev": n, "hvac": 3}, 16, Day(WHOLE_DAY, HOT), Streams(0)) for n in (2, 5))
    assert np.array_equal(list(few["hvac"]), list(many["hvac"]))
    assert many["ev"].p_max_mw.shape == (16, 5, 24)


@pytest.mark.parametrize("seed", range(5))
def test_tightening_gives_the_true_extremes(seed):
    rng = np.random.default_rng(seed)
    path = rng.normal(size=6)
    loose = Bounds(
        *(centre + sign * rng.uniform(0, 2, 6) for centre in (path, path.cumsum() / 2) for sign in (-1, 1))
    )
    power = list(zip(loose.p_min_mw, loose.p_max_mw, strict=True))
    expected = extremes(np.tri(6) / 2, loose.e_min_mwh, loose.e_max_mwh, power, 0.5)
    assert np.array(list(loose.tightened(0.5))) == pytest.approx(expected, abs=1e-8)


def test_impossible_sessions_are_refused():
    with pytest.raises(InputError, match=r"stay_hours\[2\]: must be above 0"):
        ChargingRecords([1, 2], [3, 0], [5, 5])
