"""Only wind and PV become farms, in operators' layouts and languages. All numbers are made up."""

import numpy as np
import pandas as pd
import pytest

from mjcc_core.errors import InputError
from mjcc_data.building import build_study
from mjcc_data.files.history import read_history
from mjcc_data.files.tables import Upload

TIMES = pd.date_range("2024-01-15", periods=48, freq="h")
RNG = np.random.default_rng(0)
CELLS = {letter: RNG.uniform(10, 90, 48).round(1) for letter in "aAbBcCeE"}
"""A small letter is a forecast, and its capital the actuals. d is demand, and s the sum of a and b."""
CELLS |= {"d": 9000 + CELLS["e"], "D": 9000 + CELLS["E"], "n": np.arange(48) % 24 + 1, "k": np.arange(48)}
CELLS |= {"s": CELLS["a"] + CELLS["b"], "S": CELLS["A"] + CELLS["B"]}
CELLS |= {f"{times}{letter}": times * CELLS[letter] for times in (2, 3) for letter in "aA"}
CELLS |= {"t": TIMES.strftime("%Y-%m-%dT%H:%MZ"), "date": TIMES.strftime("%Y-%m-%d")}
CELLS |= {
    f"t-{days}": (TIMES.floor("D") - pd.Timedelta(days - 0.5, "D")).strftime("%Y-%m-%dT%H:%MZ")
    for days in range(3)
}


def export(text):
    """From "name.csv: header / row / row", where each row stands for all times."""
    name, _, text = text.rpartition(": ")
    header, *rows = text.split(" / ")
    lines = [
        ",".join(str(CELLS[cell][at]) if cell in CELLS else cell for cell in row.split(","))
        for at in range(len(TIMES))
        for row in rows
    ]
    return Upload(name or "r.csv", "\n".join([header, *lines]).encode())


def read(*texts, **options):
    actuals = [export(text) for text in options.pop("actuals", ())]
    return read_history(
        [export(text) for text in texts], actuals=actuals, notes=[], **{"timezone": "UTC"} | options
    )


def assert_farms(history, letters):
    np.testing.assert_allclose(history.forecast_mw, [CELLS[letter] for letter in letters])
    np.testing.assert_allclose(history.actual_mw, [CELLS[letter.upper()] for letter in letters])
    assert history.time_s[0] == TIMES[0].timestamp()


LANGUAGES = {
    (
        "forecast",
        "actual",
        "Wind",
    ): "Load,Demand,System load,Price,Gas,Nuclear,Hydro,Net import,Total,Losses,CO2 intensity",
    (
        "Prognose",
        "Ist",
        "Wind",
    ): "Last,Netzlast,Stromverbrauch,Bedarf,Strompreis,Braunkohle,Laufwasser,Summe,Netzverluste",
    ("prévision", "réalisé", "Éolien"): "Consommation,Demande,Prix spot,Nucléaire,Hydraulique,Échanges,Somme",
    ("voorspelling", "gemeten", "Wind op zee"): "Verbruik,Belasting,Prijs,Aardgas,Kernenergie,Totaal",
    ("prevista", "real", "Eólica"): "Demanda,Consumo,Precio,Hidráulica,Ciclo combinado,Suma",
    ("previsione", "consuntivo", "Eolico"): "Fabbisogno,Carico,Prezzo,Idroelettrico,Termico,Totale",
    ("previsão", "verificada", "Eólica"): "Carga,Consumo,Preço,Hídrica,Carvão",
    ("prognose", "faktisk", "Vindkraft"): "Forbruk,Elforbrug,Förbrukning,Spotpris,Vannkraft,Kärnkraft",
}


@pytest.mark.parametrize(("words", "others"), LANGUAGES.items(), ids=[words[0] for words in LANGUAGES])
def test_what_is_called_something_else_is_no_farm(words, others):
    forecast, actual, wind = words
    pairs = [f"{name} {forecast},{name} {actual}" for name in (wind, *others.split(","))]
    for pair, other in zip(pairs[1:], others.split(","), strict=True):
        history = read(f"time,{pairs[0]},{pair} / t,a,A,e,E")
        assert_farms(history, "a")
        assert other in " ".join(history.notes)
    with pytest.raises(InputError, match=r"as demand.*option sites"):
        read(f"time,{pairs[1]} / t,d,D")


