"""An hourly tariff with a capped mean, for groups that shift their load (after Kovacs)."""

from typing import Any

import attrs
import numpy as np
from pyscipopt import Model, quicksum

import bilevel as bl
from reformulations.arrays import Floats

from ..derivation import dot, merit_order, variables
from ..race import Race

_LOWEST, _HIGHEST, _MEAN = 2, 14, 8
_LIFT = 2
"""Added to every net price in the hand-written model, so that a group's level is not negative."""


@attrs.frozen(eq=False)
class Data:
    """`comfort` and the most that can be used, `top`, are by group and hour."""

    wholesale: Floats
    comfort: Floats
    top: Floats
    need: Floats


def draw(random: np.random.Generator, hours: int, groups: int) -> Data:
    wave = 5 + 3 * np.sin(np.arange(hours) / hours * 2 * np.pi)
    wholesale = (wave + random.uniform(0, 1, hours)).round(2)
    comfort = random.uniform(0, 4, (groups, hours)).round(2)
    top = random.uniform(1, 3, (groups, hours)).round(1)
    return Data(wholesale, comfort, top, (top.sum(1) * random.uniform(0.25, 0.5, groups)).round(1))


def declare(data: Data) -> bl.Model:
    game, hours, margins = bl.Model("tariff"), len(data.wholesale), []
    retailer = game.leader("retailer")
    price = retailer.variable("price", hours, lb=_LOWEST, ub=_HIGHEST)
    retailer.constraint("mean", price.mean() <= _MEAN)
    for at, need in enumerate(data.need):
        group = game.follower(f"group{at}")
        use = group.variable("use", hours, lb=0, ub=data.top[at])
        group.constraint("need", use.sum() == need)
        group.minimize((price - data.comfort[at]) @ use)
        margins.append((price - data.wholesale) @ use)
    retailer.maximize(sum(margins))
    return game


def by_hand(data: Data) -> Any:
    """KKT conditions with big-M, and the revenue made linear by strong duality."""
    model, profit, hours = Model(), 0, len(data.wholesale)
    price = np.array(variables(model, hours, lb=_LOWEST, ub=_HIGHEST))
    model.addCons(quicksum(price) <= _MEAN * hours)
    for comfort, top, need in zip(data.comfort, data.top, data.need, strict=True):
        level, use, rent = merit_order(model, price - comfort + _LIFT, top, need, _HIGHEST + _LIFT)
        profit += need * (level - _LIFT) - dot(top, rent) + dot(comfort - data.wholesale, use)
    model.setObjective(profit, "maximize")
    return model


RACE = Race(
    draw,
    declare,
    by_hand,
    {
        "tiny": {"hours": 3, "groups": 2},
        "base": {"hours": 24, "groups": 8},
        "large": {"hours": 24, "groups": 16},
    },
)
