"""What-ifs as values. To add one, subclass `Change` and list it in `CHANGES`."""

from collections.abc import Mapping
from typing import Any

from mjcc_core.analysis.changes.base import Change, Situation, apply_changes
from mjcc_core.analysis.changes.drawn import AddAdn, AddFarm, AdnMix, HeatWave, devices_of, farms_of
from mjcc_core.analysis.changes.network import EnergyPrice, GeneratorOut, LineOut, LineRating, ScaleLoad
from mjcc_core.analysis.changes.settings import Ramp, ReservePrice, SetRisk
from mjcc_core.analysis.changes.sites import ForecastError, Move, Remove, RenewableCapacity
from mjcc_core.errors import InputError, suggestion

__all__ = [
    "CHANGES",
    "AddAdn",
    "AddFarm",
    "AdnMix",
    "Change",
    "EnergyPrice",
    "ForecastError",
    "GeneratorOut",
    "HeatWave",
    "LineOut",
    "LineRating",
    "Move",
    "Ramp",
    "Remove",
    "RenewableCapacity",
    "ReservePrice",
    "ScaleLoad",
    "SetRisk",
    "Situation",
    "apply_changes",
    "change_from_dict",
    "devices_of",
    "farms_of",
]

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
)
CHANGES = {change.model_fields["kind"].default: change for change in _TYPES}


def change_from_dict(values: Any, place: str = "") -> Change:
    """The inverse of `Change.to_dict`. `place` says where the values stand in their file."""
    try:
        if not isinstance(values, Mapping) or not isinstance(values.get("kind"), str):
            raise InputError(
                "a change must be a table with the key 'kind'", fix=f"Kinds: {', '.join(CHANGES)}"
            )
        if values["kind"] not in CHANGES:
            raise InputError(
                f"unknown kind of change {values['kind']!r}", fix=suggestion(values["kind"], CHANGES)
            )
        return CHANGES[values["kind"]](**values)
    except InputError as error:
        raise InputError(
            error.problem, place=", ".join(filter(None, (place, error.place))), fix=error.fix
        ) from None
