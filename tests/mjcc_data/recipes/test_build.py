import inspect
import json
import threading
import tomllib
from dataclasses import fields, replace

import numpy as np
import pytest
import tomli_w

from mjcc import build_study, solve
from mjcc_core.dispatch.risk import OwnRisk
from mjcc_core.errors import Cancelled, InputError
from mjcc_data.ders.recorded import ChargingRecords, RecordedBounds
from mjcc_data.grid.builtin import builtin_grid
from mjcc_data.recipes.adn_days import adn_day, temperatures_c
from mjcc_data.recipes.build import build
from mjcc_data.recipes.choices import Horizon, default_risk
from mjcc_data.recipes.recipe import AdnSite, Farm, Recipe
from mjcc_data.recipes.sites import with_sites
from mjcc_data.renewables.history import History
from mjcc_data.renewables.model import builtin_model

SMALL = Recipe(mix={"ev": 3, "hvac": 2}, adns=(AdnSite("A", 4), AdnSite("B", 10)), samples=4, test_samples=3)


def small(**changes):
    return build(replace(SMALL, **changes))


def history(days=12, first_day=0, pv=False):
    """On day d, the site "north" errs by (d + 1) / 1000 of its capacity, and "south" by minus that."""
    hours = np.arange(24 * first_day, 24 * (first_day + days))
    daylight = (abs(hours % 24 - 12) < 5) if pv else 1
    capacity = np.full((2, len(hours)), 200.0)
    error = np.outer([1, -1], (hours // 24 + 1) / 1000)
    return History(
        ("north", "south"),
        3600 * hours,
        1.0,
        0.4 * capacity * daylight,
        (0.4 + error) * capacity * daylight,
        capacity,
    )


def day_numbers(samples):
    return [round(error / 10 * 1000) for error in samples.error_mw[:, 0, 0]]


def test_the_default_is_the_papers_setting():
    study = build_study(test_samples=0)
    assert [(farm.bus, farm.capacity_mw) for farm in study.renewables] == [
        (b, 10) for b in (7, 14, 15, 26, 29, 30)
    ]
    assert [adn.bus for adn in study.adns] == [4, 10, 12, 15, 17, 19]
    assert (study.generator_reserve_price, study.adn_reserve_price) == (2, 1)
    assert {(r.kind, r.epsilon) for r in study.resources} == {
        ("generator", 0.05),
        ("adn", 0.05),
        ("line", 0.1),
    }
    assert (len(study.samples), study.slots, len(study.grid.units), Recipe().test_samples) == (
        20,
        24,
        6,
        100,
    )
    assert "ynthetic" in study.origin


def test_each_purpose_has_its_own_stream():
    base = small()
    more = small(samples=25, test_samples=5)
    assert np.array_equal(more.samples.e_max_mwh[:4], base.samples.e_max_mwh)
    assert np.array_equal(more.test_samples.error_mw[:3], base.test_samples.error_mw)
    assert not np.isin(base.test_samples.e_max_mwh[..., -1], more.samples.e_max_mwh[..., -1]).any()

    remixed = small(adns=(AdnSite("A", 4, {"ev": 9}), AdnSite("B", 12)))
    assert np.array_equal(remixed.samples.error_mw, base.samples.error_mw)
    assert np.array_equal(remixed.samples.e_max_mwh[:, 1], base.samples.e_max_mwh[:, 1])
    assert not np.array_equal(remixed.samples.e_max_mwh[:, 0], base.samples.e_max_mwh[:, 0])
    assert not np.array_equal(small(seed=1).samples.error_mw, base.samples.error_mw)


def test_a_sample_is_the_day_that_a_lesson_draws():
    day = adn_day(SMALL, "B", 2, unseen=True)
    assert small().test_samples.p_max_mw[2, 1] == pytest.approx(day.limited.p_max_mw, abs=1e-6)


def test_sample_days_come_first_and_progress_rises_to_one():
    events = []
    study = build(SMALL, on_event=events.append)
    (early,) = [event for event in events if event.best]
    assert early.best.fingerprint == replace(study, test_samples=None).fingerprint
    assert all("unseen" in event.stage for event in events[events.index(early) + 1 :])
    fractions = [event.fraction for event in events]
    assert fractions == sorted(fractions) and fractions[-1] == pytest.approx(1)


@pytest.mark.parametrize("horizon", ["intraday", "day-ahead"])
def test_an_adn_without_devices_is_a_fixed_load(horizon):
    study = build_study("ieee14", mix={}, horizon=horizon, samples=2, test_samples=0)
    result = solve(study, "robust")
    assert result.status == "optimal"
    assert result.dispatch.adn_p_mw == pytest.approx(study.samples.p_max_mw[0], abs=2e-6)


@pytest.mark.parametrize(("name", "bus", "message"), [(3, 4, "name: must be"), ("A", "4", "not '4'")])
def test_a_site_needs_a_name_and_a_bus_number(name, bus, message):
    with pytest.raises(InputError, match=message):
        AdnSite(name, bus)


def test_a_build_can_be_cancelled():
    cancel = threading.Event()
    with pytest.raises(Cancelled):
        build(SMALL, on_event=lambda event: event.best and cancel.set(), cancel=cancel)


def test_what_if_choices_change_what_they_name():
    base = small()
    assert small(load_scale=1.1).load_profile == pytest.approx(1.1 * base.load_profile)
    assert small(wind_mw=120).samples.error_mw == pytest.approx(2 * base.samples.error_mw)
    assert small(error_scale=0.1).samples.error_mw == pytest.approx(
        small(error_scale=0.2).samples.error_mw / 2
    )
    assert (small(temperature_offset_c=5).samples.e_min_mwh[..., -1] > base.samples.e_min_mwh[..., -1]).all()
    assert small(adn_reserve_price=0).adn_reserve_price == 0
    assert small(wind_mw=0).renewables == ()


def test_pv_has_no_error_at_night_and_leaves_the_wind_alone():
    study = small(pv_mw=30)
    assert sum(farm.capacity_mw for farm in study.renewables[6:]) == pytest.approx(30)
    assert not study.samples.error_mw[:, 6:, [0, 3, 22]].any() and study.samples.error_mw[:, 6:, 12].all()
    assert np.array_equal(study.samples.error_mw[:, :6], small().samples.error_mw)


def test_spelling_out_the_sites_changes_nothing():
    recipe = replace(SMALL, wind_mw=45, pv_mw=12, history=history())
    assert build(with_sites(recipe)).fingerprint == build(recipe).fingerprint


def test_intraday_starts_at_its_hour():
    noon, night = (small(horizon="intraday", start_hour=hour) for hour in (12, 22.75))
    assert (noon.slots, noon.slot_hours, noon.start_hour) == (4, 0.25, 12)
    assert noon.load_profile[0] > night.load_profile[0]
    assert noon.samples.error_mw.std() < small().samples.error_mw.std()


def test_an_own_grid_gets_sites_by_rule():
    grid = replace(builtin_grid("ieee30"), name="mine")
    study = build_study(grid, horizon="intraday", samples=3, test_samples=0, mix={"ev": 2})
    assert [adn.bus for adn in study.adns] == sorted(grid.buses.number[np.argsort(-grid.buses.load_mw)[:6]])
    assert not {farm.bus for farm in study.renewables} & set(grid.generators.bus)
    assert sum(farm.capacity_mw for farm in study.renewables) == pytest.approx(0.2 * 189.2, rel=0.05)


def test_a_study_may_have_no_sites_and_an_adn_no_devices():
    assert solve(small(farms=(), adns=())).status == "optimal"
    empty = small(mix={})
    assert np.array_equal(empty.samples.p_min_mw, empty.samples.p_max_mw)


def test_real_days_are_scaled_to_each_farm_and_never_tested_on_twice():
    study = small(history=history(), test_samples=100)
    assert sorted(day_numbers(study.samples) + day_numbers(study.test_samples)) == list(range(1, 13))
    assert study.samples.labels == tuple(f"1970-01-{day:02}" for day in day_numbers(study.samples))
    assert study.samples.error_mw[:, 1] == pytest.approx(-study.samples.error_mw[:, 0])
    assert study.forecast_mw == pytest.approx(np.full((6, 24), 4))
    assert "leave 8 of the 100 unseen days" in study.origin


def test_a_second_history_gives_the_test_days_without_the_training_dates():
    study = small(history=history(4), test_history=history(5, first_day=2), test_samples=100)
    assert sorted(day_numbers(study.test_samples)) == [5, 6, 7]


def test_an_intraday_forecast_knows_the_last_real_error():
    records = history()
    rising = replace(records, actual_mw=records.actual_mw + 2.0 * (records.time_s // 3600 % 24))
    study = small(history=rising, horizon="intraday", start_hour=9.5)
    assert study.samples.error_mw[0, 0] == pytest.approx([0.1, 0.1, 0.2, 0.2])
    midnight = small(history=rising, horizon="intraday", start_hour=0)
    assert midnight.samples.error_mw[0, 0] == pytest.approx([0.01 - 2.3] * 4)


def test_pv_records_make_pv_farms():
    study = small(history=history(pv=True))
    assert {farm.name[:2] for farm in study.renewables} == {"PV"}


def test_recorded_temperatures_are_never_both_training_and_test_days():
    recipe = replace(SMALL, temperatures_c=np.arange(20.0, 31)[:, None] + np.zeros(24))
    training, test = (set(temperatures_c(recipe, range(40), unseen)[:, 0]) for unseen in (False, True))
    assert not training & test and len(training | test) == 11


def test_recorded_sessions_set_the_energy():
    with_cars = small(mix={"ev": 3}, charging=ChargingRecords([9.0], [8.0], [20.0]))
    added_mwh = with_cars.samples.e_min_mwh[..., -1] - small(mix={}).samples.e_min_mwh[..., -1]
    assert added_mwh == pytest.approx(np.full((4, 2), 16 * 3 * 0.02), abs=1e-5)


def table(days=6, slots=24, name="B"):
    level = np.arange(days)[:, None, None] + np.zeros((1, 1, slots))
    return RecordedBounds(
        (name,), tuple(f"d{day}" for day in range(days)), 0 * level, level, 0 * level, level
    )


def test_a_table_of_bounds_replaces_the_devices_of_the_adns_it_names():
    study = small(adn_bounds=table())
    assert np.array_equal(study.samples.p_max_mw[:, 0], small().samples.p_max_mw[:, 0])
    both = (study.samples, study.test_samples)
    assert sorted(day for part in both for day in part.p_max_mw[:, 1, 0]) == list(range(6))
    assert study.samples.labels == tuple(f"d{day:.0f}" for day in study.samples.p_max_mw[:, 1, 0])
    assert [adn.bus for adn in small(adn_bounds=table(name="A12"), adns=None).adns] == [12]


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"case": "ieee31"}, "Did you mean 'ieee3"),
        ({"mix": "case3"}, "mix: 'case3' is unknown"),
        ({"mix": {"evs": 3}}, "Did you mean 'ev'"),
        ({"mix": {"ev": -1}}, "mix.ev: must be a whole number from 0"),
        ({"horizon": "intra"}, "Did you mean 'intraday'"),
        ({"horizon": {"slots": 30, "slot_hours": 1}}, "must fit into one day"),
        ({"horizon": "intraday", "start_hour": 23.5}, "start_hour: must be a number from 0 to 23"),
        ({"horizon": "intraday", "start_hour": 7.1}, "multiple"),
        ({"samples": 0}, "samples: must be a whole number from 1 to 100,000"),
        ({"samples": 2.5}, "whole number"),
        ({"seed": -1}, "seed"),
        ({"load_scale": float("nan")}, "load_scale"),
        ({"sample": 3}, "Did you mean 'samples'"),
        ({"adns": [AdnSite("A", 99)]}, "bus 99 is not in the grid"),
        ({"adns": [4, 10]}, "list of AdnSite"),
        ({"history": history(3)}, "3 whole days, and 20 samples"),
        ({"history": history(), "farms": [Farm("W", 7, 5, site="nort")]}, "Did you mean 'north'"),
        ({"history": history(pv=True), "farms": [Farm("W", 7, 5)]}, "holds pv records"),
        ({"test_history": history()}, "needs a history"),
        ({"adn_bounds": table(slots=4)}, "4 slots, and the horizon 24"),
        ({"adn_bounds": table(), "adns": [AdnSite("A", 4)]}, "no ADN is called 'B'"),
        ({"temperatures_c": np.zeros((3, 23))}, "24 hourly values"),
        ({"temperatures_c": "july.csv"}, "read_temperatures"),
        ({"history": "wind.csv"}, "history: must be of the type History, not str. Get one from read_history"),
        ({"case": "mine.m"}, "read_grid"),
        ({"rho": 1}, r"with_risk\(rho="),
    ],
)
def test_bad_choices_are_named(choices, message):
    with pytest.raises(InputError, match=message):
        build_study(**choices)


