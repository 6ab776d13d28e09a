"""Solve a pessimistic game whose worst responses need integers, and whose decisions do not.

See `reformulations.optimality.spoilers`. The search of that game leaves a margin from each tie.
"""

import math
from collections.abc import Iterator

import attrs

from reformulations.bounds.responses import response_box
from reformulations.deadline import Deadline
from reformulations.optimality.spoilers import with_spoilers

from ...errors import NonConvexFollowerError
from ..game import Game
from ..machinery.hope import Hopefully, hope
from ..strategy import Bound, Decision, Finding, Setback, Standing
from ..structure import Structure


@attrs.frozen
class Spoilers:
    hopefully: Hopefully
    name = "spoilers"

    def suits(self, structure: Structure) -> bool:
        is_rough = structure.has_integer_followers or not structure.is_smooth
        return (
            is_rough and structure.has_independent_followers and not structure.has_finite_decisions
        )

    def run(self, game: Game, standing: Standing, deadline: Deadline) -> Iterator[Finding]:
        if (problem := with_spoilers(game.original, response_box(game.original))) is None:
            return
        try:
            spoiled = Game.of(problem, game.options, game.started)
        except NonConvexFollowerError:  # A spoiler must be a mixed-integer LP, like any follower.
            return
        values, bound = hope(self.hopefully, game, spoiled, -math.inf, deadline)
        if values is not None:
            yield Decision(values)
        yield Bound(bound)
        yield Setback()
