"""Turn points of the KKT system into verified solutions, and keep the best."""

from __future__ import annotations

import attrs
import numpy as np

from reformulations import KKTSystem, Program
from reformulations.arrays import Floats
from reformulations.deadline import Deadline
from reformulations.optimality.kkt import problem_point, system_point

from ..solvers.scip.search import Job
from .checking.followers import are_independent, best_responses
from .checking.polish import leaf, polished, rounded
from .ledger import Outcome


@attrs.define(eq=False)
class Incumbent:
    """`system` is the exact KKT system, with no derived bound: all points are polished on it."""

    outcome: Outcome
    system: KKTSystem
    point: Floats | None = None

    @property
    def value(self) -> float:
        """The best verified objective, in the system's units."""
        return self.outcome.objective / self.system.program.objective_unit

    def completed(self, job: Job, deadline: Deadline) -> Job:
        """The job with whatever else SCIP must enforce; the KKT system needs nothing more."""
        return job

    def ground(self, point: Floats) -> Program:
        """A program around a verified point, all of whose rays stay bilevel feasible."""
        return leaf(self.system, point, fix_integers=False)

    def offer(self, point: Floats, deadline: Deadline) -> None:
        """Polish and verify a solver's point, or repair it if that fails."""
        exact = polished(self.system, point, deadline)
        if exact is not None and (
            self.adopt(exact) or self.system.program.value(exact) >= self.value
        ):
            return
        answered = self.answered(point, deadline)
        if answered is not None:
            exact = polished(self.system, answered, deadline)
            if (exact is not None and self.adopt(exact)) or self.adopt(answered):
                return
        self.adopt(rounded(self.system, point))

    def adopt(self, point: Floats) -> bool:
        """Keep the point as it is, if it is better and passes verification."""
        kept = self.outcome.consider(problem_point(self.outcome.problem, self.system, point))
        if kept:
            self.point = point
        return kept

    def answered(self, point: Floats, deadline: Deadline) -> Floats | None:
        """The point with the followers' true response to its leader decision."""
        problem, point = self.outcome.problem, rounded(self.system, point)
        if not are_independent(problem):
            return None
        response = best_responses(problem, problem_point(problem, self.system, point), deadline)
        if response is None:
            return None
        columns = self.system.program.columns
        return np.clip(system_point(problem, self.system, response, point), columns.lb, columns.ub)
