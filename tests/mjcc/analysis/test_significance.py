from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import binomtest

from mjcc.analysis.significance import SYSTEM, reliability_shifts


def measured(failed):
    """A stand-in for a result, from its failures with the axes (day, line)."""
    lines = [SimpleNamespace(kind="line", name=f"L{number}") for number in range(failed.shape[1])]
    study = SimpleNamespace(resources=lines, budgets=(), tolerance_mw=1e-6)
    return SimpleNamespace(study=study, test_excess=failed * 1.0)


def real(before, after):
    return {s.subject for s in reliability_shifts(measured(before), measured(after)) if s.beyond_chance}


@pytest.mark.parametrize(("lost", "won"), [(6, 0), (7, 0), (12, 2), (12, 3), (0, 9), (20, 20)])
def test_the_verdict_is_that_of_the_days_that_differ(lost, won):
    before, after = np.zeros((2, 100, 1), bool)
    before[50:] = after[50:] = True
    after[:lost], before[lost : lost + won] = True, True
    # One line and the system make two tests.
    assert bool(real(before, after)) == (binomtest(lost, lost + won).pvalue <= 0.05 / 2)


def test_luck_among_many_lines_is_rarely_called_a_change():
    random = np.random.default_rng(0)
    alarms = [bool(real(*(random.random((2, 100, 40)) < 0.3))) for _ in range(1000)]
    assert np.mean(alarms) <= 0.05


def test_days_of_another_number_are_not_paired():
    few, many = np.arange(20)[:, None] < 2, np.arange(200)[:, None]
    assert real(few, many < 20) == set() and real(few, many < 150) == {SYSTEM, ("line", "L0")}
