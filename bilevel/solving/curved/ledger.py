"""The ledger of a game with curves. Only the way in which points are made exact differs."""

from __future__ import annotations

import numpy as np

from reformulations.arrays import Floats
from reformulations.conic.conditions import Conditions
from reformulations.deadline import Deadline
from reformulations.tolerances import LARGEST_BOUND, ZERO

from ..checking.polish import leaf as program_on_leaf
from ..checking.rays import has_straight_ray
from ..ledger import Claim, Ledger
from ..strategy import Decision, SuspectedRay
from ..summary import Summary
from .game import CurvedFinding, CurvedGame, Verified, Witness
from .newton import Leaf
from .responses import response
from .verification import objection


class CurvedLedger(Ledger):
    """`solution` is a point of the conditions `met`. Without those, it is the user's point."""

    game: CurvedGame

    def __init__(self, game: CurvedGame) -> None:
        super().__init__(game)
        self.met: Conditions | None = None

    def enter(self, source: str, finding: CurvedFinding, until: Deadline | None = None) -> None:
        until = until or self.game.deadline.extended()
        match finding:
            case Witness(conditions, point):
                is_kept = self._offer(source, conditions, point, until)
                if not is_kept:
                    self.enter(source, Decision(point[self.game.decisions]), until)
            case Decision(values):
                if (leaf := response(self.game, values, until)) is not None:
                    self._offer(source, self.game.plain, leaf.point, until)
            case Verified(point, objective):
                self.met = None if objective < self.objective else self.met
                self._record(source, point, point, objective)
            case SuspectedRay():
                if self._has_ray():
                    self.unbounded, self.proof = True, Claim(-np.inf, source)
            case _:
                super().enter(source, finding, until)

    def verified(self) -> list[Verified]:
        """The best point, if there is one."""
        return [] if self.point is None else [Verified(self.point, self.objective)]

    def _note_change(self, after: Summary) -> None:
        """The searches differ in their settings only, which is not worth a note."""

    def _offer(self, source: str, conditions: Conditions, near: Floats, deadline: Deadline) -> bool:
        """Keep the best exact point nearby if it is better. False if none was found to hold."""
        leaf = Leaf.near(conditions.system, conditions.curves, near)
        if not leaf.restored():
            self.objection = "it could not be made exact"
            return False
        better = leaf.improved(deadline)
        return any(self._keep_if_valid(source, conditions, each) for each in {better: 0, leaf: 0})

    def _keep_if_valid(self, source: str, conditions: Conditions, leaf: Leaf) -> bool:
        problem, solution = self.game.original, leaf.point
        point = conditions.form.users_point(conditions.form_point(solution))
        with np.errstate(invalid="ignore"):
            objective = float(problem.objective.at(point)[0])
        if objective >= self.objective - ZERO * self.unit:
            return True
        if np.abs(point[self.game.decisions]).max(initial=0.0) > LARGEST_BOUND**1.5:
            return False
        if (fault := objection(conditions, solution)) is not None:
            self.objection = fault
            return False
        self.met = conditions
        self._record(source, solution, point, objective)
        return True

    def _has_ray(self) -> bool:
        """Whether the objective falls without limit from the solution, with every curve held."""
        if self.met is None and self.point is not None:  # Find it among the conditions again.
            leaf = response(self.game, self.point[self.game.decisions], self.game.deadline)
            is_valid = leaf is not None and objection(self.game.plain, leaf.point) is None
            return leaf is not None and is_valid and self._falls(self.game.plain, leaf.point)
        return (
            self.met is not None
            and self.solution is not None
            and self._falls(self.met, self.solution)
        )

    def _falls(self, met: Conditions, solution: Floats) -> bool:
        bent = np.zeros(len(solution), dtype=bool)
        bent[met.curves.column] = bent[met.curves.arguments.first] = True
        program = program_on_leaf(met.system, solution, fix_integers=False).holding(bent, solution)
        return has_straight_ray(self.game, program, solution, self.game.deadline)
