"""Bound a large game by blocks of periods, which are joined where their answers disagree.

See `reformulations.bounds.decomposition` (Guignard and Kim, 1987).
"""

from collections.abc import Iterator

import attrs
import numpy as np

from reformulations import tuning
from reformulations.deadline import Deadline

from ..game import Game
from ..strategy import Finding, Incumbent
from ..structure import Structure
from .blocks import Subproblems

FIRST_ROUND_SHARE = 0.25


@attrs.frozen
class Lagrangian:
    name = "Lagrangian decomposition"

    def suits(self, structure: Structure) -> bool:
        is_large = structure.pairs >= tuning.DECOMPOSITION_FROM
        return is_large and structure.is_convex and not structure.has_integer_followers

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        pairs = len(game.formulation.system.pairs)  # Proved bounds may have settled most of them.
        if (
            pairs < tuning.DECOMPOSITION_FROM
            or not game.relaxed.solved
            or game.decomposition.is_independent
        ):
            return
        whole = game.decomposition
        subproblems = Subproblems(game, incumbent, whole, np.arange(len(whole))[:, None])
        yield from subproblems.grow(deadline, FIRST_ROUND_SHARE)
