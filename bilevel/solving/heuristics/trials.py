"""Let the followers answer a few decisions between the leader's bounds."""

from collections.abc import Iterator

import attrs
import numpy as np

from reformulations.deadline import Deadline

from ..game import Game
from ..strategy import Decision, Finding, Incumbent
from ..structure import Structure


@attrs.frozen
class Trials:
    count: int
    name = "trial decisions"

    def suits(self, structure: Structure) -> bool:
        return structure.has_potential

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        columns = game.problem.columns.take(game.decisions)
        centre = np.clip(0.0, columns.lb, columns.ub)
        reach = 1 + np.abs(centre)
        lb = np.where(np.isfinite(columns.lb), columns.lb, centre - reach)
        ub = np.where(np.isfinite(columns.ub), columns.ub, centre + reach)
        drawn = game.random().random((self.count, len(lb)))
        for shares in [0.5, 0.1, 0.9, *drawn][: self.count if (lb < ub).any() else 1]:
            if deadline.passed:
                return
            yield Decision(lb + shares * (ub - lb))
