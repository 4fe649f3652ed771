import copy
import json
import sys

import numpy as np
import pandapower as pp
import pandapower.networks as networks
import pytest

from mjcc import InputError, solve
from mjcc_core.arrays import fingerprint
from mjcc_core.grid.flows import flow_model
from mjcc_core.grid.network import PiecewiseCost
from mjcc_data.files.grids import read_grid
from mjcc_data.files.matpower import matpower_text
from tests.mjcc_data.grids.cases import grid_of, power_flow_study

pytestmark = pytest.mark.filterwarnings("ignore:::pandapower")

LINE = "149-AL1/24-ST1A 110.0"


def priced(net):
    """Limits and costs for a net that was made for power flows only."""
    for table in ("ext_grid", "gen"):
        net[table]["min_p_mw"], net[table]["max_p_mw"] = 0.0, 500.0
        for element in net[table].index:
            pp.create_poly_cost(net, element, table, cp1_eur_per_mw=10 + 20 * len(net.poly_cost))
    return net


@pytest.fixture(scope="module")
def _odd_net():
    net = pp.create_empty_network(sn_mva=7)
    for index, kv in ((3, 110), (10, 110), (11, 110), (20, 110), (25, 20), (30, 20), (31, 10), (40, 110)):
        pp.create_bus(net, kv, index=index, name=f"station {index}", in_service=index != 40)
    pp.create_ext_grid(net, 3)
    pp.create_gen(net, 20, 12)
    pp.create_gen(net, 10, 99, in_service=False)
    for start, end, more in ((3, 10, {}), (3, 20, {"parallel": 2}), (11, 20, {}), (3, 11, {}), (20, 40, {})):
        pp.create_line(net, start, end, 4 + end / 3, LINE, max_loading_percent=30, **more)
    pp.create_line(net, 10, 20, 9, LINE, in_service=False)
    pp.create_switch(net, 10, 11, "b")
    pp.create_switch(net, 3, 3, "l", closed=False)
    pp.create_transformer(net, 20, 25, "40 MVA 110/20 kV", tap_pos=4)
    pp.create_transformer(net, 3, 25, "25 MVA 110/20 kV", in_service=False)
    pp.create_transformer3w(net, 11, 30, 31, "63/25/38 MVA 110/20/10 kV", tap_pos=-2)
    net.trafo["shift_degree"] = 3.0
    pp.create_impedance(net, 25, 30, 0.01, 0.2, sn_mva=50)
    for bus, load in ((10, 9), (11, 14), (25, 20), (31, 11), (40, 5)):
        pp.create_load(net, bus, load, scaling=0.9)
    pp.create_sgen(net, 30, 4)
    pp.create_storage(net, 30, 1.5, 10)
    pp.create_shunt(net, 25, 0, p_mw=0.7, step=2, max_step=2)
    pp.create_ward(net, 20, 2, 0, 1, 0)
    return priced(net)


@pytest.fixture
def net(_odd_net):
    return copy.deepcopy(_odd_net)


def assert_flows_agree(net):
    grid = read_grid(net, notes=[])
    pp.rundcpp(net, numba=False)
    dispatched = net.res_sgen.p_mw[net.sgen.controllable.eq(True)] if "controllable" in net.sgen else []
    output_mw = np.concatenate([net.res_ext_grid.p_mw, net.res_gen.p_mw, dispatched])[grid.units]
    injection_mw = -grid.buses.load_mw - grid.buses.shunt_mw
    np.add.at(injection_mw, grid.bus_index(grid.generators.bus[grid.units]), output_mw)
    flow_mw = np.zeros(len(grid.branches.tap))
    flow_mw[grid.lines] = flow_model(grid).ptdf @ injection_mw + flow_model(grid).offset_mw
    three = net.res_trafo3w
    theirs = [net.res_line.p_from_mw, net.res_trafo.p_hv_mw, three.p_hv_mw, -three.p_mv_mw, -three.p_lv_mw]
    expected = np.nan_to_num(np.concatenate([*theirs, net.res_impedance.p_from_mw]).astype(float))
    assert np.abs(expected).max() > 1
    assert injection_mw.sum() == pytest.approx(0, abs=1e-6)
    assert flow_mw[: len(expected)] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    "name", ["case24_ieee_rts", "case30", "case89pegase", "case118", "case300", "case33bw"]
)
def test_flows_agree_with_pandapower_on_its_cases(name):
    assert_flows_agree(getattr(networks, name)())


def test_flows_agree_with_switches_taps_wards_and_three_windings(net):
    assert_flows_agree(net)


def test_flows_agree_with_two_external_grids(net):
    pp.create_ext_grid(net, 20, min_p_mw=0, max_p_mw=50, va_degree=0.1)
    pp.create_poly_cost(net, 1, "ext_grid", cp1_eur_per_mw=5)
    net.gen.loc[0, "bus"] = 25
    assert_flows_agree(net)


def test_the_cost_agrees_with_pandapowers_optimal_power_flow():
    net = networks.case5()
    study = power_flow_study(pp.to_json(net).encode(), "five.json")
    pp.rundcopp(net)
    assert solve(study).cost == pytest.approx(net.res_cost, rel=1e-6)


