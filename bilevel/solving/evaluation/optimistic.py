"""A decision is worth what the leader gets from the response that suits it best."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING

import attrs

from reformulations.arrays import Floats
from reformulations.deadline import Deadline
from reformulations.optimality.kkt import problem_point

from ..game import Game
from ..strategy import Candidate, Decision, Keep, Proposal, Response
from .completion import answered, decided, exact_form

if TYPE_CHECKING:
    from reformulations.conic.conditions import Conditions


@attrs.frozen
class Optimistic:
    """It offers the exact form of a point, or else the followers' answer to its decision."""

    game: Game
    ties = "optimistic"

    def evaluate(self, proposal: Proposal, keep: Keep, deadline: Deadline) -> None:
        game = self.game
        match proposal:
            case Response():
                keep(proposal)
            case Decision(values):
                any(map(keep, self._answers(decided(game, values), deadline)))
            case Candidate(point, met) if not any(map(keep, self._exact(point, met, deadline))):
                any(map(keep, self._answers(point, deadline)))
                if game.conditions is None:
                    keep(self._response(game.system.program.columns.rounded(point)))

    def at(self, solution: Floats, known: Response | None) -> Iterator[Response]:
        """This point as it is, with the conditions that it meets."""
        if known is None or known.solution is not solution:
            yield self._response(solution)
        elif known.conditions is None and self.game.conditions is not None:
            yield from self._answers(solution, self.game.deadline)
        else:
            yield known

    @property
    def _is_conic(self) -> bool:
        return self.game.conditions is not None and not self.game.followers

    def _exact(self, near: Floats, met: Conditions | None, until: Deadline) -> Iterator[Response]:
        if self._is_conic:
            from .conic import exact_forms

            met = met or self.game.conic
            yield from (self._response(each, met) for each in exact_forms(met, near, until))
        elif (exact := exact_form(self.game, near, until)) is not None:
            yield self._response(exact)

    def _answers(self, point: Floats, deadline: Deadline) -> Iterator[Response]:
        """The followers' responses to the point's decision, the better one first."""
        if self._is_conic:
            from .conic import response

            if (leaf := response(self.game, point[self.game.decisions], deadline)) is not None:
                yield from self._exact(leaf.point, None, deadline)
        elif (answer := answered(self.game, point, deadline)) is not None:
            forms = chain(self._exact(answer, None, deadline), [self._response(answer)])
            is_dear = self.game.structure.is_large and self.game.structure.is_linear_in_turn
            yield from chain([self._response(answer)], forms) if is_dear else forms

    def _response(self, solution: Floats, met: Conditions | None = None) -> Response:
        game = self.game
        if (met := met or game.conditions) is not None:
            return Response(met.form.users_point(met.form_point(solution)), solution, met)
        return Response(problem_point(game.problem, game.system, solution) * game.factors, solution)
