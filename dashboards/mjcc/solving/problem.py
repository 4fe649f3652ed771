"""A linear cvxpy problem with joint chance constraints."""

import threading
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import replace
from typing import Any

import cvxpy as cp
from cvxpy.constraints import Equality, Inequality, NonNeg, NonPos, Zero

from mjcc.solving.missing_limits import missing_limit_error, unbounded_error
from mjcc.solving.problem_result import ProblemResult
from mjcc_core.chance.methods import DEFAULT_METHOD, METHODS, check_confidence, check_method, solve_programme
from mjcc_core.chance.programme import TOLERANCE, MissingLimit
from mjcc_core.chance.solution import Options, Solution, Status, Unbounded
from mjcc_core.errors import Cancelled, InputError, SolverError
from mjcc_core.modelling.check import check_plain, value_at, worst_excess
from mjcc_core.modelling.compiler import CompiledModel
from mjcc_core.modelling.constraint import ChanceConstraint, flattened, not_a_constraint
from mjcc_core.modelling.pieces import not_linear, shown, spelled_out
from mjcc_core.modelling.uncertain import uncertain_in
from mjcc_core.modelling.variable_bounds import with_limits
from mjcc_core.progress import Event, Listener, Monitor, check_time_limit

_MIRRORED = {"f_lower": "f_upper", "f_upper": "f_lower", "lower_bound": "upper_bound"}
_SIGNED = (*_MIRRORED, "f", "cost")


