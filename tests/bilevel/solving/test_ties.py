import math

import pytest

import bilevel as bl


def toll_game(ub=1.0):
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    toll = leader.variable("toll", lb=0, ub=10)
    tolled, free = follower.variable("tolled", lb=0, ub=ub), follower.variable("free", lb=0)
    follower.constraint("trip", tolled + free == 1)
    follower.minimize((1 + toll) * tolled + 5 * free)
    leader.maximize(toll * tolled)
    return game, toll


def test_the_worst_case_breaks_a_tie_in_quantities():
    result = toll_game()[0].solve()
    assert (result.objective, result.worst_case()) == pytest.approx((4, 0))


def test_a_response_breaks_ties_for_the_leader():
    game, toll = toll_game()
    assert game.respond({toll: 4}).objective == pytest.approx(4)


@pytest.mark.parametrize("margin", [1e-1, 1e-3, 1e-5])
def test_without_a_tie_the_worst_case_is_the_objective(margin):
    game, toll = toll_game()
    assert game.respond({toll: 4 - margin}).worst_case() == pytest.approx(4 - margin, abs=1e-9)
    assert game.respond({toll: 4 + margin}).objective == pytest.approx(0, abs=1e-9)


def test_the_worst_case_ignores_the_leaders_constraints_and_may_be_infinite():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", lb=0, ub=1), follower.variable("y", lb=0)
    follower.minimize(0 * y)
    leader.constraint("modest", y <= 3)
    leader.minimize(x + y)
    assert game.solve().worst_case() == math.inf


def test_the_worst_case_maximises_a_convex_loss_exactly():
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", lb=0, ub=0), follower.variable("y", 2, lb=-1, ub=3)
    follower.constraint("total", y.sum() == 2 + x)
    follower.minimize(y.sum())
    leader.minimize(abs(y[0] - 2) + (y[1] - 1) ** 2)
    assert game.solve().worst_case() == pytest.approx(7)
