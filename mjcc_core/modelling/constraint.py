"""Inequalities that must hold together on most of the samples."""

from collections.abc import Iterable, Iterator
from typing import Any

import cvxpy as cp
from cvxpy.constraints import Equality, Inequality, NonNeg, NonPos, Zero

from mjcc_core.chance.programme import allowed_violations, check_epsilon, check_rho
from mjcc_core.errors import InputError
from mjcc_core.modelling.pieces import not_linear, pieces, shown, spelled_out
from mjcc_core.modelling.uncertain import Uncertain, uncertain_in


class ChanceConstraint:
    """Inequalities that hold together on all but ⌊εn⌋ of the n samples.

    Parameters
    ----------
    constraints : cvxpy inequality, or a list of them
        Affine in the uncertainty. Row i of each `Uncertain` in them belongs to sample i.
    epsilon : float
        ε, the share of samples that may fail, from 0 to below 1.
    rho : float, default 0
        ρ. A sample holds only if it still does when its values move by up to ρ, summed over every entry
        of every `Uncertain` here.
    name : str, optional
        What results call it; otherwise "chance1", "chance2", ….

    Attributes
    ----------
    samples, allowed : int
        n, and how many of them it may give up.

    Examples
    --------
    >>> import mjcc
    >>> import cvxpy as cp
    >>> mjcc.ChanceConstraint(cp.Variable() >= mjcc.Uncertain([1, 2, 3, 4, 5]), epsilon=0.4).allowed
    2
    """

    def __init__(
        self,
        constraints: cp.Constraint | Iterable[cp.Constraint],
        epsilon: float,
        rho: float = 0.0,
        name: str | None = None,
    ) -> None:
        self._name = None if name is None else str(name)
        place = "chance constraint" if name is None else f"chance constraint {self.name!r}"
        if isinstance(epsilon, cp.Constraint):
            fix = "Put the inequalities in one list, as in ChanceConstraint([a <= x, x <= b], epsilon=0.05)"
            raise InputError("a second inequality stands in the place of epsilon", place=place, fix=fix)
        self._epsilon, self._rho = check_epsilon(epsilon, place), check_rho(rho, place)
        try:
            given = (c for own in flattened(constraints) for c in spelled_out(own))
            self.rows = tuple(row for c in given for row in pieces(_excess(c)) if row.size)
            """Expressions, affine in the uncertainty, whose entries must all be at most 0."""
            self.uncertain = tuple({u.id: u for row in self.rows for u in uncertain_in(row)}.values())
            self.samples = _sample_count(self.uncertain)
        except InputError as error:
            raise InputError(error.problem, place=place, fix=error.fix) from None

    def __repr__(self) -> str:
        return (
            f"<ChanceConstraint{f' {self.name}' if self.name else ''}: may fail on {self.allowed} of "
            f"{self.samples} samples, rho {self.rho:g}>"
        )

    # Results refer to their constraints, so these cannot be set.
    @property
    def name(self) -> str | None:
        return self._name

    @property
    def epsilon(self) -> float:
        return self._epsilon

    @property
    def rho(self) -> float:
        return self._rho

    @property
    def allowed(self) -> int:
        """How many samples it may give up."""
        return allowed_violations(self.epsilon, self.samples)


def flattened(items: Any) -> Iterator[Any]:
    """One item, or the items of lists within lists."""
    is_single = isinstance(items, str | cp.Expression) or getattr(items, "ndim", None) == 0
    if isinstance(items, Iterable) and not is_single:
        for item in items:
            yield from flattened(item)
    else:
        yield items


def not_a_constraint(item: object) -> InputError:
    return InputError(
        f"{shown(item)} is a {type(item).__name__}, not a constraint",
        fix="Compare cvxpy expressions with <= or >=, and wrap samples in Uncertain(...) first",
    )


def _excess(constraint: Any) -> cp.Expression:
    if isinstance(constraint, ChanceConstraint):
        fix = "List both in the Problem, or put their inequalities in one list to join them"
        raise InputError("one chance constraint cannot hold another", fix=fix)
    if not isinstance(constraint, cp.Constraint):
        raise not_a_constraint(constraint)
    if isinstance(constraint, Equality | Zero):
        raise InputError(
            f"{shown(constraint)} is an equality, which one decision cannot meet in samples that differ",
            fix="Allow a band, as in cp.abs(left - right) <= tolerance. An equality without uncertainty "
            "belongs among the plain constraints",
        )
    if not isinstance(constraint, Inequality | NonPos | NonNeg):
        raise not_linear(constraint)
    return -constraint.expr if isinstance(constraint, NonNeg) else constraint.expr


def _sample_count(uncertain: tuple[Uncertain, ...]) -> int:
    if not uncertain:
        fix = "Wrap the samples in Uncertain(...), or list the inequalities as plain constraints"
        raise InputError("nothing in it is uncertain", fix=fix)
    return common_count([(u, len(u.samples)) for u in uncertain])


def common_count(counts: list[tuple[Uncertain, int]]) -> int:
    """The one number of samples that quantities in the same chance constraint must have."""
    if len({count for _, count in counts}) > 1:
        raise InputError(
            f"the numbers of samples differ: {', '.join(f'{u.name()} has {n}' for u, n in counts)}",
            fix="Row i of each must describe the same day. Keep the days that all of them have, or give each "
            "its own chance constraint",
        )
    return counts[0][1]
