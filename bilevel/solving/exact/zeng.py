"""Solve a pessimistic game whose worst responses need integers, and whose decisions do not.

See `bilevel.solving.exact.zeng_reformulation`. The search of that game leaves a margin from each
tie.
"""

from collections.abc import Iterator

import attrs

from reformulations.bounds.responses import response_box
from reformulations.deadline import Deadline

from ...errors import NonConvexFollowerError
from ..evaluation.worst_case import optimistic_decision
from ..game import Game
from ..strategy import Bound, Decision, Finding, Incumbent, Setback, Solve, Trust
from ..structure import Structure
from .zeng_reformulation import zeng_reformulation


@attrs.frozen
class Zeng:
    optimistic: Solve
    name = "Zeng's reformulation"

    def suits(self, structure: Structure) -> bool:
        is_rough = structure.has_integer_followers or not structure.is_smooth
        is_plain = structure.has_independent_followers and not structure.has_curves
        return is_rough and is_plain and not structure.has_finite_decisions

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        if (problem := zeng_reformulation(game.original, response_box(game.original))) is None:
            return
        try:
            reformulated = Game.of(problem, game.options, game.started)
        except NonConvexFollowerError:  # An adversary must be a MILP, like any follower.
            return
        values, bound = optimistic_decision(self.optimistic, game, reformulated.until(deadline))
        if values is not None:
            yield Decision(values)
        yield Bound(bound, Trust.FIRM)
        yield Setback()
