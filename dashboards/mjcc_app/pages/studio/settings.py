"""Everything that the Studio's controls choose, as one value."""

from dataclasses import dataclass, field, replace
from typing import Any

from mjcc_app.pages.mix import USUAL_COUNTS, mix_label, recipe_mix
from mjcc_core.chance.methods import DEFAULT_METHOD, METHODS
from mjcc_core.dispatch.kinds import KINDS
from mjcc_core.dispatch.risk import Group, OwnRisk, Risk
from mjcc_core.dispatch.security import Security
from mjcc_core.dispatch.study import Study
from mjcc_core.errors import InputError
from mjcc_core.words import listed
from mjcc_data.recipes.choices import default_risk
from mjcc_data.recipes.recipe import Recipe
from mjcc_data.recipes.situation import Situation

OWN = "own"
"""As a case, the user's own study; as a mix, their own counts of devices."""

SYSTEM = "system"
"""The name of the group in which the whole system shares one risk budget."""

PRICES = ("generator_reserve_price", "adn_reserve_price")
EMERGENCY_PRICES = ("shortfall_price", "overload_price")

RANGES = {
    "samples": (1, 5000),
    "test_samples": (0, 5000),
    "seed": (0, 999_999_999),
    "wind_mw": (0.0, 100_000.0),
    "pv_mw": (0.0, 100_000.0),
    **dict.fromkeys(PRICES, (0.0, 10_000.0)),
}
"""What the controls and the address accept. A range of ints takes whole numbers only."""

SECURITY_RANGES = {"emergency_rating": (0.1, 10.0)} | dict.fromkeys(EMERGENCY_PRICES, (0.01, 1e6))

_MANY_BUSES, _MANY_SAMPLES = 60, 100


