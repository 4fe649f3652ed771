"""Several methods' curves on one study: `mjcc.curves`."""

import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mjcc.analysis.curves import (
    WORST,
    Axis,
    Curve,
    CurvePoint,
    curve_values,
    empty_curve,
    first_values,
    grow_curve,
    trace_curve,
)
from mjcc.analysis.feasible_range import probe
from mjcc.analysis.solves import Solves
from mjcc_core.chance.methods import METHODS, check_method
from mjcc_core.chance.programme import check_epsilon, check_rho
from mjcc_core.dispatch.kinds import KINDS, check_kind
from mjcc_core.dispatch.study import Study, require_study
from mjcc_core.errors import InputError
from mjcc_core.progress import Event, Listener, Monitor
from mjcc_core.words import counted, listed
from mjcc_data.size_limits import SWEEP_POINTS

USUAL_METHODS = ("certified", "cvar")
_LOOSER_EPSILONS = (0.1, 0.2, 0.35, 0.5)
_FIGURES = ("gap", "cost", "system_reliability", "low", "high", "worst_reliability")


@dataclass(frozen=True, eq=False, repr=False)
class Curves:
    """Cost and out-of-sample reliability of some methods, as ρ or ε varies.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each method and value: `method`, `rho` or `epsilon`, `status`, `gap`, `cost` in $,
        `system_reliability` with its 95 % confidence interval from `low` to `high`, and
        `worst_reliability`, that of the resource that holds least often. A figure is NaN where there is no
        dispatch, or no unseen days to measure it on. `gap` is the most by which the cost can exceed the
        optimum, as a share. It is NaN for a method with no bound, whose "optimal" means only its own problem.
    study : Study
        The study, with its own ε and ρ.
    values : tuple of float
        The values of ρ or ε that were asked for, in rising order.

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> mjcc.curves(study, "cvar", epsilon=[0.2, 0.1]).values
    (0.1, 0.2)
    """

    study: Study
    axis: Axis
    values: tuple[float, ...]
    traced: tuple[Curve, ...]
    looser: tuple[Curve, ...] = ()

    @property
    def table(self) -> pd.DataFrame:
        rows = []
        for curve in self.traced:
            for point in curve.points:
                system, worst = point.system, curve.estimate(point, WORST)
                held = (system.value, system.low, system.high) if system else (None, None, None)
                about = curve.method, point.value, point.status.value, point.gap
                rows.append((*about, point.cost, *held, worst and worst.value))
        table = pd.DataFrame(rows, columns=["method", self.axis.parameter, "status", *_FIGURES])
        return table.astype(dict.fromkeys(_FIGURES, float))

    def __repr__(self) -> str:
        methods = listed(curve.method for curve in self.traced)
        return f"<Curves of {methods} at {counted(len(self.values), 'value')} of {self.axis.parameter}>"

    def _repr_html_(self) -> str:
        return self.table.to_html(index=False, na_rep="–")


