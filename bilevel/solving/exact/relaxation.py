"""Drop complementarity and integrality for a first bound. With neither to drop, it is exact."""

from collections.abc import Iterator

import attrs

from reformulations.deadline import Deadline

from ..game import Game
from ..strategy import Bound, Candidate, Finding, Incumbent, Trust
from ..structure import Structure


@attrs.frozen
class Relaxation:
    name = "relaxation"

    def suits(self, structure: Structure) -> bool:
        return not structure.has_curves or structure.has_integer_followers

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        yield game.formulation.summary
        yield Bound(game.relaxed.bound, Trust.FIRM)
        is_plain = game.structure.is_convex and not (
            game.followers or len(game.formulation.system.pairs)
        )
        if game.options.is_auto and is_plain and game.relaxed.solved:
            yield Candidate(game.relaxed.point)
