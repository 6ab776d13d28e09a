"""A decision is worth what the followers' ties can make of it, and of each of its constraints."""

from __future__ import annotations

import math
from collections.abc import Callable

import attrs
import numpy as np

from reformulations import Quadratic
from reformulations.arrays import Floats, Ints, mask
from reformulations.deadline import Deadline
from reformulations.optimality.kkt import problem_point, system_point
from reformulations.problem.game import Implications, Problem

from ..game import Game
from ..strategy import (
    Bound,
    Candidate,
    Decision,
    Keep,
    Outcome,
    Proposal,
    Response,
    Solve,
    WorstResponse,
)
from ..verification.verifier import breaks_constraint


def adversarial(problem: Problem) -> Problem:
    """The problem of hurting the leader, whose constraints bind no follower."""
    rows, leaders = problem.rows, problem.leads(problem.row_owner)
    lb, ub = np.where(leaders, -np.inf, rows.lb), np.where(leaders, np.inf, rows.ub)
    return attrs.evolve(
        problem,
        rows=attrs.evolve(rows, lb=lb, ub=ub, body=rows.body.only(~leaders[rows.body.row])),
        objective=-problem.objective,
        sign=-problem.sign,
        implications=Implications(),
    )


def optimistic_decision(solve: Solve, game: Game, other: Game) -> tuple[Floats | None, float]:
    """The other game's optimistic decision and its bound, both in this game's units."""
    values, bound, at = None, -math.inf, game.decisions
    for finding in solve(other):
        if isinstance(finding, Candidate | Response):
            values = _decision_in(finding, at) * (other.factors[at] / game.factors[at])
        elif isinstance(finding, Bound):
            bound = finding.value * other.unit / game.unit
    return values, bound


def _decision_in(proposal: Proposal, columns: Ints) -> Floats:
    if isinstance(proposal, Decision):
        return proposal.values
    return (proposal.solution if isinstance(proposal, Response) else proposal.point)[columns]


def in_system(game: Game, found: Response) -> Floats:
    """The response among this game's columns. With curves, their layout may not allow that."""
    columns, met, size = game.system.program.columns, found.conditions, len(game.original.columns)
    rest = columns.rounded(np.zeros(len(columns)))
    if game.conditions is None:
        point = found.point / game.factors
    elif met is not None and met.problem.point_size == game.problem.point_size:
        point = problem_point(met.problem, met.system, found.solution)
    elif met is None and len(found.solution) == len(columns):
        return found.solution
    else:
        return np.append(np.nan_to_num(found.point[:size]), rest[size:])
    return columns.rounded(system_point(game.problem, game.system, point, rest))


class WorstCase:
    """`solved` gives the optimistic outcome of a game. `broken` names what ties were seen to break.

    It remembers each decision's worst response, since the ledger and a strategy both ask for it.
    """

    ties = "pessimistic"

    def __init__(self, game: Game, solved: Callable[[Game], Outcome]) -> None:
        self.game, self._solved, self.broken = game, solved, dict[str, None]()
        self._known: dict[bytes, WorstResponse] = {}

    def evaluate(self, proposal: Proposal, keep: Keep, deadline: Deadline) -> None:
        """A point counts for its decision alone."""
        values = _decision_in(proposal, self.game.decisions)
        if (proved := self.response_to(values, deadline).proved) is not None:
            keep(proved)

    def response_to(self, values: Floats, deadline: Deadline | None = None) -> WorstResponse:
        """The worst response to these values of `game.decisions`."""
        values = self.game.problem.columns.take(self.game.decisions).rounded(values)
        if (key := values.tobytes()) not in self._known:
            self._known[key] = self._worst(values, deadline or self.game.deadline.extended())
        return self._known[key]

    def _worst(self, values: Floats, deadline: Deadline) -> WorstResponse:
        game, point = self.game, np.zeros(len(self.game.original.columns))
        point[game.decisions] = values * game.factors[game.decisions]
        fixed = game.original.holding(game.original.is_decision, point)
        for name, harm in [*_watched(fixed), ("", fixed.objective)]:
            problem = adversarial(attrs.evolve(fixed, objective=harm))
            outcome = self._solved(Game.of(problem, game.options.for_responses()).until(deadline))
            if (found := outcome.best) is None:
                return WorstResponse(is_certain=outcome.is_settled and not outcome.unbounded)
            worst = in_system(game, found)
            if outcome.unbounded or breaks_constraint(game, found.point):
                self.broken[name] = None
                return WorstResponse(worst, is_certain=True, is_endless=outcome.unbounded)
            if not outcome.is_settled:
                return WorstResponse(worst)
        assert found is not None
        value = float(game.original.objective.at(found.point)[0]) / game.unit
        return WorstResponse(worst, value, Response(found.point, worst), is_certain=True)


def _watched(fixed: Problem) -> list[tuple[str, Quadratic]]:
    """The name and the excess of each side of the leader's constraints that a response can move."""
    is_chosen = ~mask(fixed.point_size, np.flatnonzero(fixed.leads(fixed.owner)))
    implications, is_moved = fixed.implications, fixed.depending_on(is_chosen)
    in_force = fixed.columns.lb[implications.binary] == implications.value
    watched = []
    for rows in (fixed.rows.take(fixed.leads(fixed.row_owner)), implications.rows.take(in_force)):
        sides, source = rows.excesses(rows.body.rows_with(rows.body.touches(is_moved)))
        watched += [
            (str(rows.names[row]), sides.take(np.array([at]))) for at, row in enumerate(source)
        ]
    return watched
