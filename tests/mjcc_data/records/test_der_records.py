import numpy as np
import pandas as pd
import pytest

from mjcc_app.cli.main import main
from mjcc_core.errors import InputError
from mjcc_data.files.der_records import (
    inspect_charging,
    inspect_temperatures,
    read_adn_bounds,
    read_charging,
    read_temperatures,
)
from mjcc_data.files.study_folder import load_study
from mjcc_data.files.tables import Upload


def file(content):
    text = content if isinstance(content, str) else content.to_csv(index=False)
    return Upload("d.csv", text.encode())


def sessions(records):
    return np.array([records.arrival_hour, records.stay_hours, records.energy_kwh]).T.tolist()


SESSIONS = """arrival,departure,energy_kwh
2024-05-13 18:30,2024-05-14 07:00,20
2024-05-14 08:00,2024-05-14 16:15,6.5
"""


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (SESSIONS, {}),
        (
            "Plug-out;Energy (Wh);Plug-in;user\n"
            "14.05.2024 16:15;6500,0;14.05.2024 08:00;a\n14.05.2024 07:00;20.000,0;13.05.2024 18:30;b\n",
            {},
        ),
        (
            "connectionTime,disconnectTime,kWhDelivered\n"
            "2024-05-13T16:30Z,2024-05-14T05:00Z,20\n2024-05-14T06:00Z,2024-05-14T14:15Z,6.5\n",
            {"timezone": "Europe/Oslo"},
        ),
        (
            "StartDate,StartTime,EndDate,EndTime,Energy cost,Consumed (kWh)\n"
            "2024-05-13,18:30,2024-05-14,07:00,4,20\n2024-05-14,08:00,2024-05-14,16:15,1.3,6.5\n",
            {},
        ),
        (
            SESSIONS.replace(" ", ",").replace("arrival,departure", "a,b,c,d"),
            {"arrival_column": "a,b", "departure_column": "c,d"},
        ),
        (
            SESSIONS.replace("arrival,departure,energy_kwh", "a,b,c"),
            {"arrival_column": "a", "departure_column": "b", "energy_column": "c"},
        ),
    ],
)
def test_forms_of_charging_records(text, options):
    assert sessions(read_charging(file(text), **options)) == [[8, 8.25, 6.5], [18.5, 12.5, 20]]


def test_a_stay_over_a_clock_change_has_its_true_length():
    text = "arrival,departure,energy_kwh\n2024-03-30 20:00,2024-03-31 08:00,10\n"
    assert sessions(read_charging(file(text), timezone="Europe/Oslo")) == [[20, 11, 10]]


def test_impossible_sessions_are_counted_out_unless_most_are():
    reading = inspect_charging(
        file(SESSIONS + "2024-05-15 08:00,NA,3\n2024-05-15 08:00,2024-05-15 07:00,3\n")
    )
    assert len(reading.value) == 2
    assert "left out: 2, first at line 4" in reading.notes[0]
    with pytest.raises(InputError, match=r"line 2.*energy_wh"):
        read_charging(file(SESSIONS.replace(",20\n", ",20000\n").replace("6.5", "6500")))
    with pytest.raises(InputError, match="no times of day"):
        read_charging(file("arrival,departure,energy_kwh\n2024-05-15,2024-05-16,3\n"))
    with pytest.raises(InputError, match="holds the departure"):
        read_charging(file("arrival,energy_kwh\n2024-05-15 08:00,3\n"))


def weather(freq="h"):
    """A year in which a reading tells its month and its hour: 100 × °C is 100 × month + hour."""
    times = pd.date_range("2023-01-01", "2023-12-31 23:59", freq=freq)
    return pd.DataFrame({"time": times, "temperature_c": times.month + times.hour / 100})


def test_the_warmest_months_are_taken_unless_others_are_named():
    reading = inspect_temperatures(file(weather("30min")))
    assert reading.value.shape == (92, 24)
    np.testing.assert_allclose(reading.value[0], 10 + np.arange(24) / 100)
    assert "October, November, December" in reading.notes[0]
    assert read_temperatures(file(weather()), months=(2,)).shape == (28, 24)


def test_fahrenheit_utc_and_gaps():
    frame = weather().drop(index=24 * 40)
    frame = pd.DataFrame({"time_utc": frame.time, "Temp (°F)": frame.temperature_c * 1.8 + 32})
    days = read_temperatures(file(frame), months=(2,), timezone="UTC+2")
    assert len(days) == 27
    np.testing.assert_allclose(days[1, :3], [2.22, 2.23, 2.0])


@pytest.mark.parametrize(
    ("column", "value"), [("TemperatureC", 10), ("TemperatureF", 50), ("Temp ℉", 50), ("TempK", 283.15)]
)
def test_a_unit_at_the_end_of_the_name(column, value):
    notes = []
    days = read_temperatures(file(weather()[:48][["time"]].assign(**{column: value})), notes=notes)
    assert (days.round(9).tolist(), notes) == ([[10] * 24] * 2, [])


def test_the_dew_point_is_not_the_temperature():
    frame = weather()[:48].rename(columns={"temperature_c": "air_temp"}).assign(temperature_dew_point=-5.0)
    assert read_temperatures(file(frame))[0, 0] == 1


def test_temperatures_that_cannot_be_right():
    with pytest.raises(InputError, match=r"line 2.*kelvin"):
        read_temperatures(file(weather().eval("temperature_c = temperature_c + 273")))
    with pytest.raises(InputError, match="every hour"):
        read_temperatures(file(weather("3h")))


