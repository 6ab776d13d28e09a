"""Why a game with curves is infeasible. The stages are those of any game."""

from __future__ import annotations

from reformulations.arrays import Bools, Ints
from reformulations.problem.curves import CurvedProblem

from ..diagnosis import Stages
from ..ledger import Status
from ..options import Options
from .plan import solved


class CurvedStages(Stages):
    """Each stage is a game with curves of its own."""

    def is_infeasible(self, items: Bools, optimising: Ints, *, complementary: bool = True) -> bool:
        # A feasible follower that is on its own can fail only by having no optimum.
        if self.deadline.passed or not (complementary or self.problem.has_independent_followers):
            return False
        problem = self.reduced(items, optimising)
        assert isinstance(problem, CurvedProblem)
        return solved(problem, Options(), self.deadline.share(0.3)).status is Status.INFEASIBLE

    def ray(self, items: Bools, optimising: Ints) -> tuple[str, ...]:
        return ()
