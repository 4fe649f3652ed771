"""The compiled form that every method solves, whichever front end wrote it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from mjcc_core.arrays import Floats, Ints
from mjcc_core.chance.labels import NO_LABELS, Labels
from mjcc_core.errors import InputError

TOLERANCE = 1e-6
"""A sample is violated when one of its rows exceeds this, in the row's unit."""


def unit_of(size: ArrayLike, least: float = 1 / 8, most: float = 1024, aim: float = 8) -> Floats:
    """1 for a size of 0 or from `least` to `most`, and otherwise the unit in which it is about `aim`."""
    size = np.asarray(size, float)
    ordinary = (size == 0) | ((least <= size) & (size <= most))
    return np.exp2(np.round(np.log2(np.where(ordinary, aim, size) / aim)))


def allowed_violations(epsilon: float, samples: int) -> int:
    """k, the number of samples that a chance constraint may give up. One sample always holds."""
    return min(math.floor(epsilon * samples + 1e-9), samples - 1)


def check_epsilon(epsilon: float, place: str) -> float:
    if isinstance(epsilon, bool) or not isinstance(epsilon, Real) or not 0 <= float(epsilon) < 1:
        problem = f"epsilon must be at least 0 and below 1, not {_shown(epsilon)}"
        raise InputError(problem, place=place, fix="For 5 %, write 0.05")
    return float(epsilon)


def check_rho(rho: float, place: str) -> float:
    if isinstance(rho, bool) or not isinstance(rho, Real) or not 0 <= float(rho) < math.inf:
        problem = f"rho must be a finite number, 0 or more, not {_shown(rho)}"
        raise InputError(problem, place=place, fix="Use 0 to trust the samples as they are")
    return float(rho)


def _shown(value: object) -> str:
    """Text that looks like a number must not pass for one in a message."""
    return str(value) if isinstance(value, Real) else repr(value)


@dataclass(frozen=True, eq=False)
class OrderedRows:
    """Rows that get harder as one number per sample grows. For sample i, row j is

        matrix[j]·x + (need[i, j] + ρ·norm[j]) · scale_j ≤ 0,

    where scale_j is 1 if `share[j]` is −1, and otherwise the variable x[share[j]], which lies in [0, 1].
    No sample, seen or unseen, can have a need above `ceiling`.
    """

    matrix: sparse.csr_array  # (row, variable)
    need: Floats  # (sample, row)
    norm: Floats  # (row,)
    share: Ints  # (row,)
    ceiling: Floats | float = math.inf


@dataclass(frozen=True, eq=False)
class GeneralRows:
    """Rows in which the samples multiply affine functions of x. With y the programme's derived
    quantities and y_jk = y[terms[j, k]], row j for sample i is

        Σ_k weight[i, j, k]·y_jk + offset[i, j] + ρ·max(norm[j], max_{k ≥ 1} |y_jk|) ≤ 0.

    Term 0 is the part that no sample multiplies: its weight is the same in every sample. A row with
    fewer terms than the others is padded with a derived quantity that is always 0.
    """

    terms: Ints  # (row, term)
    weight: Floats  # (sample, row, term); constraints may share one array
    offset: Floats  # (sample, row)
    norm: Floats  # (row,)


@dataclass(frozen=True, eq=False)
class JointConstraint:
    """Rows that must hold together, ρ term included, in all but `allowed` of the samples.

    Its rows are numbered with the ordered ones first. `rho` is one radius for all, or one for each row.
    `resources` own the rows, and `labels` say which row is whose.
    """

    name: str
    epsilon: float
    rho: float | Floats
    ordered: OrderedRows | None = None
    general: GeneralRows | None = None
    resources: tuple[str, ...] = ()
    labels: Labels = NO_LABELS

    @staticmethod
    def joined(name: str, epsilon: float, parts: Sequence["JointConstraint"]) -> "JointConstraint":
        """One constraint with the rows of all parts. Their general rows must have equally many terms."""
        if len(parts) == 1:
            return replace(parts[0], name=name, epsilon=epsilon)
        ordered, general = None, None
        if own := [part.ordered for part in parts if part.ordered]:
            need, norm, share = (np.hstack([getattr(o, f) for o in own]) for f in ("need", "norm", "share"))
            ceiling = np.hstack([np.broadcast_to(o.ceiling, len(o.share)) for o in own])
            ordered = OrderedRows(sparse.vstack([o.matrix for o in own], "csr"), need, norm, share, ceiling)
        if rest := [part.general for part in parts if part.general]:
            arrays = (np.hstack([getattr(g, f) for g in rest]) for f in ("weight", "offset", "norm"))
            general = GeneralRows(np.vstack([g.terms for g in rest]), *arrays)
        runs = [(part, slice(part.first_general)) for part in parts]
        runs += [(part, slice(part.first_general, None)) for part in parts]
        rho = np.concatenate([part.radii[run] for part, run in runs])
        labels = Labels.joined(part.labels.take(run) for part, run in runs)
        resources = tuple(resource for part in parts for resource in part.resources)
        return JointConstraint(name, epsilon, rho, ordered, general, resources, labels)

    @property
    def first_general(self) -> int:
        return 0 if self.ordered is None else len(self.ordered.share)

    @cached_property
    def radii(self) -> Floats:
        """ρ for each row."""
        return np.full(self.first_general + (0 if self.general is None else len(self.general.norm)), self.rho)

    @property
    def samples(self) -> int:
        if self.ordered is not None:
            return len(self.ordered.need)
        assert self.general is not None
        return len(self.general.offset)

    @property
    def allowed(self) -> int:
        return allowed_violations(self.epsilon, self.samples)


