"""The controls with which a trainee makes a decision."""

from collections.abc import Callable

from mjcc.figures.style import METHOD_HELP, METHOD_LABELS
from mjcc_app import widgets as ui
from mjcc_app.drills.decision import Control, Decision
from mjcc_app.drills.exercise import Exercise
from mjcc_core.chance.methods import METHODS
from mjcc_core.chance.programme import allowed_violations
from mjcc_core.words import counted

_MAY_FAIL = {"generator": "may lack reserve", "adn": "may fail to follow", "line": "may overload"}
_RHO_HELP = "Treats each sample day as this much worse."


class DecisionForm:
    """`on_change` hears of every change that the trainee makes."""

    def __init__(self, on_change: Callable[[], object]) -> None:
        self.box = ui.Box(classes="mj-column mj-form")
        self._on_change = on_change
        self._method = ui.Select("Method", METHOD_LABELS).on_change(self._changed)
        self._sliders: dict[Control, ui.Slider | ui.Checkbox] = {}
        self._past_days = 0

    @property
    def decision(self) -> Decision:
        return Decision(self._method.value, {c.name: float(s.value) for c, s in self._sliders.items()})

    def offer(self, exercise: Exercise) -> None:
        for slider in self._sliders.values():
            slider.close()
        self._past_days = len(exercise.known.samples)
        self._method.set_options({method: METHOD_LABELS[method] for method in exercise.drill.methods})
        self._sliders = {
            c: (
                ui.Checkbox(c.label)
                if c.quantity == "security"
                else ui.Slider(c.label, c.start, stops=c.stops, texts=list(map(c.text, c.stops)))
            ).on_change(self._changed)
            for c in exercise.controls
        }
        self.box.children = (self._method, *self._sliders.values())
        self.show(exercise.starting_decision)

    def show(self, decision: Decision) -> None:
        self._method.show(decision.method)
        for control, slider in self._sliders.items():
            value = decision.values[control.name]
            slider.show(bool(value) if control.quantity == "security" else value)
        self._explain()

    def _changed(self, _: object) -> None:
        self._explain()
        self._on_change()

    def _explain(self) -> None:
        method = self._method.value
        self._method.help = f"{METHOD_HELP[method]}."
        for control, slider in self._sliders.items():
            slider.disabled = not control.is_used_by(method)
            if slider.disabled:
                slider.help = f"The {METHOD_LABELS[method]} method does not use this."
            elif control.quantity == "rho":
                slider.help = _RHO_HELP
            elif control.quantity == "epsilon" and METHODS[method].calibrates:
                slider.help = "The share of unseen days on which it may fail."
            elif control.quantity == "epsilon":
                allowed = allowed_violations(slider.value, self._past_days)
                who = "Each" if control.target == control.kind else "It"
                days = counted(self._past_days, "sample day")
                slider.help = f"{who} {_MAY_FAIL[control.kind]} on {allowed} of {days}."
