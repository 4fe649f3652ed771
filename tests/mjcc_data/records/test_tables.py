import csv
import datetime as dt
import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mjcc_core.errors import InputError
from mjcc_data.files.tables import TableOptions, Upload, csv_bytes, delimited, load, read_table
from mjcc_data.size_limits import TABLE_LINES, Limit

HEADER = ["sample", "name", "slot", "error_mw"]
ROWS = [["1", "Süd", 1, 1234.5], ["1", "Süd", 2, -0.25], ["02", "W2", 1, 7.0], ["02", "W2", 2, 1.234]]


def text(delimiter=",", number=repr, header=HEADER, **dialect):
    stream = io.StringIO()
    rows = [header, *([*row[:3], number(row[3])] for row in ROWS)]
    csv.writer(stream, delimiter=delimiter, lineterminator="\n", **dialect).writerows(rows)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def read(content, columns=(), **options):
    data = content.encode() if isinstance(content, str) else content
    return read_table(Upload("t.csv", data), columns, TableOptions(**options), option_prefix="--")


def comma(value):
    return repr(value).replace(".", ",")


def grouped(thousands, decimal):
    return lambda value: f"{value:,}".translate({ord(","): thousands, ord("."): decimal})


RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
FORMS = {
    "clean": text(),
    "bom": text().encode("utf-8-sig"),
    "utf-16": text("\t").encode("utf-16"),
    "utf-16 unmarked": text().encode("utf-16-be"),
    "windows": text().replace("\n", "\r\n").encode("cp1252"),
    "old mac": text().replace("\n", "\r"),
    "pipes": text("|"),
    "decimal commas": text(";", comma),
    "quoted decimal commas": text(",", comma),
    "thousands points": text(";", grouped(".", ",")),
    "thousands commas": text(",", grouped(",", ".")),
    "thousands spaces": text(";", grouped("\u202f", ",")),
    "swiss": text(";", grouped("’", ".")),
    "accountants": text(number=lambda value: f"({-value})" if value < 0 else repr(value)),
    "trailing minus": text(number=lambda value: f"{-value}-" if value < 0 else repr(value)),
    "minus sign": text().replace("-", "−"),
    "exponents": text(number="{:.6E}".format),
    "sep line": "sep=;\n" + text(";"),
    "title": "Errors, day ahead; 2024\nExported,2024-05-01\n\n" + text(),
    "padded title": "Errors;;;\nExported;01.05.2024;;\n;;;\n" + text(";", comma),
    "blank rows": text().replace("\n", "\n\n  \n,,,\n"),
    "units row": text().replace("\n", "\n-,-,h,MW\n", 1),
    "other units": text().replace("\n", "\n,,ticks,\n", 1),
    "remark in one row": text(header=[*HEADER, "remark"]).replace("7.0", "7.0,gusty"),
    "total row": text() + "Total,,,1242.484\n",
    "footer": text() + "\nSource: our meters\n",
    "footer with commas": text() + "\nerror_mw: actual less forecast\nMade by our meters, in May\n",
    "comments": "# made today\n" + text().replace("\n02", "\n# next\n02", 1),
    "joined files": text().replace("\n02", "\n" + ",".join(HEADER) + "\n02", 1),
    "spelling": text(header=[" Sample", "NAME ", "Slot", "Error (MW)"]),
    "spaces": text().replace(",", " , "),
    "quoted": text(quoting=csv.QUOTE_ALL),
    "trailing delimiter": text().replace("\n", ",\n"),
    "extra column that no row reaches": text(header=[*HEADER, "remark"]),
    "pandas index": pd.DataFrame(RECORDS).to_csv(),
    "workbook": workbook(about=[["Read me"]], data=[["Errors"], [], HEADER, *ROWS]),
    "workbook of text": workbook(data=[HEADER, *([*row[:3], comma(row[3])] for row in ROWS)]),
    "json": json.dumps(RECORDS),
    "json in an envelope": json.dumps({"total": 4, "records": [{"id": 1, "fields": r} for r in RECORDS]}),
    "json lines": "\n".join(map(json.dumps, RECORDS)),
    "json lists": json.dumps(pd.DataFrame(RECORDS).to_dict("list")),
    "json columns": pd.DataFrame(RECORDS).to_json(),
    "json split": pd.DataFrame(RECORDS).to_json(orient="split"),
}


