"""Bound a large game by solving it in subproblems, which are joined where their answers disagree."""

from collections.abc import Iterator

import attrs
import numpy as np

from reformulations import tuning
from reformulations.deadline import Deadline

from ..game import Game
from ..strategy import Finding, Incumbent
from ..structure import Structure
from .blocks import Subproblems


@attrs.frozen
class Lagrangian:
    name = "Lagrangian decomposition"

    def suits(self, structure: Structure) -> bool:
        is_large = structure.pairs >= tuning.BLOCKS_FROM
        return is_large and structure.is_convex and not structure.has_integer_followers

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        pairs = len(game.formulation.system.pairs)  # Proved bounds may have settled most of them.
        if (
            pairs < tuning.BLOCKS_FROM
            or not game.relaxed.solved
            or game.decomposition.is_independent
        ):
            return
        whole = game.decomposition
        subproblems = Subproblems(game, incumbent, whole, np.arange(len(whole))[:, None])
        if "price splitting" not in game.options.skip:
            yield from subproblems.split(deadline.share(tuning.HEURISTIC_SHARE))
        yield from subproblems.grow(deadline, tuning.FIRST_ROUND_SHARE)
