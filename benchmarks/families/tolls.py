"""Tolls on a square grid of two-way roads: `tolls-SIDExCOMMODITIES-sSEED`."""

import itertools
import re

import numpy as np

import bilevel as bl
from benchmarks import Family
from bilevel.models import tolls

_NAME = re.compile(r"tolls-([2-9]|[1-9]\d+)x([1-9]\d*)-s(\d+)")
_TOLLED_SHARE = 0.25


def _build(name: str) -> bl.Model:
    side, trips, seed = map(int, _NAME.findall(name)[0])
    random, grid = np.random.default_rng(seed), np.arange(side * side).reshape(side, side)
    streets = [
        link for line in (*grid.tolist(), *grid.T.tolist()) for link in itertools.pairwise(line)
    ]
    links = streets + [(end, start) for start, end in streets]
    tolled = random.permutation(len(links)) < _TOLLED_SHARE * len(links)
    # A tolled road is half as long, or few would be worth a toll.
    costs = random.integers(2, 20, len(links)) / np.where(tolled, 2, 1)
    roads = [
        tolls.Road(*link, cost, tolled=toll)
        for link, cost, toll in zip(links, costs.tolist(), tolled.tolist(), strict=True)
    ]
    commodities = []
    for trip in range(trips):
        west, east = int(random.choice(grid[:, 0])), int(random.choice(grid[:, -1]))
        ends = (east, west) if trip % 2 else (west, east)
        # A long toll-free way round keeps the revenue finite.
        roads.append(tolls.Road(*ends, 24 * side, name=f"bypass {trip}"))
        commodities.append(tolls.Commodity(*ends, int(random.integers(1, 50)), name=str(trip)))
    game: bl.Model = tolls.build(tolls.Case(roads, commodities)).game
    return game


FAMILY = Family(
    "tolls",
    _build,
    smoke=["tolls-3x2-s1"],
    quick=["tolls-4x4-s1", "tolls-5x4-s1"],
    full=[f"tolls-{size}-s{seed}" for size in ("4x4", "5x4", "6x6") for seed in (1, 2)],
    time_limit=30,
    find=lambda argument: [argument] if _NAME.fullmatch(argument) else [],
)
