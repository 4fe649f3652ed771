"""Has cvxpy turn a model into matrices, and reads from them the coefficients of chosen expressions.

cvxpy reorders rows and replaces variables as it compiles. So each expression of interest is tied to a
marker variable by an equality: the row that holds the marker is that expression's, wherever it lands.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from mjcc_core.arrays import Floats, Ints
from mjcc_core.errors import InputError
from mjcc_core.modelling.pieces import shown
from mjcc_core.modelling.uncertain import Uncertain, uncertain_in

CERTAIN = -1
"""The `entry` of a coefficient that no uncertainty multiplies."""


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Row r is the sum of value·ξ[entry]·x[column] over the items of these arrays with row == r. The
    column after the last variable's stands for the constant 1."""

    rows: int
    row: Ints
    entry: Ints
    column: Ints
    value: Floats


@dataclass(frozen=True, eq=False)
class LinearForm:
    """lower ≤ x ≤ upper and row_lower ≤ matrix·x ≤ row_upper, and the coefficients of each group of
    expressions. ξ lists the entries of every `Uncertain`, each in column-major order from `first_entry`."""

    lower: Floats
    upper: Floats
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    groups: list[Coefficients]
    first_entry: dict[int, int]  # by the id of the Uncertain

    def affine(self, group: int) -> tuple[sparse.csr_array, Floats]:
        """The matrix and the constant of a group without uncertainty."""
        c = self.groups[group]
        both = sparse.csr_array((c.value, (c.row, c.column)), shape=(c.rows, len(self.lower) + 1))
        return both[:, :-1], both[:, [-1]].toarray().ravel()


def linear_form(
    constraints: Sequence[cp.Constraint], groups: Sequence[Sequence[cp.Expression]]
) -> LinearForm:
    """An expression in a group may hold certain piecewise-linear terms only where it is to be kept small."""
    rewriter = _Rewriter()
    plain = [constraint.copy([rewriter.fixed(arg) for arg in constraint.args]) for constraint in constraints]
    flat = [cp.vec(rewriter.affine(rewriter.fixed(e)), order="F") for group in groups for e in group]
    marker = cp.Variable(sum(e.size for e in flat))
    model = cp.Problem(cp.Minimize(0), [*plain, *rewriter.epigraphs, cp.hstack(flat) == marker])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # cvxpy's advice on compile speed is about our rewriting.
            data = model.get_problem_data(cp.SCIPY, enforce_dpp=True)[0]
    except (cp.error.DPPError, cp.error.DCPError, cp.error.SolverError, ValueError) as error:
        raise InputError(
            f"cvxpy cannot write the problem as a linear programme ({shown(error)})",
            fix="Check the data for gaps, and keep to sums, products with constants, abs, max and min",
        ) from error

    compiled = data[cp.settings.PARAM_PROB]
    width, first_marker = compiled.x.size, compiled.var_id_to_col[marker.id]
    is_marker = np.zeros(width, dtype=bool)
    is_marker[first_marker : first_marker + marker.size] = True
    equal, at_most = (sparse.csr_array((0, width) if data[key] is None else data[key]) for key in ("A", "G"))
    marked = equal[:, is_marker].tocoo()
    is_plain = np.ones(equal.shape[0], dtype=bool)
    is_plain[marked.row] = False
    level, limit = np.asarray(data["b"])[is_plain], np.zeros(0) if data["h"] is None else data["h"]

    # The tensor's rows run down the columns of [A b]; its columns are ξ's entries, and then the constant.
    tensor = sparse.coo_array(compiled.A)
    column, solver_row = np.divmod(tensor.row.astype(np.int64), compiled.constr_size)
    row_of, sign = np.full(compiled.constr_size, -1), np.zeros(compiled.constr_size)
    row_of[marked.row] = marked.col
    on_marker = np.append(is_marker, False)[column]
    sign[solver_row[on_marker]] = -tensor.data[on_marker]
    row, value = row_of[solver_row], tensor.data * sign[solver_row]
    entry = np.where(tensor.col == tensor.shape[1] - 1, CERTAIN, tensor.col).astype(np.int64)
    if ((row < 0) & (entry != CERTAIN) & (tensor.data != 0)).any():
        raise InputError(
            "cvxpy restates a function in a chance constraint with a variable that would depend on the "
            "sample",
            fix="Write that function as a product with a constant matrix",
        )
    column = np.where(column > first_marker, column - marker.size, column)
    ends = np.cumsum([sum(e.size for e in group) for group in groups])
    coefficients = []
    for start, end in zip([0, *ends], ends, strict=False):
        own = (start <= row) & (row < end) & ~on_marker & (value != 0)
        coefficients.append(Coefficients(end - start, row[own] - start, entry[own], column[own], value[own]))

    def bounds(key: str, default: float) -> Floats:
        return (np.full(width, default) if data.get(key) is None else np.array(data[key], float))[~is_marker]

    return LinearForm(
        bounds("lower_bounds", -np.inf),
        bounds("upper_bounds", np.inf),
        sparse.vstack([equal[is_plain], at_most], format="csr")[:, ~is_marker],
        np.concatenate([level, np.full(len(limit), -np.inf)]),
        np.concatenate([level, limit]),
        coefficients,
        {key: compiled.param_id_to_col[stand_in.id] for key, stand_in in rewriter.stand_ins.items()},
    )


