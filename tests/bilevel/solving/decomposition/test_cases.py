"""Games in which an integer of the leader multiplies another variable."""

import pytest

import bilevel as bl
from tests.bilevel.solving.test_literature import METHODS

every_method = pytest.mark.parametrize("method", METHODS)


@every_method
def test_an_integer_times_an_unbounded_multiplier_is_proved(method):
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, n = leader.variable("x", lb=-2, ub=0), leader.variable("n", lb=-1, ub=2, integer=True)
    y, v = follower.variable("y", lb=1, ub=3), follower.variable("v", lb=-2, ub=4)
    follower.constraint("floor", -n * v - 3 * n - 2 * x >= 4)
    follower.constraint("cap", -n * y - 2 * x + 3 * y + 2 * v <= 17)
    follower.constraint("same_floor", -n * v - 3 * n - 2 * x >= 4)
    follower.minimize(1.5 * y**2 + y * v + v**2)
    leader.minimize(3 * bl.pos(n + x + 3) - x - y - v)
    result = game.solve(method=method, time_limit=60)
    # At n = -1 and x = -2 no row binds, and the follower takes (1, -0.5).
    assert (result.status, result.objective) == ("optimal", pytest.approx(1.5))
    assert result.bound == pytest.approx(1.5, abs=1e-5)


@every_method
def test_a_binary_product_may_stand_beside_a_square_in_the_objective(method):
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, on = leader.variable("x", lb=0, ub=4), leader.variable("on", lb=0, ub=1, integer=True)
    y = follower.variable("y", lb=0, ub=9)
    follower.constraint("floor", y >= x)
    follower.minimize(y)
    leader.minimize((x - 1) ** 2 - 2 * on * y + on)
    result = game.solve(method=method)
    # With on = 1 the cost is x^2 - 4x + 2, least at x = 2.
    assert (result.status, result.objective) == ("optimal", pytest.approx(-2))
