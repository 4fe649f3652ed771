"""A made-up system of three buses in the layout of RTS-GMLC, with twelve days from 1 March 2020."""

import numpy as np
import pandas as pd

DAYS = 12
SOURCE, SERIES = "RTS_Data/SourceData", "RTS_Data/timeseries_data_files"
BUSES = """Bus ID,Bus Type,MW Load,Area
11,Ref,30,1
12,PV,10,1
21,PQ,50,2
"""
BRANCHES = """UID,From Bus,To Bus,X,Cont Rating,Tr Ratio
A,11,12,0.1,200,0
B,12,21,0.1,200,1.05
C,11,21,0.2,200,0
"""
PLANTS = """GEN UID,Bus ID,Unit Type,PMax MW,PMin MW,Min Down Time Hr,Min Up Time Hr,Ramp Rate MW/Min,\
Start Heat Cold MBTU,Non Fuel Start Cost $,Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,Output_pct_2,\
HR_avg_0,HR_incr_1,HR_incr_2,VOM
11_STEAM_1,11,STEAM,200,100,4,8,2,100,50,2,0.5,0.75,1,10000,8000,9000,1
12_WIND_1,12,WIND,100,0,0,0,100,0,0,0,0,0,0,0,0,0,0
21_CT_1,21,CT,150,15,1,1,3,5,0,4,0.1,1,NA,12000,10000,NA,0
21_HYDRO_1,21,HYDRO,20,0,0,0,20,0,0,0,0,0,0,0,0,0,0
21_PV_1,21,PV,10,0,0,0,10,0,0,0,0,0,0,0,0,0,0
21_STORAGE_1,21,STORAGE,50,0,0,0,50,0,0,0,0,0,0,0,0,0,0
"""
POINTERS = """Simulation,Category,Object,Parameter,Data File
DAY_AHEAD,Area,1,MW Load,../timeseries_data_files/Load/DAY_AHEAD_load.csv
DAY_AHEAD,Area,2,MW Load,../timeseries_data_files/Load/DAY_AHEAD_load.csv
DAY_AHEAD,Generator,12_WIND_1,PMax MW,../timeseries_data_files/WIND/DAY_AHEAD_wind.csv
REAL_TIME,Generator,12_WIND_1,PMax MW,../timeseries_data_files/WIND/REAL_TIME_wind.csv
DAY_AHEAD,Generator,21_HYDRO_1,PMax MW,../timeseries_data_files/OTHER/DAY_AHEAD_other.csv
DAY_AHEAD,Generator,21_PV_1,PMax MW,../timeseries_data_files/OTHER/DAY_AHEAD_other.csv
REAL_TIME,Generator,21_PV_1,PMax MW,../timeseries_data_files/PV/REAL_TIME_pv.csv
"""


def _series(periods, columns):
    day, period = np.indices((DAYS, periods)).reshape(2, -1) + 1
    values = {name: rule(day, period) for name, rule in columns.items()}
    return pd.DataFrame({"Year": 2020, "Month": 3, "Day": day, "Period": period, **values}).to_csv(
        index=False
    )


def _forecast(day, _):
    return np.where(day % 2, 20, 70)


def tiny_rts():
    """Odd days are calm and even ones windy. On day d the wind falls d MW short, on the hour's average."""
    load = {"1": lambda day, hour: 40 + 4 * hour, "2": lambda day, hour: 50 + day}
    actual = {"12_WIND_1": lambda day, half: _forecast(day, half) - day + np.where(half % 2, 3, -3)}
    other = {"21_HYDRO_1": lambda day, hour: 12.5, "21_PV_1": lambda day, hour: 5 * (hour == 13)}
    texts = {
        f"{SOURCE}/bus.csv": BUSES,
        f"{SOURCE}/branch.csv": BRANCHES,
        f"{SOURCE}/dc_branch.csv": "UID,From Bus,To Bus,MW Load\nDC,11,21,25\n",
        f"{SOURCE}/gen.csv": PLANTS,
        f"{SOURCE}/timeseries_pointers.csv": POINTERS,
        f"{SERIES}/Load/DAY_AHEAD_load.csv": _series(24, load),
        f"{SERIES}/WIND/DAY_AHEAD_wind.csv": _series(24, {"12_WIND_1": _forecast}),
        f"{SERIES}/WIND/REAL_TIME_wind.csv": _series(48, actual),
        f"{SERIES}/Other/DAY_AHEAD_other.csv": _series(24, other),
    }
    return {path: text.replace("\r\n", "\n").encode() for path, text in texts.items()}


def write(files, folder):
    for path, content in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content)
    return folder
