import math
import re
from dataclasses import replace

import pytest

from mjcc import InputError, solve
from mjcc_core.arrays import fingerprint
from mjcc_data.files.matpower import matpower_text
from tests.mjcc_data.grids.cases import Case, branch, bus, dcline, gen, grid_of, linear, power_flow_study

BASE = Case()
BASE_COST = 30 * 10 + 120 * 30
ROUNDED = BASE.with_row("gencost", 1, [1, 0, 0, 3, 0, 0, 66.66666, 1400.0001, 200, 4200])
ISLAND = BASE.plus(
    bus=[bus(8, kind=3), bus(9, 25)], gen=[gen(8, 60)], gencost=[linear(70)], branch=[branch(8, 9)]
)

ODDITIES = {
    "gaps in bus numbers, out of order": Case(
        bus=[bus(9001, 140), bus(40, kind=2), bus(7, kind=3)],
        gen=[gen(7, 200), gen(40, 200)],
        branch=[branch(7, 40), branch(7, 9001, rating=60), branch(40, 9001)],
    ),
    "a branch out of service": BASE.with_row("branch", 0, branch(1, 2, status=0)),
    "a transformer out of service": BASE.with_row("branch", 1, branch(1, 3, rating=60, tap=0.95, status=0)),
    "a generator out of service": BASE.with_row("gen", 0, gen(1, 200, least=10, status=0)),
    "a negative status": BASE.with_row("gen", 0, gen(1, 200, status=-1)),
    "parallel lines": BASE.plus(branch=[branch(3, 1, x=0.3, rating=20)]),
    "a tap": BASE.with_row("branch", 1, branch(1, 3, rating=60, tap=1.1)),
    "a phase shifter": BASE.with_row("branch", 1, branch(1, 3, rating=60, shift=2)),
    "a phase shifter with a tap, the other way": BASE.with_row("branch", 0, branch(2, 1, tap=0.9, shift=1.5)),
    "a shunt": BASE.with_row("bus", 2, bus(3, 150, shunt=9)),
    "rating 0": BASE.with_row("branch", 1, branch(1, 3, rating=0)),
    "an infinite rating": BASE.with_row("branch", 1, branch(1, 3, rating=math.inf)),
    "negative reactance": BASE.with_row("branch", 2, branch(2, 3, x=-0.03)),
    "negative load": BASE.with_row("bus", 1, bus(2, -25, kind=2)),
    "negative P_min": BASE.plus(gen=[gen(1, 0, least=-40)], gencost=[linear(25)]),
    "several units on a bus": BASE.plus(
        gen=[gen(2, 50), gen(2, 20, least=20)], gencost=[linear(20), linear(90)]
    ),
    "piecewise costs": BASE.with_row("gencost", 1, [1, 0, 0, 3, 0, 50, 100, 2050, 200, 6050]),
    "piecewise costs short of the limits": BASE.with_row("gencost", 1, [1, 0, 0, 2, 10, 200, 50, 1200]),
    "padded costs": Case(
        gencost=[[2, 0, 0, 3, 0.1, 10, 5, 0, 0, 0], [1, 0, 0, 3, 0, 0, 90, 1800, 200, 6000]]
    ),
    "a cubic cost": BASE.with_row("gencost", 1, [2, 0, 0, 4, 0.001, 0.01, 15, 7]),
    "a constant cost": BASE.with_row("gencost", 1, [2, 0, 0, 1, 500]),
    "rows for reactive power": Case(gencost=[linear(12), linear(30), linear(999), [2, 0, 0, 3, -1, 0, 0]]),
    "an isolated bus": BASE.with_row("bus", 2, bus(3, 130)).plus(
        bus=[bus(4, 50, kind=4)], gen=[gen(4, 90)], gencost=[linear(1)], branch=[branch(3, 4)]
    ),
    "several reference buses": Case(bus=[bus(1, kind=3), bus(2, kind=3), bus(3, 120)]),
    "no reference bus": Case(bus=[bus(1), bus(2), bus(3, 110)]),
    "numbers beyond a cost's count": BASE.with_row("gencost", 1, [2, 0, 0, 2, 25, 4, 5]),
    "a DC line": BASE.plus(dcline=[dcline(3, 1, -12, 40)]),
    "a DC line with losses": BASE.plus(dcline=[dcline(1, 3, 0, 20, loss=1.5, share=0.04)]),
    "an island": ISLAND,
    "an island with a DC line": ISLAND.plus(dcline=[dcline(1, 9, 0, 7, share=0.1)]),
    "an island that only a DC line feeds": BASE.plus(bus=[bus(8, 6)], dcline=[dcline(2, 8, 0, 50, loss=1)]),
}


