"""Drop complementarity and integrality for a first bound. With neither to drop, it is exact."""

from collections.abc import Iterator

import attrs

from reformulations.deadline import Deadline

from ..game import Game
from ..strategy import Bound, Candidate, Finding, Standing
from ..structure import Structure


@attrs.frozen
class Relaxation:
    name = "relaxation"

    def suits(self, structure: Structure) -> bool:
        return True

    def run(self, game: Game, standing: Standing, deadline: Deadline) -> Iterator[Finding]:
        yield game.formulation.summary
        yield Bound(game.relaxed.bound)
        is_plain = game.structure.is_convex and not (
            game.followers or len(game.formulation.system.pairs)
        )
        if game.options.is_auto and is_plain and game.relaxed.solved:
            yield Candidate(game.relaxed.point)
