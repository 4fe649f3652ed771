"""The Studio's settings in the page's address, so that a link restores them. Links are promised to users."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from mjcc_app.pages.studio.live import CALIBRATED
from mjcc_app.pages.studio.settings import EMERGENCY_PRICES, OWN, RANGES, SECURITY_RANGES, Settings, is_system
from mjcc_core.chance.methods import METHODS, check_confidence
from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.dispatch.risk import ByKind
from mjcc_core.errors import InputError
from mjcc_data.grid.builtin import BUILTIN_CASES
from mjcc_data.recipes.choices import HORIZONS, MIXES
from mjcc_data.recipes.recipe import device_counts

_PARAMETERS = ("epsilon", "rho")


def is_setting(key: str) -> bool:
    """Whether a key of the address is one of those that `to_address` writes."""
    return _reader(key) is not None


def to_address(settings: Settings, opening: Settings) -> dict[str, str]:
    """The settings that differ from those that the page would open with anyway."""
    usual, texts = _texts(_case(opening, settings.case)) | {"case": opening.case}, _texts(settings)
    # An empty value takes away an ε or ρ that the opening study gives to one resource.
    cleared = dict.fromkeys(usual.keys() - texts.keys(), "")
    return {key: text for key, text in (texts | cleared).items() if text != usual.get(key)}


def from_address(address: Mapping[str, str], opening: Settings) -> tuple[Settings, list[str]]:
    """The settings, and the keys that made no sense and were left as the page opens."""
    settings, refused = opening, []
    # The case goes first, since choosing it resets what belongs to one grid. ρ follows the reserves' ρ.
    for key in sorted(address, key=lambda key: (key != "case", key == "rho")):
        if read := _reader(key):
            try:
                settings = read(settings, address[key])
            except (InputError, ValueError, TypeError):
                refused.append(key)
    return settings, refused


def _texts(settings: Settings) -> dict[str, str]:
    risk, security = settings.risk, settings.security
    counts = zip(device_counts({}), settings.devices, strict=True)
    epsilons, rhos = ([values[kind] for kind in KINDS] for values in (risk.epsilon, risk.rho))
    own = {
        f"{key}.{name}": getattr(each, key) for name, each in risk.resources.items() for key in _PARAMETERS
    }
    own |= {f"epsilon.{group.name}": group.epsilon for group in risk.groups if not is_system(group)}
    return {
        "case": settings.case,
        "mix": ",".join(f"{kind}:{count}" for kind, count in counts) if settings.mix == OWN else settings.mix,
        "horizon": settings.horizon,
        **{key: _listed([getattr(settings, key)]) for key in RANGES},
        "epsilon": _listed(epsilons if len(set(epsilons)) > 1 else epsilons[:1]),
        "rho": _listed(rhos if settings.rho_by_kind else rhos[:1]),
        **{key: _listed([value]) for key, value in own.items() if value is not None},
        "system_epsilon": _listed([settings.system_epsilon]),
        "adn_reserve_rho": _listed([risk.rho.adn_reserve]),
        "line_outages": "all" if security.line_outages == "all" else ",".join(security.line_outages),
        "largest_unit": str(security.largest_unit).lower(),
        **{key: _listed([getattr(security, key)]) for key in SECURITY_RANGES},
        "method": settings.method,
        "compare": ",".join(settings.compare),
        "confidence": _listed([settings.confidence]),
    }


def _listed(numbers: Iterable[float | None]) -> str:
    return ",".join(repr(float(number)).removesuffix(".0") for number in numbers if number is not None)


def _one_of(text: str, choices: Iterable[str]) -> str:
    if text not in choices:
        raise ValueError(text)
    return text


def _case(settings: Settings, text: str) -> Settings:
    case = _one_of(text, [*BUILTIN_CASES, OWN] if settings.own else BUILTIN_CASES)
    return settings if case == settings.case else settings.with_case(case)


def _mix(settings: Settings, text: str) -> Settings:
    if text in MIXES:
        return replace(settings, mix=text)
    counts = {kind: int(count) for kind, count in (part.split(":") for part in text.split(","))}
    return replace(settings, mix=OWN, devices=tuple(device_counts(counts).values()))


def _number(key: str, settings: Settings, text: str) -> Settings:
    low, high = (RANGES | SECURITY_RANGES)[key]
    if not text and key in EMERGENCY_PRICES:
        return settings.with_security(**{key: None})
    number: Any = int(text) if isinstance(low, int) else float(text)
    if not low <= number <= high:
        raise ValueError(text)
    return replace(settings, **{key: number}) if key in RANGES else settings.with_security(**{key: number})


def _line_outages(settings: Settings, text: str) -> Settings:
    grid = (settings.own_study or settings.sample_recipe()).grid
    names = (_one_of(name, grid.branch_rows) for name in text.split(",") if name)
    return settings.with_security(line_outages="all" if text == "all" else tuple(dict.fromkeys(names)))


def _by_kind(text: str) -> ByKind:
    values = [float(part) for part in text.split(",")]
    generator, adn, line = values * len(KINDS) if len(values) == 1 else values
    return ByKind(generator, adn, line)


def _rho(settings: Settings, text: str) -> Settings:
    rho = replace(_by_kind(text), adn_reserve=settings.risk.rho.adn_reserve)
    return replace(settings, rho_by_kind="," in text).with_risk(rho=rho)


def _optional(text: str) -> float | None:
    return float(text) if text else None


def _compare(settings: Settings, text: str) -> Settings:
    names = [_one_of(name, METHODS) for name in text.split(",") if name]
    return replace(settings, compare=tuple(name for name in METHODS if name in names))


def _confidence(settings: Settings, text: str) -> Settings:
    return replace(settings, confidence=check_confidence(CALIBRATED, _optional(text)))


_Reader = Callable[[Settings, str], Settings]
_READERS: dict[str, _Reader] = {
    "case": _case,
    "mix": _mix,
    "horizon": lambda settings, text: replace(settings, horizon=_one_of(text, HORIZONS)),
    **{key: partial(_number, key) for key in RANGES | SECURITY_RANGES},
    "line_outages": _line_outages,
    "largest_unit": lambda settings, text: settings.with_security(
        largest_unit=_one_of(text, ("true", "false")) == "true"
    ),
    "epsilon": lambda settings, text: settings.with_risk(epsilon=_by_kind(text)),
    "rho": _rho,
    "system_epsilon": lambda settings, text: settings.with_system_epsilon(_optional(text)),
    "adn_reserve_rho": lambda settings, text: settings.with_reserve_rho(_optional(text)),
    "method": lambda settings, text: replace(settings, method=_one_of(text, METHODS)),
    "compare": _compare,
    "confidence": _confidence,
}


def _reader(key: str) -> _Reader | None:
    parameter, _, name = key.partition(".")
    if name and parameter in _PARAMETERS:
        return lambda settings, text: settings.with_own_risk(name, parameter, _optional(text))
    return _READERS.get(key)
