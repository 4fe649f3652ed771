"""What a recipe's records allow, found without building its study."""

from mjcc_data.recipes.farm_days import check_date, clipping_note, real_days, split_days
from mjcc_data.recipes.recipe import Recipe
from mjcc_data.recipes.sites import with_sites


def unseen_days(recipe: Recipe) -> int:
    """How many of the unseen days asked for the records leave. Too few sample days is an `InputError`."""
    check_date(recipe)
    counts = [recipe.test_samples]
    if real := real_days(with_sites(recipe)):
        counts.append(len(real.test_dates))
    if recipe.adn_bounds is not None:
        _, left = split_days(recipe, len(recipe.adn_bounds.labels), "recorded bounds", "adn_bounds")
        counts.append(len(left))
    return min(counts)


def clipping(recipe: Recipe) -> str:
    """The note on clipped errors that the study's origin will have, if any."""
    real = real_days(recipe := with_sites(recipe))
    return clipping_note(recipe, real) if real else ""


def simulates_devices(recipe: Recipe) -> bool:
    """Whether any ADN's bounds come from devices, and so from the mix, the charging and the temperatures."""
    recorded = recipe.adn_bounds.names if recipe.adn_bounds else ()
    if recipe.adns is None:
        return not (recorded or recipe.system)
    return any(adn.name not in recorded for adn in recipe.adns)
