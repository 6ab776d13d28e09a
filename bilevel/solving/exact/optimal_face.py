"""With nothing left to move the followers, only their ties are to be chosen.

The optimal responses of a convex program are those that are complementary to any one optimal set of
multipliers, and the reverse (Mangasarian, 1988). So one solve of the followers settles most pairs,
and often the whole question: see `bilevel.solving.evaluation.sequence`.
"""

import math
from collections.abc import Generator, Iterator

import attrs
import numpy as np

from reformulations.arrays import NO_FLOATS
from reformulations.deadline import Deadline

from ..evaluation.completion import answered
from ..evaluation.responses import decided_pairs
from ..evaluation.sequence import Sequence
from ..game import Game
from ..strategy import Bound, Candidate, Finding, Incumbent, Solve, Trust
from ..structure import Structure
from ..summary import Summary
from .faces import Faces
from .walk import parts_at


@attrs.frozen
class OptimalFace:
    """A game that `is_in_turn` is solved stage by stage, though it has a potential or is small."""

    solve: Solve
    is_in_turn: bool = False
    name = "followers' optimum"

    def suits(self, structure: Structure) -> bool:
        is_known = structure.has_potential or self.takes_turns(structure)
        return is_known and not len(structure.linking)

    def takes_turns(self, structure: Structure) -> bool:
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
        if self.takes_turns(game.structure):
            yield Summary("auto", {"settled": game.structure.pairs} if game.structure.pairs else {})
            # A face without any solution may be one that round-off has misplaced.
            if (bound := (yield from self._in_turn(game, incumbent, deadline))) < math.inf:
                yield Bound(bound, trust)
        if game.structure.has_potential:
            yield from self._from_the_middle(game, trust, deadline)

    def _in_turn(
        self, game: Game, incumbent: Incumbent, deadline: Deadline
    ) -> Generator[Finding, None, float]:
        sequence, least = Sequence(game), math.inf
        faces = Faces(sequence, self.solve, incumbent, deadline)
        for part in (yield from parts_at(sequence, NO_FLOATS, faces, deadline)):
            # With nothing sure, the face is the whole game, and the plan's other steps are for it.
            search = part.search if part.sure.any() else None
            least = min(least, part.bound if search is None else (yield from search()))
        return least

    def _from_the_middle(self, game: Game, trust: Trust, deadline: Deadline) -> Iterator[Finding]:
        """A response from the middle of the followers' ties leaves no pair undecided."""
        decision = game.kkt.program.columns.rounded(np.zeros(game.structure.columns))
        if (point := answered(game, decision, deadline, centrally=True)) is None:
            return
        findings = list(self.solve(game.on_face(*decided_pairs(game.kkt.pairs, point), point)))
        if any(isinstance(finding, Candidate) for finding in findings):
            yield from (Bound(f.value, trust) if isinstance(f, Bound) else f for f in findings)
