"""What each integer decision of the leader is worth, and what further steps from it may gain."""

from __future__ import annotations

import math

import numpy as np

from reformulations.arrays import Floats
from reformulations.bounds.risks import Risks
from reformulations.deadline import Deadline
from reformulations.problem.lattice import Lattice

from ..game import Game
from ..strategy import Candidate
from .responses import Responses


class Decisions:
    """Decisions are given as steps on `lattice`."""

    def __init__(self, game: Game, deadline: Deadline) -> None:
        self.deadline, form = deadline, game.value_form
        self.lattice = Lattice.of(game.system.program, game.structure.movers)
        self._responses, self._risks = Responses(game, on_lattice=True), None
        if form is not None and (form.stakes >= 0).all() and self._responses.is_direct:
            self._risks = Risks.of(game.system, form, *game.least_duals)

    @property
    def can_prune(self) -> bool:
        return self._risks is not None

    def bound(self, steps: Floats) -> float:
        """At most the decision's worth, and minus infinity if that is not known."""
        return self._responses.bound(self.lattice.values(steps), self.deadline)

    def risks(self, further: Floats) -> Floats:
        """How far the last bound, if finite, may fall as each column takes up to so many steps."""
        if self._risks is None:
            return np.full(len(further), np.inf)
        return self._risks.at(self._responses.point, self.lattice.direction * further)

    def candidates(self, steps: Floats) -> list[Candidate]:
        """The decision with the response that is best for the leader, if there is one."""
        return [Candidate(self._responses.point)] if math.isfinite(self.bound(steps)) else []