@pytest.mark.parametrize("columns", [HEADER, ()], ids=["known columns", "unknown columns"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(form, columns):
    table = read(FORMS[form], columns)
    found = zip(
        table.text("sample"),
        table.text("name"),
        table.integers("slot"),
        table.numbers("error_mw"),
        strict=True,
    )
    assert [list(row) for row in found] == ROWS


@pytest.mark.parametrize(
    ("name", "page"),
    [("Łódź", "cp1250"), ("Юг", "cp1251"), ("风电", "gbk"), ("風力", "cp932"), ("Æ", "cp1252")],
)
def test_an_expected_name_settles_the_code_page(name, page):
    table = read_table(Upload("t.csv", f"name,x\n{name},1\n".encode(page)), expect=[name])
    assert table.text("name")[0] == name
    assert not table.notes


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Южная", "cp1251"),
        ("张北风电场", "gbk"),
        ("風力発電所です", "cp932"),
        ("Åsen", "cp1252"),
        ("风电", "gbk"),
        ("华北风电场的预测误差，二〇二四年", "gbk"),
        ("風力発電の誤差", "cp932"),
        ("영흥 풍력 단지", "cp949"),
        ("彰化離岸風場", "cp950"),
    ],
)
def test_common_code_pages_are_recognised_from_one_name(name, page):
    assert read(f"name,x\n{name},1\n".encode(page)).text("name")[0] == name


def test_a_guessed_code_page_is_noted_and_can_be_overridden():
    data = "name,x\nŁódź,1\n".encode("cp1250")
    assert "--encoding" in read(data).notes[0]
    assert read(data, encoding="cp1250").text("name")[0] == "Łódź"


@pytest.mark.parametrize(
    ("content", "comma", "point"),
    [('a,x\nW,"1,234"\n', 1.234, 1234), ("a;x\nW;1,234\n", 1.234, 1234), ("a\tx\nW\t1.234\n", 1234, 1.234)],
)
def test_an_ambiguous_number_names_the_option_that_settles_it(content, comma, point):
    with pytest.raises(InputError, match=r"t.csv, line 2, column 'x': '1.234' is ambiguous.*--decimal"):
        read(content).numbers("x")
    assert read(content, decimal="comma").numbers("x")[0] == comma
    assert read(content, decimal="point").numbers("x")[0] == point


def test_another_column_settles_a_number_even_far_down():
    content = "x;y\n" + "1.234;0\n" * 500
    assert read(content + "1.234;0,5\n").numbers("x")[0] == 1234
    assert read(content + "1.234;0.5\n").numbers("x")[0] == 1.234


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\na,x\nW,1\n\nW,about 2\n", "line 6, column 'x': 'about 2' is not a number"),
        ('a,x\n"two\nlines",1\nW,?\nW,1\n', "line 4, column 'x'"),
        ("a,x\nW,1\nW,\nW,2\n", "line 3, column 'x': the cell is empty"),
        ("a,x\nW,NaN\nW,1\n", "line 2, column 'x': 'NaN' is not a finite number"),
        ("a,x\nW,1\nW,inf\n", "line 3, column 'x': 'inf' is not a finite number"),
        ("a,x\nW,1\nW,1e999\n", "line 3, column 'x'"),
        ("a,x\nW,True\nW,False\n", "line 2, column 'x': 'True' is not a number"),
        ("a,x\nW,1\nW,2²\n", "line 3, column 'x'"),
        ("a;x\nW;1,5\nW;2.5\nW;3,5\n", "line 3, column 'x': '2.5' does not fit the column's decimal comma"),
        ("a,x\nW,1\nW,2,5\n", "line 3: this row has more cells"),
        ("a,x\n" + "W,1\n" * 300 + "W,2,5\n", "line 302: this row has more cells"),
        ('a,x\nW,1\n"W,2\nW,3\n', "line 3: a quotation mark"),
        ("a,x,y\nW,1,2\nW,2\nW,1,2\n", "line 3: this row has 2 cells"),
        ("a,x\nSüd,1\n".encode() * 5 + b"S\xfcd,1\n", "line 11: this is not valid utf-8"),
        ("a,x,X\nW,1,2\n", "two columns are called 'x'"),
        ("a,y\nW,1\n", "no column 'x'. The header has 'a', 'y'"),
        ("a,x\n", "no rows"),
        ("\n \n", "empty"),
        ("1,2\n3,4\n", "no header row"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"\x1f\x8b\x08\0", "gzip"),
        (b"PK\x03\x04broken", "damaged"),
        (b"\xd0\xcf\x11\xe0broken", "damaged"),
        ("<html><table>", "web page"),
        ('[{"a": "W", "x": 1},\n {"a": ', "line 2.*not valid JSON"),
        ('[{"a": "W", "x": 1}, {"a": "W", "x": null}]', "record 2, column 'x'"),
        ('[{"a": "W", "x": 1, "x": 2}]', "used twice"),
        ("[" * 100_000, "nested too deeply"),
        (workbook(one=[["Title"], ["a", "x"], ["W", 1], ["W", "?"]]), "row 4, column 'x'"),
    ],
    # A workbook holds the time at which it was made, which must not get into the name of a test.
    ids=lambda value: "workbook" if value[:2] == b"PK" else ascii(value[:24]),
)
def test_errors_name_the_place(content, message):
    with pytest.raises(InputError, match=f"^t.csv.*{message}"):
        read(content, ["a", "x"]).numbers("x")


