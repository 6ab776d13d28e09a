"""From a point near a solution, or a decision of the leader, to points that may be exact."""

from __future__ import annotations

from collections.abc import Iterable

import attrs
import numpy as np

from reformulations import Names, Quadratic
from reformulations.arrays import Floats, mask
from reformulations.deadline import Deadline
from reformulations.optimality.kkt import problem_point, system_point
from reformulations.optimality.value_function import without_optimality
from reformulations.tolerances import LP_FEASIBILITY

from ...solvers.scip.responder import Responder, Undecided
from ..game import Game
from ..verification.followers import best_responses
from .polish import polished
from .sequence import Sequence

_POLISH_ROUNDS = 10


def decided(game: Game, values: Floats) -> Floats:
    """Some point of the system with this decision."""
    columns = game.system.program.columns
    point: Floats = np.clip(0.0, columns.lb, columns.ub)
    point[game.decisions] = values
    return point


def answered(
    game: Game,
    point: Floats,
    deadline: Deadline,
    responders: Iterable[Responder] = (),
    *,
    centrally: bool = False,
) -> Floats | None:
    """The point with the followers' response to its decision.

    That is from the middle of their ties if they have a potential, and are small or it is asked.
    """
    facts = game.structure
    if not centrally and (facts.is_staged or (facts.is_linear_in_turn and facts.is_large)):
        return _in_turn(game, point, deadline)
    if game.potential is None or (game.followers and not game.structure.has_independent_followers):
        return None
    problem, system = without_optimality(game.problem), game.system
    point = system.program.columns.rounded(point)
    values = point[: len(game.original.columns)]
    for responder in responders or map(Responder, game.followers):
        try:
            choice = responder.disjunction(values, deadline).response
        except Undecided:
            return None
        if choice is None:
            return None
        values[responder.follower.own] = choice
    response = best_responses(
        problem, game.potential, problem_point(problem, system, point), deadline
    )
    if response is None:
        return None
    columns = system.program.columns
    return np.clip(system_point(problem, system, response, point), columns.lb, columns.ub)


def _in_turn(game: Game, point: Floats, deadline: Deadline) -> Floats | None:
    sequence, point = Sequence(game), game.system.program.columns.rounded(point)
    answer = sequence.respond(point[game.structure.linking], deadline)
    if not answer.is_whole:
        return None
    best, outlook = sequence.favoured(answer, deadline)[0], sequence.outlook
    response = outlook.response(best, deadline)
    return outlook.solution(best) if response is None else response.solution


def exact_form(game: Game, point: Floats, deadline: Deadline) -> Floats | None:
    """Polish, and limit each integer follower by its best responses until none of them gains."""
    system, exact = game.system, game.system.program.columns.rounded(point)
    if not game.followers:
        return polished(system, exact, deadline)
    # A continuous link stays where it is: polishing would take it to an edge, where responses jump.
    links = mask(len(exact), *(follower.continuous_links for follower in game.followers))
    system = attrs.evolve(system, program=system.program.holding(links, exact))
    for turn in range(_POLISH_ROUNDS):
        try:
            excess = _excess(game, exact, deadline)
        except Undecided:
            return None
        if turn and excess.at(exact).max() <= LP_FEASIBILITY:
            break
        limited = system.program.with_rows(Names.numbered("best", len(excess)), excess, ub=0.0)
        system = attrs.evolve(system, program=limited)
        if (next_point := polished(system, exact, deadline)) is None:
            return None
        exact = next_point
    return exact


def _excess(game: Game, point: Floats, deadline: Deadline) -> Quadratic:
    """For each integer follower, its objective less what its best response at the point gives."""
    parts = []
    for follower in game.followers:
        found = Responder(follower).disjunction(point[: len(follower.own)], deadline)
        parts.append(follower.program.objective * found.weight - found.limit)
    return Quadratic.stack(parts)
