"""Devices, sampled one by one.

A type of device is a module in this package and a table of the same name under [devices] in
defaults/ders.toml. Nothing else lists the types. The module has two functions:

- `nameplate_kw(figures)`, the mean rated power, for which the feeder is built;
- `sample(figures, rng, count, day)`, the bounds of `count` devices, with the axes (device, slot).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_data.defaults import read_defaults
from mjcc_data.ders.bounds import Bounds, Window
from mjcc_data.ders.recorded import ChargingRecords
from mjcc_data.streams import Streams

Figures = Mapping[str, Any]
Mix = Mapping[str, int]
"""How many devices of each type every aggregator has."""

MW_PER_KW = 1e-3


@dataclass(frozen=True, eq=False)
class Day:
    """What all devices share. `temperature_c` holds the 24 hourly outdoor temperatures."""

    window: Window
    temperature_c: Floats
    charging: ChargingRecords | None = None


def device_labels() -> dict[str, str]:
    """Each type's name in a mix, and in words."""
    return {kind: figures["label"] for kind, figures in read_defaults("ders")["devices"].items()}


def nameplate_mw(mix: Mix) -> float:
    """The rated power of one aggregator's devices."""
    devices = read_defaults("ders")["devices"]
    return MW_PER_KW * sum(count * _module(kind).nameplate_kw(devices[kind]) for kind, count in mix.items())


def sample_devices(mix: Mix, aggregators: int, day: Day, streams: Streams) -> dict[str, Bounds]:
    """One day of one ADN, by type of device, with the axes (aggregator, device, slot)."""
    devices = read_defaults("ders")["devices"]
    return {
        kind: _module(kind)
        .sample(devices[kind], streams.generator(kind), aggregators * count, day)
        .map(lambda values: values.reshape(aggregators, -1, day.window.slots))
        for kind, count in mix.items()
        if count
    }


def draw(figure: Mapping[str, float] | Sequence[float], rng: np.random.Generator, count: int) -> Floats:
    """Uniform within a pair, or normal and cut at its limits."""
    if isinstance(figure, Mapping):
        return rng.normal(figure["mean"], figure["sd"], count).clip(figure["low"], figure["high"])
    return rng.uniform(figure[0], figure[1], count)


def _module(kind: str) -> ModuleType:
    return import_module(f"{__name__}.{kind}")
