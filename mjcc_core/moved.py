"""Forwards release 1.0's names and module paths. Nothing else in the core refers to the other packages."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from typing import Any

PUBLIC_NAMES = (
    *("AdnSite", "ChanceConstraint", "Farm", "InputError", "MjccError", "Problem"),
    *("Result", "Status", "Study", "Uncertain", "build_study", "cost_of_caution"),
    *("diagnose", "fit_error_model", "html_report", "largest_rho", "load_study", "prices"),
    *("read_adn_bounds", "read_charging", "read_grid", "read_history", "read_temperatures", "save_result"),
    *("save_study", "solve", "sweep", "tune", "what_if"),
)


def public_name(name: str) -> Any:
    if name not in PUBLIC_NAMES:
        raise AttributeError(f"module 'mjcc_core' has no attribute {name!r}")
    return getattr(import_module("mjcc"), name)


class _OldPaths:
    """It goes first, or a folder that an update left with only its bytecode would pass for a package."""

    def find_spec(self, name: str, path: Any = None, target: object = None) -> ModuleSpec | None:
        if not name.startswith(("mjcc_core.", "mjcc_app.")):
            return None
        found = PathFinder.find_spec(name, path)
        return found if found and found.origin else import_module("mjcc.old_paths").forwarding_spec(name)


sys.meta_path.insert(0, _OldPaths())
