"""Values of flags that are more than a number or a word."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any

from mjcc_app.cli.console import option, show_notes
from mjcc_core.errors import InputError, suggestion

if TYPE_CHECKING:
    from mjcc_core.dispatch.study import Study


RhoOption = Annotated[
    str | None, option("R", "ρ in place of the study's: a number, or by kind, as in generator=2,adn=0.1.")
]
EpsilonOption = Annotated[str | None, option("E", "ε in place of the study's, likewise.")]
GroupOption = Annotated[
    list[str] | None,
    option(
        "NAME=MEMBERS:E",
        "Resources that share one ε, as in system=generator,adn,line:0.05, in place of the study's "
        "groups. Repeat it; or write none.",
    ),
]


def number(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        fix = "Write it with a decimal point" * ("," in text) or "Write 0.05 for 5 %" * ("%" in text)
        raise InputError(f"{text!r} is not a number", place=flag, fix=fix) from None


def names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def named_numbers(text: str, choices: Iterable[str], flag: str) -> dict[str, float]:
    """From "ev=60,hvac=40"."""
    known, values = list(choices), {}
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
    from mjcc_core.dispatch.kinds import ADN_RESERVE, KINDS

    if text is None:
        return None
    kinds = (*KINDS, ADN_RESERVE) if flag == "--rho" else KINDS
    values = named_numbers(text, kinds, flag) if "=" in text else number(text, flag)
    for value in values.values() if isinstance(values, dict) else [values]:
        (check_rho if flag == "--rho" else check_epsilon)(value, flag)
    return values


def groups(texts: list[str] | None) -> list[dict[str, Any]] | None:
    """From "system=generator,adn,line:0.05", as `Study.with_risk` takes them. "none" gives no groups."""
    from mjcc_core.chance.programme import check_epsilon

    if not texts:
        return None
    found = []
    for text in [] if texts == ["none"] else texts:
        name, _, rest = text.partition("=")
        members, _, epsilon = rest.rpartition(":")
        if not (name.strip() and members.strip()):
            fix = "Write, say, system=generator,adn,line:0.05"
            raise InputError(f"{text!r} is not NAME=MEMBERS:E", place="--group", fix=fix)
        share = check_epsilon(number(epsilon, "--group"), "--group")
        found.append({"name": name.strip(), "members": names(members), "epsilon": share})
    return found


def risk_changes(epsilon: str | None, rho: str | None, group: list[str] | None) -> dict[str, Any]:
    """The keywords of `Study.with_risk`."""
    return {"epsilon": per_kind(epsilon, "--epsilon"), "rho": per_kind(rho, "--rho"), "groups": groups(group)}


def left_alone(study: "Study", key: str, others: Iterable[str] = ()) -> list[str]:
    """A note on the resources, and `others`, whose own "epsilon" or "rho" its flag does not replace."""
    own = [*(name for name, risk in study.risk.resources.items() if getattr(risk, key) is not None), *others]
    return [f"--{key} leaves the study's own values for {', '.join(own)} as they are."] if own else []


def with_risk_flags(study: "Study", risk: dict[str, Any]) -> "Study":
    """Apply `risk_changes`, and show what they leave alone."""
    study = study.with_risk(**risk)
    if risk["epsilon"] is not None:
        kept = study.groups if risk["groups"] is None else ()
        show_notes(left_alone(study, "epsilon", (f"the group {group.name}" for group in kept)))
    if risk["rho"] is not None:
        show_notes(left_alone(study, "rho"))
    return study
