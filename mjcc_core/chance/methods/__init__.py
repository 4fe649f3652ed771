"""The methods, by name. Each is a function from a programme, options and a monitor to a solution."""

from dataclasses import dataclass
from importlib import import_module
from numbers import Real
from typing import TYPE_CHECKING

from mjcc_core.errors import InputError, suggestion

if TYPE_CHECKING:
    from mjcc_core.chance.programme import Programme
    from mjcc_core.chance.solution import Options, Solution
    from mjcc_core.progress import Monitor


@dataclass(frozen=True)
class Method:
    """All that other code may know of a method. It is the function `solve` in this package's module of
    that name, with _ for -. `colour` and `symbol` are the same in every figure."""

    name: str
    label: str
    summary: str
    colour: str
    symbol: str
    proves: bool = False
    """It bounds the chance-constrained optimum, stops at a gap, takes a warm start, and needs big-Ms."""
    exhaustive: bool = False
    """It goes on until it has a proof, so callers that cannot wait give it a time limit."""
    calibrates: bool = False
    """Its ε is the risk on unseen samples. It says what it expects, and takes a confidence."""
    bisects: bool = False
    """It is one of the paper's bisections on the cost."""
    substitute: str = ""
    """If it solves a convex problem in place of the chance-constrained one: what that problem requires."""
    averages_tail: bool = False
    """It is a CVaR approximation."""
    rho_over_epsilon: bool = False
    """Its margin is ρ/ε."""
    at_mean: bool = False
    """It sees only the mean sample, and ignores ρ."""
    uses_epsilon: bool = True

    @property
    def slow(self) -> bool:
        return self.bisects or self.exhaustive


_ALL = (
    Method(
        *("certified", "Certified", "Fast, with a proven bound on the best cost", "#0072b2", "circle"),
        proves=True,
    ),
    Method(
        *("calibrated", "Calibrated", "Aims at ε on unseen days, with no ρ", "#882255", "hexagon"),
        calibrates=True,
    ),
    Method(
        *("alsox-multi", "Algorithm 2", "The paper's ALSO-X, a budget per resource", "#d55e00", "diamond"),
        bisects=True,
    ),
    Method(
        *("alsox", "Algorithm 1", "Plain ALSO-X, all resources weighted alike", "#e69f00", "diamond-wide"),
        bisects=True,
    ),
    Method(
        *("cvar", "CVaR", "The usual safe approximation", "#009e73", "square"),
        substitute="CVaR cannot simply give up a bad day: it needs the average over the worst days to hold",
        averages_tail=True,
    ),
    Method(
        *("cvar-w1", "CVaR, type-1 ball", "CVaR in the form that the paper cites", "#56b4e9", "cross"),
        substitute="This CVaR needs the average over the worst days to hold, with a margin of ρ/ε",
        averages_tail=True,
        rho_over_epsilon=True,
    ),
    Method(
        *("robust", "Robust", "Covers every sample day", "#cc79a7", "triangle-up"),
        substitute="The robust method needs every sample day to hold",
        uses_epsilon=False,
    ),
    Method(
        *("mean", "Mean", "Plans for the average day; promises nothing", "#7a7a7a", "x"),
        substitute="The mean method needs the average day to hold",
        at_mean=True,
        uses_epsilon=False,
    ),
    Method(
        *("exact", "Exact", "Proves the optimum; can take minutes", "#332288", "star"),
        proves=True,
        exhaustive=True,
    ),
)
METHODS = {method.name: method for method in _ALL}
DEFAULT_METHOD = "certified"


def check_method(method: str) -> str:
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"unknown method {method!r}", fix=suggestion(method, METHODS))
    return method


def check_confidence(method: str, confidence: float | None) -> float | None:
    if confidence is None:
        return None
    if not METHODS[check_method(method)].calibrates:
        raise InputError(f"the method {method} takes no confidence", fix="Use the method calibrated")
    if isinstance(confidence, bool) or not (isinstance(confidence, Real) and 0.5 <= float(confidence) < 1):
        raise InputError(
            f"confidence must be at least 0.5 and below 1, not {confidence!r}", fix="For 90 %, write 0.9"
        )
    return float(confidence)


def solve_programme(
    programme: "Programme", method: str, options: "Options", monitor: "Monitor"
) -> "Solution":
    """Run a method. Stopped early, it returns the best solution so far, or the status `not_found`."""
    # Methods load on first use, so that their names are known without importing a solver.
    from mjcc_core.chance.scaling import solve_scaled

    module = import_module(f"{__name__}.{check_method(method).replace('-', '_')}")
    return solve_scaled(module.solve, programme, options, monitor)
