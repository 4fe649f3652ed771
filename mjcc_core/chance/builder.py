"""Writes a programme's variables and rows in blocks, as arrays of any shape."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from mjcc_core.arrays import Floats, Ints
from mjcc_core.chance.labels import Labels, Names
from mjcc_core.chance.programme import Derived, JointConstraint, Programme

Term = tuple[ArrayLike, Ints]
"""Coefficients and the variables they multiply. Axes beyond those of the rows are summed over."""


class Builder:
    def __init__(self) -> None:
        self.variable_count = 0
        self.fixed_cost = 0.0
        self._columns: list[Floats] = [np.zeros((3, 0))]
        self._row_bounds: list[Floats] = [np.zeros((2, 0))]
        self._blocks: list[sparse.csr_array] = []
        self._labels: list[Labels] = []

    def variables(
        self,
        shape: tuple[int, ...],
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        cost: ArrayLike = 0.0,
    ) -> Ints:
        """Add an array of variables, and return their positions in x."""
        self._columns.append(
            np.array([np.broadcast_to(v, shape).ravel() for v in (cost, lower, upper)], float)
        )
        first, self.variable_count = self.variable_count, self.variable_count + math.prod(shape)
        return np.arange(first, self.variable_count).reshape(shape)

    def expression(self, shape: tuple[int, ...], terms: Sequence[Term]) -> sparse.csr_array:
        """An array of linear expressions, flattened into the rows of a matrix."""
        position = np.arange(math.prod(shape)).reshape(shape)
        entries = []
        for coefficients, variables in terms:
            summed = max(np.ndim(coefficients), variables.ndim) - len(shape)
            row = position.reshape(shape + (1,) * summed)
            entries.append([a.ravel() for a in np.broadcast_arrays(coefficients, row, variables)])
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        used = np.flatnonzero(values)
        used = used[np.argsort(rows[used], kind="stable")]
        starts = np.searchsorted(rows[used], np.arange(position.size + 1))
        matrix = sparse.csr_array(
            (values[used].astype(float), columns[used], starts), shape=(position.size, self.variable_count)
        )
        matrix.sum_duplicates()
        return matrix

    def rows(
        self,
        resources: Names,
        limit: str,
        slots: Sequence[int],
        terms: Sequence[Term],
        lower: ArrayLike = -math.inf,
        upper: ArrayLike = math.inf,
    ) -> None:
        """Add one limit's rows, with the axes (resource, slot)."""
        shape = (len(resources), len(slots))
        self._blocks.append(self.expression(shape, terms))
        self._row_bounds.append(np.array([np.broadcast_to(v, shape).ravel() for v in (lower, upper)], float))
        self._labels.append(Labels.of(resources, [limit], slots))

    def programme(self, derived: Derived, constraints: Sequence[JointConstraint]) -> Programme:
        for block in self._blocks:
            block.resize(block.shape[0], self.variable_count)
        cost, lower, upper = np.hstack(self._columns)
        row_lower, row_upper = np.hstack(self._row_bounds)
        matrix = sparse.vstack(self._blocks, format="csr")
        rows, labels = (matrix, row_lower, row_upper), Labels.joined(self._labels)
        return Programme(cost, self.fixed_cost, lower, upper, *rows, derived, tuple(constraints), labels)
