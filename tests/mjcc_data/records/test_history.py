import io
import json
import re
import struct
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from mjcc_app.cli.main import main
from mjcc_core.errors import InputError
from mjcc_data.files.history import HistoryOptions, inspect_history, read_history
from mjcc_data.files.tables import Upload

CAPACITY = {"north": 100.0, "south": 40.0}


def records(start="2024-05-12", periods=72, freq="h", sites=CAPACITY):
    """A clean long table, by time and then by site."""
    rng = np.random.default_rng(0)
    times = pd.date_range(start, periods=periods, freq=freq, tz="UTC")
    frame = pd.MultiIndex.from_product([times, sites], names=["time_utc", "name"]).to_frame(index=False)
    capacity = frame.name.map(sites)
    for column in ("forecast_mw", "actual_mw"):
        frame[column] = (rng.uniform(0.1, 0.9, len(frame)) * capacity).round(2)
    return frame.assign(capacity_mw=capacity)


def file(frame, name="r.csv", **settings):
    return Upload(name, frame.to_csv(index=False, **settings).encode())


def assert_same(history, frame):
    assert history.table.time_utc.tolist() == frame.time_utc.tolist()
    assert history.table.name.tolist() == frame.name.tolist()
    np.testing.assert_allclose(history.table.iloc[:, 2:], frame.iloc[:, 2:], rtol=1e-12)


def wide(frame, pattern="{site}_{column}"):
    table = frame.pivot(index="time_utc", columns="name")
    table.columns = [pattern.format(site=site, column=column) for column, site in table.columns]
    return table.reset_index()


def local(frame, zone="Europe/Brussels", form="%d.%m.%Y %H:%M", shift="0h"):
    clock = (frame.time_utc + pd.Timedelta(shift)).dt.tz_convert(zone).dt.strftime(form)
    return frame.assign(time_utc=clock).rename(columns={"time_utc": "time"})


def excel(**sheets):
    stream = io.BytesIO()
    with pd.ExcelWriter(stream) as writer:
        for name, frame in sheets.items():
            frame = frame.assign(time_utc=frame.time_utc.dt.tz_localize(None))
            frame.to_excel(writer, sheet_name=name, index=False, startrow=2)
    return Upload("r.xlsx", stream.getvalue())


def renamed(frame, *names):
    return frame.set_axis(list(names), axis=1)


CLEAN = records()
T, NAME, FORECAST, ACTUAL, CAP = CLEAN.columns
IN_KW = CLEAN.assign(**{column: CLEAN[column] * 1000 for column in (FORECAST, ACTUAL, CAP)})
HOUR, WHEN = pd.Timedelta("1h"), CLEAN[T].dt
BY_SITE = {
    name: json.loads(part.drop(columns=NAME).to_json(orient="records")) for name, part in CLEAN.groupby(NAME)
}


def timed(column, form="%d.%m.%Y %H:%M", shift="0h", zone="UTC"):
    return file(local(CLEAN, zone, form, shift).rename(columns={"time": column}))


def clock(times):
    return times.dt.strftime("%H:%M")


def times_in(**columns):
    return file(CLEAN.drop(columns=T).assign(**columns))


def hours_in(**columns):
    return times_in(date_utc=WHEN.date, **columns)


def changed(row, column, value):
    frame = CLEAN.copy()
    frame.loc[row, column] = value
    return frame


def as_json(document):
    return Upload("r.json", json.dumps(document).encode())