class Problem:
    """A linear cvxpy problem with chance constraints. What cannot be solved is refused, with the reason.

    Parameters
    ----------
    objective : cvxpy.Minimize or cvxpy.Maximize
        Linear or piecewise linear, with nothing uncertain in it.
    constraints : list, optional
        Plain cvxpy constraints and chance constraints, in any order.

    Attributes
    ----------
    objective, constraints
        As given, and read-only.

    Examples
    --------
    >>> import mjcc
    >>> import cvxpy as cp
    >>> x, demand = cp.Variable(), mjcc.Uncertain([1, 2, 3, 4, 5])
    >>> mjcc.Problem(cp.Minimize(x), [mjcc.ChanceConstraint(x >= demand, epsilon=0.2)]).solve().status
    'optimal'
    """

    def __init__(
        self,
        objective: cp.Minimize | cp.Maximize,
        constraints: Iterable[cp.Constraint | ChanceConstraint] | None = None,
    ) -> None:
        _check_objective(objective)
        self._objective = objective
        objective, *implied = spelled_out(objective)
        _check_linear(objective, [objective.expr], "the objective")
        self._cost = objective.expr
        self._constraints = tuple(flattened(() if constraints is None else constraints))
        self._chances = _by_name([c for c in self.constraints if isinstance(c, ChanceConstraint)])
        plain = (spelled_out(c) for c in self.constraints if not isinstance(c, ChanceConstraint))
        self._plain = [_checked_plain(c) for own in (*plain, implied) for c in own]
        parts = [objective, *self._plain, *(row for chance in self._chances.values() for row in chance.rows)]
        self._variables = list({v.id: _checked_variable(v) for p in parts for v in p.variables()}.values())
        parameters = {p.id: p for part in parts for p in part.parameters()}
        self._parameters = [p for p in parameters.values() if not uncertain_in(p)]
        if not self._variables:
            raise InputError("the problem has no variable", fix="Make one with cp.Variable()")

    @property
    def objective(self) -> cp.Minimize | cp.Maximize:
        """Read-only, as in cvxpy: for another objective or more constraints, make another problem."""
        return self._objective

    @property
    def constraints(self) -> tuple[cp.Constraint | ChanceConstraint, ...]:
        return self._constraints

    def __repr__(self) -> str:
        return (
            f"<Problem: {shown(self.objective)}, with {len(self._plain)} plain and {len(self._chances)} "
            "chance constraints>"
        )

    def solve(
        self,
        method: str = DEFAULT_METHOD,
        *,
        gap: float | None = None,
        time_limit: float | None = None,
        f_lower: float | None = None,
        f_upper: float | None = None,
        delta1: float | None = None,
        delta2: float | None = None,
        confidence: float | None = None,
        on_event: Listener | None = None,
        cancel: threading.Event | None = None,
    ) -> ProblemResult:
        """Solve, check the solution on the original expressions, and give the variables their values.

        Parameters
        ----------
        method : str, default "certified"
            As for `mjcc.solve`.
        gap : float, optional
            The relative gap at which `certified` and `exact` stop.
        time_limit : float, optional
            Seconds, after which the best solution so far is returned.
        f_lower, f_upper : float, optional
            The paper's f_L and f_U, which bracket the objective for the bisections. Left out, they are found.
        delta1, delta2 : float, optional
            δ1 is the width at which a bisection stops, and δ2 ends Algorithm 2's inner loop.
        confidence : float, optional
            For `calibrated`: how sure it must be that each risk is at most its ε.
        on_event : callable, optional
            Called with an event at every iteration.
        cancel : threading.Event, optional
            Once it is set, the best solution so far is returned.

        Returns
        -------
        ProblemResult
            With `status`, `cost`, `values`, `risk` and `score`. Finding no solution is a result too.

        Examples
        --------
        >>> import mjcc
        >>> import cvxpy as cp
        >>> x, demand = cp.Variable(), mjcc.Uncertain([1, 2, 3, 4, 5])
        >>> problem = mjcc.Problem(cp.Minimize(x), [mjcc.ChanceConstraint(x >= demand, epsilon=0.4)])
        >>> round(problem.solve().cost, 3), round(problem.solve("cvar").cost, 3)
        (3.0, 4.5)
        """
        check_method(method)
        check_time_limit(time_limit)
        for parameter in self._parameters:
            if parameter.value is None:
                fix = "Set its .value, or make it an Uncertain if it has samples"
                raise InputError(f"parameter {parameter.name()} has no value", fix=fix)
        options = Options(gap=gap, f_lower=f_lower, f_upper=f_upper, delta1=delta1, delta2=delta2)
        options = replace(options, confidence=check_confidence(method, confidence))
        if self._maximised:
            options = replace(options, f_lower=_negated(f_upper), f_upper=_negated(f_lower))

        def forward(event: Event) -> None:
            if on_event is not None:
                on_event(replace(event, record=event.record and self._in_own_sign(event.record), best=None))

        for variable in self._variables:
            variable.save_value(None)
        monitor = Monitor(forward, cancel, time_limit)
        cost = -self._cost if self._maximised else self._cost
        model = CompiledModel(cost, self._plain, self._chances, self._variables, monitor)
        programme = model.programme
        try:
            if METHODS[method].proves or METHODS[method].calibrates:
                programme, start = with_limits(programme, monitor)
                options = replace(options, start=start)
            solution = solve_programme(programme, method, options, monitor)
        except Cancelled:
            solution = Solution(Status.NOT_FOUND)
        except MissingLimit as error:
            raise missing_limit_error(error, programme, model) from None
        except Unbounded as error:
            raise unbounded_error(error, model, method) from None
        result = self._checked(solution, model, method)
        for variable, value in result.values.items():
            variable.save_value(value.copy())
        return replace(result, seconds=monitor.seconds, confidence=options.confidence)

    @property
    def _maximised(self) -> bool:
        return isinstance(self.objective, cp.Maximize)

    def _in_own_sign(self, record: Mapping[str, Any]) -> Mapping[str, Any]:
        if not self._maximised:
            return record
        return {_MIRRORED.get(k, k): _negated(own) if k in _SIGNED else own for k, own in record.items()}

    def _checked(self, solution: Solution, model: CompiledModel, method: str) -> ProblemResult:
        sign = -1.0 if self._maximised else 1.0

        def signed(value: float | None) -> float | None:
            return None if value is None else sign * value + 0.0

        result = ProblemResult(
            method,
            solution.status,
            0.0,
            self._maximised,
            self._chances,
            bound=signed(solution.lower_bound),
            records=tuple(map(self._in_own_sign, solution.trace)),
            expectations=solution.expectations,
            row_units=model.row_units,
            wild=solution.wild,
        )
        if solution.x is None or solution.cost is None:
            return result
        values = model.values_of(solution.x)
        point = {v.id: value for v, value in values.items()} | {p.id: copy(p.value) for p in self._parameters}
        check_plain(self._plain, model.variable_units, point)
        violated = {}
        for name, chance in self._chances.items():
            samples, units = [u.samples for u in chance.uncertain], model.row_units[name]
            violated[name] = worst_excess(chance, point, samples, chance.rho, units) > TOLERANCE
            if METHODS[method].at_mean:
                means = [own.mean(axis=0, keepdims=True) for own in samples]
                holds = worst_excess(chance, point, means, 0.0, units)[0] <= TOLERANCE
            else:
                holds = violated[name].sum() <= chance.allowed
            if not holds:
                raise SolverError(
                    f"The solution failed its check: {name!r} fails on {violated[name].sum()} samples, with "
                    f"{chance.allowed} allowed. Rescale the problem so that its numbers are nearer to 1."
                )
        cost = sign * float(cp.Constant(value_at(self._cost, point)).value.item())
        # A bisection may leave slack above a piecewise-linear objective, so the true cost can be lower.
        if cost - solution.cost > 1e-6 * max(abs(solution.cost), 10 * abs(model.programme.cost).max()):
            raise SolverError(f"The solution failed its check: it costs {cost}, not {solution.cost}.")
        bound = signed(solution.bound_beside(cost))
        return replace(result, cost=signed(cost), bound=bound, values=values, violated=violated, point=point)


