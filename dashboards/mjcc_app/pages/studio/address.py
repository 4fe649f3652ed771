"""The Studio's settings in the page's address, so that a link restores them."""

import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from mjcc_app.pages.studio.settings import OWN, RANGES, Settings
from mjcc_core.chance.methods import METHODS
from mjcc_core.dispatch.risk import KINDS, ByKind, OwnRisk
from mjcc_core.grid.builtin import BUILTIN_CASES
from mjcc_core.scenarios.defaults import HORIZONS, MIXES
from mjcc_core.scenarios.scenario import MOST_DEVICES


def to_address(settings: Settings, opening: Settings) -> dict[str, str | None]:
    """Every key, with None for those that the page would open with anyway."""
    usual = _texts(opening.with_case(settings.case) if settings.case != opening.case else opening)
    usual["case"] = opening.case
    return {key: None if text == usual[key] else text for key, text in _texts(settings).items()}


def from_address(address: Mapping[str, str], opening: Settings) -> tuple[Settings, list[str]]:
    """The settings, and the keys that made no sense and were left as the page opens."""
    settings, refused = opening, []
    for key, read in _READERS.items():
        try:
            settings = read(settings, address[key]) if key in address else settings
        except (ValueError, TypeError, AttributeError, RecursionError, OverflowError):
            refused.append(key)
    return settings, refused


def _texts(settings: Settings) -> dict[str, str]:
    risk = settings.risk
    own = {name: [values.epsilon, values.rho] for name, values in risk.resources.items()}
    return {
        **{key: getattr(settings, key) for key in ("case", "mix", "horizon", "method")},
        **{key: _listed([getattr(settings, key)]) for key in RANGES},
        "devices": _listed(settings.devices),
        "epsilon": _listed(risk.epsilon[kind] for kind in KINDS),
        "rho": _listed(risk.rho[kind] for kind in KINDS[: None if settings.rho_by_kind else 1]),
        "resources": json.dumps(own, separators=(",", ":")),
        "compare": ",".join(settings.compare),
    }


def _listed(numbers: Iterable[float | None]) -> str:
    return ",".join(repr(float(number)).removesuffix(".0") for number in numbers if number is not None)


def _one_of(text: str, choices: Iterable[str]) -> str:
    if text not in choices:
        raise ValueError(text)
    return text


def _within(text: str, low: float, high: float) -> Any:
    if not low <= (number := type(low)(text)) <= high:  # type: ignore[arg-type]
        raise ValueError(text)
    return number


def _case(settings: Settings, text: str) -> Settings:
    case = _one_of(text, [*BUILTIN_CASES, *[OWN] * bool(settings.own)])
    return settings if case == settings.case else settings.with_case(case)


def _choice(key: str, choices: Iterable[str], settings: Settings, text: str) -> Settings:
    return replace(settings, **{key: _one_of(text, choices)})  # type: ignore[arg-type]


def _number(key: str, settings: Settings, text: str) -> Settings:
    return replace(settings, **{key: _within(text, *RANGES[key])})


def _devices(settings: Settings, text: str) -> Settings:
    counts = zip(text.split(","), settings.devices, strict=True)
    return replace(settings, devices=tuple(_within(count, 0, MOST_DEVICES) for count, _ in counts))


def _by_kind(parameter: str, settings: Settings, text: str) -> Settings:
    values = [float(part) for part in text.split(",")]
    risk = replace(settings.risk, **{parameter: ByKind(*(values * 3 if len(values) == 1 else values))})  # type: ignore[arg-type]
    return replace(
        settings, risk=risk, rho_by_kind=len(values) > 1 if parameter == "rho" else settings.rho_by_kind
    )


def _resources(settings: Settings, text: str) -> Settings:
    own = {name: OwnRisk(*values) for name, values in json.loads(text).items()}
    return replace(settings, risk=replace(settings.risk, resources=own))


def _compare(settings: Settings, text: str) -> Settings:
    names = [_one_of(name, METHODS) for name in text.split(",") if name]
    return replace(settings, compare=tuple(name for name in METHODS if name in names))


_READERS: dict[str, Callable[[Settings, str], Settings]] = {
    "case": _case,
    "mix": partial(_choice, "mix", [*MIXES, OWN]),
    "horizon": partial(_choice, "horizon", HORIZONS),
    "method": partial(_choice, "method", METHODS),
    **{key: partial(_number, key) for key in RANGES},
    "devices": _devices,
    "epsilon": partial(_by_kind, "epsilon"),
    "rho": partial(_by_kind, "rho"),
    "resources": _resources,
    "compare": _compare,
}