def cost_of(text):
    return solve(power_flow_study(text.encode()), "cvar").cost


def test_the_plain_case_costs_what_arithmetic_says():
    assert BASE.cost() == pytest.approx(BASE_COST)
    assert cost_of(BASE.text) == pytest.approx(BASE_COST)


@pytest.mark.parametrize("case", ODDITIES.values(), ids=ODDITIES)
def test_an_oddity_costs_what_the_angle_formulation_says(case):
    assert case.cost() != pytest.approx(BASE_COST)
    assert cost_of(case.text) == pytest.approx(case.cost(), rel=1e-7)


@pytest.mark.parametrize("case", ODDITIES.values(), ids=ODDITIES)
def test_a_written_case_reads_back_exactly(case):
    grid = grid_of(case.text)
    assert fingerprint(grid_of(matpower_text(grid), name="other.m")) == fingerprint(grid)


def test_a_straight_cost_with_rounded_points_is_straight():
    assert cost_of(ROUNDED.text) == pytest.approx(30 * 10 + 120 * 21, rel=1e-9)


def test_elements_out_of_service_keep_their_numbers():
    grid = grid_of(
        BASE.with_row("gen", 0, gen(1, 9, status=0)).with_row("branch", 0, branch(1, 2, status=0)).text
    )
    assert (grid.unit_names, grid.line_names) == (["G2"], ["L2", "L3"])


@pytest.mark.parametrize(
    ("case", "remark"),
    [
        (ODDITIES["an isolated bus"], "out of service are left out, with all that is connected to them: 4"),
        (ODDITIES["several reference buses"], "several reference buses (1 and 2). Bus 1 is the reference"),
        (ODDITIES["no reference bus"], "no reference bus; bus 1"),
        (BASE.plus(bus=[bus(8), bus(9)], branch=[branch(8, 9)]), "no generator are left out: 8 and 9"),
        (ISLAND, "2 islands, and each balances its own power"),
        (ODDITIES["numbers beyond a cost's count"], "are ignored, for 1 generator: G2"),
        (BASE.with_row("gen", 0, gen(1, "Inf")), "infinite or missing for G1. It is taken as 1,000 MW"),
        (Case(more="mpc.bus(3, 3) = 140;"), "converted by the arithmetic on line 22"),
        (ROUNDED, "only by rounding, are left out: G2"),
        (BASE.plus(gen=[gen(3, 0)], gencost=[[1, 0, 0, 2, 0, 0, 0, 0]]), "are left out: G3"),
        (Case(more="mpc.reserves.req = 25;"), "no part in the model: mpc.reserves.req"),
    ],
)
def test_nothing_is_left_out_silently(case, remark):
    notes = []
    grid = grid_of(case.text, notes)
    assert len(notes) == 1
    assert remark in notes[0]
    assert remark in grid_of(matpower_text(grid)).notes[0]


def test_infinite_limits_limit_nothing():
    unlimited = Case(gen=[gen(1, "Inf"), gen(2, 1e12, least="-Inf")], dcline=[dcline(1, 3, "-Inf", "Inf")])
    ample = Case(gen=[gen(1, 1e5), gen(2, 1e5, least=-1e5)], dcline=[dcline(1, 3, -1e5, 1e5)])
    rated = {"branch": [branch(1, 2, rating=40), branch(1, 3, rating=60), branch(2, 3, rating=50)]}
    assert cost_of(replace(unlimited, **rated).text) == pytest.approx(replace(ample, **rated).cost())


