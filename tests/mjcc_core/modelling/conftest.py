import cvxpy as cp
import pytest

from mjcc import Uncertain


@pytest.fixture
def x():
    return cp.Variable(name="x")


@pytest.fixture
def xi():
    return Uncertain([1, 2, 3, 4, 5], name="xi")
