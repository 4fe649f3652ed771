import pytest

from mjcc_core import build_study


@pytest.fixture(scope="session")
def windy():
    """Intraday wind on IEEE 30 with no ADNs: quick to solve, and test days cost nothing."""
    return build_study(horizon="intraday", adns=(), test_samples=2000)
