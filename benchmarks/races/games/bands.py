"""A time-of-use tariff with three prices, for many households that can shift or go elsewhere."""

from typing import Any

import attrs
import numpy as np
from pyscipopt import Model, quicksum

import bilevel as bl
from reformulations.arrays import Floats

from ..derivation import dot, multiplier, variables
from ..race import Race

_BANDS, _LOWEST, _HIGHEST = 3, 2, 14
_WORST_BOTHER = 4


@attrs.frozen(eq=False)
class Data:
    """`band` gives each period's price. `bother` and `top` are by household and period.

    A household can meet any of its `need` elsewhere, at its `outside` price.
    """

    band: list[int]
    wholesale: Floats
    bother: Floats
    top: Floats
    need: Floats
    outside: Floats


def draw(random: np.random.Generator, households: int, periods: int) -> Data:
    band = [_BANDS * period // periods for period in range(periods)]
    wholesale = (3 + 2 * np.array(band) + random.uniform(0, 1, periods)).round(2)
    bother = random.uniform(0, _WORST_BOTHER, (households, periods)).round(2)
    top = random.uniform(0.5, 2, (households, periods)).round(1)
    need = (top.sum(1) * random.uniform(0.3, 0.7, households)).round(1)
    return Data(band, wholesale, bother, top, need, random.uniform(8, 15, households).round(2))


def declare(data: Data) -> bl.Model:
    game, margins = bl.Model("bands"), []
    retailer = game.leader("retailer")
    rate = retailer.variable("rate", _BANDS, lb=_LOWEST, ub=_HIGHEST)
    retailer.constraint("rising", rate[1:] >= rate[:-1])
    price = rate[data.band]
    for at, need in enumerate(data.need):
        household = game.follower(f"household{at}")
        use = household.variable("use", len(data.band), lb=0, ub=data.top[at])
        elsewhere = household.variable("elsewhere", lb=0)
        household.constraint("need", use.sum() + elsewhere == need)
        household.minimize((price + data.bother[at]) @ use + data.outside[at] * elsewhere)
        margins.append((price - data.wholesale) @ use)
    retailer.maximize(sum(margins))
    return game


def by_hand(data: Data) -> Any:
    """KKT conditions with big-M, and the revenue made linear by strong duality.

    A household's marginal cost, its `level`, never exceeds its outside price, which gives each M.
    """
    model, profit = Model(), 0
    rate = variables(model, _BANDS, lb=_LOWEST, ub=_HIGHEST)
    for band in range(1, _BANDS):
        model.addCons(rate[band] >= rate[band - 1])
    for at, (need, outside) in enumerate(zip(data.need, data.outside, strict=True)):
        least = _LOWEST + data.bother[at].min()
        level, elsewhere = model.addVar(lb=least, ub=outside), model.addVar()
        uses = variables(model, len(data.band))
        model.addCons(quicksum(uses) + elsewhere == need)
        model.addCons(outside - level == multiplier(model, elsewhere, need, outside - least))
        profit += need * level - outside * elsewhere - dot(data.bother[at] + data.wholesale, uses)
        for use, band, bother, top in zip(
            uses, data.band, data.bother[at], data.top[at], strict=True
        ):
            rent = multiplier(model, top - use, top, outside - _LOWEST - bother)
            idle = multiplier(model, use, top, _HIGHEST + bother - least)
            model.addCons(rate[band] + bother - level + rent - idle == 0)
            profit -= top * rent
    model.setObjective(profit, "maximize")
    return model


RACE = Race(
    draw,
    declare,
    by_hand,
    {
        "tiny": {"households": 2, "periods": 3},
        "base": {"households": 10, "periods": 6},
        "large": {"households": 30, "periods": 9},
    },
)
