"""The lowest carbon tax at which Cournot firms meet a cap on emissions."""

from typing import Any

import attrs
import numpy as np
from pyscipopt import Model, quicksum

import bilevel as bl
from reformulations.arrays import Floats

from ..derivation import dot, multiplier, variables
from ..race import Race

_PLANTS, _SLOPE, _HIGHEST_TAX = 3, 0.25, 300
_LARGEST_MULTIPLIER = 600


@attrs.frozen(eq=False)
class Data:
    """`cost`, emission `rate` and `size` are by firm and plant. Demand ends at `choke` prices."""

    cost: Floats
    rate: Floats
    size: Floats
    choke: Floats
    cap: float


def draw(random: np.random.Generator, firms: int, periods: int) -> Data:
    shape = firms, _PLANTS
    cost, rate = random.uniform(10, 60, shape).round(1), random.uniform(0, 1.1, shape).round(2)
    size, choke = random.uniform(10, 40, shape).round(), random.uniform(90, 200, periods).round()
    return Data(cost, rate, size, choke, cap=0.3 * periods * (rate * size).sum())


def declare(data: Data) -> bl.Model:
    game = bl.Model("carbon")
    regulator = game.leader("regulator")
    tax = regulator.variable("tax", lb=0, ub=_HIGHEST_TAX)
    firms = [game.follower(f"firm{at}") for at in range(len(data.cost))]
    outputs = [
        firm.variable("output", (len(data.choke), _PLANTS), lb=0, ub=size)
        for firm, size in zip(firms, data.size, strict=True)
    ]
    price = data.choke - _SLOPE * sum(output.sum(1) for output in outputs)
    for firm, output, cost, rate in zip(firms, outputs, data.cost, data.rate, strict=True):
        firm.maximize(price @ output.sum(1) - (output @ (cost + tax * rate)).sum())
    emitted = [(output @ rate).sum() for output, rate in zip(outputs, data.rate, strict=True)]
    regulator.constraint("cap", bl.stack(emitted).sum() <= data.cap)
    regulator.minimize(tax)
    return game


def by_hand(data: Data) -> Any:
    """Every firm's KKT conditions, with big-M."""
    model, emitted = Model(), 0
    tax = model.addVar(ub=_HIGHEST_TAX)
    for choke in data.choke:
        output = np.array([variables(model, _PLANTS) for _ in data.cost])
        for (firm, plant), power in np.ndenumerate(output):
            revenue = choke - _SLOPE * (quicksum(output.flat) + quicksum(output[firm]))
            margin = revenue - data.cost[firm, plant] - tax * data.rate[firm, plant]
            size = data.size.item(firm, plant)
            full = multiplier(model, size - power, size, _LARGEST_MULTIPLIER)
            idle = multiplier(model, power, size, _LARGEST_MULTIPLIER)
            model.addCons(margin == full - idle)
        emitted += dot(data.rate.flat, output.flat)
    model.addCons(emitted <= data.cap)
    model.setObjective(tax)
    return model


RACE = Race(
    draw,
    declare,
    by_hand,
    {
        "tiny": {"firms": 2, "periods": 1},
        "base": {"firms": 8, "periods": 12},
        "large": {"firms": 12, "periods": 24},
    },
)
