"""Random LP-LP games: `lp-LEADERxFOLLOWERxROWS-sSEED`, by the number of variables of each.

The leader minimises `c x + d y`, and the follower `e y` subject to `A x + B y <= b`. Every
variable lies between 0 and 10, and a random point satisfies the rows, so an optimum exists.
"""

import re

import numpy as np

import bilevel as bl
from benchmarks import Family

_NAME = re.compile(r"lp-([1-9]\d*)x([1-9]\d*)x([1-9]\d*)-s(\d+)")
_DENSITY = 0.4


def _build(name: str) -> bl.Model:
    leaders, followers, rows, seed = map(int, _NAME.findall(name)[0])
    random, columns = np.random.default_rng(seed), leaders + followers
    matrix = random.integers(-9, 10, (rows, columns)) * (random.random((rows, columns)) < _DENSITY)
    limit = matrix @ random.integers(0, 11, columns) + random.integers(1, 20, rows)

    game = bl.Model(name)
    leader, follower = game.leader(), game.follower()
    x = leader.variable("x", leaders, lb=0, ub=10)
    y = follower.variable("y", followers, lb=0, ub=10)
    both = bl.concatenate([x, y])
    follower.constraint("rows", both @ matrix.T <= limit)
    follower.minimize(random.integers(-9, 10, followers) @ y)
    leader.minimize(random.integers(-9, 10, columns) @ both)
    return game


FAMILY = Family(
    "lp",
    _build,
    smoke=["lp-3x3x3-s1"],
    quick=["lp-10x10x10-s1", "lp-20x20x20-s1", "lp-25x25x25-s1"],
    full=[f"lp-{n}x{n}x{n}-s{seed}" for n in (10, 15, 20, 25) for seed in (1, 2, 3)],
    time_limit=10,
    find=lambda argument: [argument] if _NAME.fullmatch(argument) else [],
)
