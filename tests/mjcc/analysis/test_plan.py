import itertools
import threading
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from mjcc import InputError, load_study, plan, save_study, solve
from mjcc.analysis.planning import NoPlan
from mjcc.analysis.planning.room import with_stretched_days
from mjcc_core.dispatch.risk import ByKind, Risk
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.study import Renewable, Study
from mjcc_core.dispatch.units import Unit
from mjcc_core.errors import Cancelled
from mjcc_core.grid.network import Branches, Buses, DcLine, Generators, Grid, PolynomialCost
from mjcc_data.study_checks import check_units_and_loads
from tests.mjcc_core.dispatch.tiny_studies import tiny_study
from tests.oracles.commitment import commitment_problem


def triangle(plants, load_mw, units=(), rating_mw=0.0, slot_hours=1.0):
    """`plants` are (bus, least MW, most MW, cost coefficients). All load is at bus 3."""
    bus, low, high, costs = zip(*plants, strict=True)
    generators = Generators(bus, low, high, tuple(map(PolynomialCost, costs)), [True] * len(bus))
    lines = Branches([1, 1, 2], [2, 3, 3], [0.1] * 3, [1] * 3, [0] * 3, [0, rating_mw, 0], [True] * 3)
    grid = Grid("triangle", 100.0, 1, Buses([1, 2, 3], [0, 0, 1], [0] * 3), generators, lines)
    risk, days = Risk(ByKind(0, 0, 0), ByKind(0, 0, 0)), Samples.certain(len(load_mw))
    return Study(grid, load_mw, slot_hours, 3, 10.0, 2.0, 1.0, risk, (), (), days, units=tuple(units))


def with_farms(study, forecast_mw, error_mw):
    """The farms are at buses 1, 2, …, and `error_mw` has the axes (sample, farm, slot)."""
    farms = tuple(Renewable(f"W{n}", n, 500.0, tuple(own)) for n, own in enumerate(forecast_mw, 1))
    days = Samples(error_mw, *np.zeros((4, len(error_mw), 0, study.slots)))
    return replace(study, renewables=farms, samples=days)


def random_unit(rng, name):
    up, down, ramp, start = rng.integers([0, 0, 10, 0], [4, 4, 70, 400]).tolist()
    return Unit(name, ramp_mw_per_hour=ramp, min_up_hours=up, min_down_hours=down, start_up_cost=start)


def random_plant(rng):
    return rng.integers(1, 3), rng.uniform(15, 45), 80.0, (0.03, rng.uniform(10, 30), rng.uniform(0, 300))


def small_fleet(seed):
    """Two units to commit over four slots, and a dear one that needs no commitment. Odd seeds have twins."""
    rng = np.random.default_rng(seed)
    plants, units = [random_plant(rng) for _ in "12"], [random_unit(rng, name) for name in ("G1", "G2")]
    if seed % 3 == 0:
        units = [replace(own, initially_on=bool(rng.integers(2)), initial_hours=1.0) for own in units]
    if seed % 2:
        twin = replace(units[0], ramp_mw_per_hour=None)
        plants, units = [plants[0]] * 2, [twin, replace(twin, name="G2")]
    elif seed % 4:
        units[0] = replace(units[0], p_max_mw=(80, 80, 50, 80))
    plants.append((3, 0.0, 200.0, (60.0, 0.0)))
    study = triangle(plants, rng.uniform(20, 160, 4), units, 70.0, rng.choice([0.75, 1.0]))
    if seed % 6 == 0:
        study = replace(study, previous_output_mw=(*(50.0 * own.initially_on for own in units), 0.0))
    return study.with_security(largest_unit=seed % 5 == 0)


def cheapest_by_brute_force(study):
    def allowed(name):
        for on in itertools.product([False, True], repeat=study.slots):
            with suppress(InputError):
                alone = study.with_units({name: {"on": on}})
                check_units_and_loads(replace(alone, units=tuple(u for u in alone.units if u.name == name)))
                yield on

    pairs = itertools.product(allowed("G1"), list(allowed("G2")))
    studies = (study.with_units({"G1": {"on": first}, "G2": {"on": second}}) for first, second in pairs)
    costs = [solve(own, "robust", break_ties=False).cost for own in studies]
    return min((cost for cost in costs if cost is not None), default=None)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 6, 10])