def curves(
    study: Study,
    methods: str | Iterable[str] = (*USUAL_METHODS, "calibrated"),
    *,
    rho: float | Iterable[float] | None = None,
    epsilon: float | Iterable[float] | None = None,
    kinds: str | Iterable[str] = KINDS,
    on_event: Listener | None = None,
    cancel: threading.Event | None = None,
) -> Curves:
    """Solve a study at several values of ρ or of ε, and score each dispatch on the unseen days.

    `certified` and `exact` start each point from the dispatch of the tighter one before it, so their cost
    never rises as the risk loosens. To be quick, `certified` stops at a gap of 0.1 % or less, and `exact`
    after 20 seconds a point. `sweep` lets you set both, and uses every core.

    Parameters
    ----------
    study : Study
    methods : str or list of str, default ("certified", "cvar", "calibrated")
        One curve is traced for each.
    rho, epsilon : list of float, optional
        The values of the one that varies. The other stays as the study has it. With neither, ρ takes about
        a dozen values, from 0 to just beyond the largest with a dispatch, and `calibrated` is also
        solved at a few larger ε, which only the frontier shows.
    kinds : str or list of str, default ("generator", "adn", "line")
        The kinds of resource that take the values. A resource with a value of its own keeps it.
    on_event : callable, optional
        Called with each step. After each point, `event.best` holds the curves so far, ready to plot. With
        neither `rho` nor `epsilon`, a coarse sketch of the first curve comes before them.
    cancel : threading.Event, optional
        Once it is set, the work stops by raising an `MjccError`.

    Returns
    -------
    Curves
        Its `table` has the figures, and `mjcc.plot.cost_reliability` draws them.

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> curves = mjcc.curves(study, methods=["cvar"], rho=[0, 1000])
    >>> curves.table[["method", "rho"]].assign(has_dispatch=curves.table.cost.notna())
      method     rho  has_dispatch
    0   cvar     0.0          True
    1   cvar  1000.0         False
    """
    require_study(study)
    if rho is not None and epsilon is not None:
        raise InputError("a curve varies rho or epsilon, not both", fix="Give one of them, or use sweep")
    names = _each(methods, "methods", lambda name, _: check_method(name))
    axis = Axis("rho" if epsilon is None else "epsilon", _each(kinds, "kinds", check_kind))
    monitor, solves, sketch = Monitor(on_event, cancel), Solves(), empty_curve(study, names[0], axis)
    if epsilon is not None:
        values = _each(epsilon, "epsilon", check_epsilon)
    elif rho is not None:
        values = _each(rho, "rho", check_rho)
    else:
        if on_event is not None:
            for sketch in sketch_curve(study, names[0], axis, cancel=cancel):
                monitor.report(Event("Sketching a first curve", best=Curves(study, axis, (), (sketch,))))
        monitor.report(Event("Choosing values of ρ"))
        own = axis.value_of(study)
        values = tuple({*curve_values(study, axis, cancel=cancel), *([] if own is None else [own])})
    SWEEP_POINTS.check(total := len(names) * len(values))

    traced = {name: empty_curve(study, name, axis) for name in names}
    so_far = Curves(study, axis, tuple(sorted(values)), ())
    for name in names:
        for curve in grow_curve(traced[name], study, values, solves=solves, cancel=cancel):
            traced[name] = curve
            so_far = replace(so_far, traced=tuple(traced.values()))
            done = sum(len(each.points) for each in so_far.traced)
            stage = f"Tracing {METHODS[name].label} over {axis.symbol}"
            is_refining = name == names[0] and len(curve.points) < len(values)
            shown = (refined(sketch, curve), *so_far.traced[1:]) if is_refining else so_far.traced
            monitor.report(Event(stage, done / total, best=replace(so_far, traced=shown)))
    if rho is None and epsilon is None and any(METHODS[name].calibrates for name in names):
        monitor.report(Event("Asking calibrated for less"))
        so_far = replace(so_far, looser=looser_curves(study, cancel=cancel))
    return so_far


def looser_curves(
    study: Study, *, solves: Solves | None = None, cancel: threading.Event | None = None
) -> tuple[Curve, ...]:
    """`calibrated` at a few larger ε. ρ hardly moves it, so on a frontier over ρ these points are what joins
    the target to the other methods. There are none without unseen days."""
    values = [value for value in _LOOSER_EPSILONS if value > min(own.epsilon for own in study.budgets)]
    if study.test_samples is None or not values:
        return ()
    return (trace_curve(study, "calibrated", Axis("epsilon"), values, solves=solves, cancel=cancel),)


def sketch_curve(
    study: Study, method: str, axis: Axis, *, cancel: threading.Event | None = None
) -> Iterator[Curve]:
    """A coarse curve after each of its three points. Each is the first dispatch that the method finds, which
    takes about one LP, and may cost well above its final answer."""
    curve, monitor = empty_curve(study, method, axis), Monitor(cancel=cancel)
    for value in first_values(study, axis):
        result = probe(axis.at(study, value), method, monitor, hasty=True)
        if result.dispatch is not None:
            curve = curve.with_point(CurvePoint.of(value, result), kept=False)
            yield curve


def refined(sketch: Curve, curve: Curve) -> Curve:
    """A curve that is still growing, with those points of its sketch that it has not reached yet."""
    solved = [point.value for point in curve.points]
    for point in sketch.points:
        if not (solved and min(solved) <= point.value <= max(solved)):
            curve = curve.with_point(point, kept=False)
    return curve


def _each(given: Any, place: str, check: Callable[[Any, str], Any]) -> tuple[Any, ...]:
    """One value or several, each checked and counted once."""
    given = given.tolist() if isinstance(given, np.ndarray) else given
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not (checked := tuple(dict.fromkeys(check(item, place) for item in items))):
        raise InputError("the list is empty", place=place, fix="Give at least one value")
    return checked
