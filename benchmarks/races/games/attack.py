"""The lines whose loss sheds the most load (after Salmeron, Wood and Baldick; Arroyo)."""

from typing import Any

import attrs
import numpy as np
from pyscipopt import Model, quicksum

import bilevel as bl

from ..derivation import dot, variables
from ..graphs import Grid, ring_with_chords
from ..race import Race

_LARGEST_MULTIPLIER = 10


@attrs.frozen(eq=False)
class Data:
    grid: Grid
    budget: int


def draw(random: np.random.Generator, buses: int, chords: int, budget: int) -> Data:
    return Data(ring_with_chords(random, buses, chords), budget)


def declare(data: Data) -> bl.Model:
    grid, (lines, buses) = data.grid, data.grid.incidence.shape
    game = bl.Model("attack")
    attacker, operator = game.leader("attacker"), game.follower("operator")
    cut = attacker.variable("cut", lines, binary=True)
    output = operator.variable("output", buses, lb=0, ub=grid.capacity)
    shed = operator.variable("shed", buses, lb=0, ub=grid.load)
    angle = operator.variable("angle", buses)
    flow = operator.variable("flow", lines, lb=-grid.limit, ub=grid.limit)
    operator.constraint("ohm", flow == (1 - cut) * grid.susceptance * (grid.incidence @ angle))
    operator.constraint("balance", output + shed - grid.incidence.T @ flow == grid.load)
    operator.minimize(shed.sum())
    attacker.constraint("budget", cut.sum() <= data.budget)
    attacker.maximize(shed.sum())
    return game


def by_hand(data: Data) -> Any:
    """The follower's dual, merged with the leader."""
    model, grid, (lines, buses) = Model(), data.grid, data.grid.incidence.shape
    cut, price = variables(model, lines, vtype="B"), variables(model, buses, lb=None)
    ohm, value = variables(model, lines, lb=None), dot(grid.load, price)
    model.addCons(quicksum(cut) <= data.budget)
    for bus in range(buses):
        rent, scarcity = variables(model, 2)
        model.addCons(price[bus] <= rent)
        model.addCons(price[bus] <= 1 + scarcity)
        model.addCons(dot(grid.incidence[:, bus] * grid.susceptance, ohm) == 0)
        value -= grid.capacity[bus] * rent + grid.load[bus] * scarcity
    for line in range(lines):
        (high, low), free = variables(model, 2), model.addVar(lb=None)
        model.addCons(ohm[line] + free - dot(grid.incidence[line], price) == high - low)
        for sign in (1, -1):
            model.addCons(sign * ohm[line] <= _LARGEST_MULTIPLIER * (1 - cut[line]))
            model.addCons(sign * free <= _LARGEST_MULTIPLIER * cut[line])
        value -= grid.limit[line] * (high + low)
    model.setObjective(value, "maximize")
    return model


RACE = Race(
    draw,
    declare,
    by_hand,
    {
        "tiny": {"buses": 4, "chords": 1, "budget": 1},
        "base": {"buses": 24, "chords": 14, "budget": 3},
        "large": {"buses": 36, "chords": 20, "budget": 3},
    },
)
