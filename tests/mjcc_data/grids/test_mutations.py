"""Valid files, spoiled at random: each loads or raises our own error. MJCC_MUTATIONS=10 tries more."""

import json
import os
import random
import re

import numpy as np
import pytest

from mjcc import InputError
from mjcc.figures.layout import bus_positions
from mjcc_core.arrays import fingerprint
from mjcc_core.grid.flows import flow_model
from mjcc_data.files.matpower import matpower_text
from mjcc_data.files.study_archive import study_from_files, study_from_zip, study_to_zip, zipped
from mjcc_data.files.tables import Upload
from tests.mjcc_data.grids.cases import FORMAT1, Case, branch, bus, contents, grid_of

EFFORT = int(os.environ.get("MJCC_MUTATIONS", "1"))
FILES = contents(FORMAT1 / "study")
WORDS = [
    *(
        "0",
        "1",
        "2",
        "4",
        "-1",
        "0.5",
        "1e308",
        "1e-320",
        "1e999",
        "9" * 30,
        "9" * 5000,
        "nan",
        "inf",
        "-Inf",
        "true",
    ),
    *(
        '""',
        "''",
        '"x"',
        '"\\u0000"',
        "[]",
        "{}",
        "[[1]]",
        "[",
        "]",
        "{",
        ";",
        ",",
        "'",
        '"',
        "%",
        "...",
        "=",
        "\n",
    ),
    *("", "\0", "é", "٣", "2024-01-01", "mpc.bus", "end", '"."', '"/"'),
]


def mutated(data, rng):
    for _ in range(rng.choice([1, 1, 2, 3])):
        lines, at = data.splitlines(keepends=True) or [b""], rng.randrange(len(data) + 1)
        row, action = rng.randrange(len(lines)), rng.random()
        if action < 0.6 and (tokens := list(re.finditer(rb'"[^"\n]*"|[-\w.]+', data))):
            token = rng.choice(tokens)
            word = rng.choice(WORDS).encode() if rng.random() < 0.8 else rng.choice(tokens)[0]
            data = data[: token.start()] + word + data[token.end() :]
        elif action < 0.85:
            lines[row] = rng.choice([b"", lines[row] * 2, rng.choice(lines)])
            data = b"".join(lines)
        else:
            data = rng.choice([data[:at], data[:at] + rng.randbytes(rng.randrange(1, 4)) + data[at + 1 :]])
    return data


def outcomes(runs, mutate, read):
    """Whether each seed's file loaded. Any other exception fails the test, and names the seed."""
    loaded = []
    for seed in range(runs * EFFORT):
        data = mutate(random.Random(seed))
        try:
            read(data)
            loaded.append(True)
        except InputError:
            loaded.append(False)
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    return set(loaded)


def usable(grid):
    assert np.isfinite(flow_model(grid).ptdf).all()
    assert np.isfinite(bus_positions(grid)).all()


@pytest.mark.filterwarnings("error")
def test_matpower_files():
    case = Case(more="mpc.bus_name = {'a'; 'b'};\nmpc.bus_coordinates = [0 0; 1 0; 0 1; 1 1];").plus(
        bus=[bus(7, kind=4)], branch=[branch(3, 7, tap=0.9, shift=2)]
    )
    data = case.with_row("gencost", 1, [1, 0, 0, 3, 0, 0, 90, 1800, 200, 6000]).text.encode()
    assert outcomes(600, lambda rng: mutated(data, rng), lambda text: usable(grid_of(text))) == {True, False}


STATEMENTS = b"""define_constants;
[F_BUS, T_BUS, BR_R, ...
    BR_X] = idx_brch;
Vbase = mpc.bus(1, BASE_KV) * 1e3; Sbase = mpc.baseMVA * 1e6;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R, BR_X]) / (Vbase^2 / Sbase);
mpc.bus(2:end, PD) = -mpc.bus(2:3, PD) .* sin(acos(0.8)) + 1;
mpc.gencost = repmat([2 0 0 2 20 0], size(mpc.gen, 1), 1);
mpc.gen(:, PMAX) = [200; 1e2] + ones(2, 1);
mpc.dcline = [1 3 1 0 0 0 0 1 1 -Inf 40/sqrt(3) 0 0 0 0 1 0.02];
mpc.notes = {'it''s'};
fixed = 0;
if fixed
    mpc.gen(k, PMIN) = 5;
end
"""


@pytest.mark.filterwarnings("error")
def test_matpower_statements():
    """What loads must also come back from a saved study."""
    tables = Case().with_row("branch", 0, branch(1, 2, angles=(-30, 30))).text.encode()

    def spoiled(rng):
        at = rng.randrange(len(STATEMENTS))
        with_sign = (
            STATEMENTS[:at] + rng.choice("()[]:^*/+-~. ").encode() + STATEMENTS[at + rng.randrange(2) :]
        )
        return tables + (with_sign if rng.random() < 0.4 else mutated(STATEMENTS, rng))

    def read(text):
        usable(grid := grid_of(text))
        assert fingerprint(grid_of(matpower_text(grid))) == fingerprint(grid)

    assert outcomes(500, spoiled, read) == {True, False}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "runs"), [("study.toml", 300), ("errors.csv", 60), ("test_bounds.csv", 60)])
def test_study_files(name, runs):
    def read(data):
        study_from_files([Upload(*file) for file in (FILES | {name: data}).items()], notes=[])

    assert outcomes(runs, lambda rng: mutated(FILES[name], rng), read) == {True, False}


def test_zip_files():
    data = zipped(FILES)
    assert study_to_zip(study_from_zip(data))

    def spoiled(rng):
        at = rng.randrange(len(data))
        return data[:at] + rng.randbytes(1) + data[at + 1 :]

    assert outcomes(100, spoiled, study_from_zip) == {True, False}


def test_pandapower_files():
    import pandapower
    import pandapower.networks

    text = pandapower.to_json(pandapower.networks.case5())
    cells = [None, -1, 0, 2.5, 1e308, 10**30, "x", "", True, [], {}, [[1, 2]]]

    def spoiled(rng):
        saved = json.loads(text)
        table = saved["_object"][rng.choice(["bus", "line", "gen", "sgen", "load", "ext_grid", "poly_cost"])]
        parts, action = json.loads(table["_object"]), rng.random()
        if action < 0.7:
            row = rng.choice([*parts["data"], parts["columns"], parts["index"]])
            row[rng.randrange(len(row))] = rng.choice(cells)
        table["_object"] = json.dumps(parts)
        if 0.7 <= action < 0.85:
            owner = rng.choice([table, table["dtype"], saved["_object"]])
            owner[rng.choice(list(owner))] = rng.choice(cells)
        data = json.dumps(saved, indent=1).encode()
        return data if action < 0.85 else mutated(data, rng)

    assert outcomes(25, spoiled, lambda data: usable(grid_of(data, name="net.json"))) == {True, False}
