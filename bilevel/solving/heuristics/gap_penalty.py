"""Trade the leader's objective against the duality gap, whose weight doubles at each step.

The steps are convex (see `reformulations.complementarity.penalty`). The followers then answer the
resulting decision exactly, and a descent from their active set does the rest.
"""

from collections.abc import Iterator

import attrs

from reformulations import tuning
from reformulations.complementarity.penalty import GapPenalty
from reformulations.deadline import Deadline

from ...solvers.convex import solve_convex
from ..evaluation.completion import answered
from ..game import Game
from ..strategy import Finding, Incumbent
from ..structure import Structure
from .descent import first_guess, improvements

PENALTY_WEIGHTS = (0.05, 1e3)
PENALTY_SHARE = 0.7
PENALTY_GAP = 3e-4
"""Once the gap is this share of the objective, descending from the active set does the rest."""
PENALTY_STIFFNESS = 0.05
"""Followers move far less per unit of price than the ratio of the ranges suggests."""


@attrs.frozen
class PenalisedGap:
    name = "gap penalty"

    def suits(self, structure: Structure) -> bool:
        is_large = structure.pairs >= tuning.HEURISTICS_FROM
        return is_large and structure.is_convex and not structure.has_integer_followers

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        system, guess = game.formulation.system, first_guess(game)
        if (penalty := GapPenalty.of(system)) is None:
            return
        response = answered(game, guess, deadline)
        point = start = guess if response is None else response
        weight, last = PENALTY_WEIGHTS
        balance = PENALTY_STIFFNESS * penalty.balance(start)
        stepping = deadline.share(PENALTY_SHARE)
        while weight < last and not stepping.passed:
            step = solve_convex(penalty.step(point, weight, balance), stepping, rough=True)
            if not step.solved:
                break
            point, weight = step.point[: len(start)], 2 * weight
            incumbent.report(self.name)
            if penalty.gap.at(point)[0] <= PENALTY_GAP * abs(system.program.value(point)):
                break
        if point is not start:
            yield from improvements(game, incumbent, point, deadline)
