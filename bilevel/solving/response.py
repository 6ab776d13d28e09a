"""The followers' answer to a given decision of the leader, with ties broken for or against it."""

from __future__ import annotations

import attrs
import numpy as np

from reformulations.arrays import Floats
from reformulations.problem.game import LEADER, Implications, Problem
from reformulations.problem.system import NO_BLOCK, KKTSystem
from reformulations.tolerances import CLEARLY_POSITIVE, TIE

from .formulation import kkt_system
from .incumbent import Incumbent
from .ledger import Outcome
from .pipeline import solve_problem, solve_system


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


def solve_response(outcome: Outcome) -> None:
    """Solve a problem whose leader is fixed: only the followers' ties are left to choose."""
    if outcome.problem.is_integer_follower.any():
        solve_problem(outcome)
        return
    kkt = kkt_system(outcome.problem)
    if (face := _optimal_face(outcome, kkt)) is not None:
        solve_system(outcome, face)
        if outcome.point is not None:
            return
        outcome.keep_only([])
        outcome.notes.clear()
    solve_system(outcome, kkt)


def _optimal_face(outcome: Outcome, kkt: KKTSystem) -> KKTSystem | None:
    """The system with the pairs settled that one direct solve of the followers decides.

    A convex problem's optimal points are all complementary to all of its optimal duals. So a
    multiplier that is positive in one solution makes its slack zero in every one, and vice versa.
    """
    columns, pairs = kkt.program.columns, kkt.pairs
    point = Incumbent(outcome, kkt).answered(np.clip(0.0, columns.lb, columns.ub), outcome.deadline)
    if point is None:
        return None
    (slack, multiplier), theirs = pairs.sides(point), pairs.block != NO_BLOCK
    active = theirs & (slack <= TIE) & (multiplier >= CLEARLY_POSITIVE)
    inactive = theirs & (multiplier <= TIE) & (slack >= CLEARLY_POSITIVE)
    face = kkt.settled(active, inactive)
    return attrs.evolve(face, program=face.program.with_fixed_substituted())
