import io
import tomllib
import zipfile
from dataclasses import fields, replace

import numpy as np
import pytest

from mjcc import InputError, Study, load_study, save_result, save_study
from mjcc_core.arrays import fingerprint
from mjcc_core.dispatch.samples import BOUNDS, Samples
from mjcc_data.files.study_archive import study_from_files, study_from_zip, study_to_zip, zipped
from mjcc_data.files.tables import Upload
from mjcc_data.files.toml import parse_toml
from mjcc_data.grid.builtin import builtin_grid
from tests.mjcc_data.grids.cases import FORMAT1, contents, edit

SMALL = load_study(FORMAT1 / "study")


def test_a_format_1_study_reads_as_written():
    assert (SMALL.slots, SMALL.slot_hours, SMALL.cost_segments, SMALL.ramp_per_hour) == (2, 1, 3, 0.5)
    assert SMALL.fixed_load_mw[2].tolist() == [135, 150]
    assert (SMALL.generator_reserve_price, SMALL.adn_reserve_price) == (2, 1)
    risks = [(resource.name, resource.epsilon, resource.rho) for resource in SMALL.resources]
    assert risks == [("G1", 0.25, 0.1), ("G2", 0, 0.1), ("Town", 0, 0.1), ("L2", 0.25, 0.1)]
    for samples, prefix in ((SMALL.samples, ""), (SMALL.test_samples, "test_")):
        for table, columns in (("errors", ["error_mw"]), ("bounds", BOUNDS)):
            rows = np.genfromtxt(
                FORMAT1 / "study" / f"{prefix}{table}.csv", delimiter=",", names=True, encoding="utf-8"
            )
            for column in columns:
                assert getattr(samples, column).ravel().tolist() == rows[column].tolist()


def _with_names(farm, adn):
    sites = {
        "renewables": (replace(SMALL.renewables[0], name=farm),),
        "adns": (replace(SMALL.adns[0], name=adn),),
    }
    return replace(SMALL, **sites).with_risk(resources={adn: {"rho": 0.3}})


def _nothing(days):
    return Samples(*np.zeros((5, days, 0, 2)))


THIRDS = {column: getattr(SMALL.samples, column) / 3 for column in ("error_mw", *BOUNDS)}
UNKNOWN = dict.fromkeys(BOUNDS, np.full((5, 1, 2), np.nan))
STUDIES = {
    "as it is": SMALL,
    "every optional field": replace(
        SMALL, start_hour=6.25, origin='Two "lines"\nof \\ text', previous_output_mw=(1 / 3, 80.0)
    ).with_risk(rho={"line": 1e-7}),
    "full precision": replace(SMALL, samples=Samples(**THIRDS), load_profile=np.array([1 / 3, 1e-20])),
    "labels out of order, and twice": replace(SMALL, samples=SMALL.samples.take([3, 0, 3])),
    "odd labels": replace(SMALL, samples=replace(SMALL.samples, labels=("", " x", "=1", "1.0"))),
    "padded labels": replace(SMALL, samples=replace(SMALL.samples, labels=("001", "01", "1", "2024-03-01"))),
    "awkward names": _with_names('=SUM(1;2), "x"', "rho"),
    "names like gaps and numbers": _with_names("NA", "007"),
    "names beyond ASCII": _with_names(" 风电场\t1 ", "a.b [c]"),
    "no test days": replace(SMALL, test_samples=None),
    "test errors only": replace(SMALL, test_samples=replace(SMALL.test_samples, **UNKNOWN)),
    "no sites": replace(SMALL, renewables=(), adns=(), samples=Samples.certain(2), test_samples=None),
    "no sites, yet samples": replace(
        SMALL, renewables=(), adns=(), samples=_nothing(3), test_samples=_nothing(1)
    ),
    "coordinates and a name": replace(
        SMALL, grid=replace(SMALL.grid, name="it's 50% ... done", coordinates=np.arange(6).reshape(3, 2) / 7)
    ),
}


@pytest.mark.parametrize("study", STUDIES.values(), ids=STUDIES)
def test_every_field_survives_saving(study, tmp_path):
    for copy in (load_study(save_study(study, tmp_path / "a" / "b")), study_from_zip(study_to_zip(study))):
        for field in fields(Study):
            assert fingerprint(getattr(copy, field.name)) == fingerprint(getattr(study, field.name)), (
                field.name
            )


def test_a_built_in_grid_is_named_until_it_is_changed(tmp_path):
    grid = builtin_grid("ieee14")
    changed = replace(grid, buses=replace(grid.buses, load_mw=grid.buses.load_mw * 1.1))
    for own, case in ((grid, "ieee14"), (changed, "grid.m")):
        study = replace(SMALL, grid=own)
        toml = save_study(study, tmp_path / case)
        assert tomllib.loads(toml.read_text(encoding="utf-8"))["grid"]["case"] == case
        assert (
            load_study(toml).fingerprint
            == study_from_zip(study_to_zip(study)).fingerprint
            == study.fingerprint
        )


def test_saving_replaces_nothing_unasked(tmp_path):
    (tmp_path / "adn_bounds.csv").write_bytes(b"mine")
    (tmp_path / "notes.txt").write_bytes(b"also mine")
    with pytest.raises(InputError, match=r"adn_bounds\.csv: this file exists already"):
        save_study(SMALL, tmp_path)
    assert contents(tmp_path) == {"adn_bounds.csv": b"mine", "notes.txt": b"also mine"}
    assert load_study(save_study(SMALL, tmp_path, overwrite=True)).fingerprint == SMALL.fingerprint
    assert contents(tmp_path)["notes.txt"] == b"also mine"


