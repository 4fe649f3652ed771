"""Risk budgets: ε and ρ by kind of resource, one resource's own, and groups that share an ε."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from mjcc_core.arrays import added_field
from mjcc_core.chance.programme import check_epsilon, check_rho
from mjcc_core.dispatch.kinds import ADN_RESERVE, KINDS, check_kind
from mjcc_core.errors import InputError, check_type

PerKind = float | Mapping[str, float | None]
"""One value for every kind of resource, or values for some kinds by name."""


@dataclass(frozen=True)
class ByKind:
    """Only ρ has `adn_reserve`, for the ADNs' reserve rows. None leaves them with the value of `adn`."""

    generator: float
    adn: float
    line: float
    adn_reserve: float | None = added_field(None, format=2)

    def __getitem__(self, kind: str) -> float:
        return getattr(self, kind)

    def updated(self, values: "PerKind | ByKind | None") -> "ByKind":
        """Values for every kind replace all that there was, `adn_reserve` included."""
        if values is None or isinstance(values, ByKind):
            return values or self
        if not isinstance(values, Mapping):
            return ByKind(values, values, values)
        for kind in values:
            check_kind(kind, known=(*KINDS, ADN_RESERVE))
        kept: dict[str, Any] = {} if values.keys() >= {*KINDS} else vars(self)
        return ByKind(**{**kept, **values})


@dataclass(frozen=True)
class OwnRisk:
    """One resource's own values. None leaves it with those of its kind."""

    epsilon: float | None = None
    rho: float | None = None


@dataclass(frozen=True)
class Group:
    """Resources that share one chance constraint in place of their own. `members` are names, or kinds."""

    name: str
    members: tuple[str, ...]
    epsilon: float

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError("a group needs a name", place="name", fix='Give it one, such as "system"')
        members = [self.members] if isinstance(self.members, str) else self.members
        if not (
            isinstance(members, Collection) and len(members) and all(isinstance(m, str) for m in members)
        ):
            fix = 'Write, say, ["generator", "A4"]'
            raise InputError("must list resources or kinds, at least one", place="members", fix=fix)
        object.__setattr__(self, "members", tuple(map(str, members)))
        object.__setattr__(self, "epsilon", check_epsilon(self.epsilon, "epsilon"))

    def has(self, name: str, kind: str) -> bool:
        return name in self.members or kind in self.members


def groups_from(given: Sequence[Group | Mapping[str, Any]]) -> tuple[Group, ...]:
    example = 'Write [{"name": "system", "members": ["generator", "adn", "line"], "epsilon": 0.05}]'
    if not isinstance(given, list | tuple):
        raise InputError("must be a list", place="groups", fix=example)
    groups = []
    for number, group in enumerate(given, 1):
        values, place = vars(group) if isinstance(group, Group) else group, f"risk.group[{number}]"
        check_type(values, Mapping, place, example)
        if values.keys() != {"name", "members", "epsilon"}:
            raise InputError("the keys must be name, members and epsilon", place=place, fix=example)
        try:
            groups.append(Group(**values))
        except InputError as error:
            raise InputError(error.problem, place=f"{place}.{error.place}", fix=error.fix) from None
    return tuple(groups)


@dataclass(frozen=True)
class Risk:
    """`epsilon` (ε) is the share of samples that a resource may violate. `rho` (ρ), in MW and MWh, is how
    far from each sample the truth is assumed to stray."""

    epsilon: ByKind
    rho: ByKind
    resources: Mapping[str, OwnRisk] = field(default_factory=dict)
    groups: tuple[Group, ...] = added_field((), format=2)

    def __post_init__(self) -> None:
        object.__setattr__(self, "resources", dict(self.resources))
        object.__setattr__(self, "groups", groups_from(self.groups))
        if self.epsilon.adn_reserve is not None:
            raise InputError(
                "an ADN has one ε for all its rows", place="risk.epsilon.adn_reserve", fix="Use adn"
            )
        if self.rho.adn_reserve is not None:
            check_rho(self.rho.adn_reserve, "risk.rho.adn_reserve")
        for kind in KINDS:
            check_epsilon(self.epsilon[kind], f"risk.epsilon.{kind}")
            check_rho(self.rho[kind], f"risk.rho.{kind}")
        for name, own in self.resources.items():
            if own.epsilon is not None:
                check_epsilon(own.epsilon, f"risk.resources.{name}.epsilon")
            if own.rho is not None:
                check_rho(own.rho, f"risk.resources.{name}.rho")

    def of(self, name: str, kind: str) -> tuple[float, float]:
        """A resource's (ε, ρ). In a group, its ε is the group's."""
        own = self.resources.get(name, OwnRisk())
        epsilon = next((group.epsilon for group in self.groups if group.has(name, kind)), own.epsilon)
        return (
            float(self.epsilon[kind] if epsilon is None else epsilon),
            float(self.rho[kind] if own.rho is None else own.rho),
        )

    def reserve_rho_of(self, adn: str) -> float:
        """The ρ of an ADN's reserve rows. An ADN with a ρ of its own keeps that for all its rows."""
        rhos = (self.resources.get(adn, OwnRisk()).rho, self.rho.adn_reserve, self.rho.adn)
        return next(float(rho) for rho in rhos if rho is not None)

    def groups_within(self, kinds: Collection[str]) -> tuple[Group, ...]:
        """The groups that are made of these kinds; for all three kinds, every group."""
        return tuple(group for group in self.groups if {*KINDS} <= {*kinds} or {*group.members} <= {*kinds})

    def along(self, parameter: str, kinds: Collection[str], value: float) -> "Risk":
        """With one "epsilon" or "rho" for these kinds. An ε also goes to the groups within them."""
        by_kind = getattr(self, parameter).updated(dict.fromkeys(kinds, value))
        moved = self.groups_within(kinds) if parameter == "epsilon" else ()
        groups = tuple(replace(group, epsilon=value) if group in moved else group for group in self.groups)
        return replace(self, groups=groups, **{parameter: by_kind})