FORMS = {
    "long": lambda: file(CLEAN),
    "wide": lambda: file(wide(CLEAN)),
    "wide, sites last": lambda: file(wide(CLEAN, "{column} {site}")),
    "any order": lambda: file(CLEAN.sample(frac=1, random_state=0).iloc[:, ::-1]),
    "repeated rows": lambda: file(pd.concat([CLEAN, CLEAN[:50]])),
    "german csv": lambda: file(
        renamed(CLEAN, "Zeit (UTC)", "Anlage", "Prognose [MW]", "Ist [MW]", "Installierte Leistung [MW]"),
        sep=";",
        decimal=",",
    ),
    "camel case": lambda: file(
        renamed(CLEAN, "TimeUTC", "SiteName", "ForecastMW", "MeasuredMW", "CapacityMW")
    ),
    "plain power": lambda: file(renamed(CLEAN, T, "farm", "day_ahead", "power", "rated")),
    "kilowatts": lambda: file(renamed(IN_KW, T, NAME, "forecast (kW)", "actual (kW)", "capacity (kWp)")),
    "workbook": lambda: excel(data=CLEAN),
    "json": lambda: Upload("r.json", CLEAN.to_json(orient="records").encode()),
    "offsets": lambda: file(local(CLEAN, "Asia/Kolkata", "%Y-%m-%dT%H:%M%z")),
    "zone in the header": lambda: timed("Time (UTC+1)", zone="Etc/GMT-1"),
    "zone in the title": lambda: Upload("r.csv", b"Times in Europe/Brussels\n" + file(local(CLEAN)).data),
    "start and end": lambda: file(CLEAN.assign(end_utc=CLEAN[T] + pd.Timedelta("1h")).iloc[:, ::-1]),
    "end only": lambda: timed("interval_end_utc", shift="1h"),
    "date and time": lambda: times_in(date=WHEN.date, time_utc_=WHEN.time),
    "date and hour": lambda: hours_in(hour=WHEN.hour),
    "hour ending": lambda: hours_in(hour_ending=WHEN.hour + 1),
    "up to 24:00": lambda: hours_in(time=(WHEN.hour + 1).astype(str) + ":00"),
    "four columns": lambda: times_in(year=WHEN.year, month=WHEN.month, day=WHEN.day, hour_utc=WHEN.hour),
    "one value a row": lambda: file(CLEAN.melt([T, NAME], var_name="series")),
    "extra columns": lambda: file(CLEAN.assign(remark="ok", wind_speed=7.5, forecast_p90=1.0, price=31.5)),
    "two files": lambda: [file(CLEAN.drop(columns=ACTUAL)), file(wide(CLEAN[[T, NAME, ACTUAL]]), "b.csv")],
    "two files named so": lambda: [
        file(wide(CLEAN[[T, NAME, ACTUAL]], "{site} [MW]"), "measured.csv"),
        file(wide(CLEAN[[T, NAME, FORECAST]], "{site} [MW]"), "forecast.csv"),
        file(CLEAN[[T, NAME, CAP]][:2], "parks.csv"),
    ],
    "from and to": lambda: hours_in(To=clock(CLEAN[T] + HOUR), From=clock(CLEAN[T])),
    "ends up to 00:00": lambda: hours_in(time=clock(CLEAN[T] + HOUR)),
    "hours as ranges": lambda: hours_in(
        Timer=CLEAN[T].dt.strftime("%H - ") + (CLEAN[T] + HOUR).dt.strftime("%H")
    ),
    "end, then the zone": lambda: timed("Interval End (UTC+1)", "%Y-%m-%d %H:%M", "2h"),
    "valid to": lambda: timed("valid_to", "%Y-%m-%d %H:%MZ", "1h"),
    "an end beside a date": lambda: hours_in(end_utc=CLEAN[T] + HOUR),
    "the last second": lambda: timed(T, "%Y-%m-%d %H:%M:%S", "3599s"),
    "digits only": lambda: timed("date_utc", "%Y%m%d%H"),
    "zone in the cells": lambda: timed("MTU", "%d.%m.%Y %H:%M - %d.%m.%Y %H:59 (UTC)"),
    "zone in a column": lambda: file(local(CLEAN).assign(timezone="Europe/Brussels")),
    "time of issue": lambda: file(
        CLEAN.assign(forecast_time=CLEAN[T] - 24 * HOUR).iloc[:, ::-1].rename(columns={T: "valid_time"})
    ),
    "energy an hour": lambda: file(renamed(CLEAN, T, NAME, "forecast [MWh/h]", "actual [MWh/h]", CAP)),
    "units spelled out": lambda: file(
        renamed(IN_KW, T, NAME, "forecast (kilowatts)", "actual kWac", "capacity kWdc")
    ),
    "unit column": lambda: file(
        renamed(IN_KW, T, NAME, "forecast", "actual", "capacity_kw").assign(UoM="kW")
    ),
    "scada": lambda: file(
        renamed(CLEAN, T, NAME, "forecast_p50", "Active power", CAP).assign(
            **{"Reactive power": 1.0, "Forecast (m/s)": 7.0}
        )
    ),
    "pandas' grouped columns": lambda: Upload("r.csv", CLEAN.pivot(index=T, columns=NAME).to_csv().encode()),
    "joined with their headers": lambda: Upload("r.csv", file(CLEAN[:20]).data + file(CLEAN[20:]).data),
    "a sheet a role": lambda: excel(
        Measured=renamed(CLEAN[[T, NAME, ACTUAL]], T, NAME, "MW"),
        Forecast=renamed(CLEAN.drop(columns=ACTUAL), T, NAME, "MW", CAP),
    ),
    "json by site": lambda: as_json(BY_SITE),
    "json of sites": lambda: as_json([{"site": name, "data": rows} for name, rows in BY_SITE.items()]),
    "json with a unit": lambda: as_json(
        {
            "unit": "kW",
            "data": json.loads(
                renamed(IN_KW, T, NAME, "forecast", "actual", "capacity").to_json(orient="records")
            ),
        }
    ),
    "one file a period": lambda: [file(CLEAN[60:]), file(CLEAN[:70])],
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_history(form):
    assert_same(read_history(FORMS[form]()), CLEAN)


def test_the_day_ahead_forecast_is_taken_and_a_flag_overrides_that():
    frame = CLEAN.rename(columns={FORECAST: "Day-ahead forecast [MW]"})
    frame.insert(2, "Most recent forecast [MW]", 1.0)
    frame.insert(2, "Week-ahead forecast [MW]", 2.0)
    reading = inspect_history(file(frame))
    assert_same(reading.history, CLEAN)
    assert "day-ahead" in reading.notes[0]
    assert reading.understood.forecast_column == "Day-ahead forecast [MW]"
    assert_same(inspect_history(file(frame), reading.understood).history, CLEAN)
    assert (read_history(file(frame), forecast_column="week-ahead forecast [MW]").forecast_mw == 2).all()
    assert (read_history(file(wide(frame)), forecast_column="most recent").forecast_mw == 1).all()


@pytest.mark.parametrize(
    "rivals",
    [
        ["Day-ahead 6PM forecast", "Day Ahead 11AM forecast", "Most recent P10"],
        ["ForecastDayAhead", "Forecast5Hour", "ForecastCurrent"],
        ["dayaheadforecast", "dayahead11hforecast", "dayaheadconfidence10"],
        ["forecast", "forecast_upper", "forecast_1h"],
    ],
)
def test_which_forecast_is_taken(rivals):
    frame = CLEAN.assign(**dict.fromkeys(rivals[1:], 1.0)).iloc[:, ::-1].rename(columns={FORECAST: rivals[0]})
    assert_same(read_history(file(frame)), CLEAN)


def test_sites_may_be_named_like_keywords():
    frame = records(
        sites=dict.fromkeys(["Cap Corse", "Isle of Man", "Real", "Upper Hill", "W2", "W10"], 10.0)
    )
    assert_same(read_history(file(wide(frame))), frame)


def test_two_exports_that_name_their_sites_differently():
    frame = CLEAN.assign(name=CLEAN.name.map({"north": "Wind Offshore", "south": "Wind Onshore"}))
    forecasts = wide(frame[[T, NAME, FORECAST]], "Generation - {site} [MW] Day Ahead/ BE")
    actuals = wide(frame[[T, NAME, ACTUAL]], "{site}  - Actual Aggregated [MW]").assign(Area="BZN|BE")
    history = read_history([file(forecasts), file(actuals)])
    np.testing.assert_array_equal(history.table[[FORECAST, ACTUAL]], CLEAN[[FORECAST, ACTUAL]])
    assert "taken as one site" in history.notes[0]


@pytest.mark.parametrize("day", ["2024-05-13", "2024-03-30", "2023-10-28"])
def test_an_export_in_the_shape_of_entso_es(day):
    """Every cell is quoted, one has a bar in it, and only the times around a clock change name a zone."""
    frame = records(day, sites={"BZN|BE": 100.0})
    start = frame[T].dt.tz_convert("CET")
    zone = start.dt.strftime(" (%Z)").where((start.dt.hour == 2) & start.dt.day.isin([29, 31]), "")
    form = "%d/%m/%Y %H:%M:%S"
    export = renamed(frame, "MTU (CET/CEST)", "Area", "Day-ahead (MW)", "Actual (MW)", CAP)
    export["MTU (CET/CEST)"] = start.dt.strftime(form) + zone + " - " + (start + HOUR).dt.strftime(form)
    assert_same(read_history(file(export, quoting=1)), frame)


def test_demand_and_sums_are_no_sites_unless_asked_for():
    frame = records(sites=dict.fromkeys(["Gesamt", "Load", "Photovoltaik und Wind", "Wind Onshore"], 100.0))
    history = read_history(file(wide(frame)))
    assert history.names == ("Wind Onshore",)
    assert "Gesamt, as a sum; Load, as demand; Photovoltaik und Wind, as wind and PV" in history.notes[0]
    assert read_history(file(wide(frame)), sites=["load"]).names == ("Load",)


def test_the_order_of_the_sites_ignores_case():
    assert read_history(file(CLEAN.replace({"south": "South"}))).names == ("north", "South")


def test_a_site_that_costs_most_days_is_named():
    history = read_history(file(changed(0, NAME, "north.")))
    assert not len(history.days())
    assert "missing or empty at north.." in history.notes[0]


def test_a_zone_that_contradicts_the_title_is_noted():
    history = read_history(Upload("r.csv", b"Times in UTC\n" + file(local(CLEAN)).data), timezone="CET")
    assert_same(history, CLEAN)
    assert "the title says UTC" in history.notes[0]
    with pytest.raises(InputError, match="which time zone"):
        read_history(Upload("r.csv", b"DUTCH WIND\n" + file(local(CLEAN)).data))


def test_a_code_for_a_gap_does_not_become_the_capacity():
    history = read_history(file(changed(6, ACTUAL, 9999.0).drop(columns=CAP)))
    assert history.capacity_mw.max() < 100
    assert np.argwhere(np.isnan(history.actual_mw)).tolist() == [[0, 3]]


@pytest.mark.parametrize(
    ("factors", "doubt"), [((1, 0.25), "actuals .* Check the columns"), ((0.01, 0.01), "never reaches 2 %")]
)
def test_what_looks_like_a_slip_in_the_units_is_noted(factors, doubt):
    assert not read_history(file(CLEAN)).notes
    frame = CLEAN.copy()
    frame[[FORECAST, ACTUAL]] *= factors
    assert re.search(doubt, read_history(file(frame)).notes[0])


def test_options_name_what_no_guess_could():
    frame = renamed(local(IN_KW, "Asia/Tokyo", shift="1h"), "a", "b", "c", "d", "e").assign(f=0.5)
    options = {"name_column": "b", "forecast_column": "c", "actual_column": "d", "capacity_column": "e"}
    assert_same(read_history(file(frame), timezone="asia/tokyo", stamp="end", unit="kw", **options), CLEAN)


def test_a_second_file_can_be_declared_the_actuals():
    forecasts, actuals = (file(renamed(CLEAN[[T, NAME, c]], T, NAME, "value")) for c in (FORECAST, ACTUAL))
    assert_same(read_history(forecasts, actuals=actuals, capacity_mw=CAPACITY), CLEAN)


def test_quarter_hours_of_energy_become_hours_of_power():
    quarters = records(periods=96, freq="15min")
    hours = quarters.groupby([quarters[T].dt.floor("h"), NAME]).mean(numeric_only=True).reset_index()
    energy = quarters.assign(**{column: quarters[column] / 4 for column in (FORECAST, ACTUAL)})
    assert_same(
        read_history(file(renamed(energy, T, NAME, "forecast_mwh", "actual_mwh", CAP)), slot_hours=1), hours
    )
    assert_same(read_history([file(hours.drop(columns=ACTUAL)), file(quarters[[T, NAME, ACTUAL]])]), hours)


def test_records_that_turn_from_hours_to_quarter_hours():
    frame = pd.concat([records(periods=48), records("2024-05-14", 192, "15min")]).assign(forecast_mw=5.0)
    history = read_history(file(frame.rename(columns={FORECAST: "forecast_mwh"})))
    assert history.forecast_mw[0].tolist() == [5] * 48 + [20] * 48


@pytest.mark.parametrize("day", ["2024-03-31", "2023-10-29"])
@pytest.mark.parametrize("freq", ["h", "15min"])
@pytest.mark.parametrize("order", [1, -1], ids=["rising", "falling"])
def test_clock_changes(day, freq, order):
    frame = records(pd.Timestamp(day) - pd.Timedelta("48h"), 96 * (1 if freq == "h" else 4), freq)
    history = read_history(file(local(frame)[::order]), timezone="Europe/Brussels")
    assert_same(history, frame)
    days = history.days()
    assert (len(days), days.clock_changes, days.gaps) == (2, 1, 2)
    assert day not in days.dates
    assert day in history.days(1, 1.0, 18).dates


@pytest.mark.parametrize("day", ["2024-03-31", "2023-10-29"])
def test_hours_named_by_their_end_or_counted_through_a_clock_change(day):
    start = pd.Timestamp(day, tz="CET") - pd.Timedelta("24h")
    frame = records(start.tz_convert("UTC"), 60)
    clock = frame[T].dt.tz_convert("CET")
    on_own_clock = frame.drop(columns=T).assign(time=clock.dt.tz_localize(None) + pd.Timedelta("1h"))
    for ends in (local(frame, shift="1h"), on_own_clock):
        assert_same(read_history(file(ends), timezone="CET", stamp="end"), frame)
    counted = frame.drop(columns=T).assign(date=clock.dt.date)
    counted["hour"] = counted.groupby(["date", NAME]).cumcount() + 1
    assert_same(read_history(file(counted), timezone="CET"), frame)


@pytest.mark.parametrize("hours", [2, 3, 4])
@pytest.mark.parametrize("day", ["2024-03-31", "2023-10-29"])
def test_long_slots_keep_the_days_after_a_clock_change(day, hours):
    frame = records(pd.Timestamp(day) - 72 * HOUR, 7 * 24, sites={"north": 100.0})
    history = read_history(file(frame), timezone="Europe/Brussels")
    hourly, long = history.days(), history.days(slot_hours=hours)
    assert long.dates == hourly.dates
    assert long.dates[0] < day < long.dates[-1]
    np.testing.assert_allclose(long.actual_share, hourly.actual_share.reshape(5, 1, -1, hours).mean(axis=3))


@pytest.mark.parametrize("hours", [2, 3, 4, 6])
@pytest.mark.parametrize("day", ["2024-03-31", "2023-10-29"])
def test_a_clean_copy_in_long_slots_keeps_the_days_after_a_clock_change(day, hours, tmp_path, capsys):
    export, clean, zone = tmp_path / "export.csv", tmp_path / "clean.csv", "Europe/Brussels"
    records(pd.Timestamp(day) - 72 * HOUR, 7 * 24).to_csv(export, index=False)
    hourly = read_history(export, timezone=zone).days()
    flags = ["--timezone", zone, "--slot-hours", str(hours), "--out", str(clean)]
    assert main(["history", str(export), *flags]) == 0
    assert "5 whole days" in capsys.readouterr().out
    for history in read_history(export, timezone=zone, slot_hours=hours), read_history(clean, timezone=zone):
        long = history.days()
        assert (long.dates, long.clock_changes) == (hourly.dates, 1)
        np.testing.assert_allclose(long.actual_share, hourly.actual_share.reshape(5, 2, -1, hours).mean(3))
    in_utc = read_history(clean).days().dates
    assert in_utc[0] < day < in_utc[-1]


def test_long_slots_on_a_fixed_clock_give_days_in_both_seasons():
    days = read_history(file(records("2024-03-28", 7 * 12, "2h")), timezone="Europe/Brussels").days()
    assert days.dates == ("2024-03-28", "2024-03-29", "2024-03-30", "2024-04-01", "2024-04-02", "2024-04-03")


def test_shuffled_rows_of_the_repeated_hour_are_left_out_rather_than_guessed():
    frame = records("2023-10-28", 72)
    history = read_history(file(local(frame).sample(frac=1, random_state=0)), timezone="Europe/Brussels")
    assert_same(history, frame[~frame[T].between("2023-10-29 00:00Z", "2023-10-29 01:00Z")])
    assert "cannot be told apart" in history.notes[0]


def test_a_gap_costs_its_day_and_is_counted():
    frame = records(periods=96 * 5, freq="15min")
    frame.loc[10, ACTUAL] = np.nan
    frame.loc[200, ACTUAL] = -999
    history = read_history(file(frame.drop(index=400)), slot_hours=1)
    assert np.isnan(history.actual_mw).sum(axis=1).tolist() == [3, 0]
    assert history.days().dates == ("2024-05-15", "2024-05-16")
    assert history.days().summary == "2 whole days (skipped: 3 with gaps)"
    assert len(history.only(["south"]).days()) == 5
    assert "line 202" in history.notes[0]


def test_days_are_shares_of_the_capacity_of_their_time():
    frame = records(sites={"north": 100.0})
    frame.loc[24:, [FORECAST, ACTUAL, CAP]] *= 2
    frame.loc[25:, CAP] = np.nan
    expected = records(sites={"north": 100.0}).eval("(actual_mw - forecast_mw) / 100")
    np.testing.assert_allclose(read_history(file(frame)).days().error_share.ravel(), expected, atol=1e-12)


def test_days_begin_at_local_midnight():
    days = read_history(file(CLEAN), timezone="America/New_York").days()
    assert days.dates == ("2024-05-12", "2024-05-13")
    assert days.forecast_share[0, 0, 0] == CLEAN[FORECAST][2 * 4] / 100
    assert len(read_history(file(CLEAN), timezone="Asia/Kolkata").days()) == 2


def test_without_a_capacity_the_highest_value_stands_in_and_that_is_said():
    history = read_history(file(CLEAN.drop(columns=CAP)))
    assert history.capacity_mw[0, 0] == CLEAN[[FORECAST, ACTUAL]].max(axis=None)
    assert "capacity_mw" in history.notes[0]


def test_a_site_that_is_dark_every_night_is_pv():
    frame = CLEAN.copy()
    frame.loc[(frame[NAME] == "south") & ~frame[T].dt.hour.between(6, 19), [FORECAST, ACTUAL]] = 0
    assert read_history(file(frame)).kinds == ("wind", "pv")


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (CLEAN.drop(columns=ACTUAL), {}, "forecasts only.*actual.*--actuals"),
        (CLEAN.assign(actual_mw=np.nan), {}, "forecasts only"),
        (CLEAN.drop(columns=FORECAST), {}, "actuals only"),
        (renamed(CLEAN, T, NAME, "a", "b", "c"), {}, "neither.*--forecast-column"),
        (wide(CLEAN)[[T, "north_forecast_mw", "south_actual_mw"]], {}, "no site has both"),
        (CLEAN.assign(prediction=1.0), {}, "could be the forecast.*--forecast-column"),
        (CLEAN, {"forecast_column": "forcast_mw"}, "no column 'forcast_mw'"),
        (CLEAN, {"sites": ["nort"]}, "Did you mean 'north'"),
        (CLEAN.drop(columns=T), {}, "no column holds dates"),
        (local(CLEAN), {}, "which time zone.*--timezone"),
        (local(CLEAN[:48], "UTC", "%d/%m/%Y %H:%M"), {"timezone": "UTC"}, "ambiguous.*--date-order"),
        (local(records("2024-03-31"), "UTC"), {"timezone": "CET"}, "line 6.*does not exist in CET"),
        (local(records("2023-10-29"), "CET"), {"timezone": "UTC"}, "line 4.*line 2 has another value"),
        (CLEAN.drop(columns=NAME), {}, "another value for the same time.*--name-column"),
        (changed(6, T, pd.Timestamp("2024-05-12 03:07Z")), {}, "line 8.*67 minutes after"),
        (changed(6, CAP, -1.0), {}, "line 8, column 'capacity_mw'.*negative"),
        (IN_KW.assign(capacity_mw=CLEAN[CAP]), {}, "impossible.*--unit"),
        (CLEAN.drop(columns=CAP).eval("actual_mw = 1000 * actual_mw"), {}, "impossible.*--unit"),
        (CLEAN.drop(columns=CAP).assign(forecast_mw=-1.0, actual_mw=-2.0), {}, "never above 0"),
        (
            renamed(CLEAN, T, NAME, "forecast", "actual", CAP).assign(actual="3 MW"),
            {},
            "line 2.*not a number",
        ),
        (records(periods=9, freq="D"), {}, "dates only.*--time-column"),
        (
            local(records("2024-05-13"), "UTC", "%y/%m/%d %H:%M"),
            {"timezone": "UTC"},
            "the year.*--date-order",
        ),
        (CLEAN, {"slot_hours": 0.25}, "every 60 minutes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_with_the_way_out(frame, options, message):
    with pytest.raises(InputError, match=f"^r.csv.*{message}"):
        inspect_history(file(frame), HistoryOptions(**options), option_prefix="--")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"timezone": "Brussels"}, "Did you mean 'Europe/Brussels'"),
        ({"time_zone": "UTC"}, "Did you mean 'timezone'"),
        ({"slot_hours": 0.7}, "do not divide a day"),
        ({"capacity_mw": 0}, "above 0"),
        ({"capacity_mw": "50"}, "above 0 MW, not '50'"),
        ({"sheet": 1}, "sheet: must be of the type str, not int"),
        ({"timezone": ZoneInfo("UTC")}, "timezone: must be of the type str, not ZoneInfo"),
        ({"unit": "hp"}, "unknown unit"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        read_history(file(CLEAN), **options)


def test_guesses_are_logged_unless_they_are_collected(caplog):
    notes = []
    read_history(file(CLEAN.drop(columns=CAP)), notes=notes)
    assert not caplog.messages
    read_history(file(CLEAN.drop(columns=CAP)))
    assert caplog.messages == notes
    assert notes[0].startswith("r.csv: No capacity")


def test_a_data_frame_is_told_to_be_a_file():
    with pytest.raises(InputError, match="path is needed, not a DataFrame"):
        read_history(CLEAN)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ({"timezone": "Mars"}, "unknown time zone"),
        ({"slot_hours": 0}, "do not divide a day"),
        ({"time_s": np.arange(72) * 10**12}, "years 1900 to 2200"),
        ({"names": ("one",)}, "one value per site and time"),
    ],
)
def test_a_history_checks_itself(damage, message):
    history = read_history(file(CLEAN))
    with pytest.raises(InputError, match=message):
        replace(history, **damage)