@dataclass(frozen=True)
class Settings:
    """None leaves a figure at the study's own. With the case `OWN`, those of the samples do not apply."""

    case: str = "ieee30"
    mix: str = "case1"
    devices: tuple[int, ...] = USUAL_COUNTS
    horizon: str = "day-ahead"
    samples: int = 20
    test_samples: int = 100
    seed: int = 0
    wind_mw: float | None = None
    pv_mw: float | None = None
    generator_reserve_price: float | None = None
    adn_reserve_price: float | None = None
    risk: Risk = field(default_factory=default_risk)
    rho_by_kind: bool = False
    method: str = DEFAULT_METHOD
    compare: tuple[str, ...] = ("alsox-multi", "cvar")
    own: Situation | None = None
    confidence: float | None = None
    security: Security = field(default_factory=Security)

    @property
    def methods(self) -> tuple[str, ...]:
        """The one in the headline first."""
        return (self.method, *(name for name in METHODS if name in self.compare and name != self.method))

    @property
    def own_study(self) -> Study | None:
        """The user's study, while it is the chosen case."""
        return self.own.study if self.case == OWN and self.own else None

    @property
    def name(self) -> str:
        if self.case == OWN and self.own:
            return self.own.name
        return f"{case_label(self.case)}, {mix_label(self.mix)}, {self.horizon}"

    @property
    def system_epsilon(self) -> float | None:
        """The ε of the whole system, if it is one group."""
        return next((group.epsilon for group in self.risk.groups if is_system(group)), None)

    @property
    def is_large(self) -> bool:
        """Whether Algorithm 2's curve would take many minutes."""
        if study := self.own_study:
            return len(study.grid.buses.number) > _MANY_BUSES or len(study.samples) > _MANY_SAMPLES
        return int(self.case.removeprefix("ieee")) > _MANY_BUSES

    @property
    def _usual_comparison(self) -> tuple[str, ...]:
        return tuple(name for name in Settings.compare if not (self.is_large and METHODS[name].slow))

    def with_method(self, method: str) -> "Settings":
        # The default method stays in the comparison, since its bound is what the others are measured by.
        kept = {*self.compare, *({DEFAULT_METHOD} & {self.method} - {method})}
        return replace(self, method=method, compare=tuple(name for name in METHODS if name in kept))

    def with_risk(self, risk: Risk | None = None, **fields: Any) -> "Settings":
        """With another risk, or with these fields of its own changed."""
        risk = risk or replace(self.risk, **fields)
        differs = len({risk.rho[kind] for kind in KINDS}) > 1 or risk.rho.adn_reserve is not None
        return replace(self, risk=risk, rho_by_kind=self.rho_by_kind or differs)

    def with_security(self, **fields: Any) -> "Settings":
        return replace(self, security=replace(self.security, **fields))

    def with_line_outages(self, is_on: bool) -> "Settings":
        """Those that the user's study lists, or else all."""
        own = self.own_study.security.line_outages if self.own_study else ()
        return self.with_security(line_outages=(own or "all") if is_on else ())

    def with_reserve_rho(self, rho: float | None) -> "Settings":
        """The ρ of the ADNs' reserve rows. With None, they have the ADNs' own."""
        return self.with_risk(rho=replace(self.risk.rho, adn_reserve=rho))

    def with_system_epsilon(self, epsilon: float | None) -> "Settings":
        """One budget for the whole system, in place of any groups. None brings back the study's own."""
        own = self.own_study.risk.groups if self.own_study else ()
        if epsilon is None:
            groups = tuple(group for group in own if not is_system(group))
        else:
            groups = (Group(next((group.name for group in own if is_system(group)), SYSTEM), KINDS, epsilon),)
        return self.with_risk(groups=groups)

    def with_own_risk(self, name: str, parameter: str, value: float | None) -> "Settings":
        """One resource's own "epsilon" or "rho", or a group's ε. With None, a resource follows its kind."""
        if parameter == "epsilon" and name in (group.name for group in self.risk.groups):
            if value is None:
                return self
            groups = (replace(own, epsilon=value) if own.name == name else own for own in self.risk.groups)
            return self.with_risk(groups=tuple(groups))
        own = replace(self.risk.resources.get(name, OwnRisk()), **{parameter: value})
        resources = {**self.risk.resources, name: own}
        return self.with_risk(resources={key: risk for key, risk in resources.items() if risk != OwnRisk()})

    def with_case(self, case: str) -> "Settings":
        """What belongs to one grid alone is put back. The usual comparison becomes the new grid's."""
        changed = replace(self, case=case, wind_mw=None, pv_mw=None)
        if self.compare == self._usual_comparison:
            changed = replace(changed, compare=changed._usual_comparison)
        if study := changed.own_study:
            changed = replace(changed, generator_reserve_price=None, adn_reserve_price=None)
            return replace(changed, security=study.security, rho_by_kind=False).with_risk(study.risk)
        if self.case == OWN or self.security.line_outages not in ("all", ()):
            changed = replace(changed, security=Security())
        return changed.with_risk(resources={}, groups=tuple(filter(is_system, self.risk.groups)))

    def sample_recipe(self) -> Recipe:
        """What a built-in case's samples depend on, which risk and prices do not."""
        sampling: dict[str, Any] = {name: getattr(self, name) for name in RANGES if name not in PRICES}
        return Recipe(self.case, recipe_mix(self.mix, self.devices), self.horizon, **sampling)

    def recipe(self) -> Recipe | None:
        """The whole recipe, unless the study came from none or is secured, which no recipe can say."""
        recipe = self.own.recipe if self.case == OWN and self.own else self.sample_recipe()
        if recipe is None or self.security != Security():
            return None
        return replace(recipe, risk=self.risk, **self._prices())

    def applied_to(self, study: Study) -> Study:
        if unknown := sorted(self.risk.resources.keys() - study.position.keys()):
            raise InputError(
                f"The link gives an ε or ρ to {listed(unknown)}, which this study does not have",
                fix="Open “One resource's own risk”, at the foot of the controls, and press “Clear all”",
            )
        return replace(study, risk=self.risk, security=self.security, **self._prices())

    def _prices(self) -> dict[str, Any]:
        return {name: price for name in PRICES if (price := getattr(self, name)) is not None}


def is_system(group: Group) -> bool:
    return {*KINDS} <= {*group.members}


def case_label(case: str) -> str:
    return case.replace("ieee", "IEEE ")