def bounds():
    frame = pd.MultiIndex.from_product([range(1, 7), ["Town"], range(1, 5)], names=["sample", "name", "slot"])
    return frame.to_frame(index=False).assign(
        p_min_mw=0.0, p_max_mw=lambda f: 3 + f["sample"] / 10, e_min_mwh=0.0, e_max_mwh=lambda f: f.slot * 0.7
    )


def test_a_table_of_bounds_in_any_order():
    found = read_adn_bounds(file(bounds().sample(frac=1, random_state=0)))
    assert (found.names, found.p_max_mw[:, 0, 0].tolist()) == (("Town",), [3.1, 3.2, 3.3, 3.4, 3.5, 3.6])
    with pytest.raises(InputError, match="sample 2, Town, slot 1 is missing"):
        read_adn_bounds(file(bounds().drop(index=4)))


@pytest.mark.parametrize("other", ["Zu\u0308rich", "ZÜRICH", "\uff3aürich"])
def test_two_spellings_of_a_name_are_one_adn(other):
    frame = bounds().assign(name=lambda f: np.where(f["sample"] > 3, other, "Zürich"))
    found = read_adn_bounds(file(frame))
    assert (len(found.names), found.p_max_mw[:, 0, 0].tolist()) == (1, [3.1, 3.2, 3.3, 3.4, 3.5, 3.6])


SMALL = ["--case", "ieee14", "--horizon", "intraday", "--samples", "3", "--test-samples", "3"]


def test_a_study_from_a_table_of_bounds_holds_its_days(tmp_path):
    bounds().to_csv(tmp_path / "b.csv", index=False)
    assert main(["new", str(tmp_path / "s"), *SMALL, "--adn-bounds", str(tmp_path / "b.csv")]) == 0
    study = load_study(tmp_path / "s")
    both = np.concatenate([study.samples.p_max_mw, study.test_samples.p_max_mw])
    assert sorted(both[:, 0, 0]) == [3.1, 3.2, 3.3, 3.4, 3.5, 3.6]


def test_a_flag_without_its_file_is_refused(tmp_path, capsys):
    assert main(["new", str(tmp_path / "s"), "--months", "7"]) == 2
    assert "--temperatures" in capsys.readouterr().err


@pytest.mark.parametrize("place", ["residential_norway", "workplace_us"])
def test_real_charging_records(outside, place):
    path = outside / "ders" / f"ev_sessions_{place}.csv"
    plain, records = pd.read_csv(path, parse_dates=["arrival", "departure"]), read_charging(path)
    assert records.energy_kwh.sum() == pytest.approx(plain.energy_kwh.sum())
    assert records.stay_hours.sum() == pytest.approx(
        (plain.departure - plain.arrival).sum() / pd.Timedelta("1h")
    )


def test_a_study_from_real_records_of_every_kind(outside, tmp_path, capsys):
    temperatures, wind = outside / "ders/temperature_tmy_45n_8e_hourly.csv", "wind_elia_5zones_2023_15min.csv"
    july = pd.read_csv(temperatures).query("month == 7").temperature_c
    assert read_temperatures(temperatures, months=7).ravel().tolist() == july.tolist()
    files = ["--history", outside / "wind" / wind, "--temperatures", temperatures]
    files += ["--charging", outside / "ders/ev_sessions_residential_norway.csv"]
    assert main(["new", str(tmp_path / "s"), *SMALL, *map(str, files)]) == 0
    study = load_study(tmp_path / "s")
    assert all(label.startswith("2023-") for label in study.samples.labels)
    assert not set(study.samples.labels) & set(study.test_samples.labels)
    assert "charging sessions" in study.origin
    assert "Days begin at midnight UTC" in capsys.readouterr().err


def test_each_session_is_in_its_own_time_zone():
    rows = [
        f"2024-01-15T16:00Z,2024-01-15T20:00Z,5,{zone}" for zone in ("America/Los_Angeles", "Europe/Oslo")
    ]
    text = "\n".join(["connectionTime,disconnectTime,kWhDelivered,timezone", *rows])
    assert sessions(read_charging(file(text), notes=[])) == [[8, 4, 5], [17, 4, 5]]
    assert sessions(read_charging(file(text), timezone="UTC", notes=[])) == [[16, 4, 5]] * 2


@pytest.mark.parametrize("start", ["2023-02-29 08:00", "2023-02-27 25:00", "0015-02-27 08:00", "unknown"])
def test_an_impossible_time_costs_only_its_session(start):
    starts = ["2023-02-27 08:00", start, "2023-02-27 09:00"]
    reading = inspect_charging(file(pd.DataFrame({"Started": starts, "Ended": "2023-02-27 10:00", "kWh": 5})))
    assert sorted(sessions(reading.value)) == [[8, 2, 5], [9, 1, 5]]
    assert "left out: 1, first at line 3" in reading.notes[-1]


def test_a_zone_in_the_title_outranks_its_offset():
    hours = pd.DataFrame({"time": pd.date_range("2024-07-15", periods=48, freq="h"), "temperature (°C)": 20})
    title = "utc_offset_seconds,timezone,timezone_abbreviation\n7200,Europe/Berlin,GMT+2\n\n"
    notes = inspect_temperatures(file(title + hours.to_csv(index=False))).notes
    assert any(note.startswith("Times are taken as Europe/Berlin") for note in notes)