def test_the_command_writes_a_file_that_reads_back_and_overwrites_nothing(tmp_path, capsys):
    (tmp_path / "in.csv").write_bytes(file(local(CLEAN.assign(name="=" + CLEAN.name))).data)
    arguments = ["history", str(tmp_path / "in.csv"), "--out", str(tmp_path / "out.csv")]
    assert main(arguments) == 2
    assert not (tmp_path / "out.csv").exists()
    arguments += ["--timezone", "Europe/Brussels", "--capacity-mw", "=north=100,=south=40"]
    assert main(arguments) == 0
    printed = capsys.readouterr().out
    assert "2 whole days (skipped: 2 with gaps)" in printed
    assert printed.endswith("--timezone Europe/Brussels\n")
    assert list(pd.read_csv(tmp_path / "out.csv")) == list(CLEAN)
    assert_same(read_history(tmp_path / "out.csv"), CLEAN.assign(name="=" + CLEAN.name))
    assert main(arguments) == 2
    assert main([*arguments, "--overwrite"]) == 0
    original = (tmp_path / "in.csv").read_bytes()
    for name in ("in.csv", "out.xlsx"):
        assert main([*arguments, "--overwrite", "--out", str(tmp_path / name)]) == 2
    assert (tmp_path / "in.csv").read_bytes() == original


