"""The facilities whose loss raises the cost of service most (after Scaparra and Church)."""

from typing import Any

import attrs
import numpy as np
from pyscipopt import Model, quicksum

import bilevel as bl
from reformulations.arrays import Floats

from ..derivation import dot, variables
from ..race import Race

_PENALTY = 150
"""For a unit of demand that is not served. It exceeds every distance."""


@attrs.frozen(eq=False)
class Data:
    """`distance` is by customer and facility."""

    distance: Floats
    demand: Floats
    capacity: Floats
    budget: int


def draw(random: np.random.Generator, customers: int, facilities: int, budget: int) -> Data:
    homes = random.uniform(0, 100, (customers, 1, 2))
    sites = random.uniform(0, 100, (facilities, 2))
    demand = random.integers(5, 36, customers).astype(float)
    capacity = (1.4 * demand.sum() / facilities * random.uniform(0.7, 1.3, facilities)).round()
    return Data(np.linalg.norm(homes - sites, axis=2).round(), demand, capacity, budget)


def declare(data: Data) -> bl.Model:
    game = bl.Model("closure")
    attacker, operator = game.leader("attacker"), game.follower("operator")
    close = attacker.variable("close", len(data.capacity), binary=True)
    served = operator.variable("served", data.distance.shape, lb=0)
    unserved = operator.variable("unserved", len(data.demand), lb=0)
    operator.constraint("demand", served.sum(1) + unserved == data.demand)
    operator.constraint("capacity", served.sum(0) <= data.capacity * (1 - close))
    cost = (data.distance * served).sum() + _PENALTY * unserved.sum()
    operator.minimize(cost)
    attacker.constraint("budget", close.sum() <= data.budget)
    attacker.maximize(cost)
    return game


def by_hand(data: Data) -> Any:
    """The follower's dual, in which a closed facility is as dear as no service."""
    model, (customers, facilities) = Model(), data.distance.shape
    close, rent = variables(model, facilities, vtype="B"), variables(model, facilities)
    price = variables(model, customers, ub=_PENALTY)
    for (customer, site), distance in np.ndenumerate(data.distance):
        detour = (_PENALTY - distance) * close[site]
        model.addCons(price[customer] - rent[site] <= distance + detour)
    model.addCons(quicksum(close) <= data.budget)
    model.setObjective(dot(data.demand, price) - dot(data.capacity, rent), "maximize")
    return model


RACE = Race(
    draw,
    declare,
    by_hand,
    {
        "tiny": {"customers": 3, "facilities": 3, "budget": 1},
        "base": {"customers": 50, "facilities": 15, "budget": 4},
        "large": {"customers": 100, "facilities": 25, "budget": 5},
    },
)