def test_a_file_gives_the_live_nets_grid_and_says_what_it_assumed(net):
    before, notes = pp.to_json(net), []
    live = read_grid(net, notes=notes)
    assert pp.to_json(net) == before
    saved = grid_of(before, name="pandapower net.json")
    assert saved.buses.number.tolist() == live.buses.number.tolist() == [3, 10, 20, 25, 30, 31, 41]
    assert fingerprint(saved.generators) == fingerprint(live.generators)
    assert flow_model(saved).ptdf == pytest.approx(flow_model(live).ptdf)
    assert saved.buses.load_mw == pytest.approx(live.buses.load_mw)
    for remark in ("bus indices", "merge buses: 11 into 10", "are buses 41", "connected to them: 40"):
        assert any(remark in note for note in notes)


def test_whole_number_names_are_the_bus_numbers():
    grid = read_grid(networks.case14(), notes=[])
    assert grid.buses.number.tolist() == list(range(1, 15))
    assert grid.generators.bus.tolist() == [1, 2, 3, 6, 8]


def test_ratings_follow_max_loading_percent(net):
    rating_mw = read_grid(net, notes=[]).branches.rating_mw
    full_mw = 3**0.5 * 110 * 0.47
    assert rating_mw[[0, 1, 5, 6]] == pytest.approx([0.3 * full_mw, 0.6 * full_mw, 0, 0])


def test_controllable_decides_what_is_dispatched(net):
    net.gen["controllable"] = False
    pp.create_sgen(net, 31, 3, controllable=True, min_p_mw=1, max_p_mw=8)
    pp.create_pwl_cost(net, 1, "sgen", [[1, 5, 20], [5, 8, 30]])
    grid = grid_of(pp.to_json(net), name="net.json")
    units = grid.generators
    assert (units.p_min_mw[grid.units].tolist(), units.p_max_mw[grid.units].tolist()) == (
        [0, 12, 1],
        [500, 12, 8],
    )
    assert units.cost[-1] == PiecewiseCost((1, 5, 8), (20, 100, 190))
    assert grid.buses.load_mw[grid.bus_index([31])] == pytest.approx(9.9)


@pytest.fixture(scope="module")
def _two_buses():
    """The line carries 60 of the 100 MW from the cheap external grid, and the gen gives the rest."""
    net = pp.create_empty_network()
    pp.create_buses(net, 2, 110)
    pp.create_line_from_parameters(net, 0, 1, 10, 0, 0.4, 0, 60 / 110 / 3**0.5, max_loading_percent=100)
    pp.create_ext_grid(net, 0, min_p_mw=0, max_p_mw=300)
    pp.create_gen(net, 1, 55, min_p_mw=0, max_p_mw=120, controllable=True)
    pp.create_load(net, 1, 100)
    pp.create_poly_costs(net, [0, 0], ["ext_grid", "gen"], [10, 40])
    return net


def consumer(net, table="load", least=0, **cost):
    limits = {"min_p_mw": least, "max_p_mw": 30, "min_q_mvar": 0, "max_q_mvar": 0, "controllable": True}
    element = (
        pp.create_load(net, 0, 5, **limits) if table == "load" else pp.create_storage(net, 1, 5, 9, **limits)
    )
    (pp.create_pwl_cost if "points" in cost else pp.create_poly_cost)(net, element, table, **cost)


def setting(table, **columns):
    return lambda net: net.update({table: net[table].assign(**columns)})


AS_PANDAPOWER = {
    "negative output": lambda net: consumer(net, cp1_eur_per_mw=-25),
    "negative output, which": lambda net: consumer(net, cp1_eur_per_mw=-25, cp2_eur_per_mw2=-0.5, cp0_eur=7),
    "no load profile scales": lambda net: consumer(net, points=[[0, 30, -25]]),
    "Stored energy is not limited": lambda net: consumer(net, "storage", -8, cp1_eur_per_mw=-15),
    "infinite or missing for G1": lambda net: net.ext_grid.drop(
        columns=["min_p_mw", "max_p_mw"], inplace=True
    ),
    "0 $/MWh: sgen 0 (G3)": lambda net: pp.create_sgen(net, 1, 3, controllable=True, min_p_mw=0, max_p_mw=20),
    "1 $/MWh: ext_grid 0 (G1) and gen 0": lambda net: net.poly_cost.drop([0, 1], inplace=True),
    "held at p_mw (55 MW": setting("gen", controllable=False, scaling=0.9),
    "or a slack: gen 0": setting("gen", controllable=False, slack=True, bus=1),
    "one way only: from bus 0 to 1": lambda net: pp.create_dcline(net, 0, 1, 5, 4, 1.5, 1, 1, max_p_mw=25),
    "one way only: from bus 0 to": lambda net: pp.create_dcline(net, 1, 0, -5, 0, 0, 1, 1, max_p_mw=25),
}


