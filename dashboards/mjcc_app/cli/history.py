"""`mjcc history`."""

from pathlib import Path
from typing import Annotated

import typer

from mjcc_app.cli.console import OverwriteOption
from mjcc_app.cli.main import printable
from mjcc_app.cli.records import RecordFiles, RecordFlags, with_reading_flags


@with_reading_flags
def command(
    files: RecordFiles,
    out: Annotated[
        Path, typer.Option(metavar="FILE.csv", help="Where to write the record.", show_default=False)
    ],
    slot_hours: Annotated[float, typer.Option(metavar="H", help="The length of a slot.")] = 1.0,
    overwrite: OverwriteOption = False,
    *,
    records: RecordFlags,
) -> None:
    """Turn an operator's export into time_utc, name, forecast_mw, actual_mw, capacity_mw.

    Every guess is printed as a note, and has a flag that overrides it.
    """
    from mjcc_core.files.atomic import check_file, write_file
    from mjcc_core.files.tables import csv_bytes

    check_file(out, overwrite=overwrite)
    history = records.history(files, slot_hours)
    write_file(out, csv_bytes(history.table), overwrite=overwrite)
    first, last = history.times[[0, -1]]
    sites = (f"{name} ({kind})" for name, kind in zip(history.names, history.kinds, strict=True))
    period = f"from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} UTC"
    print(f"Sites: {printable(', '.join(sites))}")
    print(f"Slots: {len(history.time_s):,} of {slot_hours:g} h, {period}")
    print(f"Days in {history.timezone}: {history.days().summary}")
    print(f"Wrote {out}")
