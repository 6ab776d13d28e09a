"""What each integer decision of the leader is worth, by the cheapest means that can tell."""

from __future__ import annotations

import math
from functools import cached_property

import attrs
import numpy as np

from reformulations.arrays import Floats, mask
from reformulations.deadline import Deadline
from reformulations.problem.convexity import is_convex_qp
from reformulations.problem.lattice import Lattice
from reformulations.tolerances import FAR

from ..game import Game
from ..strategy import Candidate
from .responses import Responses
from .valuation import valuation


class Decisions:
    """Decisions are given as steps on `lattice`. A max-min game needs one LP for each."""

    def __init__(self, game: Game, deadline: Deadline) -> None:
        self.game, self.deadline, held = game, deadline, game.structure.movers
        self.lattice = Lattice.of(game.system.program, held)
        self._values, self._has_risks = None, False
        if game.value_form is not None:
            lean = game.value_form.lean
            numbers = np.append(lean.objective.coefficient, lean.rows.body.coefficient)
            is_modest = np.abs(numbers).max(initial=0.0) <= 10 * FAR
            if is_modest and is_convex_qp(lean, mask(len(lean.columns), held)):
                rows = lean.rows.take(~Lattice.of(lean, held).is_rule)
                self._values = valuation(attrs.evolve(lean, rows=rows), held)

    @property
    def can_prune(self) -> bool:
        return self._values is not None

    def bound(self, steps: Floats) -> float:
        """At most the decision's worth, and minus infinity if that is not known."""
        values = self.lattice.values(steps)
        bound = -math.inf if self._values is None else self._values.bound(values, self.deadline)
        self._has_risks = math.isfinite(bound)
        return bound if bound > -math.inf else self._responses.bound(values, self.deadline)

    def risks(self, further: Floats) -> Floats:
        """How far the last bound may fall for each column that takes up to so many steps."""
        if self._values is None or not self._has_risks:
            return np.full(len(further), np.inf)
        return self._values.risks(self.lattice.direction * further)

    def answered(self, steps: Floats) -> tuple[float, list[Candidate]]:
        """A bound that has the followers' response behind it, and that response if there is one."""
        bound = self._responses.bound(self.lattice.values(steps), self.deadline)
        return bound, [Candidate(self._responses.point)] * math.isfinite(bound)

    @cached_property
    def _responses(self) -> Responses:
        return Responses(self.game, self.lattice.columns)
