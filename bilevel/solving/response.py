"""The followers' answer to a given decision of the leader, with ties broken for or against it."""

from __future__ import annotations

import attrs
import numpy as np

from reformulations.arrays import Floats
from reformulations.problem.game import LEADER, Implications, Problem
from reformulations.problem.system import NO_BLOCK
from reformulations.tolerances import CLEARLY_POSITIVE, TIE

from .checking.completion import answered, decided
from .game import Game
from .ledger import Ledger
from .run import solve, solve_part
from .strategy import Candidate, SuspectedRay


def at_decision(problem: Problem, values: Floats) -> Problem:
    """The problem with the leader's variables fixed."""
    columns, held = problem.columns, problem.is_decision
    lb, ub = np.where(held, values, columns.lb), np.where(held, values, columns.ub)
    return attrs.evolve(problem, columns=attrs.evolve(columns, lb=lb, ub=ub))


def adversarial(problem: Problem) -> Problem:
    """The problem of hurting the leader, whose constraints bind no follower."""
    rows, leaders = problem.rows, problem.row_owner == LEADER
    lb, ub = np.where(leaders, -np.inf, rows.lb), np.where(leaders, np.inf, rows.ub)
    return attrs.evolve(
        problem,
        rows=attrs.evolve(rows, lb=lb, ub=ub, body=rows.body.only(~leaders[rows.body.row])),
        objective=-problem.objective,
        sign=-problem.sign,
        implications=Implications(),
    )


def respond(ledger: Ledger) -> None:
    """Solve a game whose leader is fixed: only the followers' ties are left to choose."""
    face = _optimal_face(ledger.game)
    findings = [] if face is None else list(solve_part(face))
    if any(isinstance(finding, Candidate | SuspectedRay) for finding in findings):
        for finding in findings:
            ledger.enter("followers' optimum", finding)
    if not ledger.is_settled:
        solve(ledger)


def _optimal_face(game: Game) -> Game | None:
    """The game with the pairs settled that one direct solve of the followers decides.

    A convex problem's optimal points are all complementary to all of its optimal duals. So a
    multiplier that is positive in one solution makes its slack zero in every one, and vice versa.
    """
    kkt, pairs = game.kkt, game.kkt.pairs
    decision = decided(game, game.problem.columns.lb[game.decisions])
    if game.followers or (point := answered(game, decision, game.deadline)) is None:
        return None
    (slack, multiplier), theirs = pairs.sides(point), pairs.block != NO_BLOCK
    active = theirs & (slack <= TIE) & (multiplier >= CLEARLY_POSITIVE)
    inactive = theirs & (multiplier <= TIE) & (slack >= CLEARLY_POSITIVE)
    return game.restricted(kkt.settled(active, inactive))
