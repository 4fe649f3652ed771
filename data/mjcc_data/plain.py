"""Dataclasses as the dicts, lists and numbers that JSON and TOML hold, and back by their type hints."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import cache
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np

from mjcc_core.errors import InputError, suggestion

_WORDS = {str: "text", int: "a whole number", float: "a number", bool: "true or false"}
_hints: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


def to_plain(value: Any) -> Any:
    """Fields that are None are left out, since TOML has no null. NaN in an array becomes "nan"."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: to_plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, np.ndarray) and value.dtype == float and np.isnan(value).any():
        return np.where(np.isnan(value), "nan", value.astype(object)).tolist()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, tuple | list):
        return [to_plain(item) for item in value]
    return value


def from_plain(shape: Any, value: Any, place: str = "") -> Any:
    """Build a `shape`, or raise an `InputError` that names the key. Only hinted types are ever built."""
    choices = get_args(shape) if get_origin(shape) in (Union, UnionType) else (shape,)
    fitting = [choice for choice in choices if _fits(choice, value)]
    if not fitting:
        wanted = " or ".join(dict.fromkeys(_words(choice) for choice in choices if choice is not NoneType))
        raise InputError(f"must be {wanted}, not {repr(value)[:60]}", place=place)
    if isinstance(value, Mapping):
        shape = max(
            fitting, key=lambda c: len(value.keys() & _hints(c)) if dataclasses.is_dataclass(c) else 0
        )
        if dataclasses.is_dataclass(shape):
            return _dataclass(shape, value, place)
        return {key: from_plain(get_args(shape)[1], item, _within(place, key)) for key, item in value.items()}
    shape = fitting[0]
    if get_origin(shape) is np.ndarray:
        try:
            return np.array(value, dtype=get_args(get_args(shape)[1])[0])
        except (TypeError, ValueError, OverflowError):
            raise InputError("must be numbers, in rows of equal length", place=place) from None
    if get_origin(shape) is tuple:
        return tuple(from_plain(get_args(shape)[0], item, f"{place}[{n}]") for n, item in enumerate(value, 1))
    return value


def _dataclass(shape: Any, value: Mapping[str, Any], place: str) -> Any:
    hints = _hints(shape)
    for key in value:
        if key not in hints:
            raise InputError(f"unknown key {key!r}", place=place, fix=suggestion(key, hints))
    for field in dataclasses.fields(shape):
        if field.name not in value and field.default is field.default_factory is dataclasses.MISSING:
            raise InputError(f"the key {field.name!r} is missing", place=place, fix="Add it")
    values = {key: from_plain(hints[key], item, _within(place, key)) for key, item in value.items()}
    try:
        return shape(**values)
    except InputError as error:
        inner = _within(place, error.place) if error.place else place
        raise InputError(error.problem, file=error.file, place=inner, fix=error.fix) from None


def _fits(shape: Any, value: Any) -> bool:
    if dataclasses.is_dataclass(shape) or get_origin(shape) is Mapping:
        return isinstance(value, Mapping)
    if get_origin(shape) in (tuple, np.ndarray):
        return isinstance(value, list | tuple)
    if isinstance(value, bool):
        return shape is bool
    return isinstance(value, (int, float) if shape is float else shape)


def _words(shape: Any) -> str:
    return _WORDS.get(shape) or ("a list" if _fits(shape, []) else "a table")


def _within(place: str, key: str) -> str:
    return f"{place}.{key}" if place else key
