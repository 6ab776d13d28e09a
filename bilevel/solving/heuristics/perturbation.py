"""Move all of the best decision a little at random, let the followers answer, and descend.

With many followers, local optima lie close together, and no search of a few pairs gets from one to
the next.
"""

from collections.abc import Iterator

import attrs

from reformulations import tuning
from reformulations.deadline import Deadline

from ..game import Game
from ..strategy import Finding, Incumbent
from ..structure import Structure
from .descent import improvements


@attrs.frozen
class Perturbation:
    name = "perturbation"

    def suits(self, structure: Structure) -> bool:
        return structure.is_convex and structure.has_potential and len(structure.linking) > 0

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        columns, linking = game.system.program.columns, game.structure.linking
        at, random, in_vain = linking[columns.is_bounded[linking]], game.random(), 0
        reach = tuning.PERTURBATION * (columns.ub[at] - columns.lb[at])
        while in_vain < tuning.PERTURBATIONS_IN_VAIN and not deadline.passed:
            if incumbent.solution is None:
                return
            point, cutoff = incumbent.solution.copy(), incumbent.cutoff
            point[at] += random.normal(0.0, reach)
            yield from improvements(game, incumbent, point, deadline)
            in_vain = 0 if incumbent.value < cutoff else in_vain + 1
