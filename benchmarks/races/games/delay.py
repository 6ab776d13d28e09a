"""The arcs to slow, so that the shortest path is longest (after Israeli and Wood)."""

from typing import Any

import attrs
import numpy as np
from pyscipopt import Model, quicksum

import bilevel as bl
from reformulations.arrays import Floats

from ..derivation import variables
from ..graphs import Arc, incidence
from ..race import Race


@attrs.frozen(eq=False)
class Data:
    """The path runs from the first node to the last. Slowing an arc adds its `delay`."""

    nodes: int
    arcs: list[Arc]
    length: Floats
    delay: Floats
    budget: int


def draw(random: np.random.Generator, side: int, budget: int) -> Data:
    arcs = [
        (row * side + column, (row + down) * side + column + right)
        for row in range(side)
        for column in range(side)
        for down, right in [(0, 1), (1, 0), (1, 1), (-1, 0)]
        if 0 <= row + down < side and column + right < side
    ]
    length, delay = (random.integers(1, 11, len(arcs)).astype(float) for _ in range(2))
    return Data(side**2, arcs, length, delay, budget)


def declare(data: Data) -> bl.Model:
    supply = np.zeros(data.nodes)
    supply[[0, -1]] = 1, -1
    game = bl.Model("delay")
    attacker, traveller = game.leader("attacker"), game.follower("traveller")
    slow = attacker.variable("slow", len(data.arcs), binary=True)
    flow = traveller.variable("flow", len(data.arcs), lb=0)
    traveller.constraint("path", incidence(data.nodes, data.arcs) @ flow == supply)
    traveller.minimize((data.length + data.delay * slow) @ flow)
    attacker.constraint("budget", slow.sum() <= data.budget)
    attacker.maximize((data.length + data.delay * slow) @ flow)
    return game


def by_hand(data: Data) -> Any:
    """The follower's dual, which needs no M."""
    model = Model()
    slow, distance = variables(model, len(data.arcs), vtype="B"), variables(model, data.nodes)
    for arc, (start, end) in enumerate(data.arcs):
        length = data.length[arc] + data.delay[arc] * slow[arc]
        model.addCons(distance[end] - distance[start] <= length)
    model.addCons(quicksum(slow) <= data.budget)
    model.addCons(distance[0] == 0)
    model.setObjective(distance[-1], "maximize")
    return model


RACE = Race(
    draw,
    declare,
    by_hand,
    {
        "tiny": {"side": 2, "budget": 2},
        "base": {"side": 8, "budget": 5},
        "large": {"side": 12, "budget": 8},
    },
)
