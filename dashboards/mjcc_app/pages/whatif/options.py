"""What the forms offer in a situation: values, with the text to show for each."""

from mjcc.analysis import changes
from mjcc.analysis.changes import Situation
from mjcc.analysis.phrases import title_of
from mjcc_core.dispatch.kinds import KIND_PLURALS, KINDS
from mjcc_core.dispatch.study import Study
from mjcc_core.words import sentence


def line_titles(study: Study) -> dict[str, str]:
    return {name: title_of(study, name).removeprefix("line ") for name in study.grid.line_names}


def lines(situation: Situation) -> dict[str, str]:
    return line_titles(situation.study)


def outages(situation: Situation) -> dict[str | tuple[str, ...], str]:
    return {"all": "Any one line", (): "None", **{(name,): text for name, text in lines(situation).items()}}


def generators(situation: Situation) -> dict[str, str]:
    grid = situation.study.grid
    return {
        name: f"{name} at bus {grid.generators.bus[row]}, {grid.generators.p_max_mw[row]:g} MW"
        for name, row in zip(grid.unit_names, grid.units, strict=True)
    }


def buses(situation: Situation) -> dict[int, str]:
    return {number: f"Bus {number}" for number in situation.study.grid.buses.number.tolist()}


def loads(situation: Situation) -> dict[int | None, str]:
    table = situation.study.grid.buses
    pairs = zip(table.number.tolist(), table.load_mw, strict=True)
    return {None: "Everywhere", **{number: f"Bus {number}, {mw:g} MW" for number, mw in pairs if mw}}


def farms(situation: Situation) -> dict[str, str]:
    return {f.name: f"{f.name} at bus {f.bus}, {f.capacity_mw:.4g} MW" for f in situation.study.renewables}


def farm_groups(situation: Situation) -> dict[tuple[str, ...], str]:
    wind, pv = (changes.farms_of(situation, technology) for technology in ("wind", "pv"))
    groups: dict[tuple[str, ...], str] = {(): "All farms"} if situation.study.renewables else {}
    kinds = {wind: "All wind farms", pv: "All PV farms"} if wind and pv else {}
    return {**groups, **kinds, **{(name,): text for name, text in farms(situation).items()}}


def adns(situation: Situation) -> dict[str, str]:
    return {adn.name: f"{adn.name} at bus {adn.bus}" for adn in situation.study.adns}


def simulated_adns(situation: Situation) -> dict[str, str]:
    texts = adns(situation)
    return {name: texts[name] for name in changes.simulated_adns(situation)}


def sites(situation: Situation) -> dict[str, str]:
    return farms(situation) | {name: f"ADN {text}" for name, text in adns(situation).items()}


def weathers(situation: Situation) -> dict[tuple[str, str], str]:
    drawn = {("technology", "wind"): "Wind of its own", ("technology", "pv"): "Sun of its own"}
    copied = {("like", name): f"The same as {name}" for name in farms(situation)}
    return (drawn if situation.recipe else {}) | copied


def adn_models(situation: Situation) -> dict[str | None, str]:
    if situation.recipe is None:
        return {name: f"The same days as {name}" for name in adns(situation)}
    return {None: "The study's mix", **{name: f"The mix of {name}" for name in adns(situation)}}


def risk_holders(situation: Situation) -> dict[tuple[str, str], str]:
    study = situation.study
    names = (*(group.name for group in study.groups), *study.position)
    titles = {("resource", name): sentence(title_of(study, name).removeprefix("the ")) for name in names}
    titles |= {("resource", group.name): f"The group {group.name}" for group in study.groups}
    return {("resource_kind", kind): text for kind, text in _kinds(study).items()} | titles


def groupable(situation: Situation) -> dict[tuple[str, ...], str]:
    return {KINDS: "The whole system", **{(kind,): text for kind, text in _kinds(situation.study).items()}}


def _kinds(study: Study) -> dict[str, str]:
    present = {resource.kind for resource in study.resources}
    return {kind: f"All {text}" for kind, text in KIND_PLURALS.items() if kind in present}