@pytest.mark.parametrize(
    ("month", "hours", "first"), [("202310", 745, "2023-09-30 22:00Z"), ("202403", 743, "2024-02-29 23:00Z")]
)
def test_elias_workbooks(outside, month, hours, first):
    (path,) = (outside / "exports").glob(f"elia_WindForecast_{month}*")
    history, sheet = read_history(path, slot_hours=1), pd.read_excel(path, header=5, engine="calamine")
    assert history.times.tolist() == pd.date_range(first, periods=hours, freq="h").tolist()
    for values, column in ((history.forecast_mw, 2), (history.actual_mw, 4), (history.capacity_mw, 5)):
        np.testing.assert_allclose(
            values[0], sheet.iloc[:, column].to_numpy(float).reshape(-1, 4).mean(axis=1)
        )


def test_an_old_workbook_with_a_damaged_cell_address_is_refused(outside):
    data = next((outside / "exports").glob("*.xls")).read_bytes()
    # The old format's record of a number starts with its row and its column.
    at = data.index(struct.pack("<HH", 0x203, 14)) + 4
    with pytest.raises(InputError, match=r"damaged|limit"):
        read_history(Upload("d.xls", data[:at] + b"\xff" * 4 + data[at + 4 :]))


def test_elias_json_agrees_with_the_reshaped_records(outside):
    history = read_history(outside / "exports" / "elia_ods031_api_20230326.json", forecast_column="11h")
    zones = read_history(outside / "wind" / "wind_elia_5zones_2023_15min.csv")
    zones = zones.only(["offshore", "flanders_dso", "flanders_elia", "wallonia_dso", "wallonia_elia"])
    same_day = np.isin(zones.time_s, history.time_s)
    np.testing.assert_allclose(history.forecast_mw, zones.forecast_mw[:, same_day], atol=0.051)
    np.testing.assert_allclose(history.actual_mw, zones.actual_mw[:, same_day], atol=0.051)


