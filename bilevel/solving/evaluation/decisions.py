"""What each integer decision of the leader is worth, and what further steps from it may gain."""

from __future__ import annotations

import math

import numpy as np

from reformulations.arrays import NO_FLOATS, Floats
from reformulations.deadline import Deadline
from reformulations.problem.lattice import Lattice
from reformulations.tolerances import FEASIBILITY

from ...solvers.scip.responder import Responder
from ..game import Game
from ..strategy import Candidate, Proposal
from .completion import answered
from .responses import Responses
from .risks import Risks
from .sequence import Sequence


class Decisions:
    """Decisions are steps on `lattice`. The other linking variables stay as in `rest`."""

    def __init__(self, game: Game, deadline: Deadline, rest: Floats | None = None) -> None:
        program, facts, form = game.system.program, game.structure, game.value_form
        self.deadline, self.lattice = deadline, Lattice.of(program, facts.integer_linking)
        self._values = program.columns.rounded(np.zeros(facts.columns) if rest is None else rest)[
            facts.linking
        ]
        self._stepping = np.isin(facts.linking, facts.integer_linking)
        self._risks, self._responses = None, _responses(game)
        if (
            form is not None
            and facts.is_integer_led
            and (form.stakes >= 0).all()
            and self._responses.is_direct
        ):
            self._risks = Risks.of(game.system, form, *game.least_duals)

    @property
    def can_prune(self) -> bool:
        return self._risks is not None

    def bound(self, steps: Floats) -> float:
        """At most the decision's worth, or minus infinity. Under integer followers, an estimate."""
        self._values[self._stepping] = self.lattice.values(steps)
        return self._responses.bound(self._values, self.deadline)

    def risks(self, further: Floats) -> Floats:
        """How far the last bound, if finite, may fall as each column takes up to so many steps."""
        if self._risks is None:
            return np.full(len(further), np.inf)
        return self._risks.at(self._responses.point, self.lattice.direction * further)

    def candidates(self, steps: Floats) -> list[Proposal]:
        """The decision with the response that is best for the leader, if there is one."""
        responses = self._responses
        if not math.isfinite(self.bound(steps)):
            return []
        if isinstance(responses, _InTurn):
            found = responses.sequence.outlook.response(responses.point, self.deadline)
            return [] if found is None else [found]
        return [Candidate(responses.point)]


def _responses(game: Game) -> Responses | _InTurn | _Answers:
    facts = game.structure
    is_large = facts.is_large and facts.is_linear_in_turn and facts.has_potential
    if (facts.is_staged and not facts.has_potential) or (is_large and not facts.is_max_min):
        return _InTurn(game)
    if game.followers:
        return _Answers(game)
    return Responses(game, on_lattice=facts.is_integer_led)


class _InTurn:
    """Stands in for `Responses` where the followers are large, or respond to each other.

    Its `point` is the problem's.
    """

    is_direct = False

    def __init__(self, game: Game) -> None:
        self.sequence, self.point = Sequence(game), NO_FLOATS

    def bound(self, values: Floats, deadline: Deadline) -> float:
        answers = self.sequence.all_answers(values, deadline)
        best = min((self.sequence.worth(each, deadline) for each in answers), key=lambda w: w.bound)
        if best.point is not None:
            self.point = best.point
        return best.bound


class _Answers:
    """Stands in for `Responses` where a follower is integer. Its ties fall where they may."""

    is_direct = False

    def __init__(self, game: Game) -> None:
        self.game, self.point = game, NO_FLOATS
        self.responders = [Responder(follower) for follower in game.followers]

    def bound(self, values: Floats, deadline: Deadline) -> float:
        point = np.zeros(self.game.structure.columns)
        point[self.game.structure.linking] = values
        response = answered(self.game, point, deadline, self.responders)
        if response is None or self.game.system.program.violation(response) > FEASIBILITY:
            return -math.inf
        self.point = response
        return self.game.system.program.value(response)