def test_the_plan_is_the_cheapest_of_all_commitments(seed):
    study = small_fleet(seed)
    if (cheapest := cheapest_by_brute_force(study)) is None:
        with pytest.raises(NoPlan):
            plan(study, gap=0)
        return
    found = plan(study, gap=0)
    check_units_and_loads(found.study)
    assert found.cost == pytest.approx(cheapest, rel=1e-7)
    assert solve(found.study, "robust").cost == pytest.approx(cheapest, rel=1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_the_plan_costs_what_a_plain_statement_does(seed):
    """Either the lines bind or the wind falls short, as the oracle holds lines only at the forecast."""
    rng, uncertain = np.random.default_rng(seed), seed % 2
    plants = [*(random_plant(rng) for _ in range(5)), (3, 0.0, 200.0, (60.0, 0.0))]
    units = [random_unit(rng, f"G{n}") for n in range(1, 6)]
    study = triangle(plants, rng.uniform(60, 300, 6), units, 0.0 if uncertain else 110.0)
    forecast_mw = rng.uniform(20, 90, (2, 6))
    study = with_farms(study, forecast_mw, -uncertain * rng.uniform(0, 1, (5, 2, 6)) * forecast_mw)
    grid = replace(study.grid, dc_lines=(DcLine(1, 3, 0, 15, 1, 0.1),))
    study = replace(study, grid=grid, known_outputs=(Renewable("hydro", 2, 20.0, (20.0,) * 6),))
    expected = commitment_problem(study).solve(solver="HIGHS", mip_rel_gap=0)
    found = plan(study, gap=0)
    assert found.cost == pytest.approx(expected, rel=1e-6)
    assert solve(found.study, "robust").cost == pytest.approx(expected, rel=1e-6)


SECURITY = [
    {},
    {"line_outages": "all", "emergency_rating": 1.6},
    {"largest_unit": True, "shortfall_price": 500.0},
    {"line_outages": "all", "overload_price": 300.0, "shortfall_price": 900.0},
]


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_has_a_dispatch_that_holds_on_every_sample_day(seed):
    """With lines that bind, an ADN, ρ, a phase shifter, outages and emergency prices."""
    found = plan(tiny_study(seed, spread=0.3).with_security(**SECURITY[seed % 4]))
    assert found.notes == ()
    assert solve(found.study, "robust").cost <= found.cost + 1e-4


CHEAP_AND_DEAR = [(1, 0.0, 200.0, (10.0, 0.0)), (3, 20.0, 200.0, (30.0, 0.0))]


def test_angle_limits_are_held_if_the_study_asks():
    study = triangle(CHEAP_AND_DEAR, [150.0])
    limits = np.array([[-360, 360], [-3, 3], [-360, 360]])
    study = replace(study, grid=replace(study.grid, angle_limits_deg=limits))
    assert plan(study).study.commitment.on.tolist() == [[True], [False]]
    cheap_mw = 1.5 * np.radians(3) * 1000
    held = plan(replace(study, hold_angle_limits=True), gap=0)
    assert held.cost == pytest.approx(10 * cheap_mw + 30 * (150 - cheap_mw))


def test_each_island_has_its_own_units():
    study = triangle(CHEAP_AND_DEAR, [50.0])
    lines = replace(study.grid.branches, in_service=[True, False, False])
    grid = replace(study.grid, branches=lines, buses=Buses([1, 2, 3], [0, 1, 1], [0] * 3))
    found = plan(with_farms(replace(study, grid=grid), [[20.0]], [[[-5.0]]]), gap=0)
    assert found.cost == pytest.approx(10 * 30 + 2 * 5 + 30 * 50)
    assert solve(found.study).cost == pytest.approx(found.cost)


@pytest.mark.parametrize(("reserve_price", "limit_mw"), [(2.0, 70.0), (6.0, 50.0)])
def test_a_limit_rises_above_the_forecast_if_that_pays(reserve_price, limit_mw):
    """A MW above the forecast comes on one day in two, and then saves $10."""
    study = with_farms(triangle(CHEAP_AND_DEAR, [150.0]), [[50.0]], [[[20.0]], [[-5.0]]])
    found = plan(replace(study, generator_reserve_price=reserve_price))
    assert found.study.renewables[0].limit_mw == pytest.approx((limit_mw,))
    assert found.curtailment == pytest.approx((70 - limit_mw) / 115)


def test_what_the_user_gave_stays_and_an_earlier_plan_does_not():
    study = with_farms(triangle(CHEAP_AND_DEAR, [150.0, 150.0]), [[50.0, 50.0]], [[[0.0, 0.0]]])
    study = replace(study, renewables=(replace(study.renewables[0], limit_mw=(30.0, 500.0)),))
    first = plan(study.with_units({"G2": {"on": (True, False)}}))
    assert first.study.commitment.on[1].tolist() == [True, False]
    assert first.study.renewables[0].limit_mw == (30, 50)
    second = plan(first.study)
    assert not second.study.commitment.on[1].any()
    assert second.study.renewables[0].limit_mw == (50, 50)
    assert "replaces" in second.notes[0]


def test_a_unit_with_no_room_stays_off_in_a_new_plan():
    study = triangle([(1, 20.0, 200.0, (10.0, 0.0)), CHEAP_AND_DEAR[1]], [150.0, 150.0])
    study = study.with_units({"G1": {"on": (False, False), "p_max_mw": (200, 0)}, "G2": {"on": (True, True)}})
    assert plan(study).study.commitment.on.tolist() == [[True, False], [False, True]]


def test_what_is_lacking_is_named_or_bought():
    study = triangle(CHEAP_AND_DEAR, [100.0, 430.0])
    with pytest.raises(NoPlan, match=r"30.0 MWh of supply \(slot 2\)"):
        plan(study)
    assert solve(plan(study.with_security(shortfall_price=1e3)).study).emergency_mwh == pytest.approx(30)


def test_a_day_that_does_not_fit_may_be_given_up():
    study = with_farms(triangle(CHEAP_AND_DEAR, [430.0]), [[50.0]], [[[-45.0]], [[0.0]], [[0.0]], [[0.0]]])
    with pytest.raises(NoPlan, match="up-reserve"):
        plan(study)
    found = plan(study.with_risk(epsilon=0.25))
    assert "25.0 MWh of up-reserve" in found.notes[0]
    assert solve(found.study).dispatch is not None


def test_a_plan_for_calibrated_commits_the_unit_that_its_margin_needs():
    error_mw = np.random.default_rng(0).normal(0, 10, (12, 1, 1))
    plants = [(1, 0.0, 101 - error_mw.min(), (10.0, 0.0)), (2, 5.0, 200.0, (30.0, 0.0))]
    study = with_farms(triangle(plants, [200.0]), [[100.0]], error_mw).with_risk(epsilon=0.02)
    plain, roomy = plan(study).study, plan(study, method="calibrated").study
    assert (plain.commitment.on[1, 0], roomy.commitment.on[1, 0]) == (False, True)
    assert roomy.samples is study.samples
    assert "A plan that is made for calibrated" in solve(plain, "calibrated").notes[0]
    assert solve(roomy, "calibrated").expected.expected.min() >= 0.975


def test_the_room_for_calibrated_is_not_cut_short_by_a_farm_that_falls_to_zero():
    """The worst day already takes all of the first farm, so stretching it adds nothing."""
    errors = np.zeros((20, 2, 1))
    errors[:, 0, 0] = -np.linspace(0, 50, 20)
    study = with_farms(triangle([(3, 0.0, 400.0, (30.0, 0.0))], [300.0]), [[50.0], [200.0]], errors)
    study = study.with_risk(epsilon=0.05)
    needed_mw = solve(study, "calibrated").generators.reserve_up_mw[0]
    assert 50 < needed_mw <= with_stretched_days(study).deficit_mw.max()


def test_a_farm_that_never_reaches_its_forecast_is_still_limited_for_its_line():
    """Two thirds of the farm's output cross the line, so 60 MW of rating take 90 MW."""
    study = triangle([(3, 0.0, 400.0, (30.0, 0.0))], [250.0], rating_mw=60.0)
    planned = plan(with_farms(study, [[200.0]], np.array([[[-10.0]], [[-30.0]]])))
    assert planned.study.renewables[0].limit_mw == pytest.approx([90]) and not planned.notes


def test_calibrated_holds_no_reserve_for_errors_that_cannot_happen():
    errors = np.random.default_rng(0).choice([-40.0, -5.0, 3.0, 30.0], (20, 1, 1))
    study = with_farms(triangle([(3, 0.0, 400.0, (30.0, 0.0))], [250.0]), [[40.0]], errors)
    study = replace(study, renewables=(replace(study.renewables[0], limit_mw=(50.0,)),))
    result = solve(study.with_risk(epsilon=0.01), "calibrated")
    assert result.generators[["reserve_up_mw", "reserve_down_mw"]].iloc[0].tolist() == pytest.approx([40, 10])
    assert result.expected.expected[0] == 1


def test_the_weakest_of_many_units_gets_what_it_asked_for():
    """Small units must split the reserve, in slots whose errors differ in size and in shape."""
    plants = [(3, 0.0, 30.0, (20.0 + unit, 0.0)) for unit in range(20)]
    rng, weakest = np.random.default_rng(0), []
    study = triangle(plants, rng.uniform(350, 600, 12)).with_risk(epsilon=0.1)
    for _ in range(12):
        errors = rng.standard_t(np.linspace(3, 20, 12), (1020, 1, 12)).clip(-8, 8) * rng.uniform(2, 15, 12)
        days = with_farms(study, [[150.0] * 12], errors)
        days = replace(
            days, samples=days.samples.take(range(20)), test_samples=days.samples.take(range(20, 1020))
        )
        weakest.append(solve(days, "calibrated").reliability.test_reliability.min())
    assert 0.88 <= np.mean(weakest) <= 0.98, weakest


def test_a_shortage_of_reserve_falls_on_all_units_alike():
    error_mw = -np.random.default_rng(0).exponential(10, (12, 1, 1))
    most_mw = (103 - error_mw.min()) / 2
    plants = [(bus, 50.0, most_mw, (10.0 * bus, 0.0)) for bus in (1, 2)]
    study = with_farms(triangle(plants, [200.0]), [[100.0]], error_mw)
    units = solve(study.with_risk(epsilon=0.02), "calibrated").generators.query("share_up > 0.001")
    assert (units.reserve_up_mw / units.share_up).tolist() == pytest.approx([2 * most_mw - 100] * 2, rel=0.03)


def test_a_stop_keeps_the_best_plan_so_far():
    study, cancel = small_fleet(2), threading.Event()
    found = plan(study, gap=0, cancel=cancel, on_event=lambda event: event.record["cost"] and cancel.set())
    assert "stopped early" in found.notes[0]
    assert solve(found.study).cost == pytest.approx(found.cost)
    with pytest.raises(Cancelled):
        plan(study, cancel=cancel)
    with pytest.raises(NoPlan, match="time limit"):
        plan(study, time_limit=1e-9)


def test_the_command_writes_a_plan_or_nothing(mjcc, tmp_path):
    save_study(triangle(CHEAP_AND_DEAR, [10.0, 300.0]), tmp_path / "night")
    status, out, _ = mjcc("plan", "night", "--out", "planned")
    assert (status, "1 to 2 of 2 units, with 1 start, for about $5,100" in out) == (0, True)
    assert solve(load_study(tmp_path / "planned")).cost == pytest.approx(5100)
    assert (
        mjcc("plan", "night", "--out", "planned")[0]
        == mjcc("plan", "night", "--out", "x", "--gap", 2)[0]
        == 2
    )

    save_study(triangle(CHEAP_AND_DEAR, [500.0]), tmp_path / "peak")
    status, out, _ = mjcc("plan", "peak", "--out", "none")
    assert (status, "100.0 MWh of supply" in out, (tmp_path / "none").exists()) == (3, True, False)
