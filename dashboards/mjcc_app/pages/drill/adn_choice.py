"""Which ADN a figure shows, and whether its power or its energy."""

from mjcc_app import widgets as ui
from mjcc_core.dispatch.study import Study


class AdnChoice(ui.Select):
    """`value` is (the ADN's position, "energy" or "power"), or None in a study without ADNs."""

    def __init__(self) -> None:
        super().__init__("ADN in the figures", [])

    def offer(self, study: Study) -> None:
        self.set_options(
            {
                (position, quantity): f"{adn.name}, {quantity}"
                for position, adn in enumerate(study.adns)
                for quantity in ("energy", "power")
            }
        )
