"""The whole units of capacity that earn an investor most, in a market with quadratic costs."""

from typing import Any

import attrs
import numpy as np
from pyscipopt import Model, quicksum

import bilevel as bl
from reformulations.arrays import Floats

from ..derivation import dot, multiplier, variables
from ..race import Race

_BITS, _UNIT = 3, 10
_MOST_UNITS = 2**_BITS - 1
_HIGHEST_PRICE = 120
"""No rival's marginal cost exceeds it, and the rivals alone can meet demand."""


@attrs.frozen(eq=False)
class Data:
    """A technology's unit costs `capital` a period, and gives up to `available` in each.

    A rival's marginal cost is `bid + slope * output`, up to its `size`.
    """

    cost: Floats
    capital: Floats
    available: Floats
    bid: Floats
    slope: Floats
    size: Floats
    demand: Floats


def draw(random: np.random.Generator, technologies: int, rivals: int, periods: int) -> Data:
    cost = random.uniform(0, 30, technologies).round()
    capital = (0.6 * _UNIT * (45 - cost) * random.uniform(0.8, 1.2, technologies)).round()
    available = (_UNIT * random.uniform(0.2, 1, (periods, technologies))).round(1)
    bid, size = random.uniform(20, 60, rivals).round(1), random.uniform(60, 140, rivals).round()
    slope = (random.uniform(20, 55, rivals) / size).round(3)
    demand = (size.sum() * random.uniform(0.45, 0.95, periods)).round()
    return Data(cost, capital, available, bid, slope, size, demand)


def declare(data: Data) -> bl.Model:
    periods, technologies = data.available.shape
    game = bl.Model("investment")
    investor, market = game.leader("investor"), game.follower("market")
    units = investor.variable("units", technologies, lb=0, ub=_MOST_UNITS, integer=True)
    own = market.variable("own", (periods, technologies), lb=0)
    other = market.variable("other", (periods, len(data.bid)), lb=0, ub=data.size)
    market.constraint("built", own <= data.available * units)
    balance = market.constraint("balance", own.sum(1) + other.sum(1) == data.demand)
    market.minimize((data.cost * own).sum() + (data.bid * other + data.slope / 2 * other**2).sum())
    earned = ((balance.dual[:, None] - data.cost) * own).sum()
    investor.maximize(earned / periods - data.capital @ units)
    return game


def by_hand(data: Data) -> Any:
    """KKT conditions with big-M. Units earn scarcity rents, made linear by binary expansion."""
    model, earned = Model(), 0
    weights = [2**bit for bit in range(_BITS)]
    digits = [variables(model, _BITS, vtype="B") for _ in data.cost]
    units = [dot(weights, each) for each in digits]
    for demand, available in zip(data.demand, data.available, strict=True):
        floor, cap = _price_range(data, demand - _MOST_UNITS * available.sum(), demand)
        price = model.addVar(lb=floor, ub=cap)
        own, other = variables(model, len(data.cost)), variables(model, len(data.bid))
        model.addCons(quicksum(own) + quicksum(other) == demand)
        for output, bid, slope, size in zip(other, data.bid, data.slope, data.size, strict=True):
            least, most = np.clip([(floor - bid) / slope, (cap - bid) / slope], 0, size)
            full = multiplier(model, size - output, size - least, max(cap - bid - slope * size, 0))
            idle = multiplier(model, output, most, max(bid - floor, 0))
            model.addCons(bid + slope * output - price + full - idle == 0)
        for at, (output, cost) in enumerate(zip(own, data.cost, strict=True)):
            widest, margin = _MOST_UNITS * available[at], max(cap - cost, 0)
            rent = multiplier(model, available[at] * units[at] - output, widest, margin)
            idle = multiplier(model, output, widest, max(cost - floor, 0))
            model.addCons(cost - price + rent - idle == 0)
            for weight, digit in zip(weights, digits[at], strict=True):
                product = model.addVar()  # It is maximised, so upper limits are enough.
                model.addCons(product <= rent)
                model.addCons(product <= margin * digit)
                earned += weight * available[at] * product
    model.setObjective(earned / len(data.demand) - dot(data.capital, units), "maximize")
    return model


def _price_range(data: Data, least: float, most: float) -> tuple[float, float]:
    """Whole prices between which the market clears, if the rivals supply within these limits."""
    prices = np.arange(_HIGHEST_PRICE + 1)
    supply = np.clip((prices[:, None] - data.bid) / data.slope, 0, data.size).sum(1)
    return float(prices[supply < least].max(initial=0)), float(prices[supply > most][0])


RACE = Race(
    draw,
    declare,
    by_hand,
    {
        "tiny": {"technologies": 1, "rivals": 2, "periods": 2},
        "base": {"technologies": 3, "rivals": 6, "periods": 12},
        "large": {"technologies": 4, "rivals": 8, "periods": 24},
    },
)
