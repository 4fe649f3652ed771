"""Dataclasses as the dicts, lists and numbers that JSON and TOML hold, and back, checked by type hints.

A hint may be `Annotated` with a `Range`, a `Length` or a `Convert`.
"""

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import MISSING, dataclass, is_dataclass
from functools import cache, partial
from numbers import Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, dataclass_transform, get_args, get_origin, get_type_hints

import numpy as np

from mjcc_core.arrays import used_fields
from mjcc_core.errors import InputError, suggestion

_WORDS = {str: "text in quotation marks", int: "a whole number", float: "a number", bool: "true or false"}
_hints: Callable[[Any], dict[str, Any]] = cache(partial(get_type_hints, include_extras=True))


@dataclass_transform(frozen_default=True, kw_only_default=True, field_specifiers=(dataclasses.field,))
class Section:
    """A table that a user writes. Each subclass is a frozen dataclass, whose floats must be finite."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True)(cls)


@dataclass(frozen=True)
class Range:
    least: float
    most: float = math.inf
    below: float = math.inf

    def unmet(self, value: float) -> str:
        if value < self.least:
            return f"be at least {self.least:,.16g}, not {shown(value)}"
        if value > self.most:
            return f"be at most {self.most:,.16g}, not {shown(value)}"
        return f"be less than {self.below:,.16g}, not {shown(value)}" if value >= self.below else ""


@dataclass(frozen=True)
class Length:
    """Of a text, a list or a table."""

    least: int = 0
    most: float = math.inf

    def unmet(self, value: Any) -> str:
        # JSON can spell half of a surrogate pair, which no page or file can hold.
        if isinstance(value, str) and value.encode(errors="replace").decode() != value:
            return f"be valid Unicode text, not {shown(value)}"
        if self.least <= len(value) <= self.most:
            return ""
        side, count = ("least", self.least) if len(value) < self.least else ("most", self.most)
        unit = "character" if isinstance(value, str) else "item"
        return f"have at {side} {count:,} {unit}{'s' * (count != 1)}, not {len(value):,}"


@dataclass(frozen=True)
class Convert:
    """Turns another spelling of a value into the usual one, before any check."""

    usual: Callable[[Any], Any]


class _UnknownKey(InputError):
    """Reported before other mistakes, since a mistyped or misplaced key is also a missing one."""


def to_plain(value: Any) -> Any:
    """Fields that are None are left out, since TOML has no null. NaN in an array becomes "nan"."""
    if is_dataclass(value):
        value = used_fields(value)
    if isinstance(value, Mapping):
        return {key: to_plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, np.ndarray) and value.dtype == float and np.isnan(value).any():
        return np.where(np.isnan(value), "nan", value.astype(object)).tolist()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, tuple | list):
        return [to_plain(item) for item in value]
    return value


def format_of(*values: Any) -> int:
    """The oldest file format that can hold these values: 1, unless they use an `added_field`."""
    needed = [1]
    for value in values:
        if is_dataclass(value):
            used = used_fields(value)
            needed += [f.metadata.get("format", 1) for f in dataclasses.fields(value) if f.name in used]
            needed.append(format_of(*used.values()))
        elif isinstance(value, Mapping | tuple | list):
            needed.append(format_of(*(value.values() if isinstance(value, Mapping) else value)))
    return max(needed)


def from_plain(shape: Any, value: Any, place: str = "") -> Any:
    """Build a `shape`, or raise an `InputError` that names the key. Only hinted types are ever built."""
    try:
        return _Builder(shape).build(shape, value, place)
    except _UnknownKey as error:
        raise InputError(error.problem, place=error.place, fix=error.fix) from None


def check_fields(section: Section) -> None:
    """Check and convert the fields of a section that was made by calling its class."""
    vars(section).update(_Builder(type(section)).fields(type(section), vars(section), ""))


def check_keywords(given: Iterable[str], shape: Any, noun: str) -> None:
    """Refuse a function's keyword that is no field of the dataclass `shape`."""
    for name in sorted(set(given) - _hints(shape).keys()):
        raise InputError(f"unknown {noun} {name!r}", fix=suggestion(name, _hints(shape)))


def shown(value: Any) -> str:
    """A value as an error message quotes it."""
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    return str(value).lower() if isinstance(value, bool) else repr(value)[:60]


