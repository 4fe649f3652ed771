"""What each move is expected to do, and an automatic operator who chooses by that alone."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mjcc_app.drills.action import EMERGENCY, LIMIT, REDISPATCH, Action
from mjcc_app.drills.playout import Playout, Tally
from mjcc_app.drills.playthrough import Playthrough
from mjcc_app.drills.redispatch import outlook
from mjcc_core.arrays import Floats
from mjcc_core.grid.flows import flow_model
from mjcc_core.progress import Monitor

YOU, NOTHING, AUTOMATIC = "You", "Doing nothing", "Automatic operator"


@dataclass(frozen=True, eq=False)
class Preview:
    """The rest of the day after a move, averaged over the sample days as they would go on from here.

    `flow_mw`, without sign, has the axes (line, slot to come). `falls_short` marks a re-dispatch that could
    not keep every limit that was asked of it.
    """

    tally: Tally
    flow_mw: Floats
    trip_chance: float
    falls_short: bool


def preview(now: Playthrough, action: Action | None, monitor: Monitor) -> Preview | None:
    """Of carrying on, if there is no `action`. None if that is a re-dispatch that finds nothing."""
    if (after := now.acted(action, monitor) if action else now) is None:
        return None
    rest, renewed = _rest(after), after.plan.latest is not now.plan.latest
    trip_chance = float(rest.security["trips"].any(axis=1).mean())
    falls_short = renewed and after.plan.latest.study.security.shortfall_price is not None
    return Preview(rest.tally(), np.abs(rest.flow_mw).mean(axis=0), trip_chance, falls_short)


def _rest(now: Playthrough) -> Playout:
    study = outlook(now.study, now.state)
    return now.exercise.play(now.plan, np.arange(len(study.samples)), study, now.state)


def ratings_mw(now: Playthrough) -> Floats:
    """As they stand, on the briefing's lines. Infinite where there is none."""
    rating_mw = now.study.grid.branches.rating_mw[now.exercise.known.grid.lines]
    return np.where(rating_mw > 0, rating_mw, np.inf)


def troubled_line(now: Playthrough) -> int | None:
    """The line that is most overloaded now, or else the one that has come nearest to its rating so far."""
    loading = np.abs(now.playout.flow_mw[0, :, : now.slots_past]) / ratings_mw(now)[:, None]
    if not loading.any():
        return None
    return int((loading[:, -1] if loading[:, -1].max() > 1 else loading.max(axis=1)).argmax())


def suggestions(now: Playthrough) -> dict[str, Action]:
    """A move of each kind that is open. A farm's limit is sized to the miss in the last slot, and emergency
    power to the deficit that is expected in the next."""
    known, past, playout = now.exercise.known, now.slots_past, now.playout
    moves = [Action(past, REDISPATCH, now.settings)] if now.exercise.may_redispatch(past) else []
    if known.renewables:
        farm_mw, miss_mw = playout.farm_mw[0, :, past - 1], playout.spill_mw[0, past - 1]
        effect, line, grid = np.ones(len(farm_mw)), troubled_line(now), now.study.grid
        if line is not None and playout.overload_mw[0, line, past - 1] > 0:
            ptdf = flow_model(grid).ptdf[grid.line_names.index(known.grid.line_names[line])]
            ptdf = ptdf * np.sign(playout.flow_mw[0, line, past - 1])
            effect = ptdf[grid.bus_index([farm.bus for farm in known.renewables])] - np.median(ptdf)
            miss_mw = playout.overload_mw[0, line, past - 1]
        farm = int((effect * farm_mw).argmax())
        limit_mw = max(math.floor(2 * (farm_mw[farm] - miss_mw / max(effect[farm], 0.01))) / 2, 0.0)
        moves.append(Action(past, LIMIT, farm=known.renewables[farm].name, mw=limit_mw))
    rest = _rest(now)
    short_mw = (rest.shortfall_mw + rest.emergency_mw)[:, 0].mean()
    moves.append(Action(past, EMERGENCY, mw=float(max(math.ceil(short_mw), 1))))
    return {move.kind: move for move in moves}


def operated(now: Playthrough, monitor: Monitor) -> Playthrough:
    """To the end of the day. Whenever the clock stops, it takes the suggested move with the cheapest preview,
    and then again from the others, until carrying on is cheapest."""

    def cost(action: Action | None) -> float:
        return expected.tally.cost if (expected := preview(now, action, monitor)) else math.inf

    while not (now := now.advanced(now.exercise.known.slots)).finished:
        made: set[str] = set()
        while best := min([None, *(m for m in suggestions(now).values() if m.kind not in made)], key=cost):
            now = now.acted(best, monitor) or now
            made.add(best.kind)
    return now


def handlings(yours: Playthrough, monitor: Monitor) -> dict[str, Playthrough]:
    """The same day and the same day-ahead dispatch, in three pairs of hands."""
    attempt = replace(yours.attempt, decisions=yours.attempt.decisions[:1], actions=(), slots_played=0)
    untouched = Playthrough.of(yours.exercise, attempt, monitor)
    return {YOU: yours, NOTHING: untouched, AUTOMATIC: operated(untouched, monitor)}
