"""What is known so far about the current settings. The engine fills it in, and the views draw it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from mjcc.analysis.curves import Axis, Curve, CurvePoint, empty_curve
from mjcc.analysis.method_curves import Curves, refined
from mjcc.solving.result import Result
from mjcc_app.pages.studio.settings import Settings
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.solution import Status, relative_gap
from mjcc_core.dispatch.study import Study

BASELINE = "cvar"
"""The method that savings are measured against."""

CALIBRATED = "calibrated"
"""The method that is offered when unseen days fail more often than was asked."""


@dataclass
class CurveSet:
    """The curves along one axis. They stay valid while only that axis's value changes.
    `sketch` stands in for the points that are not solved yet, and `looser` is Calibrated at larger ε."""

    values: tuple[float, ...] = ()
    curves: dict[str, Curve] = field(default_factory=dict)
    complete: set[str] = field(default_factory=set)
    sketch: Curve | None = None
    looser: tuple[Curve, ...] = ()


@dataclass
class Live:
    """`results` holds each method's best answer so far, and `finished` names those that are final.
    `traces` holds trace rows as they arrive. `sampling` is set while the unseen days are still being drawn.
    `last_axis` is that of the curves that were on show last. `proof` is the state of Prove it.
    `secured` has the results with no security, and then with each switch added."""

    settings: Settings
    study: Study
    results: dict[str, Result] = field(default_factory=dict)
    finished: set[str] = field(default_factory=set)
    traces: dict[str, list[Mapping[str, Any]]] = field(default_factory=dict)
    curve_sets: dict[Axis, CurveSet] = field(default_factory=dict)
    last_axis: Axis | None = None
    sampling: bool = False
    proof: Literal["", "running", "stopped"] = ""
    secured: list[Result] = field(default_factory=list)

    @property
    def result(self) -> Result:
        """The answer in the headline."""
        return self.results[self.settings.method]

    @property
    def settled(self) -> bool:
        return self.settings.method in self.finished and not self.sampling

    @property
    def proofs(self) -> list[Result]:
        """The results of the methods that bound the optimum."""
        return [result for result in self.results.values() if METHODS[result.method].proves]

    @property
    def gap(self) -> float | None:
        """How far the headline's cost can be above the optimum, by the best bound of any method."""
        bounds = [result.lower_bound for result in self.proofs if result.lower_bound is not None]
        return relative_gap(self.result.cost, max(bounds, default=None))

    @property
    def listed(self) -> tuple[str, ...]:
        """The methods in the table, in an order that stays when another one is chosen."""
        wanted = {*self.settings.methods, BASELINE, CALIBRATED, *(["exact"] if self.proof else [])}
        return tuple(name for name in METHODS if name in wanted or name in {"exact"} & self.finished)

    @property
    def compared(self) -> list[Result]:
        """The headline's result, then those of the other chosen methods that have one yet."""
        return [self.results[method] for method in self.settings.methods if method in self.results]

    def final(self, method: str) -> Result | None:
        return self.results[method] if method in self.finished else None

    def steps(self, method: str) -> Result:
        """A method's iterations so far, as a result to draw. Rows arrive before any dispatch does."""
        return Result(self.study, method, Status.NOT_FOUND, 0.0, records=tuple(self.traces.get(method, ())))

    def drawable(self, axis: Axis) -> Curves:
        """`curves`, on an axis that already spans the values still to be solved."""
        known = self.curve_sets.get(axis, CurveSet())
        return Curves(self.study, axis, known.values, tuple(self.curves(axis)), known.looser)

    def curves(self, axis: Axis) -> list[Curve]:
        """A curve for each chosen method, with the current point on it. Calibrated has at least that."""
        known, value = self.curve_sets.get(axis, CurveSet()), axis.value_of(self.study)
        curves = []
        for method in dict.fromkeys((*self.settings.methods, CALIBRATED)):
            is_chosen = method in self.settings.methods
            curve = (is_chosen and known.curves.get(method)) or empty_curve(self.study, method, axis)
            if known.sketch and known.sketch.method == method and method not in known.complete:
                curve = refined(known.sketch, curve)
            result = self.results.get(method)
            is_first = method == self.settings.method
            if value is not None and result and (method in self.finished or (is_first and result.dispatch)):
                curve = curve.with_point(CurvePoint.of(value, result))
            if is_chosen or curve.points:
                curves.append(curve)
        return curves
