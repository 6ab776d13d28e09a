"""The followers' answer to a given decision of the leader, with ties broken for or against it."""

from __future__ import annotations

import math

import attrs
import numpy as np

from reformulations.arrays import Floats
from reformulations.problem import LEADER, Implications, Problem
from reformulations.system import NO_BLOCK, KKTSystem
from reformulations.tolerances import CLEARLY_POSITIVE, TIE

from .followers import are_independent, followers_at
from .formulation import kkt_system
from .outcome import Outcome
from .pipeline import solve_system
from .solvers.convex import solve_interior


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
    kkt = kkt_system(outcome.problem)
    if (face := _optimal_face(outcome, kkt)) is not None:
        solve_system(outcome, face)
        if outcome.point is not None:
            return
        outcome.bound, outcome.notes = -math.inf, []
    solve_system(outcome, kkt)


def _optimal_face(outcome: Outcome, kkt: KKTSystem) -> KKTSystem | None:
    """The system with the pairs settled that one direct solve of the followers decides.

    A convex problem's optimal points are all complementary to all of its optimal duals. So a
    multiplier that is positive in one solution makes its slack zero in every one, and vice versa.
    """
    problem, pairs = outcome.problem, kkt.pairs
    if not are_independent(problem):
        return None
    followers = followers_at(problem, np.where(problem.is_decision, problem.columns.lb, 0.0))
    found = solve_interior(followers.program, outcome.deadline)
    if not found.solved:
        return None
    # The system's columns are the problem's, then one activity for each inequality of a follower.
    rows, inequality = followers.program.rows, problem.rows.lb != problem.rows.ub
    inequality = inequality[followers.rows]
    activity = rows.body.at(found.point)
    below = np.append(found.point - problem.columns.lb, (activity - rows.lb)[inequality])
    above = np.append(problem.columns.ub - found.point, (rows.ub - activity)[inequality])
    duals = np.append(found.column_duals, found.row_duals[inequality])
    theirs = pairs.block != NO_BLOCK
    at = np.where(theirs, pairs.column, 0)
    slack, multiplier = np.where(pairs.sign > 0, below[at], above[at]), pairs.sign * duals[at]
    active = theirs & (slack <= TIE) & (multiplier >= CLEARLY_POSITIVE)
    inactive = theirs & (multiplier <= TIE) & (slack >= CLEARLY_POSITIVE)
    return kkt.settled(active, inactive)
