"""What is known so far about the current settings. The engine fills it in, and the views draw it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from mjcc.analysis.curves import Axis, Curve, CurvePoint, empty_curve
from mjcc.analysis.method_curves import Curves
from mjcc_app.pages.studio.settings import Settings
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.solution import Status
from mjcc_core.dispatch.result import Result
from mjcc_core.dispatch.study import Study

BASELINE = "cvar"
"""The method that savings are measured against."""


@dataclass
class CurveSet:
    """The curves along one axis. They stay valid while only that axis's value changes."""

    values: tuple[float, ...] = ()
    curves: dict[str, Curve] = field(default_factory=dict)
    complete: set[str] = field(default_factory=set)


@dataclass
class Live:
    """`results` holds each method's best answer so far, and `finished` names those that are final.
    `traces` holds trace rows as they arrive. `sampling` is set while the test days are still being drawn.
    `last_axis` is that of the curves that were on show last."""

    settings: Settings
    study: Study
    results: dict[str, Result] = field(default_factory=dict)
    finished: set[str] = field(default_factory=set)
    traces: dict[str, list[Mapping[str, Any]]] = field(default_factory=dict)
    curve_sets: dict[Axis, CurveSet] = field(default_factory=dict)
    last_axis: Axis | None = None
    sampling: bool = False
    remembered: bool = False

    @property
    def result(self) -> Result:
        """The answer in the headline: the chosen method's, unless `exact` has taken `certified` further."""
        own, proof = self.results[self.settings.method], self.results.get("exact")
        if not METHODS[self.settings.method].proves or proof is None:
            return own
        return proof if _goes_further(proof, own) else own

    @property
    def settled(self) -> bool:
        return self.result.method in self.finished and not self.sampling

    @property
    def compared(self) -> list[Result]:
        """The headline's result, then those of the other chosen methods that have one yet."""
        others = (self.results.get(method) for method in self.settings.methods)
        return [self.result, *(other for other in others if other and other is not self.result)]

    def steps(self, method: str) -> Result:
        """A method's iterations so far, as a result to draw. Rows arrive before any dispatch does."""
        return Result(self.study, method, Status.NOT_FOUND, 0.0, records=tuple(self.traces.get(method, ())))

    def drawable(self, axis: Axis) -> Curves:
        """`curves`, on an axis that already spans the values still to be solved."""
        return Curves(
            self.study, axis, self.curve_sets.get(axis, CurveSet()).values, tuple(self.curves(axis))
        )

    def curves(self, axis: Axis) -> list[Curve]:
        """A curve for each chosen method, with the current point on it."""
        known, value = self.curve_sets.get(axis, CurveSet()).curves, axis.value_of(self.study)
        curves = []
        for method in self.settings.methods:
            curve = known.get(method) or empty_curve(self.study, method, axis)
            result = self.results.get(method)
            is_first = method == self.settings.method
            if value is not None and result and (method in self.finished or (is_first and result.dispatch)):
                curve = curve.with_point(CurvePoint.of(value, result))
            curves.append(curve)
        return curves


def _goes_further(proof: Result, own: Result) -> bool:
    """Whether `proof` is cheaper than `own`, or as cheap and has at least as good a bound."""
    if own.cost is None or proof.cost is None:
        return own.cost is None
    noise = 1e-6 * abs(own.cost)
    if abs(proof.cost - own.cost) > noise:
        return proof.cost < own.cost
    bound, own_bound = (-math.inf if each.lower_bound is None else each.lower_bound for each in (proof, own))
    return bound >= own_bound - noise
