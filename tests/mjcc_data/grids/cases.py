"""Tiny MATPOWER cases as lists, and their DC optimal power flow stated independently, with angles."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.optimize import linprog

from mjcc_data.files.grids import read_grid
from mjcc_data.files.study_archive import study_from_files
from mjcc_data.files.tables import Upload

FORMAT1 = Path(__file__).parent / "format1"
"""A study and its result as version 1.0 wrote them. Never update them: later versions must cope."""

SEGMENTS = 200


def bus(number, load=0, kind=1, shunt=0):
    return [number, kind, load, 0, shunt, 0, 1, 1, 0, 230, 1, 1.1, 0.9]


def gen(at, most, least=0, status=1):
    return [at, 0, 0, 0, 0, 1, 100, status, most, least]


def branch(start, end, x=0.1, rating=0, tap=0, shift=0, status=1, angles=(-360, 360)):
    return [start, end, 0.01, x, 0, rating, 0, 0, tap, shift, status, *angles]


def dcline(start, end, least, most, loss=0, share=0):
    return [start, end, 1, 0, 0, 0, 0, 1, 1, least, most, 0, 0, 0, 0, loss, share]


def linear(price):
    return [2, 0, 0, 2, price, 0]


@dataclass
class Case:
    """By default a triangle in which the 60 MW line from bus 1 to bus 3 holds the cheap unit to 30 MW."""

    bus: list = field(default_factory=lambda: [bus(1, kind=3), bus(2, kind=2), bus(3, 150)])
    gen: list = field(default_factory=lambda: [gen(1, 200), gen(2, 200)])
    branch: list = field(default_factory=lambda: [branch(1, 2), branch(1, 3, rating=60), branch(2, 3)])
    gencost: list | None = field(default_factory=lambda: [linear(10), linear(30)])
    more: str = ""
    dcline: list = field(default_factory=list)

    def plus(self, **rows):
        return Case(
            **{name: value + rows[name] if name in rows else value for name, value in vars(self).items()}
        )

    def with_row(self, table, position, row):
        rows = list(getattr(self, table))
        rows[position] = row
        return Case(**{**vars(self), table: rows})

    @property
    def text(self):
        lines = ["function mpc = tiny", "mpc.version = '2';", "mpc.baseMVA = 100;"]
        for name in ("bus", "gen", "branch", "gencost", "dcline"):
            if rows := getattr(self, name):
                lines += [f"mpc.{name} = [", *("\t" + "\t".join(map(str, row)) + ";" for row in rows), "];"]
        return "\n".join([*lines, self.more, ""])

    def cost(self):
        live = [row for row in self.bus if row[1] != 4]
        at = {row[0]: index for index, row in enumerate(live)}
        units = [(g, c) for g, c in zip(self.gen, self.gencost, strict=False) if g[7] > 0 and g[0] in at]
        eye = np.eye(len(at) + 2 * len(units) + len(self.dcline))
        angle, output, spent, sent = np.split(eye, len(at) + len(units) * np.arange(3))
        balance, demand = np.zeros((len(at), len(eye))), np.array([row[2] + row[4] for row in live], float)
        below = []
        for start, end, _, x, _, rating, _, _, tap, shift, status, *_ in self.branch:
            if status and start in at and end in at:
                flow = 100 / (x * (tap or 1)) * (angle[at[start]] - angle[at[end]])
                offset = -100 / (x * (tap or 1)) * np.radians(shift)
                balance[[at[start], at[end]]] += [-flow, flow]
                demand[[at[start], at[end]]] += [offset, -offset]
                below += [(flow, rating - offset), (-flow, rating + offset)] if 0 < rating < np.inf else []
        for (start, end, *_, least, most, _, _, _, _, loss, share), p in zip(self.dcline, sent, strict=True):
            balance[[at[start], at[end]]] += [-p, (1 - share) * p]
            demand[at[end]] += loss
            below += [(p, most), (-p, -least)]
        for (unit, cost), p, c in zip(units, output, spent, strict=True):
            balance[at[unit[0]]] += p
            below += [(p, unit[8]), (-p, -unit[9])]
            if cost[0] == 1:
                mw, dollars = np.reshape(cost[4 : 4 + 2 * cost[3]], (-1, 2)).T
            else:
                mw = np.linspace(unit[9], max(unit[8], unit[9] + 1e-3), SEGMENTS + 1)
                dollars = np.polyval(cost[4 : 4 + cost[3]], mw)
            slopes = np.diff(dollars) / np.diff(mw)
            below += [(s * p - c, s * x - y) for s, x, y in zip(slopes, mw, dollars, strict=False)]
        rows, limits = zip(*below, strict=True)
        answer = linprog(spent.sum(axis=0), rows, limits, balance, demand, bounds=(None, None))
        assert answer.success
        return answer.fun


def edit(file, old, new):
    text = file.read_text(encoding="utf-8")
    assert old in text
    file.write_text(text.replace(old, new, 1), encoding="utf-8")


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def grid_of(text, notes=None, name="tiny.m"):
    data = text.encode() if isinstance(text, str) else text
    return read_grid(Upload(name, data), notes=[] if notes is None else notes)


def power_flow_study(data, name="tiny.m", keys=f"cost_segments = {SEGMENTS}", notes=None):
    grid = f'[grid]\ncase = "{name}"\n{keys}'
    toml = f"format = 1\n{grid}\n[horizon]\nslots = 1\nslot_hours = 1\n"
    return study_from_files(
        [Upload("study.toml", toml.encode()), Upload(name, data)], notes=[] if notes is None else notes
    )
