"""With nothing left to move the followers, only their ties are to be chosen.

The optimal responses of a convex program are those that are complementary to any one optimal set of
multipliers, and the reverse (Mangasarian, 1988). So one solve of the followers settles most pairs.
"""

from collections.abc import Iterator

import attrs
import numpy as np

from reformulations.deadline import Deadline

from ..evaluation.completion import answered
from ..evaluation.responses import decided_pairs
from ..game import Game
from ..strategy import Bound, Candidate, Finding, Incumbent, Solve, Trust
from ..structure import Structure


@attrs.frozen
class OptimalFace:
    solve: Solve
    name = "followers' optimum"

    def suits(self, structure: Structure) -> bool:
        return structure.has_potential and not len(structure.linking)

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        if game.conditions is not None:
            from .conic_face import on_conic_face

            yield from on_conic_face(game, incumbent, deadline)
            return
        decision = game.kkt.program.columns.rounded(np.zeros(game.structure.columns))
        if (point := answered(game, decision, deadline)) is None:
            return
        face = game.restricted(game.kkt.settled(*decided_pairs(game.kkt.pairs, point)))
        findings = list(self.solve(face.with_options(skip=(*game.options.skip, self.name))))
        # A face without any solution may be one that round-off has misplaced.
        if not any(isinstance(finding, Candidate) for finding in findings):
            return
        # An audit would double the cost of `respond`. A whole game is worth one.
        is_response = game.kkt.program.columns.is_fixed[game.decisions].all()
        trust = Trust.FIRM if is_response else Trust.SEARCHED
        for finding in findings:
            yield Bound(finding.value, trust) if isinstance(finding, Bound) else finding
