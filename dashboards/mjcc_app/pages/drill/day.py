"""The day as it plays."""

import threading
from collections.abc import Callable

from mjcc.analysis.phrases import clock
from mjcc_app import widgets as ui
from mjcc_app.drills.day_figures import adn_day_figure, called_figure, loadings_figure, wind_figure
from mjcc_app.drills.playthrough import PENALTY_PARTS, Playthrough
from mjcc_app.pages.drill.adn_choice import AdnChoice
from mjcc_core.words import money

_PLOT_HEIGHT = "max(165px, var(--mj-window, 720px) / 2 - 146px)"
_SECONDS_A_SLOT = 1.2


class Ticker:
    """Calls `tick` at a steady pace, from a thread of its own, between `start` and `stop`."""

    def __init__(self, tick: Callable[[], object]) -> None:
        self._tick = tick
        self._stopped = threading.Event()
        self._stopped.set()

    @property
    def running(self) -> bool:
        return not self._stopped.is_set()

    def start(self) -> None:
        self.stop()
        self._stopped = threading.Event()
        threading.Thread(target=self._run, args=[self._stopped], daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()

    def _run(self, stopped: threading.Event) -> None:
        while not stopped.wait(_SECONDS_A_SLOT):
            with ui.PAGE_LOCK:
                if not stopped.is_set():
                    self._tick()


class DayView:
    """`log` belongs in the panel, and `box` beside it."""

    def __init__(self, choice: AdnChoice) -> None:
        self._playthrough: Playthrough | None = None
        self._stats = ui.Stats()
        self._wind, self._called, self._adn, self._network = (
            ui.Plot(title, height=_PLOT_HEIGHT)
            for title in ("Wind and PV against the forecast", "Reserve called", "ADN", "Line loadings")
        )
        self._adn_card = ui.card(self._adn)
        self._choice = choice.on_change(lambda _: self._draw_adn())
        self.log = ui.Text(classes="mj-alarms")
        self.box = ui.column(
            self._stats,
            ui.columns(ui.card(self._wind), ui.card(self._called)),
            ui.columns(self._adn_card, ui.card(self._network)),
        )

    def show(self, playthrough: Playthrough) -> None:
        self._playthrough = playthrough
        exercise, playout, past = playthrough.exercise, playthrough.playout, playthrough.slots_past
        study, costs, revision = exercise.known, playthrough.costs, playthrough.attempt.id
        penalties = sum(costs[part] for part in PENALTY_PARTS)
        self._stats.show(
            [
                ui.Stat("Time", clock(study, past)),
                ui.Stat("Cost so far", money(sum(costs.values()))),
                ui.Stat(
                    "Of which penalties", money(penalties), tone="error" if penalties >= 0.005 else "good"
                ),
                ui.Stat(
                    "Alarms", str(len(playthrough.alarms)), tone="error" if playthrough.alarms else "good"
                ),
            ]
        )
        ringed = [alarm.resource for alarm in playthrough.alarms if alarm.slot == past - 1]
        self._wind.show(wind_figure(exercise, playout, past), revision=revision)
        self._called.show(called_figure(study, playthrough.plan.dispatch, playout, past), revision=revision)
        self._network.show(loadings_figure(exercise, playout, past, ringed), revision=revision)
        self._adn_card.hidden = not study.adns
        self._draw_adn()
        entry = ui.Markup('<li class="mj-alarm-{}"><strong>{}</strong> {}</li>')
        entries = [
            entry.format(alarm.kind, clock(study, alarm.slot), alarm.text) for alarm in playthrough.alarms
        ]
        self.log.show(
            ui.Markup("<ol>{}</ol>").format(ui.Markup("").join(entries[::-1])) if entries else "No alarms."
        )

    def clear(self) -> None:
        self._playthrough = None

    def _draw_adn(self) -> None:
        if (playthrough := self._playthrough) is not None and (choice := self._choice.value):
            study, dispatch = playthrough.exercise.known, playthrough.plan.dispatch
            figure = adn_day_figure(
                study, dispatch, playthrough.playout, playthrough.day, playthrough.slots_past, *choice
            )
            self._adn.title = f"ADN {self._choice.options[choice]}, against today's limits"
            self._adn.show(figure, revision=(playthrough.attempt.id, choice))
