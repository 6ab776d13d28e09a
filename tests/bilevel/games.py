"""Small games that the tests of the modelling language share."""

from types import SimpleNamespace

import numpy as np

import bilevel as bl

METHODS = ("auto", "sos1", "big-m", "indicator", "strong-duality")


def retail():
    demand, wholesale = np.array([4.0, 6.0, 5.0]), np.array([0.4, 0.7, 0.5])
    game = bl.Model("retail")
    retailer = game.leader("retailer")
    price = retailer.variable("price", 3, lb=wholesale, ub=1.2)
    plant = game.follower("plant")
    buy = plant.variable("buy", 3, lb=0)
    turbine = plant.variable("turbine", 3, lb=0, ub=5)
    balance = plant.constraint("balance", buy + turbine == demand)
    plant.constraint("ramp", (turbine[1:] - turbine[:-1]).between(-3, 3))
    plant.minimize(price @ buy + (0.1 * turbine**2 + 0.6 * turbine).sum())
    retailer.maximize((price - wholesale) @ buy)
    return SimpleNamespace(game=game, price=price, buy=buy, balance=balance, plant=plant)


def players():
    """An empty game: the model, the leader 'dso' and the follower 'vpp'."""
    game = bl.Model("market")
    return game, game.leader("dso"), game.follower("vpp")


def held_at(*arrays):
    """A variable for each array, and a function that evaluates expressions at those arrays."""
    game = bl.Model()
    leader = game.leader()
    variables = [leader.variable(f"x{k}", np.shape(array)) for k, array in enumerate(arrays)]
    leader.minimize(0)
    transcript = game._transcript()
    point = np.zeros(transcript.problem.point_size)
    values = np.concatenate([np.ravel(array) for array in arrays])
    point[: len(values)] = values
    return *variables, lambda expression: transcript.evaluate(expression, point)


def assert_same(actual, expected):
    np.testing.assert_allclose(
        actual, np.asarray(expected, dtype=float), rtol=1e-12, atol=1e-12, strict=True
    )
