"""Array types, and what makes values built from arrays immutable and comparable."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def freeze(value: Any, dtype: type, *fields: str) -> None:
    """Replace fields of a frozen dataclass with read-only arrays that nobody else can write to."""
    for field in fields:
        array = getattr(value, field)
        if not (isinstance(array, np.ndarray) and array.dtype == dtype and not array.flags.writeable):
            array = np.array(array, dtype=dtype)
            array.flags.writeable = False
            object.__setattr__(value, field, array)


def added_field(default: Any, *, format: int) -> Any:
    """A field that came with this version of the file formats. At its default it is neither stored nor
    fingerprinted, so that the files and keys of earlier releases still match."""
    return dataclasses.field(default=default, metadata={"format": format})


def remark_field(default: Any) -> Any:
    """A field that changes no answer. It is stored where it is set, and never fingerprinted."""
    return dataclasses.field(default=default, metadata={"format": 1, "remark": True})


def used_fields(value: Any) -> dict[str, Any]:
    """A dataclass's values by name, less the added fields that are at their defaults."""
    pairs = ((field, getattr(value, field.name)) for field in dataclasses.fields(value))
    return {
        field.name: own
        for field, own in pairs
        if "format" not in field.metadata or type(own) is not type(field.default) or own != field.default
    }


def fingerprint(*values: Any) -> str:
    """A hash of the content of dataclasses, arrays, containers and scalars; the same in every process."""
    digest = hashlib.blake2b(digest_size=16)
    for chunk in _chunks(values):
        digest.update(len(chunk).to_bytes(8, "little"))
        digest.update(chunk)
    return digest.hexdigest()


def _chunks(value: Any) -> Iterator[bytes]:
    if dataclasses.is_dataclass(value):
        remarks = [field.name for field in dataclasses.fields(value) if "remark" in field.metadata]
        yield from _chunks({name: own for name, own in used_fields(value).items() if name not in remarks})
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield f"{value.dtype.str}{value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, Mapping):
        yield from _chunks(sorted(value.items(), key=lambda item: str(item[0])))
    elif isinstance(value, tuple | list):
        yield f"[{len(value)}".encode()
        for item in value:
            yield from _chunks(item)
    elif isinstance(value, np.generic):
        yield from _chunks(value.item())
    elif isinstance(value, float) and value.is_integer():
        yield repr(int(value)).encode()
    elif value is None or isinstance(value, str | bytes | int | float):
        yield repr(value).encode()
    else:
        raise TypeError(f"cannot fingerprint a {type(value).__name__}")