@pytest.mark.parametrize(("remark", "change"), AS_PANDAPOWER.items(), ids=AS_PANDAPOWER)
def test_an_ordinary_element_costs_what_pandapower_says_with_a_note(_two_buses, remark, change):
    net = copy.deepcopy(_two_buses)
    change(net)
    grid = read_grid(net, notes=[])
    assert any(remark in note for note in grid.notes)
    study = power_flow_study(matpower_text(grid).encode())
    for table in ("gen", "sgen", "dcline"):
        ends = ("_from", "_to") if table == "dcline" else ("",)
        net[table][[f"{side}_q{end}_mvar" for side in ("min", "max") for end in ends]] = 0.0
    if net.gen.slack.any():
        net.gen["slack"] = False  # pandapower would also fix its angle.
    pp.rundcopp(net)
    assert solve(study, "cvar").cost == pytest.approx(net.res_cost, rel=1e-5)


def test_a_net_for_power_flows_keeps_its_set_points():
    net = networks.example_simple()
    grid = read_grid(net, notes=[])
    assert (grid.generators.p_min_mw[1], grid.generators.p_max_mw[1]) == (6, 6)
    assert "for having no limits and no cost: gen 0 (G2)" in " ".join(grid.notes)


def test_unbalanced_loads_count_with_all_their_phases(net):
    pp.create_asymmetric_load(net, 25, p_a_mw=1, p_b_mw=2, p_c_mw=4)
    pp.create_asymmetric_sgen(net, 31, p_a_mw=0.5)
    assert_flows_agree(net)


REFUSALS = {
    "bus_dc 0: DC buses are not supported": lambda net: pp.create_bus_dc(net, 110),
    "gen 0 (G2): it has more than one cost": lambda net: pp.create_pwl_cost(
        net, 0, "gen", [[0, 9, 1]], check=False
    ),
    "the cost is not convex": lambda net: net.poly_cost.__setitem__("cp2_eur_per_mw2", -1.0),
    "line 0 (L1): zero reactance": lambda net: net.line.__setitem__("x_ohm_per_km", 0.0),
    "an island has load and no generator: bus 77": lambda net: pp.create_load(
        net, pp.create_bus(net, 20, index=77), 1
    ),
    "load 0: bus 99 is not in the table": lambda net: net.load.__setitem__("bus", 99),
}


@pytest.mark.parametrize(("message", "spoil"), REFUSALS.items(), ids=REFUSALS)
def test_what_cannot_be_modelled_is_refused_by_name(net, message, spoil):
    spoil(net)
    with pytest.raises(InputError) as refusal:
        grid_of(pp.to_json(net), name="net.json")
    assert message in str(refusal.value)


@pytest.mark.parametrize(("key", "value"), [("f_hz", None), ("sn_mva", "n/a")])
def test_a_files_figure_that_is_no_number_is_named(net, key, value):
    saved = json.loads(pp.to_json(net))
    saved["_object"][key] = value
    with pytest.raises(InputError, match=f"{key}: must be a number, not {json.dumps(value)}"):
        grid_of(json.dumps(saved), name="net.json")


def test_a_file_of_pandapower_2(net):
    """Its tap changers, coordinates and version are spelled differently."""
    expected = grid_of(pp.to_json(net), name="net.json")
    for table in ("trafo", "trafo3w"):
        net[table].drop(columns="tap_changer_type", inplace=True)
    net.trafo["tap_phase_shifter"] = False
    net.bus.drop(columns="geo", inplace=True)
    net.version = net.format_version = "2.14.0"
    old = grid_of(pp.to_json(net), name="net.json")
    assert old.branches.tap == pytest.approx(expected.branches.tap)
    assert (old.branches.tap != 1).sum() >= 2


@pytest.mark.parametrize("where", ["extra", "name", "controller", "bus", "top"])
def test_a_file_cannot_choose_a_module_to_import(net, where, tmp_path, monkeypatch):
    (tmp_path / "named_by_the_file.py").write_text("class Thing: pass", encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    saved = json.loads(pp.to_json(net))
    thing = {"_module": "named_by_the_file", "_class": "Thing", "_object": "{}"}
    if where == "top":
        saved["_module"] = thing["_module"]
    elif where == "controller":
        saved["_object"][where]["_object"] = json.dumps(
            {"columns": ["object"], "index": [0], "data": [[thing]]}
        )
    else:
        saved["_object"][where] = thing
    if where == "bus":
        with pytest.raises(InputError, match="bus: this is not a plain table"):
            grid_of(json.dumps(saved), name="net.json")
    else:
        assert len(grid_of(json.dumps(saved), name="net.json").units) == 2
    assert "named_by_the_file" not in sys.modules


def test_a_file_cannot_name_another_file_as_a_table(net, tmp_path):
    saved = json.loads(pp.to_json(net))
    (tmp_path / "loads.json").write_text(saved["_object"]["load"]["_object"], encoding="utf-8")
    saved["_object"]["load"]["_object"] = str(tmp_path / "loads.json")
    with pytest.raises(InputError, match="load: this is not a plain table"):
        grid_of(json.dumps(saved), name="net.json")