READ = {
    "periods beside one value a row": (
        "a",
        "wind_forecast.csv: psrType,startTime,settlementPeriod,quantity / Wind Onshore,t,n,a / Biomass,t,n,e",
        "wind_actual.csv: psrType,startTime,settlementPeriod,quantity / Wind Onshore,t,n,A / Biomass,t,n,E",
    ),
    "a counter with an unknown name": (
        "a",
        "forecast.csv: time,Okres,Nord / t,n,a",
        "actual.csv: time,Okres,Nord / t,n,A",
    ),
    "a constant in both files": (
        "a",
        "forecast.csv: time,Nord,Höhe / t,a,120",
        "actual.csv: time,Nord,Höhe / t,A,120",
    ),
    "a price in both files": (
        "a",
        "forecast.csv: time,Nord,EUR/MWh / t,a,e",
        "actual.csv: time,Nord,EUR/MWh / t,A,E",
    ),
    "a sum with a name of its own": (
        "ab",
        "time,region,forecast,actual / t,Namur,a,A / t,Spa,b,B / t,Wallonia,s,S",
    ),
    "a sum of columns": (
        "ab",
        "DELIVERY_DATE,HOUR_ENDING,SYSTEM_WIDE_GEN,STWPF_SYSTEM_WIDE,GEN_LZ_NORTH,STWPF_LZ_NORTH,GEN_LZ_WEST,"
        "STWPF_LZ_WEST / date,n,S,s,A,a,B,b",
    ),
    "the same with rival forecasts": (
        "ab",
        "DELIVERY_DATE,HOUR_ENDING,ACTUAL_SYSTEM_WIDE,COP_HSL_SYSTEM_WIDE,STWPF_SYSTEM_WIDE,"
        "WGRPP_SYSTEM_WIDE,ACTUAL_LZ_NORTH,COP_HSL_LZ_NORTH,STWPF_LZ_NORTH,WGRPP_LZ_NORTH,ACTUAL_LZ_WEST,"
        "STWPF_LZ_WEST / date,n,S,e,s,c,A,e,a,c,B,b",
    ),
    "wind beside its two kinds": (
        "ab",
        "time,wind_forecast,wind_actual,wind_offshore_forecast,wind_offshore_actual,wind_onshore_forecast,"
        "wind_onshore_actual / t,s,S,a,A,b,B",
    ),
    "scaled copies are no sum": (
        ["a", "2a", "3a"],
        "time,name,forecast,actual / t,P,a,A / t,Q,2a,2A / t,R,3a,3A",
    ),
    "a farm called renewable": ("a", "time,renewable_forecast,renewable_actual / t,a,A"),
    "countries": ("ab", "time,NO_forecast,NO_actual,SE_forecast,SE_actual / t,a,A,b,B"),
    "cells as people type them": (
        "a",
        "time,hub,fuel,label,MW / t,N,Wind,Day\xa0ahead,a / t,N,WIND,Actual,A",
    ),
    "unknown names beside wind": (
        "a",
        "time,wind forecast,wind actual,Verbund forecast,Verbund actual / t,a,A,e,E",
    ),
    "a plant beside wind": ("ab", "time,name,forecast,actual,capacity / t,roof,a,A,99 / t,wind,b,B,99"),
    "weather": (
        "a",
        "Zeit,Prognose,Ist,Temperatur Prognose,Temperatur Ist,ghi_forecast,ghi_actual / t,a,A,e,E,c,C",
    ),
    "a total alone": ("a", "time,Total forecast,Total actual / t,a,A"),
    "total wind beside total load": (
        "a",
        "time,Total wind forecast,Total wind generation,Total load forecast,Total load actual / t,a,A,d,D",
    ),
    "kinds in the files' names": (
        "ab",
        "GUI_WIND_SOLAR_GENERATION_FORECAST_OFFSHORE_2024.csv: MTU,Area,Day-ahead (MW),Intraday (MW),Current "
        "(MW),Actual (MW) / t,BZN|XX,a,e,c,A",
        "GUI_WIND_SOLAR_GENERATION_FORECAST_ONSHORE_2024.csv: MTU,Area,Day-ahead (MW),Intraday (MW),Current "
        "(MW),Actual (MW) / t,BZN|XX,b,e,c,B",
    ),
    "kinds and roles in the files' names": (
        "ab",
        *(
            f"{kind}_{role}_2024.csv: Datum,MW / t,{cell}"
            for kind, role, cell in [
                ("Solarenergie", "Prognose", "a"),
                ("Solarenergie", "Hochrechnung", "A"),
                ("Windenergie", "Prognose", "b"),
                ("Windenergie", "Hochrechnung", "B"),
            ]
        ),
    ),
    "a file of demand among them": (
        "a",
        "wind.csv: time,forecast,actual / t,a,A",
        "load.csv: time,forecast,actual / t,d,D",
    ),
    "forecasts by kind, and actuals by fuel": (
        "ab",
        "MTU,Generation - Solar [MW] Day Ahead/ Belgium (BE),Generation - Wind Onshore [MW] Day Ahead/ "
        "Belgium (BE) / t,a,b",
        "x.csv: MTU,Biomass - Actual Aggregated [MW],Solar - Actual Aggregated [MW],Wind Onshore - Actual "
        "Aggregated [MW] / t,E,A,B",
    ),
    "a fuel that no table knows": (
        "ab",
        "time,fuel,forecast,actual / t,Solar,a,A / t,Wind,b,B / t,INTFR,c,C / t,NPSHYD,e,E",
    ),
    "a column that says what a plant burns": (
        "ab",
        "time,plant,technology,forecast,actual / t,Alpha,Wind,a,A / t,Beta,PV,b,B / t,Gamma,Coal,c,C",
    ),
    "one value a row, with demand": (
        "a",
        "time,variable,value / t,wind_forecast,a / t,wind_actual,A / t,load_forecast,d / t,load_actual,D",
    ),
    "hubs, kinds and labels": (
        "ab",
        "INTERVALSTARTTIME_GMT,OPR_HR,TRADING_HUB,RENEWABLE_TYPE,LABEL,MW,GROUP "
        "/ t,n,NP15,Solar,Renewable Forecast Day Ahead,a,1 / t,n,NP15,Wind,Renewable Forecast Day Ahead,b,2",
        "x.csv: INTERVALSTARTTIME_GMT,OPR_HR,TRADING_HUB,RENEWABLE_TYPE,LABEL,MW,GROUP "
        "/ t,n,NP15,Solar,Renewable Forecast Actual Generation,A,1 "
        "/ t,n,NP15,Wind,Renewable Forecast Actual Generation,B,2",
    ),
    "farms with misleading names": (
        "abce",
        "time,name,forecast,actual / t,Coal Creek,a,A / t,Gaspé,b,B / t,Last Chance,c,C "
        "/ t,Price Wind Farm,e,E",
    ),
    "a farm called after a fuel or a price": (
        "abc",
        "wind.csv: time,farm,forecast,actual / t,Baltic 1,a,A / t,Marine,b,B / t,Price,c,C",
    ),
    "a misleading file name": ("a", "load_test.csv: time,Wind forecast,Wind actual / t,a,A"),
    "a download": ("a", "download (last upload) import.csv: time,forecast,actual / t,a,A"),
    "named farms in a file for import": (
        "ab",
        "data_import.csv: time,name,forecast,actual / t,N,a,A / t,W,b,B",
    ),
    "real time in the file's name": (
        "a",
        "DAY_AHEAD_wind.csv: date,Period,1_WIND_1 / date,n,a",
        "REAL_TIME_wind.csv: date,Period,1_WIND_1 / date,n,A",
    ),
    "DA and RT": ("a", "time,wind_da_mw,wind_rt_mw / t,a,A"),
    "a position in the day": ("a", "Datum,Position,prognostiziert [MW],tatsächlich [MW] / date,n,a,A"),
    "an hour of issue in words": ("a", "Datum,8:00 Uhr Prognose [MW],Online Hochrechnung [MW] / t,a,A"),
    "forecast and plain wind": ("a", "time,Wind forecast (MW),Wind (MW),Load (MW) / t,a,A,D"),
    "several issues": (
        "a",
        "Interval Start,Publish Time,Wind Forecast,Wind Actual / t,t-2,e,A / t,t-1,a,A / t,t-0,c,A",
    ),
    "several issues in a file of their own": (
        "a",
        "forecast.csv: startTime,publishTime,generation / t,t-1,a / t,t-2,e",
        "actual.csv: startTime,generation / t,A",
    ),
    "several horizons in a column": ("a", "time,horizon,forecast,actual / t,day-ahead,a,A / t,intraday,e,A"),
}


