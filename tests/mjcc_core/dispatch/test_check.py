"""The independent check, on a dispatch written by hand: each limit may be reached, and none may be passed."""

from dataclasses import fields, replace

import numpy as np
import pytest

from mjcc_core.dispatch import check
from mjcc_core.dispatch.check import check_dispatch, row_excess
from mjcc_core.dispatch.risk import ByKind, Risk
from mjcc_core.dispatch.samples import Samples
from mjcc_core.dispatch.schedule import Dispatch
from mjcc_core.dispatch.security import Security
from mjcc_core.dispatch.sites import Load
from mjcc_core.dispatch.study import Adn, Renewable, Study
from mjcc_core.dispatch.units import Unit
from mjcc_core.errors import SolverError
from mjcc_core.grid.network import Branches, Buses, DcLine, Generators, Grid, PolynomialCost
from tests.mjcc_core.dispatch.tiny_studies import tiny_study
from tests.oracles.textbook import Textbook

BEYOND = 1e-4
G1, G2, FIXED, PUMP, A = 0, 1, 2, 3, 0


def two_buses(rating_mw=200.0, ends=None, p_min_mw=(30, 0, 5, -40), p_max_mw=(100, 100, 5, 0)):
    """The units are at bus 1 and all else is at bus 2, so the line carries the units' output."""
    if ends is None:
        ends = ([1], [2])
    generators = Generators([1] * 4, p_min_mw, p_max_mw, (PolynomialCost((10.0, 0.0)),) * 4, [1] * 4)
    line = Branches(*ends, [0.1], [1], [0], [rating_mw], [1])
    return Grid("two buses", 100.0, 1, Buses([1, 2], [0, 80], [0, 1]), generators, line)


def days(**bounds):
    """The surplus is at most 4 MW and 1.5 on average; the deficit at most 6 MW and 2 on average."""
    error_mw = np.array([[[4, -6]], [[2, -2]], [[-2, 2]], [[-6, 4]]])
    bounds = {"p_min_mw": 0, "p_max_mw": 50, "e_min_mwh": 0, "e_max_mwh": 50} | bounds
    return Samples(error_mw, **{name: np.broadcast_to(v, error_mw.shape) for name, v in bounds.items()})


# In a slot, G1 and G2 can ramp by 20 MW and the pump by 8.
STUDY = Study(
    grid=two_buses(),
    load_profile=[1.0, 1.0],
    slot_hours=0.5,
    cost_segments=1,
    ramp_per_hour=0.4,
    generator_reserve_price=2.0,
    adn_reserve_price=1.0,
    risk=Risk(ByKind(0.0, 0.0, 0.0), ByKind(0.0, 0.0, 0.0)),
    renewables=(Renewable("W", 2, 30.0, (10.0, 10.0)),),
    adns=(Adn("A", 2),),
    samples=days(),
)
EACH_SLOT = {
    "p_mw": [55, 36, 5, -20],
    "reserve_up_mw": [8, 8, 0, 0],
    "reserve_down_mw": [4, 4, 0, 0],
    "share_up": [0.5, 0.5, 0, 0],
    "share_down": [0.5, 0.25, 0, 0],
    "adn_p_mw": [5],
    "adn_reserve_up_mw": [2],
    "adn_share_up": [0.25],
}


def dispatch(**second_slot):
    """Well within every limit, until `p_mw={G1: 60}` and its like change the second slot."""
    arrays = {name: np.column_stack([values, values]).astype(float) for name, values in EACH_SLOT.items()}
    for name, values in second_slot.items():
        arrays[name][list(values), 1] = list(values.values())
    return Dispatch(**arrays)


def changed(**changes):
    """The study and the dispatch, each with the changes that name its own fields."""
    own = {name: changes.pop(name) for name in EACH_SLOT if isinstance(changes.get(name), dict)}
    added = {field.name: changes.pop(field.name) for field in fields(Dispatch) if field.name in changes}
    return replace(STUDY, **changes), replace(dispatch(**own), **added)