def test_the_advice_for_a_case_without_costs_works():
    text = Case(gencost=None).text
    with pytest.raises(InputError) as refusal:
        grid_of(text)
    line = re.search(r"mpc.gencost = .*;", refusal.value.fix)[0]
    assert cost_of(text + line) == pytest.approx(150 * 20)


@pytest.mark.parametrize(
    ("given", "read"), [((-20, 15), [-20, 15]), ((0, 30), [0, 30]), ((0, 0), None), ((-999, "Inf"), None)]
)
def test_angle_limits_are_read_as_matpower_reads_them(given, read):
    grid = grid_of(BASE.with_row("branch", 1, branch(1, 3, angles=given)).text)
    for limits in (grid.angle_limits_deg, grid_of(matpower_text(grid)).angle_limits_deg):
        assert (None if limits is None else limits[1].tolist()) == read


def with_load(load, more):
    return Case(more=more).with_row("bus", 2, bus(3, load)).text


IN_OHMS = Case(branch=[branch(1, 2, x=52.9), branch(1, 3, x=52.9, rating=60), branch(2, 3, x=52.9)]).text
CONVERSIONS = {
    "kW": with_load(150e3, "define_constants;\nmpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;"),
    "ohms": IN_OHMS
    + """[~, ~, ~, ~, I, T, P, Q, G, B, A, VM, ...
        VA, KV] = idx_bus;
    [F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
    Vbase = mpc.bus(1, KV) * 1e3;  % in volts
    Sbase = mpc.baseMVA * 1e6;
    mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);""",
    "a power factor": with_load(
        250, "pf = 0.8; mpc.bus(:, 4) = mpc.bus(:, 3) * sin(acos(pf)), mpc.bus(:, 3) = mpc.bus(:, 4)"
    ),
    "ranges": with_load(1, "mpc.bus(2:end, 3:4) = 75 .* (mpc.bus(2:3, 3:4) + mpc.bus(end-1:end, [3 4]));"),
    "a whole column": with_load(7, "mpc.bus(:, 3) = [0; 0; 2*75];"),
    "sizes": with_load(
        1, "n = size(mpc.bus, 1); mpc.bus(:, 3) = 150 * ones(n, 1) .* mpc.bus(:, 3) + zeros(n, 1);"
    ),
    "one cell": with_load(7, "mpc.bus(end, 3) = 150; disp('Done; end')"),
    "precedence": with_load(1, "mpc.bus(3, 3) = -2^2 + 2^3^2 + 360/2/2 - 8*2^-2 + 4./2;"),
    "a formula in a table": with_load("300/sqrt(4)", "mpc.baseMVA = 10 * 10;"),
    "a copy": with_load(150, "kept = mpc.bus; mpc.bus(:, 3) = 0; mpc.bus = kept;"),
    "a switch that is off": with_load(150, "fixed = 0;\nif fixed\n k = find(x);\n mpc.bus(k, 3) = 0;\nend"),
    "statements after a switch": with_load(25, "if 1, mpc.bus(3, 3) = 75; end\nmpc.bus(3, 3) = 150;"),
}


@pytest.mark.parametrize("text", CONVERSIONS.values(), ids=CONVERSIONS)
def test_arithmetic_gives_the_plain_case(text):
    grid = grid_of(text)
    assert grid.base_mva == 100
    assert grid.buses.load_mw == pytest.approx([0, 0, 150])
    assert grid.branches.reactance_pu == pytest.approx([0.1] * 3)


