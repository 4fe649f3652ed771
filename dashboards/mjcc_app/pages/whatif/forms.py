"""A small form for each kind of change. To offer a new one, add an entry to `FORMS`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from mjcc.analysis import changes
from mjcc.analysis.changes import Change, Situation
from mjcc.analysis.phrases import title_of
from mjcc_core.dispatch.kinds import KIND_PLURALS
from mjcc_core.words import sentence

Options = Callable[[Situation], Mapping[Any, str]]

_NO_DEVICES = (
    "This study holds only its ADNs' bounds, not the devices and temperatures behind them. "
    "For this change, build one with simulated ADNs in the Studio or on the Data page."
)


@dataclass(frozen=True)
class Choice:
    label: str
    options: Options
    help: str = ""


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


@dataclass(frozen=True)
class Form:
    """`make` gets the situation and each field's value by key."""

    help: str
    make: Callable[..., Change]
    fields: dict[str, Choice | Amount]
    needs_devices: bool = False

    def obstacle(self, situation: Situation) -> str:
        """Why the situation cannot take this change; empty if it can."""
        if self.needs_devices and not changes.simulated_adns(situation):
            return _NO_DEVICES if situation.study.adns else "This study has no ADN."
        if any(isinstance(field, Choice) and not field.options(situation) for field in self.fields.values()):
            return "This study has no farm or ADN that this change could act on, or copy."
        return ""


def _lines(situation: Situation) -> dict[str, str]:
    study = situation.study
    return {name: title_of(study, name).removeprefix("line ") for name in study.grid.line_names}


def _generators(situation: Situation) -> dict[str, str]:
    grid = situation.study.grid
    return {
        name: f"{name} at bus {grid.generators.bus[row]}, {grid.generators.p_max_mw[row]:g} MW"
        for name, row in zip(grid.unit_names, grid.units, strict=True)
    }


def _buses(situation: Situation) -> dict[int, str]:
    return {number: f"Bus {number}" for number in situation.study.grid.buses.number.tolist()}


def _loads(situation: Situation) -> dict[int | None, str]:
    buses = situation.study.grid.buses
    pairs = zip(buses.number.tolist(), buses.load_mw, strict=True)
    return {None: "Everywhere", **{number: f"Bus {number}, {mw:g} MW" for number, mw in pairs if mw}}


def _farms(situation: Situation) -> dict[str, str]:
    return {f.name: f"{f.name} at bus {f.bus}, {f.capacity_mw:.4g} MW" for f in situation.study.renewables}


def _farm_groups(situation: Situation) -> dict[tuple[str, ...], str]:
    wind, pv = (changes.farms_of(situation, technology) for technology in ("wind", "pv"))
    groups: dict[tuple[str, ...], str] = {(): "All farms"} if situation.study.renewables else {}
    kinds = {wind: "All wind farms", pv: "All PV farms"} if wind and pv else {}
    return {**groups, **kinds, **{(name,): text for name, text in _farms(situation).items()}}


def _adns(situation: Situation) -> dict[str, str]:
    return {adn.name: f"{adn.name} at bus {adn.bus}" for adn in situation.study.adns}


def _simulated_adns(situation: Situation) -> dict[str, str]:
    texts = _adns(situation)
    return {name: texts[name] for name in changes.simulated_adns(situation)}


def _sites(situation: Situation) -> dict[str, str]:
    return _farms(situation) | {name: f"ADN {text}" for name, text in _adns(situation).items()}


def _weathers(situation: Situation) -> dict[tuple[str, str], str]:
    drawn = {("technology", "wind"): "Wind of its own", ("technology", "pv"): "Sun of its own"}
    copied = {("like", name): f"The same as {name}" for name in _farms(situation)}
    return (drawn if situation.recipe else {}) | copied


def _adn_models(situation: Situation) -> dict[str | None, str]:
    if situation.recipe is None:
        return {name: f"The same days as {name}" for name in _adns(situation)}
    return {None: "The study's mix", **{name: f"The mix of {name}" for name in _adns(situation)}}


def _risk_holders(situation: Situation) -> dict[tuple[str, str], str]:
    study = situation.study
    present = {resource.kind for resource in study.resources}
    kinds = {("resource_kind", kind): f"All {text}" for kind, text in KIND_PLURALS.items() if kind in present}
    titles = {r.name: sentence(title_of(study, r.name).removeprefix("the ")) for r in study.resources}
    return kinds | {("resource", name): title for name, title in titles.items()}


def _risk_now(situation: Situation, whom: tuple[str, str]) -> tuple[float, float]:
    study, (key, name) = situation.study, whom
    if key == "resource_kind":
        return study.risk.epsilon[name], study.risk.rho[name]
    resource = study.resources[study.position[name]]
    return resource.epsilon, resource.rho


def _edited(given: dict[str, float], now: tuple[float, ...]) -> dict[str, float]:
    """The values that differ from the present ones, or all if none does."""
    return {key: value for (key, value), old in zip(given.items(), now, strict=True) if value != old} or given


