"""The true answer to a small game: try every value of the integers, and every active set."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping

import attrs
import numpy as np

from ..errors import ModelError
from ..outcome import Status
from .active_sets import Leaf, leaves
from .polyhedra import EXACT
from .spec import GameSpec, PlayerSpec, VariableSpec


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
    """The leaves of the game at each value of the leader's integers."""
    for follower in game.followers:
        _check_convex(follower)
    integers = [variable for variable in game.leader.variables if variable.integer]
    for values in itertools.product(*map(_domain, integers)):
        fixed = {variable.name: value for variable, value in zip(integers, values, strict=True)}
        yield from leaves(_at(game, fixed))


def _at(game: GameSpec, fixed: Mapping[str, int]) -> GameSpec:
    variables = tuple(
        VariableSpec(v.name, fixed[v.name], fixed[v.name]) if v.name in fixed else v
        for v in game.leader.variables
    )
    rows = tuple(row for row in game.leader.rows if row.condition is None or fixed[row.condition])
    leader = attrs.evolve(game.leader, variables=variables, rows=rows)
    return attrs.evolve(game, leader=leader).substituted(fixed)


def _domain(variable: VariableSpec) -> range:
    if variable.lb is None or variable.ub is None:
        raise ModelError(f"the oracle tries every value of {variable.name}. Give it two bounds.")
    return range(math.ceil(variable.lb), math.floor(variable.ub) + 1)


def _check_convex(follower: PlayerSpec) -> None:
    own, objective = [v.name for v in follower.variables], follower.objective * follower.sign
    hessian = [[objective.derivative(a).derivative(b).at({}) for a in own] for b in own]
    if any(v.integer for v in follower.variables) or np.linalg.eigvalsh(hessian)[0] < -EXACT:
        raise ModelError(
            f"the oracle uses KKT conditions, so follower {follower.name!r} must be continuous "
            "and convex."
        )
