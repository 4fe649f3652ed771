"""Resources, hours and days as an operator would say them. Everything here is plain text."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from mjcc_core.dispatch.study import Study
from mjcc_core.words import listed


def clock(study: Study, slots_past: int) -> str:
    """The time at which that many slots have passed."""
    days, minutes = divmod(round(60 * (study.start_hour + slots_past * study.slot_hours)), 24 * 60)
    if days and not minutes:
        days, minutes = days - 1, 24 * 60
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f" (+{days} d)" if days else "")


def periods(study: Study, slots: Iterable[int]) -> str:
    """Slots, counted from 1, as "07:00–09:00 and 18:00–19:00"."""
    runs = groupby(enumerate(sorted(set(slots))), key=lambda pair: pair[1] - pair[0])
    spans = [[slot for _, slot in run] for _, run in runs]
    return listed((f"{clock(study, span[0] - 1)}–{clock(study, span[-1])}" for span in spans), 4)


def on_days(labels: Sequence[str]) -> str:
    """ "on day 7" or "on days 7 and 12". A method that sees only the mean has no labels."""
    if not labels:
        return "on the average day"
    return f"on day{'s' if len(labels) > 1 else ''} {listed(labels)}"


def title_of(study: Study, name: str) -> str:
    """A resource with its place in the grid, as in "the ADN A4 at bus 4" or "line L10 (bus 6 to 8)"."""
    if any(group.name == name for group in study.groups):
        return f"the group {name}"
    for adn in study.adns:
        if adn.name == name:
            return f"the ADN {name} at bus {adn.bus}"
    grid = study.grid
    if name in grid.generator_rows:
        return f"generator {name} at bus {grid.generators.bus[grid.generator_rows[name]]}"
    row = grid.branch_rows[name]
    return f"line {name} (bus {grid.branches.from_bus[row]} to {grid.branches.to_bus[row]})"