def _set_risk(situation: Situation, whom: tuple[str, str], **given: float) -> Change:
    """Only what was edited is set, so that a kind's new ε leaves its resources' own ρ alone."""
    edited = _edited(given, _risk_now(situation, whom))
    return changes.change_from_dict({"kind": "risk", **dict([whom]), **edited})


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
    taken = _sites(situation)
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


FORMS = {
    "A line out": Form(
        "Its flow moves to the other lines.", _plain(changes.LineOut), {"line": Choice("Line", _lines)}
    ),
    "A generator out": Form(
        "Its energy and its reserves are lost.",
        _plain(changes.GeneratorOut),
        {"generator": Choice("Generator", _generators)},
    ),
    "A line's rating": Form(
        "The most that it may carry either way.",
        _plain(changes.LineRating),
        {
            "line": Choice("Line", _lines),
            "rating_mw": Amount("Rating", "MW", _rating_now, "0 means unlimited.", step=1.0),
        },
    ),
    "Load": Form(
        "The fixed load; ADNs come on top.",
        _scaled(changes.ScaleLoad),
        {"bus": Choice("Where", _loads), "percent": _percent("Load", 110)},
    ),
    "Wind and PV capacity": Form(
        "Forecasts and their errors grow with it.",
        _scaled(changes.RenewableCapacity),
        {"farms": Choice("Farms", _farm_groups), "percent": _percent("Capacity", 200)},
    ),
    "Forecast quality": Form(
        "The same forecast, with other errors.",
        _scaled(changes.ForecastError),
        {
            "farms": Choice("Farms", _farm_groups),
            "percent": _percent("Errors", 50, "Below 100 is a better forecast."),
        },
    ),
    "A heat wave": Form(
        "Air conditioners in every ADN work harder.",
        _plain(changes.HeatWave),
        {
            "degrees_c": Amount(
                "Warmer by", "°C", 4, "Negative for cooler days.", least=-20, most=20, step=0.5
            )
        },
        needs_devices=True,
    ),
    "One ADN's mix": Form(
        "Devices at each aggregator along its feeder.",
        _plain(changes.AdnMix),
        {
            "adn": Choice("ADN", _simulated_adns),
            "evs": _devices("EVs", "ev"),
            "hvacs": _devices("Air conditioners", "hvac"),
            "storage": _devices("Storage units", "storage"),
        },
        needs_devices=True,
    ),
    "Move a farm or ADN": Form(
        "It keeps its name and its days.",
        _plain(changes.Move),
        {"site": Choice("Farm or ADN", _sites), "bus": Choice("To", _buses)},
    ),
    "Add a farm": Form(
        "A new wind or PV farm.",
        _add_farm,
        {
            "bus": Choice("At", _buses),
            "capacity_mw": Amount("Capacity", "MW", 10, least=0.001, step=1.0),
            "weather": Choice("Weather", _weathers),
        },
    ),
    "Add an ADN": Form(
        "A new feeder with its load and devices.",
        lambda situation, bus, like: changes.AddAdn(
            name=_free_name(situation, f"A{bus}"), bus=bus, like=like
        ),
        {"bus": Choice("At", _buses), "like": Choice("Devices", _adn_models)},
    ),
    "Remove a farm or ADN": Form(
        "As if it had never been built.", _plain(changes.Remove), {"site": Choice("Farm or ADN", _sites)}
    ),
    "Reserve prices": Form(
        "Paid for each MW held ready for an hour.",
        _set_reserve_prices,
        {
            "generator": Amount("From generators", "$/MWh", lambda s, _: s.study.generator_reserve_price),
            "adn": Amount("From ADNs", "$/MWh", lambda s, _: s.study.adn_reserve_price),
        },
    ),
    "Energy prices": Form(
        "Scales the whole cost curve.",
        _scaled(changes.EnergyPrice),
        {
            "generator": Choice(
                "Generator", lambda situation: {None: "All generators", **_generators(situation)}
            ),
            "percent": _percent("Cost", 150),
        },
    ),
    "Ramp limit": Form(
        "How fast generators may change output.",
        lambda _, percent: changes.Ramp(ramp_per_hour=round(percent / 100, 12)),
        {
            "percent": Amount(
                "Ramp", "% of capacity an hour", lambda s, _: round(100 * s.study.ramp_per_hour, 9)
            )
        },
    ),
    "Risk: ε and ρ": Form(
        "For one resource, or all of a kind.",
        _set_risk,
        {
            "whom": Choice("For", _risk_holders),
            "epsilon": Amount(
                "Allowed risk ε",
                "",
                lambda s, values: _risk_now(s, values["whom"])[0],
                "The share of days that may be given up.",
                most=0.999,
                step=0.01,
            ),
            "rho": Amount(
                "Safety margin ρ",
                "MW",
                lambda s, values: _risk_now(s, values["whom"])[1],
                "How much worse than the samples a day may be.",
            ),
        },
    ),
}
