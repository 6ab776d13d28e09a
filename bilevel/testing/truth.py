"""The true answer to a small game: try every value of the integers, and every active set."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from ..errors import ModelError
from ..solving.outcome import Status
from .active_sets import Leaf, leaves
from .assignments import continuous_games
from .polyhedra import EXACT
from .spec import GameSpec, PlayerSpec


@attrs.frozen
class Truth:
    """`objective` is in the leader's sense and scale, and infinite where there is no optimum.

    `values` holds one optimal point by name, with its kinks and duals.
    """

    status: Status
    objective: float
    values: Mapping[str, float] = attrs.field(factory=dict, repr=False)


def oracle(game: GameSpec) -> Truth:
    """Solve the game by enumeration, with neither the reformulations nor SCIP.

    Raises:
        ModelError: If the game is not of a kind that enumeration settles.
    """
    leader = game.leader
    truth = Truth(Status.INFEASIBLE, leader.sign * math.inf)
    for leaf in all_leaves(game):
        if leaf.best is None:
            return Truth(Status.UNBOUNDED, -leader.sign * math.inf)
        value = leader.scale * leader.objective.at(leaf.best)
        if leader.sign * value < leader.sign * truth.objective:
            truth = Truth(Status.OPTIMAL, value, leaf.best)
    return truth


def all_leaves(game: GameSpec) -> Iterator[Leaf]:
    """The leaves of the game at each value of the integers."""
    for follower in game.followers:
        if not follower.integers:
            _check_convex(follower)
    for continuous in continuous_games(game):
        yield from leaves(continuous)


def _check_convex(follower: PlayerSpec) -> None:
    own, objective = [v.name for v in follower.variables], follower.objective * follower.sign
    hessian = [[objective.derivative(a).derivative(b).at({}) for a in own] for b in own]
    if np.linalg.eigvalsh(hessian)[0] < -EXACT:
        raise ModelError(
            f"the oracle uses KKT conditions, so follower {follower.name!r} must be convex."
        )
