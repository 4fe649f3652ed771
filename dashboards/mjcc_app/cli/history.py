"""`mjcc history`."""

from pathlib import Path
from typing import Annotated

from mjcc_app.cli.console import OverwriteOption, option
from mjcc_app.cli.main import printable
from mjcc_app.cli.records import RecordFiles, RecordFlags, with_reading_flags
from mjcc_core.errors import InputError


@with_reading_flags
def command(
    files: RecordFiles,
    out: Annotated[Path, option("FILE.csv", "Where to write the record.")],
    slot_hours: Annotated[float, option("H", "The length of a slot.")] = 1.0,
    overwrite: OverwriteOption = False,
    *,
    records: RecordFlags,
) -> None:
    """Turn an operator's export into time_utc, name, forecast_mw, actual_mw, capacity_mw.

    Every guess is printed as a note, and has a flag that overrides it.
    """
    from mjcc_data.files.atomic import write_file
    from mjcc_data.files.tables import csv_bytes

    if out.suffix.lower() in (".xlsx", ".xls", ".json"):
        raise InputError("the record is written as CSV", file=out, fix="End the name with .csv")
    records.check_output(out, files, overwrite)
    history = records.history(files, slot_hours)
    write_file(out, csv_bytes(history.table), overwrite=overwrite)
    first, last = history.times[[0, -1]].strftime("%Y-%m-%d %H:%M")
    print(f"Slots: {len(history.time_s):,} of {slot_hours:g} h, from {first} to {last} UTC")
    print(f"Days in {history.timezone}: {history.days().summary}")
    print("Sites:")
    for name, kind, capacity_mw in zip(history.names, history.kinds, history.capacity_mw, strict=True):
        print(f"  {printable(name)}: {'PV' if kind == 'pv' else kind}, {capacity_mw.max():,g} MW")
    # The file is in UTC, and does not keep where the days begin.
    zone = "" if history.timezone == "UTC" else f" --timezone {history.timezone}"
    print(f'Wrote {out}\nNext: mjcc new DIR --history "{out}"{zone}')
