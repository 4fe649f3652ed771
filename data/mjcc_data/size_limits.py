"""The largest inputs that mjcc accepts. Each is checked before the memory for it is taken."""

from dataclasses import dataclass
from os import PathLike

from mjcc_core.errors import InputError


@dataclass(frozen=True)
class Limit:
    most: int
    what: str
    fix: str = ""

    def check(self, count: int, *, file: str | PathLike[str] | None = None, place: str = "") -> None:
        if count > self.most:
            raise InputError(
                f"{count:,} {self.what} are more than the limit of {self.most:,}",
                file=file,
                place=place,
                fix=self.fix,
            )


TOML_BYTES = Limit(10_000_000, "bytes", "Check that this is the right file")
GRID_BYTES = Limit(50_000_000, "bytes", "Check that this is the right file")
ARCHIVE_BYTES = Limit(500_000_000, "unpacked bytes", "Use fewer samples")

# The PTDF is dense: at these limits it takes 1.6 GB.
BUSES = Limit(10_000, "buses", "Reduce the grid to the part that you study")
BRANCHES = Limit(20_000, "branches", "Reduce the grid to the part that you study")
GENERATORS = Limit(10_000, "generators", "Merge units that share a bus")

SLOTS = Limit(2_016, "slots", "Split the horizon, or use longer slots")
SAMPLES = Limit(100_000, "samples", "Use fewer")
SITES = Limit(2_000, "renewables and ADNs", "Merge those that share a bus")
COST_SEGMENTS = Limit(10_000, "cost segments", "Use fewer")
SAMPLE_VALUES = Limit(50_000_000, "values (samples × sites × slots)", "Use fewer samples")

_EXPORT_LESS = "Export only the period and the columns that you need"
TABLE_BYTES = Limit(1_000_000_000, "bytes", _EXPORT_LESS)
JSON_BYTES = Limit(300_000_000, "bytes of JSON", _EXPORT_LESS)
TABLE_LINES = Limit(20_000_000, "lines", _EXPORT_LESS)
TABLE_COLUMNS = Limit(5_000, "columns", _EXPORT_LESS)
TABLE_CELLS = Limit(150_000_000, "cells", _EXPORT_LESS)
TYPED_CELLS = Limit(20_000_000, "cells", "Export less, or save the table as CSV")
"""Of a workbook or JSON, in which every cell becomes a Python object."""
RECORDED_SITES = Limit(2_000, "sites", "Export fewer")

SWEEP_POINTS = Limit(1_000_000, "points", "Sweep over fewer values")
