from dataclasses import replace

import numpy as np
import pytest

from mjcc_app.cli.main import main
from mjcc_core.errors import InputError
from mjcc_data.files.error_model import read_error_models
from mjcc_data.files.history import read_history
from mjcc_data.files.tables import Upload, csv_bytes
from mjcc_data.renewables.fit import fit_error_model
from mjcc_data.renewables.history import History
from mjcc_data.renewables.model import ErrorModel, builtin_model
from mjcc_data.streams import Streams

KNOWN = ErrorModel((0.2, 0.7), (0.02, 0.05), memory=0.8, site_correlation=0.3, excess_kurtosis=1.0)


def drawn(days):
    """Records of three sites whose errors follow the known model."""
    names = ("a", "b", "c")
    forecast = np.random.default_rng(0).uniform(0.2, 0.7, (days, 3, 1)).repeat(24, axis=2)
    actual = forecast + KNOWN.errors(forecast, days=days, slot_hours=1.0, streams=Streams(1), names=names)
    forecast_mw, actual_mw = (50 * share.transpose(1, 0, 2).reshape(3, -1) for share in (forecast, actual))
    return History(
        names, np.arange(24 * days) * 3600, 1.0, forecast_mw, actual_mw, np.full((3, 24 * days), 50)
    )


def test_the_fit_recovers_the_model_that_made_the_records():
    model = fit_error_model(drawn(3000)).model
    np.testing.assert_allclose(np.interp([0.35, 0.5], model.levels, model.spread), [0.029, 0.038], rtol=0.06)
    assert model.memory == pytest.approx(0.8, abs=0.01)
    assert model.site_correlation == pytest.approx(0.3, abs=0.02)
    assert model.excess_kurtosis == pytest.approx(1.0, abs=0.4)


@pytest.mark.parametrize(
    ("kind", "pattern"), [("wind", "wind_elia_5zones_*_hourly.csv"), ("pv", "pv_elia_belgium_*.csv")]
)
def test_the_shipped_figures_are_what_the_fit_gives_on_elias_records(outside, kind, pattern):
    fit = fit_error_model(read_history(sorted((outside / "wind").glob(pattern))))
    assert (fit.kind, fit.model) == (kind, builtin_model(kind))
    for figure in ("standard_deviation", "memory", "worst_deficit"):
        assert fit.comparison.model[figure] == pytest.approx(fit.comparison.records[figure], rel=0.12)


def test_a_sites_figures_agree_with_pandas():
    history = drawn(200)
    table = history.table.query("name == 'b'")
    error = (table.actual_mw - table.forecast_mw) / table.capacity_mw
    found = fit_error_model(history).sites.set_index("name").loc["b"]
    assert found.standard_deviation == pytest.approx(error.std(ddof=0))
    assert found.excess_kurtosis == pytest.approx(error.kurt(), abs=0.01)
    assert found.memory == pytest.approx(error.corr(error.groupby(table.time_utc.dt.date).shift()))


def test_records_with_nothing_to_fit_are_refused():
    with pytest.raises(InputError, match="read_history"):
        fit_error_model("records.csv")
    history = drawn(2)
    for actual_mw in (history.forecast_mw, np.where(np.arange(48) < 5, history.actual_mw, np.nan)):
        with pytest.raises(InputError, match="too little to fit"):
            fit_error_model(replace(history, actual_mw=actual_mw))


def test_the_command_saves_a_model_that_reads_back(tmp_path, capsys):
    (tmp_path / "records.csv").write_bytes(csv_bytes(drawn(10).table))
    assert main(["fit", str(tmp_path / "records.csv"), "--out", str(tmp_path / "model.toml")]) == 0
    printed = capsys.readouterr()
    assert "standard deviation" in printed.out
    assert max(map(len, printed.out.partition("Wrote")[0].splitlines())) < 80
    assert "rough" in printed.err
    assert read_error_models(tmp_path / "model.toml") == {"wind": fit_error_model(drawn(10)).model}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2", "upgrade"),
        ("format = 1", r"no \[wind\]"),
        ("format = 1\n[wnd]", "Did you mean 'wind'"),
        ("format = 1\n[wind]\nmemory = 1", "wind.levels: the key is missing"),
    ],
)
def test_a_bad_model_file(text, message):
    with pytest.raises(InputError, match=f"m.toml.*{message}"):
        read_error_models(Upload("m.toml", text.encode()))