def assert_is_the_limit(changes, complaint, *, rho=0.0, at_mean=False):
    """`changes(x)` passes the limit by x, and keeps every other constraint."""
    study, at_limit = changed(**changes(0.0))
    check_dispatch(study.with_risk(rho=rho), at_limit, at_mean=at_mean)
    study, beyond = changed(**changes(BEYOND))
    with pytest.raises(SolverError, match=complaint):
        check_dispatch(study.with_risk(rho=rho), beyond, at_mean=at_mean)


PLAIN = {
    "too much power": ("balance", lambda x: {"p_mw": {G1: 55 + x}}),
    "too little power": ("balance", lambda x: {"adn_p_mw": {A: 5 + x}}),
    "headroom above": ("headroom above", lambda x: {"reserve_up_mw": {G1: 45 + x}}),
    "headroom below": ("headroom below", lambda x: {"reserve_down_mw": {G1: 25 + x}}),
    "ramp up": ("ramp", lambda x: {"p_mw": {G1: 75 + x, G2: 20 - x, PUMP: -24}}),
    "ramp down": ("ramp", lambda x: {"p_mw": {G1: 71 + x, G2: 16 - x, PUMP: -16}}),
    "a consuming unit's ramp": ("ramp", lambda x: {"p_mw": {G1: 63 + x, PUMP: -28 - x}}),
    "ramp up into slot 1": ("ramp", lambda x: {"previous_output_mw": (35 - x, 36, 5, -20)}),
    "ramp down into slot 1": ("ramp", lambda x: {"previous_output_mw": (75 + x, 36, 5, -20)}),
    "negative up-reserve": ("a reserve", lambda x: {"reserve_up_mw": {PUMP: -x}}),
    "negative down-reserve": ("a reserve", lambda x: {"reserve_down_mw": {PUMP: -x}}),
    "negative ADN reserve": (
        "a reserve",
        lambda x: {"adn_reserve_up_mw": {A: -x}, "adn_share_up": {A: 0}, "share_down": {G2: 0.5}},
    ),
    "negative deficit share": ("a share", lambda x: {"share_up": {G1: 0.5 + x, PUMP: -x}}),
    "negative surplus share": ("a share", lambda x: {"share_down": {G1: 0.5 + x, PUMP: -x}}),
    "negative ADN share": ("a share", lambda x: {"share_down": {G1: 0.75 + x}, "adn_share_up": {A: -x}}),
    "a fixed unit's deficit share": ("fixed unit", lambda x: {"share_up": {G1: 0.5 - x, FIXED: x}}),
    "a fixed unit's surplus share": ("fixed unit", lambda x: {"share_down": {G1: 0.5 - x, FIXED: x}}),
    "deficit shares above 1": ("deficit shares", lambda x: {"share_up": {G1: 0.5 + x}}),
    "deficit shares below 1": ("deficit shares", lambda x: {"share_up": {G1: 0.5 - x}}),
    "surplus shares above 1": ("surplus shares", lambda x: {"adn_share_up": {A: 0.25 + x}}),
    "surplus shares below 1": ("surplus shares", lambda x: {"share_down": {G1: 0.5 - x}}),
}


def unit(name, **data):
    return {"units": (Unit(name, **data),)}


def hydro(mw, **data):
    """It takes the place of some of G1's output."""
    known = (Renewable("hydro", 2, 9.0, (9.0, 9.0), **data),)
    return {"known_outputs": known, "known_mw": [[0, mw]], "p_mw": {G1: 55 - mw}}


def dc_line(mw, *data):
    return {"grid": replace(two_buses(), dc_lines=(DcLine(1, 2, -3, 4, *data),)), "dc_mw": [[0, mw]]}


