"""Move all of the best decision a little at random, let the followers answer, and descend.

With many followers, local optima lie close together, and no search of a few pairs gets from one to
the next.
"""

from collections.abc import Iterator

import attrs
import numpy as np

from reformulations import tuning
from reformulations.deadline import Deadline

from ..game import Game
from ..machinery.descent import improvements
from ..strategy import Finding, Standing
from ..structure import Structure


@attrs.frozen
class Shaking:
    name = "shaking"

    def suits(self, structure: Structure) -> bool:
        return structure.is_convex and structure.has_potential and len(structure.movers) > 0

    def run(self, game: Game, standing: Standing, deadline: Deadline) -> Iterator[Finding]:
        columns, movers = game.system.program.columns, game.structure.movers
        at, random, in_vain = movers[columns.is_bounded[movers]], np.random.default_rng(0), 0
        reach = tuning.SHAKE * (columns.ub[at] - columns.lb[at])
        while in_vain < tuning.SHAKES_IN_VAIN and not deadline.passed:
            if standing.solution is None:
                return
            point, cutoff = standing.solution.copy(), standing.cutoff
            point[at] += random.normal(0.0, reach)
            yield from improvements(game, standing, point, deadline)
            in_vain = 0 if standing.value < cutoff else in_vain + 1
