"""Let the followers answer the relaxation's decision, so that a short search has a solution."""

from collections.abc import Iterator

import attrs

from reformulations import tuning
from reformulations.deadline import Deadline

from ..game import Game
from ..strategy import Finding, Incumbent
from ..structure import Structure
from .descent import first_guess, improvements


@attrs.frozen
class FirstResponse:
    name = "first response"

    def suits(self, structure: Structure) -> bool:
        return structure.pairs >= tuning.HEURISTICS_FROM and not structure.has_integer_followers

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        return improvements(game, incumbent, first_guess(game), deadline, steps=1)
