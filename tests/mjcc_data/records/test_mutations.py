"""Valid files, damaged at random: each either loads or raises our own input error."""

import io
import os
import random
import re
import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from mjcc_core.errors import InputError
from mjcc_data.files.der_records import read_adn_bounds, read_charging, read_temperatures
from mjcc_data.files.history import read_history
from mjcc_data.files.tables import Upload
from mjcc_data.renewables.fit import fit_error_model

ROUNDS = int(os.environ.get("MJCC_MUTATIONS", "60"))
PIECES = [
    *(
        b"",
        b" ",
        b",",
        b";",
        b"\t",
        b'"',
        b"\n",
        b"\r",
        b"\0",
        b"\xff",
        b"\xef\xbb\xbf",
        b"-",
        b".",
        b"0",
        b"-1",
    ),
    *(
        b"1e308",
        b"1e999",
        b"nan",
        b"9" * 400,
        b"1,234",
        b"true",
        b"null",
        b"[]",
        b"{}",
        b"#",
        b"Total",
        b"kWh",
    ),
    *(
        b"2024-13-01",
        b"1900-01-01",
        b"2200-12-31 24:00",
        b"03/04/2024",
        b"+99:00",
        b"name",
        b"forecast",
        b"date",
    ),
    "٣é²".encode(),
]


def table(periods=30):
    times = pd.date_range("2023-10-28 12:00", periods=periods, freq="h", tz="UTC")
    frame = pd.MultiIndex.from_product([times, ["a", "b"]], names=["time_utc", "name"]).to_frame(index=False)
    forecast, actual = np.random.default_rng(0).uniform(1, 9, (2, len(frame))).round(2)
    return frame.assign(forecast_mw=forecast, actual_mwh=actual, capacity_mw=10)


def workbook():
    stream = io.BytesIO()
    table(4).assign(time_utc=lambda f: f.time_utc.dt.tz_localize(None)).to_excel(stream, index=False)
    return stream.getvalue()


def csv(frame, **settings):
    return frame.to_csv(index=False, **settings).encode()


def history(upload):
    records = read_history(upload, timezone="Europe/Brussels")
    assert not np.isinf([records.forecast_mw, records.actual_mw, records.capacity_mw]).any()
    assert np.isfinite(records.days().error_share).all()
    assert len(records.table) == len(records.kinds) * len(records.time_s)


def fit(upload):
    assert fit_error_model(read_history(upload, unit="MW").only(["a"])).days


LOCAL = table().assign(time=lambda f: f.pop("time_utc").dt.tz_convert("CET").dt.strftime("%d.%m.%Y %H:%M"))
HOURS = pd.DataFrame({"month": 7, "day": np.arange(72) // 24 + 1, "hour": np.arange(72) % 24, "temp_c": 25.5})
PARTS = table(4).pivot(index="time_utc", columns="name", values=["forecast_mw", "actual_mwh"])
SUMS = PARTS.set_axis(["a forecast", "b forecast", "a actual", "b actual"], axis=1).reset_index()
SUMS = SUMS.assign(
    **{f"all {role}": SUMS[f"a {role}"] + SUMS[f"b {role}"] for role in ("forecast", "actual")}
)
ISSUES = pd.concat(table(3).assign(fuel="wind", issued=f"2023-10-{day} 11:00") for day in (26, 27))
VALID = {
    "sums": (history, csv(SUMS.assign(period=[1, 2, 3, 4], load_forecast=9, load_actual=8))),
    "issues": (history, csv(ISSUES)),
    "csv": (history, csv(table())),
    "short csv": (history, csv(table(2))),
    "local csv": (history, b"Title\n" + csv(LOCAL, sep=";", decimal=",")),
    "melted csv": (history, csv(table(3).melt(["time_utc", "name"]).assign(unit="MW"))),
    "json": (history, table(3).to_json(orient="records", date_format="iso").encode()),
    "workbook": (history, workbook()),
    "fit": (fit, csv(table().query("name == 'a'"))),
    "charging": (
        read_charging,
        b"arrival,departure,energy_kwh,timezone\n"
        + b"2024-05-13 18:30Z,2024-05-14 07:00Z,20,Europe/Oslo\n" * 3,
    ),
    "temperatures": (read_temperatures, csv(HOURS)),
    "bounds": (
        read_adn_bounds,
        b"sample,name,slot,p_min_mw,p_max_mw,e_min_mwh,e_max_mwh\n1,A,1,0,1.5,0,1\n1,A,2,0,1.5,0,2\n",
    ),
}


def mutated(data, rng):
    if data.startswith(b"PK") and rng.random() < 0.8:
        stream = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w") as new:
            for name in old.namelist():
                new.writestr(name, mutated(old.read(name), rng) if "sheet1" in name else old.read(name))
        return stream.getvalue()
    for _ in range(rng.randint(1, 3)):
        parts = re.split(rng.choice([rb"(\n)", rb'([,;\n"<>])', rb"(\W)"]), data)
        at, other = (rng.randrange(min(len(parts), rng.choice([30, 10**6]))) for _ in range(2))
        match rng.randrange(7):
            case 0:
                del parts[at:]
            case 1:
                parts[at], parts[other] = parts[other], parts[at]
            case 2:
                parts.insert(at, parts[other])
            case 3:
                parts = [rng.choice(PIECES) if part == parts[at] else part for part in parts]
            case _:
                parts[at] = rng.choice(PIECES)
        data = b"".join(parts)
    return data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", VALID)
def test_a_damaged_file_loads_or_is_refused(kind):
    read, data = VALID[kind]
    read(Upload("valid", data))
    for seed in range(ROUNDS):
        damaged = mutated(data, random.Random(seed))
        try:
            with suppress(InputError):
                read(Upload("damaged", damaged))
        except Exception as error:
            error.add_note(f"seed {seed}: {damaged[:300]!r}")
            raise
