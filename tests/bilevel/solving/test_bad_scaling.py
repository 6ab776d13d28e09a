"""Big-M rows, odd units, huge bounds and near-ties change no answer."""

import itertools

import numpy as np
import pytest

import bilevel as bl
from tests.bilevel.solving.test_literature import METHODS


def players():
    game = bl.Model()
    return game, game.leader(), game.follower()


def assert_optimum(game, value, **options):
    result = game.solve(time_limit=60, **options)
    assert (result.status, result.objective) == ("optimal", pytest.approx(value, abs=1e-6))
    return result


def lot_sizing(big, unit, demand, cost, switch=lambda setup: setup):
    game, leader, plant = players()
    x = leader.variable("x", binary=True)
    make, stock = plant.variable("make", len(cost), lb=0), plant.variable("stock", len(cost), lb=0)
    setup = switch(plant.variable("setup", len(cost), binary=True))
    plant.constraint("flow", make + bl.concatenate([0, stock[:-1]]) - stock == unit * (demand + x))
    plant.constraint("setup_needed", make <= big * setup)
    plant.minimize(10 * setup.sum() + (cost @ make + 0.5 * stock.sum()) / unit)
    return game, x, setup


SCALES = [(1e8, 1), (1e9, 1), (1e6, 0.01), (1e5, 0.001), (1e9, 0.001), (1e9, 1e6), (20, 1)]


@pytest.mark.parametrize(("big", "unit"), SCALES)
def test_a_followers_own_big_m_leaves_a_feasible_game_feasible(big, unit):
    game, x, setup = lot_sizing(big, unit, np.array([1, 2, 1]), np.array([3, 2, 1]))
    game.players["leader"].minimize(x + setup.sum())
    assert assert_optimum(game, 1).worst_case() == pytest.approx(1)


@pytest.mark.parametrize("switch", [lambda on: on, lambda off: 1 - off], ids=["on", "off"])
@pytest.mark.parametrize(("big", "unit"), [(1e8, 1), (1e9, 0.01), (1e6, 0.001)])
def test_lot_sizing_with_a_big_m_matches_enumeration(big, unit, switch):
    demand, cost, fee = np.array([3, 4, 1, 5]), np.array([3, 2, 2, 1]), np.array([-9, 2, -4, -7])

    def plans(extra):
        for on in itertools.product([0, 1], repeat=3):
            on = np.array([1, *on])
            each = [min(cost[s] + (t - s) / 2 for s in range(t + 1) if on[s]) for t in range(4)]
            yield 10 * on.sum() + (demand + extra) @ each, fee @ on + extra

    game, x, setup = lot_sizing(big, unit, demand, cost, switch)
    game.players["leader"].minimize(x + fee @ setup)
    assert_optimum(game, min(min(plans(extra))[1] for extra in (0, 1)))


@pytest.mark.parametrize("hair", [5e-7, 1e-7, 1e-4])
def test_a_window_narrower_than_the_solvers_tolerance_is_closed(hair):
    game, leader, follower = players()
    x = leader.variable("x", 2, lb=0, ub=3, integer=True)
    y, z = follower.variable("y", 2, lb=0, ub=1), follower.variable("z", binary=True)
    follower.constraint("window", (y.sum() + z).between(x[0] + hair, x[1]))
    follower.minimize(y[0] + 2 * y[1] + 1.5 * z)
    leader.minimize(x[1] - x[0] + z)
    assert_optimum(game, 1)


@pytest.mark.parametrize("big", [1e6, 1e9])
@pytest.mark.parametrize("integer", [True, False])
def test_a_switch_of_the_leader_lets_nothing_through_while_it_is_off(big, integer):
    game, leader, follower = players()
    x = leader.variable("x", 2, binary=True)
    y, u = follower.variable("y", 2, lb=0), follower.variable("u", lb=0, ub=1, integer=integer)
    follower.constraint("open", y <= big * x)
    follower.constraint("serve", y.sum() >= 1)
    follower.minimize(y.sum() + u)
    leader.minimize(x.sum())
    assert_optimum(game, 1)


@pytest.mark.parametrize("method", METHODS)
def test_a_big_m_on_both_sides_of_a_row_earns_no_tolerance(method):
    game, leader, follower = players()
    closed, y = leader.variable("closed", binary=True), follower.variable("y", lb=3)
    follower.constraint("open", y <= 1e9 * (1 - closed))
    follower.minimize(y)
    leader.maximize(closed)
    assert_optimum(game, 0, method=method)


def test_a_big_m_that_binds_is_kept():
    game, leader, follower = players()
    x = leader.variable("x", binary=True)
    y, on = follower.variable("y", lb=0), follower.variable("on", binary=True)
    follower.constraint("needs", y <= 3e6 * on)
    follower.constraint("allowed", on <= x)
    follower.maximize(y - on)
    leader.maximize(y - x)
    result = game.solve(time_limit=60)
    assert (result.status, result.objective) == ("optimal", pytest.approx(3e6 - 1))


@pytest.mark.parametrize("integer", [True, False])
def test_a_follower_that_gains_a_millionth_is_not_indifferent(integer):
    game, leader, follower = players()
    x = leader.variable("x", binary=True)
    y = follower.variable("y", 2, lb=0, ub=1, integer=integer)
    follower.constraint("need", y.sum() >= x)
    follower.minimize(y[0] + 1.000001 * y[1])
    leader.maximize(x + 5 * y[1])
    assert_optimum(game, 1)