def bought(shed=0.0, spill=0.0, reserve=0.0, share=0.0, price=100.0):
    """In the second slot: shed and spilled at bus 2, and emergency up-reserve."""
    rows = {"shed_mw": (0, shed), "spill_mw": (0, spill)}
    rows |= {"emergency_reserve_mw": (reserve, 0), "emergency_share": (share, 0)}
    arrays = {name: np.column_stack([[0, 0], values]) for name, values in rows.items()}
    return arrays | {"security": Security(shortfall_price=price), "share_up": {G1: 0.5 - share}}


def covered(g1_mw):
    """Only G2 can cover G1, which gives 55 MW."""
    reserves = np.array([[40, 40], [55, g1_mw], [0, 0], [0, 0]])
    return {"security": Security(largest_unit=True), "reserve_up_mw": reserves}


def angle(degrees):
    limits = np.array([[-360, degrees]])
    return {"grid": replace(two_buses(), angle_limits_deg=limits), "hold_angle_limits": True}


def island(x):
    """The 5 MW unit stands alone at bus 3, and the total still balances."""
    grid, buses = two_buses(), Buses([1, 2, 3], [0, 75 - x, 5 + x], [0, 1, 0])
    return {"grid": replace(grid, buses=buses, generators=replace(grid.generators, bus=[1, 1, 3, 1]))}


OFF = {"units": (Unit("G3", on=(True, False)),), "p_mw": {G1: 60, FIXED: 0}}
LIMITED = Renewable("W", 2, 30.0, (10.0, 12.0), limit_mw=(30.0, 10.0))
SYSTEM = {
    "a maximum by slot": ("headroom above", lambda x: unit("G1", p_max_mw=(100, 63 - x))),
    "a minimum by slot": ("headroom below", lambda x: unit("G1", p_min_mw=(30, 51 + x))),
    "an own ramp": ("ramp", lambda x: unit("G2", ramp_mw_per_hour=6) | {"p_mw": {G1: 52 - x, G2: 39 + x}}),
    "a start": ("ramp", lambda x: unit("G2", initially_on=False, ramp_mw_per_hour=72 - 2 * x)),
    "output while off": ("headroom above", lambda x: OFF | {"p_mw": {G1: 60 - x, FIXED: x}}),
    "reserve while off": ("headroom above", lambda x: OFF | {"reserve_up_mw": {FIXED: x}}),
    "a share while off": ("fixed unit", lambda x: OFF | {"share_up": {G1: 0.5 - x, FIXED: x}}),
    "an own load": ("balance", lambda x: {"loads": (Load(2, (80, 80 + x)),)}),
    "a farm's limit": ("balance", lambda x: {"renewables": (replace(LIMITED, limit_mw=(30, 10 - x)),)}),
    "an island's balance": ("balance", island),
    "known output above its forecast": ("known output", lambda x: hydro(9 + x)),
    "known output above its limit": ("known output", lambda x: hydro(4 + x, limit_mw=(9, 4))),
    "negative known output": ("known output", lambda x: hydro(-x)),
    "a DC line forward": ("DC line", lambda x: dc_line(4 + x)),
    "a DC line backward": ("DC line", lambda x: dc_line(-3 - x)),
    "a DC line's standing loss": ("balance", lambda x: dc_line(4, x)),
    "a DC line's loss on its flow": ("balance", lambda x: dc_line(4, 0, x)),
    "an angle limit": ("angle limit", lambda x: angle(np.degrees(0.076 - x))),
    "the largest unit": ("loss of a unit", lambda x: covered(55 - x)),
    "shedding with no price": ("emergency measure", lambda x: bought(x, x, price=None)),
    "negative shedding": ("emergency measure", lambda x: bought(-x, -x)),
    "spilling more than is there": ("shed or spilled", lambda x: bought(10 + x, 10 + x)),
    "emergency reserve": ("emergency reserve", lambda x: bought(reserve=1.5 - x, share=0.25)),
    "an overload with no price": ("emergency measure", lambda x: {"overload_mw": [[0, x]]}),
}


