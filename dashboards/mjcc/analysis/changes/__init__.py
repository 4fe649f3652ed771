"""What-ifs as values. To add one, subclass `Change` and list it in `CHANGES`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mjcc.analysis.changes.base import Change, within
from mjcc.analysis.changes.base import Situation as Situation
from mjcc.analysis.changes.base import apply_changes as apply_changes
from mjcc.analysis.changes.drawn import AddAdn, AddFarm, AdnMix, HeatWave
from mjcc.analysis.changes.drawn import devices_of as devices_of
from mjcc.analysis.changes.drawn import farms_of as farms_of
from mjcc.analysis.changes.drawn import simulated_adns as simulated_adns
from mjcc.analysis.changes.network import EnergyPrice, GeneratorOut, LineOut, LineRating, ScaleLoad
from mjcc.analysis.changes.network import rating_of as rating_of
from mjcc.analysis.changes.settings import Ramp, Replan, ReservePrice, SetRisk, SetSecurity
from mjcc.analysis.changes.sites import ForecastError, Move, Remove, RenewableCapacity
from mjcc_core.dispatch.study import Study, require_study
from mjcc_core.errors import InputError, suggestion
from mjcc_data.plain import from_plain

_TYPES: tuple[type[Change], ...] = (
    LineOut,
    GeneratorOut,
    LineRating,
    ScaleLoad,
    RenewableCapacity,
    ForecastError,
    HeatWave,
    AdnMix,
    Move,
    AddFarm,
    AddAdn,
    Remove,
    ReservePrice,
    EnergyPrice,
    Ramp,
    SetRisk,
    SetSecurity,
    Replan,
)
CHANGES = {change.kind: change for change in _TYPES}


def what_if(study: Study, kind: str, /, **values: Any) -> Study:
    """Make one change to a study, on its samples and its unseen days alike.

    Parameters
    ----------
    study : Study
    kind : str
        "line_out", "generator_out", "line_rating", "load", "renewable_capacity", "forecast_error", "move",
        "add_farm", "add_adn", "remove", "reserve_price", "energy_price", "ramp", "risk", "security" or
        "plan".
    **values
        The keys of that kind, such as `line` or `factor`. docs/what-if.md lists them.

    Returns
    -------
    Study
        A new study. The given one stays as it is.

    Examples
    --------
    >>> import mjcc
    >>> study = mjcc.build_study("ieee14", horizon="intraday", samples=10, test_samples=10)
    >>> outage = mjcc.what_if(study, "line_out", line="L10")
    >>> len(study.grid.line_names), len(outage.grid.line_names)
    (20, 19)
    """
    require_study(study)
    plain = {key: value.item() if isinstance(value, np.generic) else value for key, value in values.items()}
    return change_from_dict({**plain, "kind": kind})(study)


def change_from_dict(values: Any, place: str = "") -> Change:
    """The inverse of `Change.to_dict`. `place` says where the values stand in their file."""
    try:
        kind = values.get("kind") if isinstance(values, Mapping) else None
        if not isinstance(kind, str):
            fix = f"Kinds: {', '.join(CHANGES)}"
            raise InputError("a change must be a table with the key 'kind'", fix=fix)
        if kind not in CHANGES:
            raise InputError(f"unknown kind of change {kind!r}", fix=suggestion(kind, CHANGES))
        return from_plain(CHANGES[kind], values)
    except InputError as error:
        raise within(place, error) from None
