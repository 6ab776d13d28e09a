"""A producer's price offers, made before demand is known (after Ruiz and Conejo)."""

from typing import Any

import attrs
import numpy as np
from pyscipopt import Model

import bilevel as bl
from reformulations.arrays import Floats

from ..derivation import dot, merit_order, variables
from ..race import Race

_COST, _SIZE = np.array([12.0, 25, 38]), np.array([80.0, 60, 40])
_CAP = 100


@attrs.frozen(eq=False)
class Data:
    """Each rival offers a `block` at its `bid`. `demand` is by hour and scenario."""

    bid: Floats
    block: Floats
    demand: Floats


def draw(random: np.random.Generator, hours: int, scenarios: int, rivals: int) -> Data:
    bid = np.sort(random.uniform(10, 90, rivals)).round(1)
    block = random.integers(30, 80, rivals).astype(float)
    expected = block.sum() * random.uniform(0.5, 0.85, (hours, 1))
    return Data(bid, block, (expected * random.uniform(0.85, 1.15, (hours, scenarios))).round())


def declare(data: Data) -> bl.Model:
    hours, scenarios = data.demand.shape
    game = bl.Model("offering")
    producer, market = game.leader("producer"), game.follower("market")
    offer = producer.variable("offer", (hours, 1, len(_COST)), lb=0, ub=_CAP)
    own = market.variable("own", (hours, scenarios, len(_COST)), lb=0, ub=_SIZE)
    other = market.variable("other", (hours, scenarios, len(data.bid)), lb=0, ub=data.block)
    balance = market.constraint("balance", own.sum(2) + other.sum(2) == data.demand)
    market.minimize((offer * own).sum() + (data.bid * other).sum())
    producer.constraint("rising", offer[..., 1:] >= offer[..., :-1])
    producer.maximize(((balance.dual[..., None] - _COST) * own).sum() / scenarios)
    return game


def by_hand(data: Data) -> Any:
    """KKT conditions with big-M, and the revenue made linear by strong duality."""
    model, profit, units = Model(), 0, len(_COST)
    for demands in data.demand:
        offer = variables(model, units, ub=_CAP)
        for unit in range(1, units):
            model.addCons(offer[unit] >= offer[unit - 1])
        for demand in demands:
            bids, sizes = [*offer, *data.bid], [*_SIZE, *data.block]
            price, output, rent = merit_order(model, bids, sizes, demand, _CAP)
            to_rivals = dot(data.bid, output[units:]) + dot(data.block, rent[units:])
            profit += demand * price - to_rivals - dot(_COST, output[:units])
    model.setObjective(profit / data.demand.shape[1], "maximize")
    return model


RACE = Race(
    draw,
    declare,
    by_hand,
    {
        "tiny": {"hours": 1, "scenarios": 2, "rivals": 3},
        "base": {"hours": 4, "scenarios": 6, "rivals": 10},
        "large": {"hours": 8, "scenarios": 8, "rivals": 14},
    },
)
