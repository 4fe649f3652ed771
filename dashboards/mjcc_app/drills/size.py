"""How large a drill may be. A class shares one server, and anyone in it can load a drill."""

from mjcc.analysis.changes import AddAdn, AddFarm, AdnMix, HeatWave
from mjcc_app.drills.drill import Drill
from mjcc_core.errors import InputError
from mjcc_data.recipes.recipe import device_counts
from mjcc_data.recipes.sites import with_sites
from mjcc_data.size_limits import Limit

_BUSES = Limit(600, "buses", "Use a smaller grid")
_BRANCHES = Limit(1_000, "branches", "Use a smaller grid")
_GENERATORS = Limit(250, "generators", "Use a smaller grid")
_SAMPLES = Limit(200, "samples", "Use fewer")
_SLOTS = Limit(96, "slots", "Use longer slots")
_SITES = Limit(60, "farms and ADNs", "Use fewer")
_DEVICES = Limit(400, "devices at an aggregator", "Use fewer")
_SAMPLED = Limit(1_000_000, "ADN slots to sample", "Use fewer ADNs, slots, unseen days or changes to ADNs")
_ROWS = Limit(1_000_000, "line rows (samples × slots × branches)", "Use fewer samples or slots")


def check_size(drill: Drill) -> None:
    grid, slots = drill.recipe.grid, drill.recipe.window.slots
    _BUSES.check(len(grid.buses.number), place="scenario.case")
    _BRANCHES.check(len(grid.branches.from_bus), place="scenario.case")
    _GENERATORS.check(len(grid.generators.bus), place="scenario.case")
    _SAMPLES.check(drill.recipe.samples, place="scenario.samples")
    _SLOTS.check(slots, place="scenario.horizon")
    _ROWS.check(drill.recipe.samples * slots * len(grid.lines), place="scenario.samples")

    recipe = with_sites(drill.recipe)
    adns, changes = recipe.adns or (), drill.changes
    added = sum(isinstance(change, AddAdn | AddFarm) for change in changes)
    _SITES.check(len(adns) + len(recipe.farms or ()) + added, place="scenario")
    for mix in (recipe.mix, *(adn.mix for adn in adns if adn.mix is not None)):
        _DEVICES.check(sum(device_counts(mix).values()), place="scenario.mix")
    for number, change in enumerate(changes, 1):
        if isinstance(change, AdnMix):
            _DEVICES.check(change.evs + change.hvacs + change.storage, place=f"change[{number}]")
    # A heat wave draws every ADN's days again; the other two changes draw one ADN's.
    single = sum(isinstance(change, AddAdn | AdnMix) for change in changes)
    draws = (len(adns) + single) * (1 + sum(isinstance(change, HeatWave) for change in changes))
    _SAMPLED.check(draws * slots * (drill.recipe.samples + drill.days_drawn), place="scenario")

    for number, surprise in enumerate(drill.surprises, 1):
        if not 1 <= surprise.slot <= slots:
            raise InputError(f"must be from 1 to {slots}, not {surprise.slot}", place=f"event[{number}].slot")
