"""The arcs to destroy, so that the maximum flow is least (after Wood)."""

from typing import Any

import attrs
import numpy as np
from pyscipopt import Model

import bilevel as bl
from reformulations.arrays import Floats

from ..derivation import dot, variables
from ..graphs import Arc, incidence, streets
from ..race import Race


@attrs.frozen(eq=False)
class Data:
    """Flow enters at the `sources` and leaves at the `sinks`. Destroying an arc takes `effort`."""

    nodes: int
    sources: range
    sinks: range
    arcs: list[Arc]
    capacity: Floats
    effort: Floats
    budget: int


def draw(random: np.random.Generator, side: int, budget: int) -> Data:
    """A square of two-way links, which the flow crosses from its first row to its last."""
    nodes, links = side**2, streets(side)
    arcs = links + [(end, start) for start, end in links]
    capacity = random.integers(13, 100, len(arcs)).astype(float)
    effort = random.integers(1, 4, len(arcs)).astype(float)
    return Data(nodes, range(side), range(nodes - side, nodes), arcs, capacity, effort, budget)


def declare(data: Data) -> bl.Model:
    game = bl.Model("maxflow")
    attacker, smuggler = game.leader("attacker"), game.follower("smuggler")
    destroy = attacker.variable("destroy", len(data.arcs), binary=True)
    flow = smuggler.variable("flow", len(data.arcs), lb=0)
    leaving = incidence(data.nodes, data.arcs) @ flow
    smuggler.constraint("capacity", flow <= (1 - destroy) * data.capacity)
    smuggler.constraint("conservation", leaving[data.sources.stop : data.sinks.start] == 0)
    sent = leaving[: data.sources.stop].sum()
    smuggler.maximize(sent)
    attacker.constraint("budget", destroy @ data.effort <= data.budget)
    attacker.minimize(sent)
    return game


def by_hand(data: Data) -> Any:
    """Choose a cut. Each arc across it is destroyed, or else its capacity counts."""
    model = Model()
    beyond = [
        model.addVar(vtype="B", lb=int(node in data.sinks), ub=int(node not in data.sources))
        for node in range(data.nodes)
    ]
    destroy, counts = variables(model, len(data.arcs), vtype="B"), variables(model, len(data.arcs))
    for arc, (start, end) in enumerate(data.arcs):
        model.addCons(beyond[end] - beyond[start] <= counts[arc] + destroy[arc])
    model.addCons(dot(data.effort, destroy) <= data.budget)
    model.setObjective(dot(data.capacity, counts))
    return model


RACE = Race(
    draw,
    declare,
    by_hand,
    {
        "tiny": {"side": 3, "budget": 2},
        "base": {"side": 15, "budget": 12},
        "large": {"side": 25, "budget": 20},
    },
)