@pytest.mark.parametrize("at_mean", [False, True])
@pytest.mark.parametrize("case", PLAIN | SYSTEM)
def test_each_plain_constraint(case, at_mean):
    complaint, changes = (PLAIN | SYSTEM)[case]
    assert_is_the_limit(changes, complaint, at_mean=at_mean)


def parallel_lines(emergency_mw):
    """L1 carries half the flow, and all of it once L2 trips."""
    lines = Branches([1, 1], [2, 2], [0.1, 0.1], [1, 1], [0, 0], [emergency_mw / 1.25, 0], [1, 1])
    return {"grid": replace(two_buses(), branches=lines), "security": Security(("L2",), 1.25)}


def overloaded(limit_mw):
    return {"grid": two_buses(limit_mw - 7), "security": Security(overload_price=50), "overload_mw": [[7, 7]]}


def chance_rows(surplus, deficit, flow, slack):
    """Each row x beyond its limit, at a radius r. `slack` loosens the ADN's bound on each day."""
    apart = np.reshape(slack, (4, 1, 1)) * [0, 1]
    return {
        "up-reserve": ("G1", lambda x, r: {"reserve_up_mw": {G1: 0.5 * (deficit + r) - x}}),
        "down-reserve": ("G2", lambda x, r: {"reserve_down_mw": {G2: 0.25 * (surplus + r) - x}}),
        "ADN reserve": ("A", lambda x, r: {"adn_reserve_up_mw": {A: 0.25 * (surplus + r) - x}}),
        "least power": ("A", lambda x, r: {"samples": days(p_min_mw=[0, 5 - r + x] - apart)}),
        "most power": ("A", lambda x, r: {"samples": days(p_max_mw=apart + np.array([50, 7 + r - x]))}),
        "least energy": ("A", lambda x, r: {"samples": days(e_min_mwh=[0, 5 - r + x] - apart)}),
        "most energy": ("A", lambda x, r: {"samples": days(e_max_mwh=apart + np.array([50, 7 + r - x]))}),
        "rating": ("L1", lambda x, r: {"grid": two_buses(flow + r - x)}),
        "rating after an outage": ("L1", lambda x, r: parallel_lines(flow + r - x)),
        "rating with an overload": ("L1", lambda x, r: overloaded(flow + r - x)),
        "rating, reversed": ("L1", lambda x, r: {"grid": two_buses(flow + r - x, ends=([2], [1]))}),
    }


WORST_DAY = chance_rows(surplus=4, deficit=6, flow=76 + 6, slack=[2, 1, 1, 0])
MEAN_DAY = chance_rows(surplus=1.5, deficit=2, flow=76 + 2 - 0.75 * 1.5, slack=[1, 0, 0, -1])
RHO = {"G": 0.3, "A": 0.5, "L": 0.7}


@pytest.mark.parametrize("scale", [0, 1])
@pytest.mark.parametrize("row", WORST_DAY)
def test_each_chance_row_with_the_rho_of_its_own_kind(row, scale):
    name, changes = WORST_DAY[row]
    rho = ByKind(*(scale * value for value in RHO.values()))
    assert_is_the_limit(lambda x: changes(x, scale * RHO[name[0]]), f"{name} violates", rho=rho)


@pytest.mark.parametrize("row", MEAN_DAY)
def test_each_row_of_the_mean_sample_without_rho(row):
    assert_is_the_limit(lambda x: MEAN_DAY[row][1](x, 0), "mean sample", rho=0.5, at_mean=True)


def test_a_farms_limit_cuts_off_the_surplus_that_reserves_must_meet():
    def changes(x):
        limited = replace(STUDY.renewables[0], limit_mw=(30, 11 + 4 * x))
        return {"renewables": (limited,), "reserve_down_mw": {G2: 0.25}}

    assert_is_the_limit(changes, "G2 violates")