def test_the_users_own_grid_file_stays_as_it_is(folder):
    (folder / "triangle.m").rename(folder / "grid.m")
    edit(folder / "study.toml", "triangle.m", "grid.m")
    original = (folder / "grid.m").read_bytes()
    save_study(load_study(folder).with_risk(rho=2), folder, overwrite=True)
    assert (folder / "grid.m").read_bytes() == original
    assert load_study(folder).risk.rho.line == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_toml_from_a_windows_editor(folder, encoding):
    (folder / "Data").mkdir()
    (folder / "errors.csv").rename(folder / "Data" / "errors.csv")
    edit(folder / "study.toml", '"errors.csv"', "'Data\\errors.csv'")
    text = (folder / "study.toml").read_text(encoding="utf-8")
    (folder / "study.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_study(folder).fingerprint == SMALL.fingerprint


@pytest.mark.parametrize(
    ("line", "noted"), [('origin = "华北风电场的预测误差"', 1), ("# 华北风电场的预测误差", 0)]
)
def test_a_guessed_code_page_is_noted_where_it_matters(folder, line, noted):
    edit(folder / "study.toml", "[samples]", f"[samples]\n{line}")
    edit(folder / "study.toml", "Süd", "Sud")
    for name in ("errors.csv", "test_errors.csv"):
        (folder / name).write_bytes((folder / name).read_bytes().replace("ü".encode(), b"u"))
    (folder / "study.toml").write_bytes((folder / "study.toml").read_text(encoding="utf-8").encode("gbk"))
    notes = []
    study = load_study(folder, notes=notes)
    assert study.origin == "华北风电场的预测误差" * noted
    assert [f"“{study.origin}”. If that looks wrong, save" in note for note in notes] == [True] * noted


@pytest.mark.parametrize("end", ["\r\n", "\r", "\r\r\n"])
def test_blank_lines_in_text_survive_any_line_end(end):
    assert parse_toml(f'text = """a{end}{end}b"""{end}') == {"text": "a\n\nb"}


def test_no_break_spaces_and_decomposed_accents(folder):
    edit(folder / "study.toml", "slots = 2", "slots\N{NO-BREAK SPACE}= 2")
    edit(folder / "errors.csv", "ü", "u\N{COMBINING DIAERESIS}")
    assert load_study(folder).fingerprint == SMALL.fingerprint


def test_a_table_from_a_spreadsheet(folder):
    header, *rows = (
        (folder / "errors.csv").read_text(encoding="utf-8").replace(",", ";").replace(".", ",").split()
    )
    lines = ["Forecast errors", "", header.upper(), *(row.upper() for row in reversed(rows))]
    (folder / "errors.csv").write_bytes("\r\n".join(lines).encode("cp1252"))
    assert load_study(folder, notes=[]).fingerprint == SMALL.fingerprint


def test_an_ambiguous_number_names_the_key_that_settles_it(folder):
    rows = [f"{sample}\tSüd\t{slot}\t1,234" for sample in range(1, 5) for slot in (1, 2)]
    (folder / "errors.csv").write_text("\n".join(["sample\tname\tslot\terror_mw", *rows]), encoding="utf-8")
    with pytest.raises(InputError, match=r"Set samples\.decimal"):
        load_study(folder)


def test_uploads_need_no_folders(folder):
    edit(folder / "study.toml", '"triangle.m"', '"../grids/Triangle.m"')
    uploads = [Upload(name, data) for name, data in contents(folder).items()]
    assert study_from_files(uploads).fingerprint == SMALL.fingerprint


def test_a_zip_file_from_macos_has_names_in_utf8_without_saying_so(folder):
    edit(folder / "study.toml", '"errors.csv"', '"Süd.csv"')
    (folder / "errors.csv").rename(folder / "S__d.csv")
    archive = zipped(contents(folder)).replace(b"S__d.csv", "Süd.csv".encode())
    assert study_from_zip(archive).fingerprint == SMALL.fingerprint


def test_a_wrong_first_argument_is_named(tmp_path):
    for wrong, place in (
        (lambda: load_study(SMALL), "path"),
        (lambda: save_study("my_study", tmp_path), "study"),
        (lambda: save_result(SMALL, tmp_path), "result"),
    ):
        with pytest.raises(InputError, match=f"^{place}: must be"):
            wrong()


def test_a_zipped_folder_loads(tmp_path):
    files = {f"my study/{name}": data for name, data in contents(FORMAT1 / "study").items()}
    (tmp_path / "s.zip").write_bytes(zipped({"__MACOSX/my study/._study.toml": b"\0", **files}))
    assert load_study(tmp_path / "s.zip").fingerprint == SMALL.fingerprint


@pytest.mark.parametrize("name", ["triangle.m", "errors.csv", "test_bounds.csv"])
@pytest.mark.parametrize("spelling", ["absolute", "relative"])
def test_an_uploaded_study_cannot_read_the_servers_files(folder, name, spelling, monkeypatch):
    monkeypatch.chdir(folder)
    if spelling == "absolute":
        edit(folder / "study.toml", f'"{name}"', f"'{folder / name}'")
    assert load_study(folder).fingerprint == SMALL.fingerprint
    others = {other: data for other, data in contents(folder).items() if other != name}
    with pytest.raises(InputError, match="is not among the files given"):
        study_from_zip(zipped(others))


def test_a_zip_file_that_claims_to_be_huge_is_refused_unpacked():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("study.toml", "format = 1")
        archive.infolist()[0].file_size = 2_000_000_000
    with pytest.raises(InputError, match="unpacked bytes are more than the limit"):
        study_from_zip(buffer.getvalue())


def test_the_reference_studies_survive_saving(reference, tmp_path):
    for name in ("tiny5", "shifter300", "intraday24"):
        study = load_study(reference / name)
        assert load_study(save_study(study, tmp_path / name)).fingerprint == study.fingerprint
