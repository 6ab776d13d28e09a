"""Run by itself each strategy that proves answers from a game's structure.

In the plan a small game is settled by the first of them, and a later one could hide a false bound.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from ..errors import SolverError
from ..model import Model
from ..result import Result
from ..solvers.protocol import Effort
from ..solving.decomposition.by_follower import ByFollower
from ..solving.exact.boxes import Boxes
from ..solving.exact.decision_tree import DecisionTree
from ..solving.exact.duality import Duality
from ..solving.exact.optimal_face import OptimalFace
from ..solving.exact.parametric import Parametric
from ..solving.exact.sensitivity_bounds import SensitivityBounds
from ..solving.game import Game
from ..solving.options import Options
from ..solving.plan import Step
from ..solving.solve import solve_part
from ..solving.strategy import Strategy
from ..strategies import solve_with

STRATEGIES: tuple[Strategy, ...] = (
    DecisionTree(solve_part),
    Duality(effort=Effort.PROVING),
    Boxes(most_in_doubt=1, patience=1),
    ByFollower(block_pairs=4),
    OptimalFace(solve_part, is_in_turn=True),
    Parametric(solve_part, least=0),
    SensitivityBounds(least=0, boxes=12),
)

_MOST_SIDES = 2


def results_alone(
    model: Model, time_limit: float, solver: str = "auto"
) -> Iterator[tuple[str, Result]]:
    """The name and the result of each strategy that suits the game."""
    structure = Game.of(model._transcript().problem, Options()).structure
    for strategy in STRATEGIES:
        is_slow = isinstance(strategy, Boxes) and len(structure.linking) > _MOST_SIDES
        if strategy.suits(structure) and not is_slow:
            with contextlib.suppress(SolverError):  # A solver that refuses proves nothing.
                steps = [Step(strategy)]
                yield strategy.name, solve_with(model, steps, time_limit=time_limit, solver=solver)
