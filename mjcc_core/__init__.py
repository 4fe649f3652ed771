"""Joint chance constraints in power dispatch, and in any linear cvxpy problem.

The names in ``__all__`` are the public API. Each loads on first use, so that importing the package
costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mjcc_core.analysis.caution import cost_of_caution as cost_of_caution
    from mjcc_core.analysis.changes import what_if as what_if
    from mjcc_core.analysis.diagnosis import diagnose as diagnose
    from mjcc_core.analysis.limits import largest_rho as largest_rho
    from mjcc_core.analysis.prices import prices as prices
    from mjcc_core.analysis.tuning import tune as tune
    from mjcc_core.chance.solution import Status as Status
    from mjcc_core.dispatch.result import Result as Result
    from mjcc_core.dispatch.solve import solve as solve
    from mjcc_core.dispatch.study import Study as Study
    from mjcc_core.errors import InputError as InputError
    from mjcc_core.errors import MjccError as MjccError
    from mjcc_core.files.der_records import read_adn_bounds as read_adn_bounds
    from mjcc_core.files.der_records import read_charging as read_charging
    from mjcc_core.files.der_records import read_temperatures as read_temperatures
    from mjcc_core.files.grids import read_grid as read_grid
    from mjcc_core.files.history import read_history as read_history
    from mjcc_core.files.result_folder import save_result as save_result
    from mjcc_core.files.study_folder import load_study as load_study
    from mjcc_core.files.study_folder import save_study as save_study
    from mjcc_core.files.sweep import sweep as sweep
    from mjcc_core.modelling.constraint import ChanceConstraint as ChanceConstraint
    from mjcc_core.modelling.problem import Problem as Problem
    from mjcc_core.modelling.uncertain import Uncertain as Uncertain
    from mjcc_core.renewables.fit import fit_error_model as fit_error_model
    from mjcc_core.report.study import html_report as html_report
    from mjcc_core.scenarios.build import build_study as build_study
    from mjcc_core.scenarios.scenario import AdnSite as AdnSite
    from mjcc_core.scenarios.scenario import Farm as Farm

__version__ = "1.0.0"

_HOMES = {
    "AdnSite": "scenarios.scenario",
    "ChanceConstraint": "modelling.constraint",
    "Farm": "scenarios.scenario",
    "InputError": "errors",
    "MjccError": "errors",
    "Problem": "modelling.problem",
    "Result": "dispatch.result",
    "Status": "chance.solution",
    "Study": "dispatch.study",
    "Uncertain": "modelling.uncertain",
    "build_study": "scenarios.build",
    "cost_of_caution": "analysis.caution",
    "diagnose": "analysis.diagnosis",
    "fit_error_model": "renewables.fit",
    "html_report": "report.study",
    "largest_rho": "analysis.limits",
    "load_study": "files.study_folder",
    "prices": "analysis.prices",
    "read_adn_bounds": "files.der_records",
    "read_charging": "files.der_records",
    "read_grid": "files.grids",
    "read_history": "files.history",
    "read_temperatures": "files.der_records",
    "save_result": "files.result_folder",
    "save_study": "files.study_folder",
    "solve": "dispatch.solve",
    "sweep": "files.sweep",
    "tune": "analysis.tuning",
    "what_if": "analysis.changes",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
