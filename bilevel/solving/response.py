"""The followers' answer to a given decision of the leader, with ties broken for or against it."""

from __future__ import annotations

import attrs
import numpy as np

from reformulations.arrays import Floats
from reformulations.problem.game import LEADER, Implications, Problem

from .ledger import Ledger
from .run import on_optimal_face, solve


def at_decision(problem: Problem, values: Floats) -> Problem:
    """The problem with the leader's variables fixed."""
    return problem.holding(problem.is_decision, values)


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
    for finding in on_optimal_face(ledger.game):
        ledger.enter("followers' optimum", finding)
    if not ledger.is_settled:
        solve(ledger)
