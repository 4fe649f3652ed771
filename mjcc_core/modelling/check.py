"""Checks a solution on the user's own expressions, sharing nothing with the compiled matrices."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.constraints import Equality, NonNeg, Zero
from scipy import sparse

from mjcc_core.arrays import Floats
from mjcc_core.chance.programme import TOLERANCE
from mjcc_core.errors import SolverError
from mjcc_core.modelling.constraint import ChanceConstraint
from mjcc_core.modelling.pieces import shown
from mjcc_core.modelling.uncertain import Uncertain, uncertain_in

Point = Mapping[int, Any]
"""Values of variables and parameters, by their id."""


def value_at(expression: Any, point: Point) -> Any:
    """Like ``expression.value``, without setting the value of any variable."""
    if isinstance(expression, cp.Variable | cp.Parameter):
        return point[expression.id]
    if not expression.args:
        return expression.value
    return expression.numeric([value_at(arg, point) for arg in expression.args])


def _dense(value: Any) -> Floats:
    return np.asarray(value.toarray() if sparse.issparse(value) else value, dtype=float)


def _of_uncertainty(expression: Any, point: Point) -> Callable[[Point], Any]:
    """The expression as a function of one sample. What no sample changes is worked out once."""
    if isinstance(expression, Uncertain):
        return lambda sample: sample[expression.id]
    if not uncertain_in(expression):
        value = value_at(expression, point)
        return lambda sample: value
    parts = [_of_uncertainty(arg, point) for arg in expression.args]
    return lambda sample: expression.numeric([part(sample) for part in parts])


def worst_excess(
    chance: ChanceConstraint, point: Point, samples: Sequence[Floats], rho: float, units: Floats
) -> Floats:
    """Each sample's worst row, with its ρ term and in its unit. `samples` are for `chance.uncertain`."""
    functions = [_of_uncertainty(row, point) for row in chance.rows]
    xi = np.hstack([values.reshape(len(values), -1) for values in samples])
    cuts = np.cumsum([u.size for u in chance.uncertain])[:-1]

    def rows_at(entries: Floats) -> Floats:
        parts = zip(chance.uncertain, np.split(entries, cuts), strict=True)
        sample = {u.id: part.reshape(u.shape) for u, part in parts}
        rows = np.concatenate([_dense(function(sample)).ravel(order="F") for function in functions])
        return rows[~np.isneginf(rows)] / units  # Those have no limit.

    count, entries = xi.shape
    if rho == 0 and count <= entries:
        return np.array([rows_at(sample).max() for sample in xi])
    # The rows are affine in ξ, so one step along each entry gives them for any number of samples.
    origin, size = rows_at(xi[0]), np.abs(xi).max(axis=0) + rho
    step = np.where(size > 0, size, 1)
    slopes = sparse.vstack(
        [
            sparse.csr_array((rows_at(xi[0] + step * np.eye(1, entries, k)[0]) - origin)[None] / step[k])
            for k in range(entries)
        ]
    )
    margin = rho * abs(slopes).max(axis=0).toarray().ravel()
    return (origin + margin + (xi - xi[0]) @ slopes).max(axis=1)


def check_plain(
    constraints: Sequence[cp.Constraint], units: Mapping[cp.Variable, Floats], point: Point
) -> None:
    """The tolerance follows a constraint's sides, and what a unit of the variables adds to them."""
    uneven = np.random.default_rng(0).uniform  # Equal steps would cancel in a difference.
    moved = {**point, **{v.id: point[v.id] + unit * uneven(1, 9, v.shape) for v, unit in units.items()}}
    for constraint in constraints:
        sides = [_dense(value_at(arg, point)) for arg in constraint.args]
        excess = sides[0] - sides[1] if len(sides) == 2 else sides[0]
        if isinstance(constraint, Equality | Zero):
            excess = abs(excess)
        steps = (
            abs(_dense(value_at(arg, moved)) - at) for at, arg in zip(sides, constraint.args, strict=True)
        )
        size = abs(sides[0]) + (max(step.max(initial=0) for step in steps) or 1)
        _require(-excess if isinstance(constraint, NonNeg) else excess, size, shown(constraint))
    for variable, unit in units.items():
        value = point[variable.id]
        _require(
            abs(value - _allowed(variable, value)), abs(value) + unit, f"the limits of {variable.name()}"
        )


def _allowed(variable: cp.Variable, value: Floats) -> Floats:
    """The value, moved to where the variable's attributes let it be."""
    if variable.attributes["symmetric"]:
        value = (value + value.T) / 2
    if variable.attributes["diag"]:
        value = np.diag(np.diag(value))
    low, high = (getattr(bound, "value", bound) for bound in variable.bounds or (-np.inf, np.inf))
    if variable.sparse_idx is None:
        value = np.clip(value, low, high)
    return np.clip(value, 0 if variable.is_nonneg() else -np.inf, 0 if variable.is_nonpos() else np.inf)


def _require(excess: Floats, size: Floats | float, what: str) -> None:
    if not (excess <= TOLERANCE * size).all():
        raise SolverError(
            f"The solution failed its check: it breaks {what} by {excess.max():.3g}. "
            "Rescale the problem so that its numbers are nearer to 1."
        )
