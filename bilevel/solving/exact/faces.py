"""Bound a part of a game in which the followers' own solves leave something open.

What is open is a tie that later followers feel, or the leader's constraints. The pairs of every
block whose data are sure are settled, and what remains is a smaller game: the *face*.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Generator, Iterator

import attrs
import numpy as np

from reformulations.arrays import Floats, mask
from reformulations.deadline import Deadline
from reformulations.problem.system import NO_BLOCK

from ...solvers.lp import Verdict
from ..evaluation.responses import decided_pairs
from ..evaluation.sequence import Sequence
from ..formulation import relax
from ..game import Game
from ..strategy import Bound, Candidate, Finding, Incumbent, Solve
from ..summary import Summary
from .edges import best_on_edges
from .walk import Part


@attrs.frozen
class Faces:
    """The judge of a walk that reports to the ledger."""

    sequence: Sequence
    solve: Solve
    incumbent: Incumbent
    deadline: Deadline

    @property
    def cutoff(self) -> float:
        return self.incumbent.cutoff

    def allowance(self, value: float) -> float:
        return self.incumbent.allowance(value)

    def offered(self, at: float, point: Floats) -> Iterator[Finding]:
        return self.sequence.outlook.offer(point, self.incumbent, self.deadline)

    def bounded(self, part: Part) -> Generator[Finding, None, Part]:
        is_point, is_open = np.array_equal(part.low, part.high), self._is_open
        if is_open(part) and is_point and part.bound == -math.inf:
            point, bound = best_on_edges(self.sequence, part.answer, self.deadline)
            yield from () if point is None else self.offered(0.0, point)
            part = attrs.evolve(part, bound=bound)
        if not is_open(part):
            return part
        face = self._face(part)
        if not face.followers:
            relaxed = relax(face.system, self.deadline)
            is_infeasible = relaxed.verdict is Verdict.INFEASIBLE
            part = self._raised(part, math.inf if is_infeasible else relaxed.bound)
            is_all_sure = part.sure[self.sequence.game.stages.block >= 0].all()
            if relaxed.solved and is_all_sure and is_open(part):
                yield Candidate(relaxed.point)
        return attrs.evolve(part, search=functools.partial(self._search, part, face))

    def _is_open(self, part: Part) -> bool:
        return part.bound < self.cutoff and not self.deadline.passed

    def _search(self, part: Part, face: Game) -> Generator[Finding, None, float]:
        for finding in self.solve(face) if self._is_open(part) else ():
            if isinstance(finding, Bound):
                part = self._raised(part, finding.value)
            elif not isinstance(finding, Summary):
                yield finding
        return part.bound

    def _raised(self, part: Part, bound: float) -> Part:
        """A face that holds a response, and yet no solution, needs a constraint to blame."""
        problem = self.sequence.game.problem
        has_rules = problem.leads(problem.row_owner).any() or len(problem.implications.rows)
        is_absurd = bound == math.inf and part.answer.is_whole and not has_rules
        return part if is_absurd else attrs.evolve(part, bound=max(part.bound, bound))

    def _face(self, part: Part) -> Game:
        game, outlook, answer = self.sequence.game, self.sequence.outlook, part.answer
        pairs, blocks = game.kkt.pairs, game.kkt.origins.column_block
        sure = part.sure[: len(answer.values)]
        is_sure = mask(len(game.kkt.gaps) + 1, blocks[: len(sure)][sure])
        is_sure[NO_BLOCK] = False
        solution = outlook.solution(outlook.point(answer.values, answer.prices))
        active, inactive = (each & is_sure[pairs.block] for each in decided_pairs(pairs, solution))
        held = np.flatnonzero(sure & game.problem.columns.integer & outlook.seen)
        within = game.within(
            np.append(game.structure.linking, held),
            np.append(part.low, answer.values[held]),
            np.append(part.high, answer.values[held]),
        )
        return within.on_face(active, inactive, solution).until(self.deadline)