class _Builder:
    def __init__(self, root: Any) -> None:
        self._section = root if isinstance(root, type) and issubclass(root, Section) else None

    def build(self, shape: Any, value: Any, place: str) -> Any:
        choices = get_args(shape) if get_origin(shape) in (Union, UnionType) else (shape,)
        if shape is Any or (value is None and NoneType in choices):
            return value
        choices = tuple(choice for choice in choices if choice is not NoneType)
        if get_origin(choices[0]) is Annotated:
            (annotated,) = choices
            return self._annotated(annotated, value, place)
        fitting = [choice for choice in choices if _fits(choice, value)]
        if not fitting:
            wanted = " or ".join(dict.fromkeys(map(_words, choices)))
            raise InputError(f"must be {wanted}, not {shown(value)}", place=place)
        if isinstance(value, Mapping):
            shape = max(fitting, key=lambda c: len(value.keys() & _hints(c)) if is_dataclass(c) else 0)
            if is_dataclass(shape):
                return self._dataclass(shape, value, place)
            return {key: self.build(get_args(shape)[1], v, _within(place, key)) for key, v in value.items()}
        shape, container = fitting[0], get_origin(fitting[0])
        if container is np.ndarray:
            try:
                return np.array(value, dtype=get_args(get_args(shape)[1])[0])
            except (TypeError, ValueError, OverflowError):
                raise InputError("must be numbers, in rows of equal length", place=place) from None
        if container in (tuple, list):
            item_shape = get_args(shape)[0]
            return container(self.build(item_shape, item, f"{place}[{n}]") for n, item in enumerate(value, 1))
        return _finite(value, place) if shape is float and self._section else value

    def fields(self, shape: Any, given: Mapping[str, Any], place: str) -> dict[str, Any]:
        hints, values, mistakes = _hints(shape), {}, []
        for key in given:
            if key not in hints:
                raise _UnknownKey("unknown key", place=_within(place, key), fix=self._nearest(key, shape))
        for field in dataclasses.fields(shape):
            key, inner = field.name, _within(place, field.name)
            try:
                if key in given:
                    values[key] = self.build(hints[key], given[key], inner)
                elif field.default is field.default_factory is MISSING:
                    raise InputError("the key is missing", place=inner, fix="Add it")
            except InputError as error:
                mistakes.append(error)
        if mistakes:
            raise min(mistakes, key=lambda error: not isinstance(error, _UnknownKey))
        return values

    def _dataclass(self, shape: Any, given: Mapping[str, Any], place: str) -> Any:
        values = self.fields(shape, given, place)
        try:
            return shape(**values)
        except InputError as error:
            inner = _within(place, error.place) if error.place else place
            raise InputError(error.problem, file=error.file, place=inner, fix=error.fix) from None

    def _annotated(self, annotated: Any, value: Any, place: str) -> Any:
        shape, *rules = get_args(annotated)
        for rule in rules:
            if isinstance(rule, Convert):
                value = rule.usual(value)
            elif _fits(shape, value) and (unmet := rule.unmet(value)):
                raise InputError(f"must {unmet}", place=place)
        return self.build(shape, value, place)

    def _nearest(self, key: str, shape: Any) -> str:
        """The nearest key of the same table, unless the key is spelled right and belongs in another."""
        nearest = suggestion(key, _hints(shape))
        tables = _hints(self._section) if self._section else {}
        homes = [name for name, hint in tables.items() if key in _keys_in(hint)]
        if len(homes) == 1 and not nearest.startswith("Did"):
            return f"Did you mean to put it in [{homes[0]}]?"
        return nearest


def _keys_in(hint: Any) -> Iterator[str]:
    if isinstance(hint, type) and is_dataclass(hint):
        yield from _hints(hint)
    for argument in get_args(hint):
        yield from _keys_in(argument)


def _finite(value: Any, place: str) -> float:
    try:
        if math.isfinite(value):
            return float(value)
    except OverflowError:
        pass
    raise InputError(f"must be a finite number, not {shown(value)}", place=place)


def _fits(shape: Any, value: Any) -> bool:
    if get_origin(shape) is Literal:
        return isinstance(value, str) and value in get_args(shape)
    if is_dataclass(shape) or get_origin(shape) in (Mapping, dict):
        return isinstance(value, Mapping)
    if get_origin(shape) in (tuple, list, np.ndarray):
        return isinstance(value, list | tuple)
    if isinstance(value, bool):
        return shape is bool
    return isinstance(value, (float, int, Real) if shape is float else shape)


def _words(shape: Any) -> str:
    if get_origin(shape) is Literal:
        return " or ".join(map(repr, get_args(shape)))
    return _WORDS.get(shape) or ("a list" if _fits(shape, []) else "a table")


def _within(place: str, key: str) -> str:
    return f"{place}.{key}" if place else str(key)