def everything():
    records = history(5)
    gappy = replace(records, actual_mw=np.where(records.time_s == 0, np.nan, records.actual_mw))
    return replace(
        SMALL,
        case=builtin_grid("ieee14"),
        horizon=Horizon(24, 1.0),
        farms=(Farm("W", 4, 5.0, site="south"), Farm("S", 9, 2.5, "pv")),
        risk=replace(default_risk(), resources={"G2": OwnRisk(epsilon=0.25)}),
        history=gappy,
        pv_model=builtin_model("pv"),
        charging=ChargingRecords([9.0], [8.0], [20.0]),
        temperatures_c=np.full((2, 24), 30.0),
        adn_bounds=table(),
    )


def test_a_recipe_survives_json_and_toml():
    recipe = everything()
    assert Recipe().to_dict() == {}
    assert Recipe.from_dict(json.loads(json.dumps(recipe.to_dict(), allow_nan=False))) == recipe
    assert Recipe.from_dict(tomllib.loads(tomli_w.dumps(recipe.to_dict()))) == recipe


def test_a_stored_recipes_mistakes_name_their_key():
    with pytest.raises(InputError, match=r"scenario.farms\[1\].buss: unknown key. Did you mean 'bus'"):
        Recipe.from_dict({"farms": [{"buss": 7}]}, "scenario")
    with pytest.raises(InputError, match=r"scenario\.samples: must be a whole number, not 'many'"):
        Recipe.from_dict({"samples": "many"}, "scenario")


def test_a_damaged_stored_recipe_builds_or_is_refused():
    rng, text = np.random.default_rng(0), json.dumps(replace(everything(), mix={}).to_dict())
    refused = 0
    for _ in range(250):
        stored = json.loads(text)
        holder, key = stored, rng.choice(list(stored))
        while isinstance(inner := holder[key], dict | list) and inner and rng.random() < 0.8:
            holder, key = (
                inner,
                rng.choice(list(inner)) if isinstance(inner, dict) else rng.integers(len(inner)),
            )
        strange = [None, -1, 0, 1e300, 10**30, "x", [], {}, [[1], 2], [[1.0]], True, 0.5]
        holder[key] = strange[rng.integers(len(strange))]
        try:
            build(replace(Recipe.from_dict(stored), adns=(), adn_bounds=None))
        except InputError:
            refused += 1
    assert 100 < refused < 250


def test_build_study_shows_every_choice_of_a_recipe_with_its_default():
    parameters = inspect.signature(build_study).parameters
    assert {f.name: parameters[f.name].default for f in fields(Recipe)} == vars(Recipe())
