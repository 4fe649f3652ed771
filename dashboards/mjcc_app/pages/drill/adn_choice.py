"""Which ADN a figure shows, and whether its power or its energy."""

from mjcc_app import widgets as ui
from mjcc_app.drills.exercise import Exercise


class AdnChoice(ui.Select):
    """`value` is (the ADN's position, "energy" or "power"), or None in a study without ADNs."""

    def __init__(self) -> None:
        super().__init__("ADN in the figures", [])

    def offer(self, exercise: Exercise) -> None:
        """An ADN with a slider of its own is what the drill is about, so it is chosen."""
        names = [adn.name for adn in exercise.known.adns]
        own = [names.index(control.target) for control in exercise.controls if control.target in names]
        options = {
            (position, quantity): f"{name}, {quantity}"
            for position, name in enumerate(names)
            for quantity in ("energy", "power")
        }
        self.set_options(options, (own[0] if own else 0, "energy"))
