"""The IEEE cases that come with pandapower."""

from functools import cache
from importlib.metadata import version

from mjcc_core.errors import InputError, suggestion
from mjcc_core.grid.network import Grid
from mjcc_data.cache import cached_value
from mjcc_data.defaults import read_defaults

BUILTIN_CASES: tuple[str, ...] = tuple(read_defaults("grids")["cases"])


def check_case(name: str) -> str:
    if name not in BUILTIN_CASES:
        fix = suggestion(name, BUILTIN_CASES)
        raise InputError(f"no built-in case is called {name!r}", place="case", fix=fix)
    return name


@cache
def builtin_grid(name: str) -> Grid:
    """Only the first call on a machine pays for importing pandapower."""
    key = (check_case(name), read_defaults("grids"), version("pandapower"))
    return cached_value("grids", key, Grid, lambda: _converted(name))


def _converted(name: str) -> Grid:
    import pandapower.networks

    from mjcc_data.grid.from_pandapower import grid_from_net
    from mjcc_data.grid.ratings import with_derived_ratings

    defaults = read_defaults("grids")
    grid = grid_from_net(getattr(pandapower.networks, defaults["cases"][name]["pandapower"])(), name)
    rating_mw = grid.branches.rating_mw
    is_rated = (rating_mw > 0) & (rating_mw < defaults["ratings"]["placeholder_mw"])
    return grid if is_rated.any() else with_derived_ratings(grid)
