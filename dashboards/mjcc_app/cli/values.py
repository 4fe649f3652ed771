"""Values of flags that are more than a number or a word."""

from collections.abc import Iterable

from mjcc_core.errors import InputError, suggestion


def number(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        fix = "Write it with a decimal point" * ("," in text) or "Write 0.05 for 5 %" * ("%" in text)
        raise InputError(f"{text!r} is not a number", place=flag, fix=fix) from None


def named_numbers(text: str, names: Iterable[str], flag: str) -> dict[str, float]:
    """From "ev=60,hvac=40"."""
    known, values = list(names), {}
    for part in text.split(","):
        name, equals, value = (piece.strip() for piece in part.partition("="))
        if not equals:
            raise InputError(f"{part!r} is not NAME=NUMBER", place=flag, fix=f"Write, say, {known[0]}=1")
        if name.lower() not in known:
            raise InputError(f"unknown name {name!r}", place=flag, fix=suggestion(name, known))
        if name.lower() in values:
            raise InputError(f"{name!r} is given twice", place=flag)
        values[name.lower()] = number(value, flag)
    return values


def whole(value: float, flag: str) -> int:
    if not value.is_integer():
        raise InputError(f"{value:g} is not a whole number", place=flag)
    return int(value)


def per_kind(text: str | None, flag: str) -> float | dict[str, float] | None:
    """An ε or a ρ: "0.05" for every kind of resource, or "generator=1,adn=0.1" for some."""
    from mjcc_core.chance.programme import check_epsilon, check_rho
    from mjcc_core.dispatch.kinds import KINDS

    if text is None:
        return None
    values = named_numbers(text, KINDS, flag) if "=" in text else number(text, flag)
    for value in values.values() if isinstance(values, dict) else [values]:
        (check_rho if flag == "--rho" else check_epsilon)(value, flag)
    return values
