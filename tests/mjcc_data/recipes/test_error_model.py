from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import kurtosis

from mjcc_core.errors import InputError
from mjcc_data.renewables.model import ErrorModel, builtin_model
from mjcc_data.streams import Streams

MODEL = ErrorModel((0.0, 1.0), (0.0, 0.04), memory=0.8, site_correlation=0.3, excess_kurtosis=1.0)
HALF = np.full((2, 8), 0.5)


def errors(model=MODEL, forecast=HALF, days=30_000, slot_hours=1.0, names=("a", "b"), **options):
    return model.errors(
        forecast, days=days, slot_hours=slot_hours, streams=Streams(0), names=names, **options
    )


def correlation(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


def test_the_errors_have_the_models_figures():
    drawn = errors()
    assert drawn.std(axis=(0, 1)) == pytest.approx(np.full(8, 0.02), rel=0.02)
    assert correlation(drawn[..., 1:], drawn[..., :-1]) == pytest.approx(0.8, abs=0.01)
    assert correlation(drawn[:, 0], drawn[:, 1]) == pytest.approx(0.3, abs=0.02)
    assert kurtosis(drawn.ravel()) == pytest.approx(1.0, abs=0.25)
    assert errors(forecast=HALF / 2).std() == pytest.approx(0.01, rel=0.02)


def test_memory_is_per_hour_whatever_the_slot():
    drawn = errors(slot_hours=0.25)
    assert correlation(drawn[..., 4:], drawn[..., :-4]) == pytest.approx(0.8, abs=0.01)


def test_a_fresh_forecasts_error_grows_from_zero():
    expected = 0.02 * np.sqrt(1 - 0.8 ** (2 * 0.25 * np.arange(1, 9)))
    assert errors(slot_hours=0.25, fresh=True).std(axis=(0, 1)) == pytest.approx(expected, rel=0.02)


def test_output_stays_within_zero_and_capacity():
    output = errors(builtin_model("wind"), days=500, scale=5) + HALF
    assert (output.min(), output.max()) == (0, 1)


def test_a_sites_draws_depend_on_neither_the_other_sites_nor_the_number_of_days():
    assert np.array_equal(errors(days=9)[:4, 1], errors(forecast=HALF[:1], days=4, names=["b"])[:, 0])


@pytest.mark.parametrize("change", [{"memory": 1.2}, {"spread": (0.1,)}, {"site_correlation": float("nan")}])
def test_impossible_figures_are_refused(change):
    with pytest.raises(InputError, match="must"):
        replace(MODEL, **change)
