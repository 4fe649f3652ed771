"""Says, in the user's names, which variables of a problem need a limit."""

import numpy as np

from mjcc_core.arrays import Bools
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.programme import MissingLimit, Programme
from mjcc_core.chance.solution import Unbounded
from mjcc_core.errors import InputError
from mjcc_core.modelling.compiler import CompiledModel


def missing_limit_error(error: MissingLimit, programme: Programme, model: CompiledModel) -> InputError:
    derived = programme.derived
    factors = derived.written_out[[error.quantity]].toarray().ravel()
    no_floor, no_ceiling = np.isinf(derived.lower[error.quantity]), np.isinf(derived.upper[error.quantity])
    falls = ((factors > 0) & no_floor) | ((factors < 0) & no_ceiling)
    rises = ((factors > 0) & no_ceiling) | ((factors < 0) & no_floor)
    return InputError(
        f"{_needs(falls, rises, model)}. The uncertainty multiplies it, and with no limit on it there is no "
        "limit on how far a dropped sample can be off (the big-M)",
        place=error.place,
        fix="Add a plain constraint that gives the limit, or use a method that needs none, such as "
        "'alsox-multi' or 'cvar'",
    )


def unbounded_error(error: Unbounded, model: CompiledModel, method: str) -> InputError:
    direction = -model.programme.cost if error.ray is None else error.ray
    small = 1e-9 * np.abs(direction).max(initial=0.0)
    return InputError(
        f"method {method!r} finds no bound on the objective: "
        f"{_needs(direction < -small, direction > small, model)}",
        fix="Add a plain constraint that gives the limit"
        + (", or give the bisection f_lower and f_upper" if METHODS[method].bisects else ""),
    )


def _needs(falls: Bools, rises: Bools, model: CompiledModel) -> str:
    programme, phrases = model.programme, []
    for side, columns in (
        ("a lower", falls & np.isinf(programme.lower)),
        ("an upper", rises & np.isinf(programme.upper)),
    ):
        if names := _names(columns, model):
            listed = ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
            phrases.append(f"{listed} {'needs' if len(names) == 1 else 'need'} {side} limit")
    return " and ".join(phrases) or "a variable needs a limit"


def _names(columns: Bools, model: CompiledModel) -> list[str]:
    """The user's names for columns of the programme: "x" for all of it, or else "x[2]"."""
    names = []
    for variable, own in model.by_variable(abs(model.readout) @ columns.astype(float)).items():
        if own.all():
            names.append(variable.name())
        else:
            names += [f"{variable.name()}[{', '.join(map(str, index))}]" for index in np.argwhere(own)]
    return names