@pytest.mark.parametrize("form", READ)
def test_the_farms_are_found(form):
    assert_farms(read(*READ[form][1:]), READ[form][0])


REFUSED = {
    "wind with no forecast": (
        "as demand",
        "time,XX_load_actual,XX_load_forecast,XX_wind_generation_actual / t,D,d,A",
    ),
    "demand by area": (
        "as demand",
        "MTU,Area,Actual Total Load (MW),Day-ahead Total Load Forecast (MW) / t,BZN|XX,D,d",
    ),
    "demand by the file's name": ("as demand", "Demanda_2024.csv: Hora,Real,Prevista / t,D,d"),
    "demand by an abbreviation": ("as demand", "time,MTLF forecast,MTLF actual / t,d,D"),
    "demand in one word": ("as demand", "Zeit,Verbrauchsprognose [MW],Ist [MW] / t,d,D"),
    "demand by a column": ("as demand", "time,type,forecast,actual / t,Load,d,D"),
    "a forecast of demand, and net generation": (
        "demand",
        "time,Demand Forecast (MW),Demand (MW),Net Generation (MW) / t,d,D,E",
    ),
    "a forecast of what stands beside it": (
        "demand",
        "Date,Consommation,Prévision J-1,Nucléaire,Eolien / t,D,d,E,A",
    ),
    "a bare forecast, demand and wind": (
        "demand",
        "time,Load actual,Day-ahead forecast,Wind actual / t,D,d,A",
    ),
    "a forecast of wind, and actuals of PV": (
        "no site has both",
        "wind_forecast.csv: time,MW / t,a",
        "solar_actual.csv: time,MW / t,B",
    ),
    "prices": ("price", "time,Forecast Pool Price,Actual Posted Pool Price / t,e,E"),
    "prices by their unit": ("price", "time,forecast ($/MWh),actual ($/MWh) / t,e,E"),
    "no error": ("no forecast error", "time,forecast,actual / t,a,a"),
    "counters": ("count", "time,forecast,actual / t,k,n"),
    "wind and PV in one": ("together", "time,Wind and solar forecast,Wind and solar actual / t,a,A"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_a_refusal_names_its_cause(form):
    with pytest.raises(InputError, match=REFUSED[form][0]):
        read(*REFUSED[form][1:])


def test_what_a_file_says_of_wind_and_pv_lasts_in_a_clean_copy():
    history = read(
        "solar.csv: time,area,forecast,actual / t,X,a,A", "wind.csv: time,area,forecast,actual / t,Y,b,B"
    )
    again = read_history(Upload("copy.csv", history.table.to_csv(index=False).encode()), notes=[])
    assert history.kinds == again.kinds == ("pv", "wind")


def test_a_flag_overrules_the_evidence():
    assert_farms(read("time,Load forecast,Load actual / t,d,D", sites=["Load"]), "d")
    assert_farms(read("time,name,forecast,actual / t,N,a,A / t,W,b,B / t,X,s,S", sites=["X"]), "s")


def test_a_week_of_unnamed_demand_is_known_by_its_numbers():
    times = pd.date_range("2024-01-15", periods=8 * 24, freq="h", tz="UTC")
    forecast = 9000 + 2000 * np.sin(times.hour / 4)
    text = pd.DataFrame({"time": times, "forecast": forecast, "actual": forecast + 40}).to_csv(index=False)
    with pytest.raises(InputError, match=r"seemingly demand, which never falls below 7,0\d\d MW.*sites"):
        read_history(Upload("r.csv", text.encode()))
    assert read_history(Upload("wind.csv", text.encode()), notes=[]).names == ("site",)


def test_times_of_update_do_not_cost_the_hour_that_the_clocks_repeat():
    times = pd.date_range("2024-10-26", periods=48, freq="h", tz="UTC")
    local = times.tz_convert("Europe/Berlin").tz_localize(None)
    table = pd.DataFrame({"time": local, "updated": times, "forecast": CELLS["a"], "actual": CELLS["A"]})
    history = read_history(Upload("r.csv", table.to_csv(index=False).encode()), timezone="CET", notes=[])
    assert history.actual_mw[0].tolist() == CELLS["A"].tolist()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,forecast / t,a", {"actuals": ["time,remark / t,late"]}),
        ("time,forecast,remark / t,a,late", {"forecast_column": "forecast"}),
        ("time,Load forecast,Wind actual / t,d,A", {"sites": ["Load"]}),
        ("time,forecast,actual / t,a,A / t,b,B", {"timezone": "UTC"}),
        ("time,name,forecast,actual / t,N,a,A / t,N,b,B", {"name_column": "name"}),
        ("time,forecast,actual / t,a,A", {"capacity_mw": 1, "unit": "MW"}),
        ("time,forecast,actual / t,a,A", {"delimiter": ";", "header_line": 1}),
        ("time,forecast,actual / t,a,A", {"header_line": 70}),
        ("date,forecast,actual / date,a,A", {"time_column": "date"}),
    ],
)
def test_no_refusal_advises_an_option_that_was_given(text, options):
    with pytest.raises(InputError) as refusal:
        read(text, **options)
    assert not any(f"option {given}" in refusal.value.fix for given in options)


def test_a_study_repeats_the_guesses_that_alter_its_errors():
    text = export("time,forecast,actual / t,a,A").data.replace(f",{CELLS['A'][30]}\n".encode(), b",-999\n")
    history = read_history(Upload("r.csv", text), notes=[])
    origin = build_study("ieee14", history=history, adns=[], samples=1, test_samples=0).origin
    assert "Impossible values count as gaps: 1 of 96." in origin
    assert f"the highest value stands in for it (site {history.capacity_mw.max():g} MW)" in origin
