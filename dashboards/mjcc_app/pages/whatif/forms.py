"""A small form for each kind of change. To offer a new one, add an entry to `FORMS`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from mjcc.analysis import changes
from mjcc.analysis.changes import Change, Situation
from mjcc_app.pages.whatif import options
from mjcc_core.dispatch.kinds import KIND_PLURALS, KINDS
from mjcc_core.dispatch.risk import Group

_RHO_HELP = "How much worse than the samples a day may be."
_NO_DEVICES = (
    "This study holds only its ADNs' bounds, not the devices and temperatures behind them. "
    "For this change, build one with simulated ADNs in the Studio or on the Data page."
)


@dataclass(frozen=True)
class Choice:
    label: str
    options: Callable[[Situation], Mapping[Any, str]]


@dataclass(frozen=True)
class Amount:
    """`now` reads the present value from the situation and the form's choices. None leaves the box empty."""

    label: str
    unit: str
    now: float | Callable[[Situation, dict[str, Any]], float | None]
    help: str = ""
    least: float = 0
    most: float = 1e6
    step: float = 0.1


class Form:
    """`make` gets the situation and each field's value by key."""

    def __init__(
        self, help: str, make: Callable[..., Change], needs_devices: bool = False, **fields: Choice | Amount
    ) -> None:
        self.help, self.make, self.needs_devices, self.fields = help, make, needs_devices, fields

    def obstacle(self, situation: Situation) -> str:
        """Why the situation cannot take this change; empty if it can."""
        if self.needs_devices and not changes.simulated_adns(situation):
            return _NO_DEVICES if situation.study.adns else "This study has no ADN."
        if any(isinstance(field, Choice) and not field.options(situation) for field in self.fields.values()):
            return "This study has no farm or ADN that this change could act on, or copy."
        return ""


def _risk_now(situation: Situation, whom: tuple[str, str]) -> tuple[float, float]:
    study, (key, name) = situation.study, whom
    if key == "resource_kind":
        return study.risk.epsilon[name], study.risk.rho[name]
    # A group's members have its ε, and the first one's ρ stands for theirs.
    member = next((group.members[0] for group in study.groups if group.name == name), name)
    resource = study.resources[study.position[member]]
    return resource.epsilon, resource.rho


def _edited(given: dict[str, float], now: tuple[float, ...]) -> dict[str, float]:
    """The values that differ from the present ones, or all if none does."""
    return {key: value for (key, value), old in zip(given.items(), now, strict=True) if value != old} or given


def _set_risk(situation: Situation, whom: tuple[str, str], **given: float) -> Change:
    """Only what was edited is set, so that a kind's new ε leaves its resources' own ρ alone."""
    edited = _edited(given, _risk_now(situation, whom))
    return changes.change_from_dict({"kind": "risk", **dict([whom]), **edited})


def _share_budget(situation: Situation, kinds: tuple[str, ...], epsilon: float) -> Change:
    """The new group takes the place of those that have a member in common with it."""
    study = situation.study
    taken = {resource.name for resource in study.resources if resource.kind in kinds}
    apart = {group.name for group in study.groups if taken.isdisjoint(group.members)}
    name = "system" if kinds == KINDS else KIND_PLURALS[kinds[0]]
    others = [group for group in study.risk.groups if group.name in apart]
    return changes.SetRisk(groups=(*others, Group(name, kinds, epsilon)))


def _set_reserve_prices(situation: Situation, **given: float) -> Change:
    now = situation.study.generator_reserve_price, situation.study.adn_reserve_price
    return changes.change_from_dict({"kind": "reserve_price", **_edited(given, now)})


def _rating_now(situation: Situation, values: dict[str, Any]) -> float:
    return changes.rating_of(situation.study.grid, values["line"])


def _devices(label: str, device: str) -> Amount:
    def now(situation: Situation, values: dict[str, Any]) -> float | None:
        return changes.devices_of(situation, values["adn"]).get(device, 0)

    return Amount(label, "per aggregator", now, most=2000, step=1)


def _free_name(situation: Situation, stem: str) -> str:
    taken = options.sites(situation)
    names = (stem, *(f"{stem}-{number}" for number in range(2, len(taken) + 2)))
    return next(name for name in names if name not in taken)


def _add_farm(situation: Situation, bus: int, capacity_mw: float, weather: tuple[str, str]) -> Change:
    stem = {("technology", "wind"): "W", ("technology", "pv"): "PV"}.get(weather, "F")
    name = _free_name(situation, f"{stem}{bus}")
    chosen: dict[str, Any] = dict([weather])
    return changes.AddFarm(name=name, bus=bus, capacity_mw=capacity_mw, **chosen)


def _scaled(change: Callable[..., Change]) -> Callable[..., Change]:
    return lambda _, percent, **values: change(factor=round(percent / 100, 12), **values)


def _plain(change: type[Change]) -> Callable[..., Change]:
    return lambda _, **values: change(**values)


def _percent(label: str, start: float, help: str = "") -> Amount:
    return Amount(label, "% of now", start, help, most=10_000, step=5.0)


def _epsilon(now: float | Callable[[Situation, dict[str, Any]], float]) -> Amount:
    return Amount("Allowed risk ε", "", now, "The share of days that may be given up.", most=0.999, step=0.01)