@pytest.mark.parametrize("block_bytes", [1, 7, 20])
def test_reading_in_blocks_changes_nothing(monkeypatch, block_bytes):
    monkeypatch.setattr(delimited, "_BLOCK_BYTES", block_bytes)
    for form in FORMS:
        test_every_form_gives_the_clean_result(form, HEADER)
    with pytest.raises(InputError, match="line 302: this row has more cells"):
        read("a,x\n" + "W,1\n" * 300 + "W,2,5\n")
    with pytest.raises(InputError, match="line 14, column 'x': 'True'"):
        read("a,x\n" + "W,1\n\n" * 6 + "W,True\n").numbers("x")


def test_a_units_row_cannot_change_the_unit_unnoticed():
    with pytest.raises(InputError, match=r"error_mw \[kW\]"):
        read("slot,error_mw\n-,kW\n1,2\n", ["slot", "error_mw"])


def test_gaps_are_nan_where_allowed():
    values = read("a,x\nW,1.5\nW,\nW,n/a\nW,#DIV/0!\nW,-\n").numbers("x", gaps=True)
    np.testing.assert_array_equal(values, [1.5, *[np.nan] * 4])


def test_sheet_and_header_line_override_the_guesses():
    book = workbook(first=[["a", "x"], ["W", 1]], second=[["a", "x"], ["W", 2]])
    assert "--sheet" in read(book).notes[0]
    assert read(book, sheet="Second").numbers("x")[0] == 2
    with pytest.raises(InputError, match="Did you mean 'second'"):
        read(book, sheet="secnd")
    assert read("a,b,c\n1,2,3\n\nx,y\n4,5\n", header_line=4).columns == ("x", "y")


def test_merged_cells_above_tell_repeated_names_apart():
    table = read(",North,,South,\ntime,forecast,actual,forecast,actual\n2024-01-01,1,2,3,4\n")
    assert table.numbers("South actual")[0] == 4


@pytest.mark.parametrize(
    ("cell", "offset_hours"),
    [
        ("2024-03-13 14:15", None),
        ("2024-03-13T14:15:00.000Z", 0),
        ("2024-03-13T14:15+05:30", 5.5),
        ("2024-03-13 14:15:00-0400", -4),
        ("2024/3/13 14:15 CET", 1),
        ("13/03/2024 14:15", None),
        ("3/13/2024 2:15 PM", None),
        ("13.03.24 14.15", None),
        ("13-Mar-2024 14:15", None),
        ("13. März 2024 14:15", None),
        ("March 13, 2024 14:15", None),
        ("20240313T141500Z", 0),
        ("13.03.2024 14:15 - 13.03.2024 14:30", None),
        ("2024-03-13 14:14:59.999", None),
        ("45364.59375", None),
        ("1710339300", 0),
        ("1710339300000", 0),
        ("1710339300000000000", 0),
        ("202403131415", None),
    ],
)
def test_spellings_of_a_time(cell, offset_hours):
    times = read(f"time;x\n{cell};1.5\n").times("time")
    assert times.clock_s[0] == dt.datetime(2024, 3, 13, 14, 15, tzinfo=dt.UTC).timestamp()
    assert (None if times.offset_s is None else times.offset_s[0] / 3600) == offset_hours


def test_dates_that_a_spreadsheet_half_swapped_are_refused():
    later = [["13/05/2024", 1], ["14/05/2024", 1]]
    swapped, right = ([[dt.date(2024, *(5, day)[::way]), 1] for day in (11, 12)] for way in (-1, 1))
    with pytest.raises(InputError, match=r"row 2.*swapped"):
        read(workbook(data=[["time", "x"], *swapped, *later])).times("time")
    assert set(np.diff(read(workbook(data=[["time", "x"], *right, *later])).times("time").clock_s)) == {86400}


def test_a_preamble_wider_than_the_table_is_no_header():
    assert read("lat,lon,height\n52.5,13.4,38\n\ntime,x\n2024-01-01,1\n2024-01-02,2\n").columns == (
        "time",
        "x",
    )


def test_a_second_table_in_json_is_noted():
    assert "2 tables" in read(json.dumps({"a": RECORDS, "b": [{"x": 1}] * 3})).notes[0]


