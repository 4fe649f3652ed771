import math
import threading

import numpy as np
import pytest
from scipy import sparse

from mjcc_core.chance.highs import _RESCUES, Lp
from mjcc_core.chance.programme import Derived, Programme
from mjcc_core.errors import Cancelled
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


class SetOnSecondLook(threading.Event):
    looks = 0

    def is_set(self):
        self.looks += 1
        return self.looks >= 2


@pytest.mark.parametrize("rescue", _RESCUES)
def test_a_fresh_start_after_numerical_trouble_can_be_cancelled(rescue):
    n, rng = 800, np.random.default_rng(0)
    rows = sparse.csr_array(rng.random((n, n))), np.ones(n), np.full(n, math.inf)
    covering = Programme(1 + rng.random(n), 0.0, np.zeros(n), np.ones(n), *rows, Derived.none(n), ())
    lp = Lp(covering, Monitor(cancel=SetOnSecondLook()))
    with pytest.raises(Cancelled):
        lp._run_cold(rescue)
    assert lp.highs.getModelStatus().name in ("kInterrupt", "kTimeLimit")