class _Rewriter:
    def __init__(self) -> None:
        self.stand_ins: dict[int, cp.Parameter] = {}
        self.epigraphs: list[cp.Constraint] = []

    def fixed(self, expression: Any) -> cp.Expression:
        """With the user's own parameters at their values, so that ξ is all that can vary."""
        if isinstance(expression, Uncertain):
            if expression.id not in self.stand_ins:
                self.stand_ins[expression.id] = cp.Parameter(
                    expression.shape, value=np.zeros(expression.shape)
                )
            return self.stand_ins[expression.id]
        if isinstance(expression, cp.Variable) or not expression.parameters():
            return expression
        if expression.variables() or uncertain_in(expression):
            return _as_products(expression.copy([self.fixed(arg) for arg in expression.args]))
        return cp.Constant(expression.value)

    def affine(self, expression: Any) -> cp.Expression:
        """With a new variable on the safe side of each piecewise-linear term."""
        if expression.is_affine():
            return expression
        if expression.is_atom_affine():
            return expression.copy([self.affine(arg) for arg in expression.args])
        level = cp.Variable(expression.shape)
        self.epigraphs.append(expression <= level if expression.is_convex() else expression >= level)
        return level


def _as_products(atom: Any) -> cp.Expression:
    """cvxpy adds variables for a cumulative sum, and takes no parameter in a Kronecker product or a
    convolution. Written as ordinary products, these stay affine in ξ."""
    kind = type(atom).__name__
    if kind == "cumsum" and atom.parameters():
        shape, axis = (atom.shape, atom.axis % atom.ndim) if atom.ndim > 1 else ((atom.size,), 0)
        running = sparse.kron(np.tri(shape[axis]), sparse.eye_array(math.prod(shape[:axis])))
        matrix = sparse.kron(sparse.eye_array(math.prod(shape[axis + 1 :])), running, format="csr")
        flat = cp.vec(atom.args[0], order="F" if atom.ndim > 1 else "C")
        return cp.reshape(matrix @ flat, atom.shape, order="F")
    if kind in {"kron", "conv", "convolve"} and atom.parameters():
        position = 0 if atom.args[0].parameters() else 1
        factor, terms = atom.args[position], []
        for index in np.ndindex(factor.shape):
            unit, args = np.zeros(factor.shape), list(atom.args)
            unit[index] = 1.0
            args[position] = cp.Constant(unit)
            terms.append((factor[index] if index else factor) * atom.copy(args))
        return sum(terms[1:], terms[0])
    return atom