SPELLINGS = {
    "commas": BASE.text.replace("\t", ", ").replace("\n, ", "\n"),
    "no semicolons": BASE.text.replace(";", ""),
    "one line": BASE.text.replace("[\n", "[").replace(";\n", "; "),
    "exponents": BASE.text.replace("\t150\t", "\t1.5E+2\t")
    .replace("\t0.1\t", "\t1d-1\t")
    .replace("\t60", "\t+.6e2"),
    "continued lines": BASE.text.replace("\t150\t", "\t150 ... the load ] ;\n\t").replace(
        "MVA = ", "MVA = ...\n"
    ),
    "comments": BASE.text.replace(";\n", "; % it's [not] 5; mpc.bus = 1 ...\n").replace(
        "[\n", "[\n%\t9 9 9;\n"
    ),
    "block comments": BASE.text + "%{\nmpc.baseMVA = 1;\n  %{\n  %}\nmpc.gen = [];\n%}\n",
    "names": BASE.text + "mpc.bus_name = {\n 'a % }';\n 'it''s = ...'\n \"c\"};\nmpc.areas = [1 1];\nend\n",
    "a DC line out of service": BASE.text + "mpc.dcline = [1 3 0 10 10 0 0 1 1 0 50 0 0 0 0 0 0];",
    "the last assignment counts": BASE.text.replace("mpc.version", "mpc.baseMVA = 5;\nmpc.version"),
    "another variable": BASE.text.replace("mpc", "s"),
    "a script": BASE.text.removeprefix("function mpc = tiny"),
    "version 1": BASE.text.replace("mpc.", "").replace("mpc", "[baseMVA, bus, gen, branch, areas, gencost]"),
    "a byte-order mark": BASE.text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": BASE.text.encode("utf-16"),
    "old Mac line ends": BASE.text.replace("\n", "\r"),
    "a Windows code page": f"% Müller… €\n{BASE.text}".encode("cp1252"),
}


@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_spelling_changes_nothing(text):
    assert text != BASE.text
    assert fingerprint(grid_of(text)) == fingerprint(grid_of(BASE.text))


