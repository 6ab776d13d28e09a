import numpy as np

import bilevel as bl
from bilevel.solving.game import Game
from bilevel.solving.options import Options
from reformulations.optimality.interdiction import Interdiction

SETS = np.indices([2] * 6).reshape(6, -1).T


def blocking(seed, sympathy=0.0, coupled=False):
    """A game with many equal items, its order, and what each decision is worth, by enumeration."""
    random = np.random.default_rng(seed)
    worth, weight, effort, fee = random.integers(1, 4, (4, 6))
    fee, flipped = fee * random.choice([0, 0.25]), random.integers(0, 2, 6)
    model = bl.Model()
    leader, follower = model.leader(), model.follower()
    x, y = leader.variable("x", 6, binary=True), follower.variable("y", 6, binary=True)
    blocked = flipped + (1 - 2 * flipped) * x
    leader.constraint("budget", effort @ blocked <= 5)
    if coupled:
        leader.constraint("spared", y[0] + y[1] >= 1)
    follower.constraint("capacity", -weight @ y >= -6)
    follower.constraint("blocked", y <= 1 - blocked)
    follower.maximize(worth @ y)
    leader.minimize(3 * worth @ y + fee @ blocked - sympathy * y[0])
    game = Game.of(model._transcript().problem, Options())
    order = Interdiction.of(game.followers[0]).precedences(game.followers[0], game.kkt.program)
    closed, packs = SETS ^ flipped, SETS[SETS @ weight <= 6]
    values = 3 * np.where(closed @ packs.T == 0, packs @ worth, 0).max(axis=1) + closed @ fee
    return order, np.where(closed @ effort <= 5, values, np.inf)


def test_some_optimum_respects_the_order_of_the_items():
    count = 0
    for order, values in map(blocking, range(60)):
        respects = (order.lb <= SETS @ order.body.matrix(12).toarray()[:, :6].T).all(axis=1)
        assert values[respects].min() == values.min()
        count += len(order)
    assert count > 200


def test_items_have_no_order_if_the_leader_cares_for_more_than_the_followers_value():
    assert len(blocking(0)[0])
    assert not len(blocking(0, sympathy=1.0)[0])
    assert not len(blocking(0, coupled=True)[0])
