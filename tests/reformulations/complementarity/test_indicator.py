import pytest

from reformulations import Indicator

from ..problems import chasing, minimum


def test_one_binary_and_two_indicators_enforce_each_pair():
    program = Indicator().apply(chasing())
    assert (program.columns.integer.sum(), len(program.indicators)) == (4, 8)
    assert minimum(program) == pytest.approx(-4)