@dataclass(frozen=True, eq=False)
class SlotMatrix:
    """A matrix whose rows repeat from slot to slot on other variables, and so are stored once.

    Each block is factors, with the axes (item, input), and the variables that they multiply, with the axes
    (input, slot). All blocks have the same items. The rows have the axes (block, item, slot).
    """

    blocks: Sequence[tuple[Floats, Ints]]

    def __matmul__(self, x: Floats) -> Floats:
        return np.concatenate([(factors @ x[variables]).ravel() for factors, variables in self.blocks])

    def row(self, number: int) -> tuple[Ints, Floats]:
        factors, variables = self.blocks[0]
        rest, slot = divmod(number, variables.shape[1])
        block, item = divmod(rest, len(factors))
        factors, variables = self.blocks[block]
        used = np.flatnonzero(factors[item])
        return variables[used, slot], factors[item, used]


@dataclass(frozen=True, eq=False)
class Derived:
    """Quantities y = matrix·x + constant, which the solver sees only once a general row needs them.

    `lower` and `upper` hold for every x that meets the plain constraints, and give the big-M values.
    They may be infinite; a method that then needs one raises `MissingLimit`.
    """

    matrix: sparse.csr_array | SlotMatrix  # (quantity, variable)
    constant: Floats
    lower: Floats
    upper: Floats
    labels: Labels = NO_LABELS

    def row(self, quantity: int) -> tuple[Ints, Floats]:
        """The variables in one quantity, and their factors."""
        if isinstance(self.matrix, SlotMatrix):
            return self.matrix.row(quantity)
        span = slice(self.matrix.indptr[quantity], self.matrix.indptr[quantity + 1])
        return self.matrix.indices[span], self.matrix.data[span]

    @property
    def written_out(self) -> sparse.csr_array:
        """The matrix of a programme that was not built slot by slot."""
        assert not isinstance(self.matrix, SlotMatrix)
        return self.matrix

    @staticmethod
    def none(variables: int) -> "Derived":
        return Derived(sparse.csr_array((0, variables)), np.zeros(0), np.zeros(0), np.zeros(0))


class MissingLimit(InputError):
    """No finite big-M exists, because derived quantity number `quantity` is unbounded."""

    def __init__(self, constraint: str, quantity: int) -> None:
        super().__init__(
            "a variable that the uncertainty multiplies has no limit",
            place=f"chance constraint {constraint!r}",
            fix="Give it a lower and an upper bound",
        )
        self.constraint, self.quantity = constraint, quantity


@dataclass(frozen=True, eq=False)
class Programme:
    """Minimise cost·x + fixed_cost, such that lower ≤ x ≤ upper, row_lower ≤ matrix·x ≤ row_upper,
    and every joint chance constraint holds. `labels` are those of the matrix's rows. `units` are
    those in which to solve it: one for each variable, and one for all chance-constrained rows."""

    cost: Floats
    fixed_cost: float
    lower: Floats
    upper: Floats
    matrix: sparse.csr_array  # (row, variable)
    row_lower: Floats
    row_upper: Floats
    derived: Derived
    constraints: tuple[JointConstraint, ...]
    labels: Labels = NO_LABELS
    units: tuple[Floats, float] | None = None

    def cost_of(self, x: Floats) -> float:
        return float(self.cost @ x) + self.fixed_cost

    @property
    def least_price(self) -> float:
        """Of those that HiGHS can tell from 0, and at most 1. It gives a cost near 0 its scale."""
        return float(np.abs(self.cost[np.abs(self.cost) >= 2**-7]).min(initial=1))

    def plain_excess(self, x: Floats) -> float:
        """How far x is outside its bounds and the plain rows."""
        activity = self.matrix @ x
        outside = (self.lower - x, x - self.upper, self.row_lower - activity, activity - self.row_upper)
        return float(np.concatenate(outside).max(initial=0))

    def at_sample_mean(self) -> "Programme":
        """The deterministic programme: one sample, the mean of them all, and no ρ."""

        def mean(values: Floats) -> Floats:
            return values.mean(axis=0, keepdims=True)

        return replace(
            self,
            constraints=tuple(
                replace(
                    c,
                    epsilon=0.0,
                    rho=0.0,
                    ordered=c.ordered and replace(c.ordered, need=mean(c.ordered.need)),
                    general=c.general
                    and replace(c.general, weight=mean(c.general.weight), offset=mean(c.general.offset)),
                )
                for c in self.constraints
            ),
        )
