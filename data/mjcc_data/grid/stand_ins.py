"""Ratings that stand for "unrated", and yet limit a flow."""

from dataclasses import replace

import numpy as np

from mjcc_core.grid.network import Grid
from mjcc_core.words import listed

_STAND_IN_MW = 99.999
"""pandapower's converter gave transformers with no rating 99,999 kVA, and its cases still have them."""

HOW_TO_LIFT = " To lift it, set grid.lift_stand_ins = true in study.toml, or give mjcc new --lift-stand-ins."


def stand_ins(grid: Grid) -> list[str]:
    rated_so = np.isclose(grid.branches.rating_mw, _STAND_IN_MW, rtol=1e-8) & grid.branches.in_service
    return [name for name, row in grid.branch_rows.items() if rated_so[row]]


def stand_in_notes(grid: Grid) -> list[str]:
    if not (names := stand_ins(grid)):
        return []
    return [
        f'{_STAND_IN_MW} MVA is pandapower\'s stand-in for "unrated", and here it limits {listed(names)}, '
        f"which can raise the cost or leave no dispatch.{HOW_TO_LIFT}"
    ]


def lifted(grid: Grid) -> Grid:
    if not (names := stand_ins(grid)):
        return grid
    rating_mw = grid.branches.rating_mw.copy()
    rating_mw[[grid.branch_rows[name] for name in names]] = 0
    note = f"The stand-in rating of {_STAND_IN_MW} MVA is lifted, so nothing limits {listed(names)}."
    return replace(grid, branches=replace(grid.branches, rating_mw=rating_mw), notes=(*grid.notes, note))
