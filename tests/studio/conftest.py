import pytest

import mjcc_core as mjcc


@pytest.fixture(scope="session")
def study(private_folders):
    return mjcc.build_study("ieee30", horizon="intraday", test_samples=20)


@pytest.fixture(scope="session")
def result(study):
    return mjcc.solve(study)
