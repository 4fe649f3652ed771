import math

import numpy as np
import pytest
from scipy import sparse

from mjcc_core.chance.highs import Lp
from mjcc_core.chance.programme import Derived, Programme
from mjcc_core.progress import Monitor


def test_new_costs_above_the_programmes_dearest_point_are_not_taken_for_infeasibility():
    n = 6
    at_least_50_each = sparse.csr_array(np.eye(n)), np.full(n, 50.0), np.full(n, math.inf)
    free_of_cost = Programme(
        np.zeros(n), 0.0, np.zeros(n), np.full(n, 99.0), *at_least_50_each, Derived.none(n), ()
    )
    lp = Lp(free_of_cost, Monitor())
    lp.set_costs(np.arange(n), 1.0)
    assert lp.solve()
    assert lp.objective == pytest.approx(300)