_LINE, _FARMS = Choice("Line", options.lines), Choice("Farms", options.farm_groups)
_SITE, _BUS = Choice("Farm or ADN", options.sites), Choice("At", options.buses)

FORMS = {
    "A line out": Form("Its flow moves to the other lines.", _plain(changes.LineOut), line=_LINE),
    "A generator out": Form(
        "Its energy and its reserves are lost.",
        _plain(changes.GeneratorOut),
        generator=Choice("Generator", options.generators),
    ),
    "A line's rating": Form(
        "The most that it may carry either way.",
        _plain(changes.LineRating),
        line=_LINE,
        rating_mw=Amount("Rating", "MW", _rating_now, "0 means unlimited.", step=1.0),
    ),
    "Load": Form(
        "The fixed load; ADNs come on top.",
        _scaled(changes.ScaleLoad),
        bus=Choice("Where", options.loads),
        percent=_percent("Load", 110),
    ),
    "Wind and PV capacity": Form(
        "Forecasts and their errors grow with it.",
        _scaled(changes.RenewableCapacity),
        farms=_FARMS,
        percent=_percent("Capacity", 200),
    ),
    "Forecast quality": Form(
        "The same forecast, with other errors.",
        _scaled(changes.ForecastError),
        farms=_FARMS,
        percent=_percent("Errors", 50, "Below 100 is a better forecast."),
    ),
    "A heat wave": Form(
        "Air conditioners in every ADN work harder.",
        _plain(changes.HeatWave),
        needs_devices=True,
        degrees_c=Amount("Warmer by", "°C", 4, "Negative for cooler days.", least=-20, most=20, step=0.5),
    ),
    "One ADN's mix": Form(
        "Devices at each aggregator along its feeder.",
        _plain(changes.AdnMix),
        needs_devices=True,
        adn=Choice("ADN", options.simulated_adns),
        evs=_devices("EVs", "ev"),
        hvacs=_devices("Air conditioners", "hvac"),
        storage=_devices("Storage units", "storage"),
    ),
    "Move a farm or ADN": Form(
        "It keeps its name and its days.", _plain(changes.Move), site=_SITE, bus=Choice("To", options.buses)
    ),
    "Add a farm": Form(
        "A new wind or PV farm.",
        _add_farm,
        bus=_BUS,
        capacity_mw=Amount("Capacity", "MW", 10, least=0.001, step=1.0),
        weather=Choice("Weather", options.weathers),
    ),
    "Add an ADN": Form(
        "A new feeder with its load and devices.",
        lambda s, bus, like: changes.AddAdn(name=_free_name(s, f"A{bus}"), bus=bus, like=like),
        bus=_BUS,
        like=Choice("Devices", options.adn_models),
    ),
    "Remove a farm or ADN": Form("As if it had never been built.", _plain(changes.Remove), site=_SITE),
    "Reserve prices": Form(
        "Paid for each MW held ready for an hour.",
        _set_reserve_prices,
        generator=Amount("From generators", "$/MWh", lambda s, _: s.study.generator_reserve_price),
        adn=Amount("From ADNs", "$/MWh", lambda s, _: s.study.adn_reserve_price),
    ),
    "Energy prices": Form(
        "Scales the whole cost curve.",
        _scaled(changes.EnergyPrice),
        generator=Choice("Generator", lambda s: {None: "All generators", **options.generators(s)}),
        percent=_percent("Cost", 150),
    ),
    "Ramp limit": Form(
        "How fast generators may change output.",
        lambda _, percent: changes.Ramp(ramp_per_hour=round(percent / 100, 12)),
        percent=Amount("Ramp", "% of capacity an hour", lambda s, _: round(100 * s.study.ramp_per_hour, 9)),
    ),
    "Security against outages": Form(
        "The dispatch must survive these with no new dispatch.",
        lambda _, lines, unit, rating: changes.SetSecurity(
            line_outages=lines, largest_unit=unit, emergency_rating=rating if lines else None
        ),
        lines=Choice("Line outages", options.outages),
        rating=Amount(
            "Rating after an outage", "× rating", lambda s, _: s.study.security.emergency_rating, least=0.1
        ),
        unit=Choice("Loss of the largest unit", lambda _: {False: "Not covered", True: "Covered"}),
    ),
    "Emergency measures": Form(
        "The dispatch may buy its way out, at these prices. 0 forbids it.",
        _plain(changes.SetSecurity),
        shortfall_price=Amount("Price of missing power", "$/MWh", 10_000),
        overload_price=Amount("Price of an overload", "$/MWh", 1_000),
    ),
    "A new plan": Form(
        "Chooses which units run, and each farm's output limit.",
        lambda _, percent: changes.Replan(gap=round(percent / 100, 12)),
        percent=Amount("Gap", "%", 1, "The search stops this close to the cheapest plan.", most=99),
    ),
    "Risk: ε and ρ": Form(
        "For one resource, a group, or all of a kind.",
        _set_risk,
        whom=Choice("For", options.risk_holders),
        epsilon=_epsilon(lambda s, values: _risk_now(s, values["whom"])[0]),
        rho=Amount("Safety margin ρ", "MW", lambda s, values: _risk_now(s, values["whom"])[1], _RHO_HELP),
    ),
    "One risk budget for many": Form(
        "They must all hold on the same days.",
        _share_budget,
        kinds=Choice("For", options.groupable),
        epsilon=_epsilon(0.05),
    ),
}
