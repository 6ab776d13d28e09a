"""The lines to build, so that consumers pay less at nodal prices (after Garces and others)."""

from typing import Any

import attrs
import numpy as np
from pyscipopt import Model, quicksum

import bilevel as bl
from reformulations.arrays import Floats

from ..derivation import dot, variables
from ..graphs import Grid, ring_with_chords
from ..race import Race

_SHORTAGE_COST = 300
_WIDEST_FLOW, _LARGEST_MULTIPLIER = 30, 3000


@attrs.frozen(eq=False)
class Data:
    """The grid's last lines are candidates, and cost `capital`. `demand` is by period and bus."""

    grid: Grid
    bid: Floats
    capital: Floats
    demand: Floats


def draw(random: np.random.Generator, buses: int, candidates: int, periods: int) -> Data:
    grid = ring_with_chords(random, buses, candidates)
    bid, capital = random.uniform(10, 80, buses).round(), random.uniform(8, 25, candidates).round()
    demand = random.uniform(0.6, 1.1, (periods, 1)).round(2) * grid.load
    return Data(attrs.evolve(grid, limit=0.7 * grid.limit), bid, capital, demand)


def declare(data: Data) -> bl.Model:
    grid, periods, lines = data.grid, len(data.demand), len(data.grid.limit)
    game = bl.Model("expansion")
    planner, market = game.leader("planner"), game.follower("market")
    build = planner.variable("build", len(data.capital), binary=True)
    output = market.variable("output", data.demand.shape, lb=0, ub=grid.capacity)
    shed = market.variable("shed", data.demand.shape, lb=0)
    angle = market.variable("angle", data.demand.shape)
    flow = market.variable("flow", (periods, lines), lb=-grid.limit, ub=grid.limit)
    present = bl.concatenate([np.ones(lines - len(data.capital)), build])
    market.constraint("ohm", flow == present * grid.susceptance * (angle @ grid.incidence.T))
    balance = market.constraint("balance", output + shed - flow @ grid.incidence == data.demand)
    market.minimize((output @ data.bid).sum() + _SHORTAGE_COST * shed.sum())
    planner.minimize((balance.dual * data.demand).sum() / periods + data.capital @ build)
    return game


def by_hand(data: Data) -> Any:
    """Primal, dual and strong duality, with no binary but the planner's."""
    model = Model()
    build = variables(model, len(data.capital), vtype="B")
    present = [1] * (len(data.grid.limit) - len(build)) + build
    paid = quicksum(dot(demand, _prices(model, data, present, demand)) for demand in data.demand)
    model.setObjective(paid / len(data.demand) + dot(data.capital, build))
    return model


def _prices(model: Any, data: Data, present: list[Any], demand: Floats) -> list[Any]:
    """Clear one period."""
    grid, (lines, buses) = data.grid, data.grid.incidence.shape
    output, shed = variables(model, buses), variables(model, buses)
    angle, flow = variables(model, buses, lb=None), variables(model, lines, lb=None)
    price = variables(model, buses, lb=None, ub=_SHORTAGE_COST)
    rent, ohm = variables(model, buses), variables(model, lines, lb=None)
    value = dot(demand, price) - dot(grid.capacity, rent)
    for bus, leaving in enumerate(grid.incidence.T):
        model.addCons(output[bus] <= grid.capacity[bus])
        model.addCons(output[bus] + shed[bus] - dot(leaving, flow) == demand[bus])
        model.addCons(price[bus] - rent[bus] <= data.bid[bus])
        model.addCons(dot(leaving * grid.susceptance, ohm) == 0)
    for line, (ends, on) in enumerate(zip(grid.incidence, present, strict=True)):
        (high, low), free = variables(model, 2), model.addVar(lb=None)
        model.addCons(ohm[line] + free - dot(ends, price) == high - low)
        mismatch = flow[line] - grid.susceptance[line] * dot(ends, angle)
        for sign in (1, -1):
            model.addCons(sign * flow[line] <= grid.limit[line] * on)
            model.addCons(sign * mismatch <= _WIDEST_FLOW * (1 - on))
            model.addCons(sign * ohm[line] <= _LARGEST_MULTIPLIER * on)
            model.addCons(sign * free <= _LARGEST_MULTIPLIER * (1 - on))
        value -= grid.limit[line] * (high + low)
    model.addCons(dot(data.bid, output) + _SHORTAGE_COST * quicksum(shed) <= value)
    return price


RACE = Race(
    draw,
    declare,
    by_hand,
    {
        "tiny": {"buses": 5, "candidates": 1, "periods": 1},
        "base": {"buses": 14, "candidates": 12, "periods": 3},
        "large": {"buses": 20, "candidates": 15, "periods": 3},
    },
)
