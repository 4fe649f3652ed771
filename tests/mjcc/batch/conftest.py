import pytest

from mjcc_data.building import build_study
from mjcc_data.files.study_folder import load_study, save_study


@pytest.fixture(scope="session")
def study_folder(tmp_path_factory):
    study = build_study("ieee14", horizon="intraday", samples=10, test_samples=10).with_risk(epsilon=0.2)
    return save_study(study, tmp_path_factory.mktemp("sweeps") / "small").parent


@pytest.fixture(scope="session")
def study(study_folder):
    return load_study(study_folder)
