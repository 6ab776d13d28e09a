"""Small markets whose answers can be worked out by hand."""

from types import SimpleNamespace

import numpy as np

import bilevel as bl


def merchant(ub=60, quadratic=0.0, hours=1):
    """Rivals offer 40 MW each at 10, 30 and 80, for 100 MW. Up to 20 MW, the price is 80."""
    game = bl.Model()
    investor, market = game.leader(), game.follower()
    size = investor.variable("size", lb=0, ub=ub)
    own, rivals = market.variable("own", hours, lb=0), market.variable("q", (hours, 3), lb=0, ub=40)
    market.constraint("built", own <= size)
    price = market.constraint("balance", own + rivals.sum(1) == 100).dual
    market.minimize((rivals @ np.array([10, 30, 80]) + 5 * own + quadratic * own**2).sum())
    investor.maximize((price * own - 5 * own - quadratic * own**2).sum() - 10 * hours * size)
    return SimpleNamespace(game=game, size=size, investor=investor, own=own, price=price)


def redispatch(hours=1):
    """An offer of 20 ties with the rival's. Over 6 MW are bought back, at a gain of 3 each.

    Under 2 MW, the rest is called up at a gain of 8 each. Selling a day ahead loses 1 each.
    """
    game = bl.Model()
    producer, ahead, later = game.leader(), game.follower("ahead"), game.follower("later")
    offer = producer.variable("offer", lb=0, ub=40)
    own, rival = (ahead.variable(name, hours, lb=0, ub=12) for name in ("own", "rival"))
    ahead.constraint("balance", own + rival == 10)
    ahead.minimize((offer * own + 20 * rival).sum())
    up, down = (later.variable(name, hours, lb=0) for name in ("up", "down"))
    later.constraint("line", (own + up - down).between(2, 6))
    later.minimize((up + down).sum())
    return SimpleNamespace(**locals())


def commitment(*, withholds=False):
    """Demand is 50. The rival needs 100 to start, costs 30, and makes 10 to 60 MW."""
    game = bl.Model()
    producer, market = game.leader(), game.follower("market")
    x = producer.variable("x", lb=0, ub=50)
    on, output = market.variable("on", 2, binary=True), market.variable("output", 2, lb=0)
    market.constraint("most", output <= bl.stack([60 - x * withholds, 60]) * on)
    market.constraint("least", output >= 10 * on)
    balance = market.constraint("balance", output.sum() == 50)
    market.minimize((10 + x * (not withholds)) * output[0] + 30 * output[1] + 100 * on[1])
    market.price_with_integers_fixed()
    producer.maximize((balance.dual - 10) * output[0])
    return SimpleNamespace(**locals())