REFUSALS = {
    "line 15, branch L2: zero reactance": BASE.with_row("branch", 1, branch(1, 3, x=0)),
    "an island has load and no generator: bus 8 and 9": BASE.plus(
        bus=[bus(8, 5), bus(9)], branch=[branch(8, 9)]
    ),
    "mpc.dcline: this row has 5 numbers, and needs at least 17": Case(more="mpc.dcline = [1 3 1 10 10];"),
    "DC line 1: bus 7 is not in the table": BASE.plus(dcline=[dcline(1, 7, 0, 5)]),
    "DC line 1: the least flow, 9.0 MW, is above": BASE.plus(dcline=[dcline(1, 3, 9, 5)]),
    "DC line 1: the loss is 2.0 times": BASE.plus(dcline=[dcline(1, 3, 0, 5, share=2)]),
    "L1: the least angle, 9.0°": BASE.with_row("branch", 0, branch(1, 2, angles=(9, 5))),
    "mpc.branchdc: meshed DC grids": Case(more="mpc.branchdc = [1 2 0.1];"),
    "mpc.A: a case's own constraints": Case(more="mpc.A = [1 0 0 0 0];"),
    "mpc.gencost: the generators' costs are missing": Case(gencost=None),
    "3 rows of costs for 2 generators": BASE.plus(gencost=[linear(1)]),
    "cost of G2: the cost is not convex": BASE.with_row("gencost", 1, [2, 0, 0, 3, -0.01, 30, 0]),
    "at 100 MW its slope falls from 30 to 10": BASE.with_row(
        "gencost", 1, [1, 0, 0, 3, 0, 0, 100, 3000, 200, 4000]
    ),
    "two or more points, with rising MW": BASE.with_row("gencost", 1, [1, 0, 0, 2, 50, 0, 50, 9]),
    "announces 3 numbers, and 2 follow": BASE.with_row("gencost", 1, [2, 0, 0, 3, 30, 0]),
    "line 22: 'mpc.bus(:, PD) = 0;' is not understood (PD is not known)": Case(more="mpc.bus(:, PD) = 0;"),
    "(load is not known)": Case(more="mpc.bus(:, 3) = load('loads.txt');"),
    "'for k = 1:3' is not understood": Case(more="for k = 1:3\nmpc.bus(k, 3) = 1;\nend"),
    "'mpc.bus(3, :) = [];' is not": Case(more="mpc.bus(3, :) = [];"),
    "'mpc = 5;' is not": Case(more="mpc = 5;"),
    "'mpc.bus(3) = 5;' is not": Case(more="mpc.bus(3) = 5;"),
    "it needs a whole number from 1 to 3": Case(more="mpc.bus(4, 3) = 1;"),
    "differ in size": Case(more="mpc.bus(:, [3 4]) = mpc.bus(:, 3);"),
    "not arithmetic element by element": Case(more="mpc.bus(:, 3) = mpc.bus(:, 3) / mpc.bus(:, 1);"),
    "it has an else": Case(more="if 0\nelse\nmpc.baseMVA = 1;\nend"),
    "'else' is not": Case(more="if 1\nelse\nmpc.baseMVA = 1;\nend"),
    "computes too many values": Case(more="x = repmat(1, 99999, 99999);"),
    "it is too long": Case(more="x = " + "(" * 150 + "1" + ")" * 150),
    "MATLAB statements are never run": Case(more="mpc = scale_load(2, mpc);"),
    "'] * 2;' is not": Case(more="mpc.gencost = [2 0 0 2 1 0; 2 0 0 2 1 0] * 2;"),
    "mpc.bus: 'x/2' is not a plain number": BASE.with_row("bus", 2, bus(3, "x/2")),
    "'-' is not a plain number": BASE.with_row("bus", 2, bus(3, "160 - 10")),
    "line 7, mpc.bus: this row has 14 numbers, and the others have 13": BASE.with_row(
        "bus", 2, bus(3, "150,5")
    ),
    "mpc.gen has no closing ]": Case(more="mpc.gen = [1 2 3"),
    "line 7, mpc.bus: the load is nan": BASE.with_row("bus", 2, bus(3, "NaN")),
    "bus number 2 is used twice": BASE.plus(bus=[bus(2)]),
    "generator G2: bus 5 is not in the table": BASE.with_row("gen", 1, gen(5, 200)),
    "branch L3: both ends are at bus 2": BASE.with_row("branch", 2, branch(2, 2)),
    "a bus number must be a whole number": BASE.with_row("branch", 2, branch(2, 2.5)),
    "generator G1: the greatest output is nan": BASE.with_row("gen", 0, gen(1, "NaN")),
    "the least output, 300.0 MW, is above": BASE.with_row("gen", 0, gen(1, 200, least=300)),
    "the rating is -5.0 MW": BASE.with_row("branch", 0, branch(1, 2, rating=-5)),
    "no generator is in service": Case(gen=[gen(1, 9, status=0), gen(2, 9, status=0)]),
    "10,003 buses are more than the limit of 10,000": BASE.plus(bus=[bus(n + 4) for n in range(10_000)]),
}


@pytest.mark.parametrize(("message", "case"), REFUSALS.items(), ids=REFUSALS)
def test_what_cannot_be_modelled_is_refused_by_name(message, case):
    with pytest.raises(InputError) as refusal:
        grid_of(case.text)
    assert str(refusal.value).startswith("tiny.m")
    assert message in str(refusal.value)


DC_COSTS = {
    "3_lmbd": 5697.03,
    "5_pjm": 17479.90,
    "14_ieee": 2051.53,
    "24_ieee_rts": 61001.25,
    "30_as": 767.60,
    "30_ieee": 7504.44,
    "39_epri": 136816.16,
    "57_ieee": 34772.95,
    "73_ieee_rts": 183003.74,
    "89_pegase": 104939.29,
    "118_ieee": 93132.68,
    "300_ieee": 517585.53,
    "500_goc": 440428.25,
}


@pytest.mark.parametrize(("case", "cost"), DC_COSTS.items())
def test_pglib_dc_costs(outside, case, cost):
    study = power_flow_study((outside / "grids" / f"pglib_opf_case{case}.m").read_bytes())
    assert solve(study).cost == pytest.approx(cost, rel=1e-6, abs=0.01)