def test_times_agree_with_pandas_over_mixed_shapes(monkeypatch):
    monkeypatch.setattr("mjcc_data.files.tables.times._BLOCK_CELLS", 700)
    moments = pd.Timestamp("1999-01-01") + pd.to_timedelta(np.arange(3000) * 7919, unit="min")
    cells = [f"{t.month}/{t.day}/{t.year} {t.hour % 12 or 12}:{t:%M} {'AP'[t.hour // 12]}M" for t in moments]
    times = read("time,x\n" + "".join(f"{cell},1\n" for cell in cells)).times("time")
    np.testing.assert_array_equal(times.clock_s, moments.as_unit("s").asi8)


def test_an_ambiguous_date_names_the_option_that_settles_it():
    content = "time,x\n03/03/2024,1\n03/04/2024,1\n"
    with pytest.raises(InputError, match=r"line 3, column 'time': '03/04/2024' is ambiguous.*--date-order"):
        read(content).times("time")
    for order, days in (("dmy", 31), ("mdy", 1)):
        assert np.diff(read(content, date_order=order).times("time").clock_s) == days * 86400
    assert read("time,x\n24-03-13,1\n", date_order="ymd").times("time").clock_s[0] == 1710288000


@pytest.mark.parametrize(
    "cell",
    ["2023-02-29 00:00", "2024-13-01 00:00", "2024-01-01 25:00", "2024-01-01 00:00Z", "soon", "24-03-13"],
)
def test_a_bad_time_names_its_line(cell):
    with pytest.raises(InputError, match="line 3, column 'time'"):
        read(f"time,x\n2024-01-01 00:00,1\n{cell},2\n").times("time")


def test_limits_are_met_before_reading(tmp_path):
    (tmp_path / "big.csv").write_bytes(b"a,b\n" + b"1,2\n" * 100)
    with pytest.raises(InputError, match="404 bytes are more than the limit of 100"):
        load(tmp_path / "big.csv", Limit(100, "bytes"))
    with pytest.raises(InputError, match="lines are more than the limit"):
        read(b"a,b" + b"\n" * (TABLE_LINES.most + 1))
    with pytest.raises(InputError, match="columns are more than the limit"):
        read("a," * 6000 + "\n1,2\n")


def test_a_stray_cell_far_from_the_table_is_refused_before_the_sheet_is_laid_out():
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook(one=[["a", "x"], [1, 2]]))) as old,
        zipfile.ZipFile(stream, "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'r="B2"', b'r="XFD1048576"'))
    with pytest.raises(InputError, match="cells are more than the limit"):
        read(stream.getvalue())


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_table(tmp_path / "none.csv")
    with pytest.raises(InputError, match="folder"):
        read_table(tmp_path)


@settings(derandomize=True, deadline=None, max_examples=100, database=None)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=20))
def test_floats_come_back_exactly(values):
    written = csv_bytes(pd.DataFrame({"name": "W", "x": values}))
    assert read(written).numbers("x").tolist() == values


def test_short_numbers_on_the_fast_path_are_exact():
    rng = np.random.default_rng(0)
    cells = [f"{rng.uniform(-1, 1) * 10**whole:.{13 - whole}f}" for whole in rng.integers(0, 13, 5000)]
    assert read("a,x\n" + "".join(f"W,{cell}\n" for cell in cells)).numbers("x").tolist() == list(
        map(float, cells)
    )


NAMES = [
    "=1+1",
    "+W",
    "-W",
    "@SUM(A1)",
    "'=W",
    "'s Gravenhage",
    "a,b",
    'say "a"',
    "a\nb",
    "NA",
    "007",
    "-1",
    "风",
]


def test_names_stay_text_in_a_spreadsheet_and_read_back_unchanged(tmp_path):
    (tmp_path / "t.csv").write_bytes(csv_bytes(pd.DataFrame({"=name": NAMES, "x": -1.5})))
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as stream:
        written = list(csv.reader(stream))
    assert [row[0] for row in written if row[0][0] in "=+-@"] == ["-1"]
    assert written[1][1] == "-1.5"
    assert read_table(tmp_path / "t.csv").text("=name").tolist() == NAMES


def test_gaps_times_and_empty_tables_are_written_plainly():
    frame = pd.DataFrame(
        {"t": pd.to_datetime(["2024-01-01 01:00+01:00"]), "x": [np.nan], "y": [None], "n": [3]}
    )
    assert csv_bytes(frame) == b"t,x,y,n\n2024-01-01T00:00:00Z,,,3\n"
    assert csv_bytes(frame.iloc[:0]) == b"t,x,y,n\n"
    assert csv_bytes(pd.DataFrame()) == b"\n"