def test_quarter_hours_average_to_the_hourly_records(outside):
    quarters, hours = (outside / "wind" / f"wind_elia_5zones_2025_{step}.csv" for step in ("15min", "hourly"))
    np.testing.assert_allclose(
        read_history(quarters, slot_hours=1).actual_mw, read_history(hours).actual_mw, atol=0.11
    )


@pytest.mark.parametrize("publisher", ["smard", "energinet"])
def test_exports_with_forecasts_only_are_told_what_is_missing(outside, publisher):
    with pytest.raises(InputError, match=r"forecasts only: the actual \(measured\) output is missing"):
        read_history(next((outside / "exports").glob(f"{publisher}*")))


def test_smard_and_energinet_pair_with_a_file_of_actuals(outside):
    smard = next((outside / "exports").glob("smard*"))
    history = read_history(
        [smard, Upload("Realisierte_Erzeugung.csv", smard.read_bytes())], sites=["wind onshore"]
    )
    assert (history.forecast_mw[0, 0], history.times[0]) == (35515.5, pd.Timestamp("2022-12-31 23:00Z"))
    assert (np.diff(history.time_s) == 3600).all()
    actuals = file(records("2024-03-01", sites={"a": 700.0})[[T, ACTUAL]])
    history = read_history(next((outside / "exports").glob("energinet*")), actuals=actuals)
    assert (history.forecast_mw[0, 0], history.times[0]) == (285.541656, pd.Timestamp("2024-02-29 23:00Z"))
