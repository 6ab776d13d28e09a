"""With nothing left to move the followers, only their ties are to be chosen.

The optimal responses of a convex program are those that are complementary to any one optimal set of
multipliers, and the reverse (Mangasarian, 1988). So one solve of the followers settles most pairs,
and often the whole question: see `bilevel.solving.evaluation.sequence`.
"""

import math
from collections.abc import Generator, Iterator

import attrs
import numpy as np

from reformulations.arrays import NO_FLOATS, Bools, Floats, mask
from reformulations.deadline import Deadline
from reformulations.problem.system import NO_BLOCK

from ...solvers.lp import Verdict
from ..evaluation.completion import answered
from ..evaluation.responses import decided_pairs
from ..evaluation.sequence import Answer, Sequence
from ..formulation import relax
from ..game import Game
from ..strategy import Bound, Candidate, Finding, Incumbent, Solve, Trust
from ..structure import Structure
from ..summary import Summary

Bounding = Generator[Finding, None, float]
"""It yields what it finds in a part of the game, and returns a bound on that part."""


@attrs.frozen
class OptimalFace:
    """A game that `is_in_turn` is solved stage by stage, though it has a potential or is small."""

    solve: Solve
    is_in_turn: bool = False
    name = "followers' optimum"

    def suits(self, structure: Structure) -> bool:
        is_known = structure.has_potential or self._takes_turns(structure)
        return is_known and not len(structure.linking)

    def _takes_turns(self, structure: Structure) -> bool:
        is_worthwhile = self.is_in_turn or structure.is_staged or not structure.is_small
        return structure.is_ordered and is_worthwhile

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        if game.conditions is not None:
            from .conic_face import on_conic_face

            yield from on_conic_face(game, incumbent, deadline)
            return
        # An audit would double the cost of `respond`. A whole game is worth one.
        is_response = game.kkt.program.columns.is_fixed[game.decisions].all()
        trust = Trust.FIRM if is_response and not game.followers else Trust.SEARCHED
        if self._takes_turns(game.structure):
            yield Summary("auto", {"settled": game.structure.pairs} if game.structure.pairs else {})
            faces = Faces(Sequence(game), self.solve, incumbent, deadline, may_defer=True)
            # A face without any solution may be one that round-off has misplaced.
            if (bound := (yield from faces.at(NO_FLOATS))) < math.inf:
                yield Bound(bound, trust)
        if game.structure.has_potential:
            yield from self._from_the_middle(game, trust, deadline)

    def _from_the_middle(self, game: Game, trust: Trust, deadline: Deadline) -> Iterator[Finding]:
        """A response from the middle of the followers' ties leaves no pair undecided."""
        decision = game.kkt.program.columns.rounded(np.zeros(game.structure.columns))
        if (point := answered(game, decision, deadline, centrally=True)) is None:
            return
        findings = list(self.solve(game.on_face(*decided_pairs(game.kkt.pairs, point), point)))
        if any(isinstance(finding, Candidate) for finding in findings):
            yield from (Bound(f.value, trust) if isinstance(f, Bound) else f for f in findings)


@attrs.frozen
class Faces:
    """Solves the game at a decision, or between two at which the same limits bind.

    If it `may_defer`, it leaves alone a face that would be the whole game.
    """

    sequence: Sequence
    solve: Solve
    incumbent: Incumbent
    deadline: Deadline
    may_defer: bool = False

    def at(self, decision: Floats) -> Bounding:
        sequence, least = self.sequence, math.inf
        for answer in sequence.all_answers(decision, self.deadline):
            worth = sequence.worth(answer, self.deadline)
            yield from self.offered(worth.point)
            bound = yield from self.between(decision, decision, answer, worth.sure, worth.bound)
            least = min(least, bound)
        return least

    def offered(self, point: Floats | None) -> Iterator[Finding]:
        if point is not None:
            yield from self.sequence.outlook.offer(point, self.incumbent, self.deadline)

    def between(
        self, low: Floats, high: Floats, answer: Answer, sure: Bools, bound: float
    ) -> Bounding:
        """Improve the bound on the responses whose `sure` blocks are like the answer's."""
        is_idle = self.may_defer and not sure.any()
        if bound >= self.incumbent.cutoff or self.deadline.passed or is_idle:
            return bound
        part, found = self._face(low, high, answer, sure), -math.inf
        if not part.followers:
            relaxed = relax(part.system, self.deadline)
            found = math.inf if relaxed.verdict is Verdict.INFEASIBLE else relaxed.bound
            is_plain = sure[self.sequence.game.stages.block >= 0].all()
            if relaxed.solved and found < self.incumbent.cutoff and is_plain:
                yield Candidate(relaxed.point)
        if found < self.incumbent.cutoff:
            for finding in self.solve(part):
                if isinstance(finding, Bound):
                    found = max(found, finding.value)
                elif not isinstance(finding, Summary) or self.may_defer:
                    yield finding
        is_absurd = found == math.inf and answer.is_whole and not self._has_rules()
        return bound if is_absurd else max(bound, found)

    def _has_rules(self) -> bool:
        problem = self.sequence.game.problem
        return bool(problem.leads(problem.row_owner).any() or len(problem.implications.rows))

    def _face(self, low: Floats, high: Floats, answer: Answer, sure: Bools) -> Game:
        game, outlook = self.sequence.game, self.sequence.outlook
        width, pairs, blocks = len(answer.values), game.kkt.pairs, game.kkt.origins.column_block
        is_sure = mask(len(game.kkt.gaps) + 1, blocks[:width][sure[:width]])
        is_sure[NO_BLOCK] = False
        solution = outlook.solution(outlook.point(answer.values, answer.prices))
        active, inactive = (each & is_sure[pairs.block] for each in decided_pairs(pairs, solution))
        held = np.flatnonzero(sure[:width] & game.problem.columns.integer & outlook.seen)
        part = game.within(
            np.append(game.structure.linking, held),
            np.append(low, answer.values[held]),
            np.append(high, answer.values[held]),
        )
        return part.on_face(active, inactive, solution).until(self.deadline)