def test_a_resource_may_give_up_only_its_own_whole_number_of_days():
    short = dispatch(reserve_up_mw={G1: 0})
    worst = check_dispatch(STUDY.with_risk(resources={"G1": {"epsilon": 0.5}}), short)
    assert np.argwhere(worst > 1e-6).tolist() == [[0, G1], [1, G1]]
    with pytest.raises(SolverError, match="G1 violates 2 samples"):
        check_dispatch(STUDY.with_risk(epsilon=0.9, resources={"G1": {"epsilon": 0.49}}), short)


def test_rho_is_left_out_when_days_are_scored():
    plain = check.worst_excess(STUDY.with_risk(rho=0.5), dispatch(), STUDY.samples, with_rho=False)
    assert np.array_equal(plain, check_dispatch(STUDY, dispatch()))


def test_every_day_counts_when_the_days_are_taken_in_parts(monkeypatch):
    whole = check_dispatch(STUDY, dispatch())
    monkeypatch.setattr(check, "_CELLS_AT_ONCE", 45)
    assert np.array_equal(check_dispatch(STUDY, dispatch()), whole)


@pytest.mark.parametrize("name", EACH_SLOT)
def test_a_missing_number_is_no_pass(name):
    with pytest.raises(SolverError):
        check_dispatch(*changed(**{name: {0: np.nan}}))


def test_rho_counts_with_only_renewables_or_only_adns_but_not_with_neither():
    def radii(**changes):
        samples = Samples.certain(2, len(changes.get("renewables", "W")), len(changes.get("adns", "A")))
        return set(replace(STUDY, samples=samples, **changes).with_risk(rho=0.5).radii)

    assert (radii(adns=()), radii(renewables=()), radii(renewables=(), adns=())) == ({0.5}, {0.5}, {0})


def test_shares_may_all_be_zero_only_if_no_unit_can_move_and_there_is_no_wind():
    nothing = {name: np.zeros((len(values), 2)) for name, values in EACH_SLOT.items()}
    output = [55, 46, 5, -20]
    idle = Dispatch(**nothing | {"p_mw": np.column_stack([output, output]), "adn_p_mw": [[5, 5]]})
    calm = replace(STUDY, renewables=(), samples=replace(days(), error_mw=np.zeros((4, 0, 2))))
    fixed = two_buses(p_min_mw=output, p_max_mw=output)
    check_dispatch(replace(calm, grid=fixed), idle)
    windy = replace(STUDY, grid=fixed, renewables=(Renewable("W", 2, 30.0, (0.0, 0.0)),))
    for study in (calm, windy):
        with pytest.raises(SolverError, match="deficit shares"):
            check_dispatch(study, idle)


@pytest.mark.parametrize("seed", range(3))
def test_on_a_meshed_grid_the_rows_of_any_dispatch_are_the_textbooks(seed):
    """The shares are large enough for either response, or a farm, to set a line's norm."""
    study, rng = tiny_study(seed).with_risk(rho=ByKind(0.3, 0.5, 0.7)), np.random.default_rng(seed)
    textbook = Textbook(study)
    for variable in textbook.decisions.values():
        variable.value = rng.uniform(0, 2, variable.shape) * (rng.random(variable.shape) < 0.6)
    drawn = Dispatch(**{name: variable.value for name, variable in textbook.decisions.items()})
    rows = row_excess(study, drawn, study.samples, np.array([r.rho for r in study.resources]))
    order = {
        "generator": ["reserve_down", "reserve_up"],
        "adn": ["p_min", "e_min", "p_max", "e_max", "reserve_up"],
        "line": ["rating"],
    }
    for kind, names in order.items():
        for place, position in enumerate(study.positions(kind)):
            expected = textbook.risky[position].worst_case.value.reshape(len(study.samples), -1, study.slots)
            if kind == "line":
                expected = expected.max(axis=1, keepdims=True)
            assert np.stack([rows[kind][name][:, place] for name in names], axis=1) == pytest.approx(expected)
