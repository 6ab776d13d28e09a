"""Solve apart the blocks of a game that share no column. Their optima together are the game's."""

from collections.abc import Iterator

import attrs

from reformulations import tuning
from reformulations.deadline import Deadline

from ...solvers.protocol import Effort
from ..game import Game
from ..strategy import Candidate, Finding, Incumbent
from ..structure import Structure
from .blocks import Subproblems


@attrs.frozen
class IndependentBlocks:
    effort: Effort = Effort.PROVING
    name = "independent blocks"

    def suits(self, structure: Structure) -> bool:
        is_large = structure.pairs >= tuning.HEURISTICS_FROM
        return is_large and structure.is_convex and not structure.has_integer_followers

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        if not (game.relaxed.solved and game.decomposition.is_independent):
            return
        subproblems = Subproblems(game, incumbent, game.decomposition, game.decomposition.islands)
        allowed = incumbent.value - incumbent.cutoff if self.effort is Effort.PLAIN else 0.0
        yield from subproblems.branch(deadline, allowed, self.effort, game.options.gap / 4)
        yield Candidate(subproblems.point())
