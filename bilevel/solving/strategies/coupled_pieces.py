"""Bound a large game by solving it in pieces, which are joined where their answers disagree."""

from collections.abc import Iterator

import attrs

from reformulations import tuning
from reformulations.deadline import Deadline

from ..game import Game
from ..machinery.descent import improvements
from ..machinery.pieces import Pieces
from ..strategy import Finding, Standing
from ..structure import Structure


@attrs.frozen
class CoupledPieces:
    name = "coupled pieces"

    def suits(self, structure: Structure) -> bool:
        is_large = structure.pairs >= tuning.PIECES_FROM
        return is_large and structure.is_convex and not structure.has_integer_followers

    def run(self, game: Game, standing: Standing, deadline: Deadline) -> Iterator[Finding]:
        pairs = len(game.formulation.system.pairs)  # Proved bounds may have settled most of them.
        if (
            pairs < tuning.PIECES_FROM
            or not game.relaxed.solved
            or game.decomposition.is_independent
        ):
            return
        pieces, share = Pieces(game, standing), tuning.FIRST_ROUND_SHARE
        yield from pieces.split(deadline.share(tuning.HEURISTIC_SHARE))
        while (count := len(pieces.groups)) > 1 and not deadline.passed:
            allowed = tuning.PIECES_PRECISION * pieces.open_gaps().sum()
            yield from pieces.branch(deadline.share(share), allowed)
            until = deadline.share(tuning.REPAIR_SHARE)
            yield from improvements(game, standing, pieces.point(), until)
            pieces.merge(tuning.LARGEST_PIECE * pairs)
            if all(group.solved for group in pieces.groups):
                return
            share = min(tuning.PIECES_SHARE, 1.0 if len(pieces.groups) == count else 1.5 * share)
