"""The true answer to a small game: try every value of the integers, and every active set."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Mapping

import attrs

from ..errors import ModelError
from ..solving.ledger import Status
from .active_sets import Leaf, affine, leaves
from .assignments import continuous_games
from .rationals import exact_game
from .spec import GameSpec, PlayerSpec


@attrs.frozen
class Truth:
    """`objective` is in the leader's sense and scale, and infinite where there is no optimum.

    `values` holds one optimal point by name, with its kinks and duals. If the optimum is only
    approached, that point is a limit of solutions.
    """

    status: Status
    objective: float
    values: Mapping[str, float] = attrs.field(factory=dict, repr=False)


def oracle(game: GameSpec) -> Truth:
    """Solve the game by enumeration, in exact arithmetic and without any solver.

    Raises:
        ModelError: If the game is not of a kind that enumeration settles.
    """
    return _truth(game)


@functools.lru_cache(maxsize=1024)  # A generator may ask before the trial does.
def _truth(game: GameSpec) -> Truth:
    leader, cost = game.leader, exact_game(game).leader.objective * game.leader.sign
    least, values = math.inf, {}
    for leaf in all_leaves(game):
        if leaf.best is None:
            return Truth(Status.UNBOUNDED, -leader.sign * math.inf)
        if (value := cost.at(leaf.best)) < least:
            least, values = value, {name: float(each) for name, each in leaf.best.items()}
    status = Status.OPTIMAL if values else Status.INFEASIBLE
    return Truth(status, leader.sign * leader.scale * float(least), values)


def all_leaves(game: GameSpec) -> Iterator[Leaf]:
    """The leaves of the game at each value of the integers."""
    game = exact_game(game)
    for follower in game.followers:
        if not follower.integers:
            _check_convex(follower)
    for continuous in continuous_games(game):
        yield from leaves(continuous)


def _check_convex(follower: PlayerSpec) -> None:
    """Eliminate one variable after another: each pivot must be positive, or its row zero."""
    own, objective = [v.name for v in follower.variables], follower.objective * follower.sign
    others = dict.fromkeys(objective.symbols - set(own), 0)
    hessian = affine([objective.derivative(name).substituted(others) for name in own], own)
    while hessian:
        (pivot, *row), *rest = hessian
        if pivot < 0 or (pivot == 0 and any(row[:-1])):
            raise ModelError(
                f"the oracle uses KKT conditions, so follower {follower.name!r} must be convex."
            )
        hessian = [
            [a - first * b / (pivot or 1) for a, b in zip(other, row, strict=True)]
            for first, *other in rest
        ]
