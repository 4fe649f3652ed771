"""The outages that a dispatch must survive, and the prices at which it may fall short."""

from dataclasses import dataclass
from typing import Literal

from mjcc_core.words import listed


@dataclass(frozen=True)
class Security:
    """The keys of [security] and [emergency] in study.toml. Prices are in $/MWh."""

    line_outages: Literal["all"] | tuple[str, ...] = ()
    emergency_rating: float = 1.0
    largest_unit: bool = False
    shortfall_price: float | None = None
    overload_price: float | None = None

    @property
    def outages_in_words(self) -> str:
        lines = ["any one line"] if self.line_outages == "all" else list(self.line_outages)
        return listed([*lines, *["the largest unit"] * self.largest_unit])
