"""From cvxpy expressions to the programme that every method solves."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import cvxpy as cp
import numpy as np
from scipy import sparse

from mjcc_core.arrays import Floats, Ints
from mjcc_core.chance.programme import Derived, GeneralRows, JointConstraint, OrderedRows, Programme
from mjcc_core.chance.scaling import rescaled
from mjcc_core.errors import InputError
from mjcc_core.modelling.constraint import ChanceConstraint
from mjcc_core.modelling.linear_form import CERTAIN, Coefficients, LinearForm, linear_form
from mjcc_core.modelling.units import find_units
from mjcc_core.progress import Monitor


class CompiledModel:
    """`programme` minimises `cost`, in units of its own. Its derived quantities have no limits yet.

    `row_units` are those of each chance constraint's rows that have a limit, in column-major order.
    """

    def __init__(
        self,
        cost: cp.Expression,
        plain: Sequence[cp.Constraint],
        chances: Mapping[str, ChanceConstraint],
        variables: Sequence[cp.Variable],
        monitor: Monitor,
    ) -> None:
        form = linear_form(plain, [[cost], variables, *(chance.rows for chance in chances.values())])
        if not all(_is_sound(group, len(form.lower), k >= 2) for k, group in enumerate(form.groups)):
            raise InputError(
                "the objective or a chance constraint holds an infinite or missing number",
                fix="Check the data for gaps",
            )
        self.variables = variables
        cost_row, fixed_cost = form.affine(0)
        quantities = _Quantities(len(form.lower))
        joints = [
            _joint(name, chance, coefficients, _entries(chance, form), quantities)
            for (name, chance), coefficients in zip(chances.items(), form.groups[2:], strict=True)
        ]
        programme = _with_bounds_as_columns(
            Programme(
                cost_row.toarray().ravel(),
                float(fixed_cost[0]),
                form.lower,
                form.upper,
                form.matrix,
                form.row_lower,
                form.row_upper,
                quantities.derived(),
                tuple(joint for joint, _ in joints),
            )
        )
        columns, rows = find_units(programme, monitor)
        self.programme = rescaled(programme, columns, rows)
        self.row_units = {
            c.name: own[np.argsort(order)] for (c, order), own in zip(joints, rows, strict=True)
        }
        self.readout = form.affine(1)[0] @ sparse.diags_array(columns)
        self.variable_units = self.by_variable(abs(self.readout) @ np.ones(len(columns)))

    def values_of(self, x: Floats) -> dict[cp.Variable, Floats]:
        x = np.clip(x, self.programme.lower, self.programme.upper)
        return self.by_variable(self.readout @ x + 0.0)  # No −0.0.

    def by_variable(self, flat: Floats) -> dict[cp.Variable, Floats]:
        parts = np.split(flat, np.cumsum([variable.size for variable in self.variables])[:-1])
        return {v: part.reshape(v.shape, order="F") for v, part in zip(self.variables, parts, strict=True)}


class _Quantities:
    """Numbers the affine functions of x, giving equal ones the same number. Number 0 is always zero."""

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self._numbers: dict[tuple[tuple[int, ...], tuple[float, ...]], int] = {((), ()): 0}

    def number(self, columns: Sequence[int], values: Sequence[float]) -> int:
        return self._numbers.setdefault((tuple(columns), tuple(values)), len(self._numbers))

    def derived(self) -> Derived:
        count = len(self._numbers)
        both = sparse.csr_array(
            (
                np.array([value for _, values in self._numbers for value in values], dtype=float),
                np.array([column for columns, _ in self._numbers for column in columns], dtype=np.int64),
                np.cumsum([0, *(len(columns) for columns, _ in self._numbers)]),
            ),
            shape=(count, self.variables + 1),
        )
        reach = np.append(0.0, np.full(count - 1, np.inf))
        return Derived(both[:, :-1], both[:, [-1]].toarray().ravel(), -reach, reach)


def _is_sound(c: Coefficients, one: int, is_chance: bool) -> bool:
    """Some rows of a chance constraint may have an infinite limit, which means none."""
    unlimited = np.isneginf(c.value) & (c.column == one) & (c.entry == CERTAIN) & is_chance
    return bool((np.isfinite(c.value) | unlimited).all() and unlimited.sum() < max(c.rows, 1))


def _entries(chance: ChanceConstraint, form: LinearForm) -> Floats:
    """ξ, with the axes (sample, entry); zero for what other constraints hold."""
    starts = [form.first_entry[u.id] for u in chance.uncertain]
    xi = np.zeros((chance.samples, max(s + u.size for s, u in zip(starts, chance.uncertain, strict=True))))
    for start, u in zip(starts, chance.uncertain, strict=True):
        xi[:, start : start + u.size] = u.samples.reshape(chance.samples, -1, order="F")
    return xi


def _joint(
    name: str, chance: ChanceConstraint, c: Coefficients, xi: Floats, quantities: _Quantities
) -> tuple[JointConstraint, Ints]:
    """A row is general if an entry of ξ multiplies a variable in it, and otherwise ordered. Also gives each
    row's position among the user's."""
    one, entries = quantities.variables, xi.shape[1]
    certain = c.entry == CERTAIN
    pair = c.row * entries + c.entry
    multiplying = ~certain & np.isin(pair, pair[~certain & (c.column != one)])
    added = ~certain & ~multiplying
    is_general = np.zeros(c.rows, dtype=bool)
    is_general[c.row[multiplying]] = True

    base = sparse.csr_array((c.value[certain], (c.row[certain], c.column[certain])), shape=(c.rows, one + 1))
    matrix = base[:, :-1]
    slopes = sparse.csr_array((c.value[added], (c.row[added], c.entry[added])), shape=(c.rows, entries))
    offset = (slopes @ xi.T).T + base[:, [-1]].toarray().ravel()
    norm = abs(slopes).max(axis=1).toarray().ravel()

    limited = np.isfinite(offset[0])
    ordered = general = None
    if len(rows := np.flatnonzero(~is_general & limited)):
        ordered = OrderedRows(matrix[rows], offset[:, rows], norm[rows], np.full(len(rows), -1))
    if len(rows := np.flatnonzero(is_general & limited)):
        multiplying &= limited[c.row]
        pairs, factor_of = np.unique(pair[multiplying], return_inverse=True)
        factors = sparse.csr_array(
            (c.value[multiplying], (factor_of, c.column[multiplying])), shape=(len(pairs), one + 1)
        )
        weights: dict[int, dict[int, Floats]] = {row: {} for row in rows.tolist()}
        for k, (row, entry) in enumerate(zip(*np.divmod(pairs, entries), strict=True)):
            number = quantities.number(*_row(factors, k))
            weights[row][number] = weights[row].get(number, 0.0) + xi[:, entry]
        terms = np.zeros((len(rows), 1 + max(map(len, weights.values()))), dtype=np.int64)
        weight = np.zeros((len(xi), *terms.shape))
        weight[:, :, 0] = 1.0
        for j, (row, own) in enumerate(weights.items()):
            terms[j, : 1 + len(own)] = [quantities.number(*_row(matrix, row)), *own]
            weight[:, j, 1 : 1 + len(own)] = np.column_stack(list(own.values()))
        general = GeneralRows(terms, weight, offset[:, rows], norm[rows])
    order = np.argsort(is_general[limited], kind="stable")
    return JointConstraint(name, chance.epsilon, chance.rho, ordered, general), order


def _row(matrix: sparse.csr_array, row: int) -> tuple[list[int], list[float]]:
    part = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return matrix.indices[part].tolist(), matrix.data[part].tolist()


def _with_bounds_as_columns(programme: Programme) -> Programme:
    """cvxpy writes ``x <= 5`` as a row. As a bound, it is cheaper and tells the methods more."""
    matrix = programme.matrix.copy()
    matrix.eliminate_zeros()
    single = np.diff(matrix.indptr) == 1
    column, factor = matrix[single].indices, matrix[single].data
    ends = np.array([programme.row_lower[single], programme.row_upper[single]]) / factor
    lower, upper = programme.lower.copy(), programme.upper.copy()
    np.maximum.at(lower, column, np.where(factor > 0, *ends))
    np.minimum.at(upper, column, np.where(factor < 0, *ends))
    if (lower > upper).any():
        return programme  # The solver decides whether this is rounding or a contradiction.
    rows = ~single & (np.isfinite(programme.row_lower) | np.isfinite(programme.row_upper))
    return replace(
        programme,
        lower=lower,
        upper=upper,
        matrix=matrix[rows],
        row_lower=programme.row_lower[rows],
        row_upper=programme.row_upper[rows],
    )