def _negated(value: float | None) -> float | None:
    return None if value is None else 0.0 - value


def _check_objective(objective: Any) -> None:
    if not isinstance(objective, cp.Minimize | cp.Maximize):
        fix = "Write cp.Minimize(cost) or cp.Maximize(profit)"
        raise InputError(f"the objective is a {type(objective).__name__}", fix=fix)
    if uncertain := uncertain_in(objective):
        side = ">=" if isinstance(objective, cp.Maximize) else "<="
        raise InputError(
            f"the objective is uncertain: it holds {uncertain[0].name()}",
            fix=f"For its average, use {uncertain[0].name()}.samples.mean(axis=0) in its place. For a level "
            "that is missed only rarely, optimise a new variable t with ChanceConstraint(objective "
            f"{side} t, epsilon)",
        )


def _checked_plain(constraint: Any) -> cp.Constraint:
    if not isinstance(constraint, cp.Constraint):
        raise not_a_constraint(constraint)
    if uncertain := uncertain_in(constraint):
        raise InputError(
            f"the plain constraint {shown(constraint)} holds the uncertain {uncertain[0].name()}",
            fix="Wrap it in ChanceConstraint(..., epsilon); with epsilon=0 it holds in every sample",
        )
    if not isinstance(constraint, Inequality | NonPos | NonNeg | Equality | Zero):
        raise not_linear(constraint)
    _check_linear(constraint, constraint.args, "the constraint")
    return constraint


def _check_linear(item: Any, sides: list[cp.Expression], what: str) -> None:
    if not all(side.is_affine() or side.is_pwl() for side in sides):
        raise not_linear(f"{what} {item}")
    if not item.is_dcp():
        raise InputError(
            f"{what} {shown(item)} is not convex, so it is no linear programme",
            fix="Minimise or limit abs, max and norms from above, and never multiply two variables",
        )


def _checked_variable(variable: cp.Variable) -> cp.Variable:
    place = f"variable {variable.name()}"
    if variable.attributes["boolean"] or variable.attributes["integer"]:
        raise InputError(
            "integer and boolean variables are not supported, since every method solves linear programmes",
            place=place,
            fix="Make it continuous, as in cp.Variable(bounds=[0, 1]), or make it a cp.Parameter and solve "
            "once for each choice",
        )
    for attribute in ("PSD", "NSD", "complex", "imag", "hermitian"):
        if variable.attributes[attribute]:
            fix = "Use real variables with linear constraints"
            raise InputError(f"a linear programme has no {attribute} variable", place=place, fix=fix)
    if uncertain_in(variable):
        raise InputError("its bounds are uncertain", place=place, fix="Write them in a ChanceConstraint")
    return variable


def _by_name(chances: list[ChanceConstraint]) -> dict[str, ChanceConstraint]:
    named: dict[str, ChanceConstraint] = {}
    for number, chance in enumerate(chances, start=1):
        name = chance.name or f"chance{number}"
        if name in named:
            raise InputError(f"two chance constraints are named {name!r}", fix="Give each a name of its own")
        named[name] = chance
    return named
