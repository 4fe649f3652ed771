"""See and use joint chance constraints, in power dispatch and in any linear cvxpy problem.

The names in ``__all__`` are the public API. Each loads on first use, so that importing the package
costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mjcc_core import __version__ as __version__

if TYPE_CHECKING:
    from mjcc import plot as plot
    from mjcc.analysis.batch.sweep import sweep as sweep
    from mjcc.analysis.caution import cost_of_caution as cost_of_caution
    from mjcc.analysis.changes import what_if as what_if
    from mjcc.analysis.diagnosis import diagnose as diagnose
    from mjcc.analysis.feasible_range import largest_rho as largest_rho
    from mjcc.analysis.method_curves import Curves as Curves
    from mjcc.analysis.method_curves import curves as curves
    from mjcc.analysis.planning import Plan as Plan
    from mjcc.analysis.planning import plan as plan
    from mjcc.analysis.prices import prices as prices
    from mjcc.analysis.replay import actual_day as actual_day
    from mjcc.analysis.replay import replay as replay
    from mjcc.analysis.screening import screen_outages as screen_outages
    from mjcc.analysis.tuning import tune as tune
    from mjcc.report.study import html_report as html_report
    from mjcc.solving.problem import Problem as Problem
    from mjcc.solving.result import Result as Result
    from mjcc.solving.result_folder import save_result as save_result
    from mjcc.solving.solve import solve as solve
    from mjcc_core.chance.solution import Status as Status
    from mjcc_core.dispatch.study import Study as Study
    from mjcc_core.errors import InputError as InputError
    from mjcc_core.errors import MjccError as MjccError
    from mjcc_core.modelling.constraint import ChanceConstraint as ChanceConstraint
    from mjcc_core.modelling.uncertain import Uncertain as Uncertain
    from mjcc_data.building import build_study as build_study
    from mjcc_data.files.der_records import read_adn_bounds as read_adn_bounds
    from mjcc_data.files.der_records import read_charging as read_charging
    from mjcc_data.files.der_records import read_temperatures as read_temperatures
    from mjcc_data.files.grids import read_grid as read_grid
    from mjcc_data.files.history import read_history as read_history
    from mjcc_data.files.rts_gmlc import read_rts_gmlc as read_rts_gmlc
    from mjcc_data.files.study_folder import load_study as load_study
    from mjcc_data.files.study_folder import save_study as save_study
    from mjcc_data.recipes.recipe import AdnSite as AdnSite
    from mjcc_data.recipes.recipe import Farm as Farm
    from mjcc_data.renewables.fit import fit_error_model as fit_error_model

_HOMES = {
    "AdnSite": "mjcc_data.recipes.recipe",
    "ChanceConstraint": "mjcc_core.modelling.constraint",
    "Curves": "mjcc.analysis.method_curves",
    "Farm": "mjcc_data.recipes.recipe",
    "InputError": "mjcc_core.errors",
    "MjccError": "mjcc_core.errors",
    "Plan": "mjcc.analysis.planning",
    "Problem": "mjcc.solving.problem",
    "Result": "mjcc.solving.result",
    "Status": "mjcc_core.chance.solution",
    "Study": "mjcc_core.dispatch.study",
    "Uncertain": "mjcc_core.modelling.uncertain",
    "actual_day": "mjcc.analysis.replay",
    "build_study": "mjcc_data.building",
    "cost_of_caution": "mjcc.analysis.caution",
    "curves": "mjcc.analysis.method_curves",
    "diagnose": "mjcc.analysis.diagnosis",
    "fit_error_model": "mjcc_data.renewables.fit",
    "html_report": "mjcc.report.study",
    "largest_rho": "mjcc.analysis.feasible_range",
    "load_study": "mjcc_data.files.study_folder",
    "plan": "mjcc.analysis.planning",
    "prices": "mjcc.analysis.prices",
    "read_adn_bounds": "mjcc_data.files.der_records",
    "read_charging": "mjcc_data.files.der_records",
    "read_grid": "mjcc_data.files.grids",
    "read_history": "mjcc_data.files.history",
    "read_rts_gmlc": "mjcc_data.files.rts_gmlc",
    "read_temperatures": "mjcc_data.files.der_records",
    "replay": "mjcc.analysis.replay",
    "save_result": "mjcc.solving.result_folder",
    "save_study": "mjcc_data.files.study_folder",
    "screen_outages": "mjcc.analysis.screening",
    "solve": "mjcc.solving.solve",
    "sweep": "mjcc.analysis.batch.sweep",
    "tune": "mjcc.analysis.tuning",
    "what_if": "mjcc.analysis.changes",
}

__all__ = [*_HOMES, "plot"]


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module("mjcc.plot")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
