"""The roads to close, so that carriers' shortest paths risk least (after Kara and Verter)."""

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
    """Every road is two `arcs`, and `road` gives each arc's. `length` and `risk` are by arc."""

    nodes: int
    arcs: list[Arc]
    road: list[int]
    length: Floats
    risk: Floats
    trips: list[Arc]
    trucks: Floats

    @property
    def roads(self) -> int:
        return len(self.arcs) // 2


def draw(random: np.random.Generator, side: int, carriers: int) -> Data:
    links = streets(side)
    arcs, road = links + [(end, start) for start, end in links], [*range(len(links))] * 2
    length, risk = random.integers(1, 21, (2, len(links))).astype(float)[:, road]
    trips = [tuple(random.choice(side**2, 2, replace=False)) for _ in range(carriers)]
    trucks = random.integers(1, 11, carriers).astype(float)
    return Data(side**2, arcs, road, length, risk, trips, trucks)


def declare(data: Data) -> bl.Model:
    game, risks = bl.Model("hazmat"), []
    authority = game.leader("authority")
    close = authority.variable("close", data.roads, binary=True)
    for at, supply in enumerate(incidence(data.nodes, data.trips).T):
        carrier = game.follower(f"carrier{at}")
        route = carrier.variable("route", len(data.arcs), lb=0)
        carrier.constraint("path", incidence(data.nodes, data.arcs) @ route == supply)
        carrier.constraint("open", route <= 1 - close[data.road])
        carrier.minimize(data.length @ route)
        risks.append(data.trucks[at] * (data.risk @ route))
    authority.minimize(sum(risks))
    return game


def by_hand(data: Data) -> Any:
    """Primal, dual and strong duality. A closed road is as long as any path can be."""
    model, risk = Model(), 0
    close = variables(model, data.roads, vtype="B")
    longest = np.sort(data.length[: data.roads])[1 - data.nodes :].sum()
    for (origin, destination), trucks in zip(data.trips, data.trucks, strict=True):
        route, distance = variables(model, len(data.arcs)), variables(model, data.nodes, ub=longest)
        for node, leaving in enumerate(incidence(data.nodes, data.arcs)):
            model.addCons(dot(leaving, route) == int(node == origin) - int(node == destination))
        for road, closed in enumerate(close):
            model.addCons(route[road] + route[road + data.roads] <= 1 - closed)
        for (start, end), road, length in zip(data.arcs, data.road, data.length, strict=True):
            model.addCons(distance[end] - distance[start] <= length + longest * close[road])
        model.addCons(distance[origin] == 0)
        model.addCons(dot(data.length, route) <= distance[destination])
        risk += trucks * dot(data.risk, route)
    model.setObjective(risk)
    return model


RACE = Race(
    draw,
    declare,
    by_hand,
    {
        "tiny": {"side": 2, "carriers": 3},
        "base": {"side": 5, "carriers": 10},
        "large": {"side": 7, "carriers": 16},
    },
)
