"""What a scenario's records allow, found without building its study."""

from mjcc_core.scenarios.farm_days import deal_days, real_days
from mjcc_core.scenarios.scenario import Scenario
from mjcc_core.scenarios.sites import with_sites


def unseen_days(scenario: Scenario) -> int:
    """How many of the test days asked for the records leave. Too few for training is an `InputError`."""
    counts = [scenario.test_samples]
    if real := real_days(with_sites(scenario)):
        counts.append(len(real.test_dates))
    if scenario.adn_bounds is not None:
        _, left = deal_days(scenario, len(scenario.adn_bounds.labels), "recorded bounds", "adn_bounds")
        counts.append(len(left))
    return min(counts)


def simulates_devices(scenario: Scenario) -> bool:
    """Whether any ADN's bounds come from devices, and so from the mix, the charging and the temperatures."""
    recorded = scenario.adn_bounds.names if scenario.adn_bounds else ()
    if scenario.adns is None:
        return not recorded
    return any(adn.name not in recorded for adn in scenario.adns)
