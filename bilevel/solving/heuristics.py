"""Find good solutions without a search tree. They are verified like any other."""

from __future__ import annotations

import numpy as np

from reformulations import KKTSystem
from reformulations.arrays import Floats
from reformulations.complementarity.penalty import GapPenalty
from reformulations.deadline import Deadline
from reformulations.problem.convexity import is_convex_qp
from reformulations.tolerances import FEASIBILITY, TIE

from ..solvers.convex import solve_convex
from .checking.polish import rounded
from .incumbent import Incumbent

_FIRST_WEIGHT = 0.05
_LAST_WEIGHT = 1e3
_CLOSE = 3e-4
"""Once the gap is this share of the objective, descending from the active set does the rest."""

_STIFFNESS = 0.05
"""Followers move far less per unit of price than the ratio of the ranges suggests."""

_DESCENT_STEPS = 30


def improve_from(
    incumbent: Incumbent,
    system: KKTSystem,
    point: Floats,
    deadline: Deadline,
    steps: int = _DESCENT_STEPS,
) -> Floats | None:
    """Let the followers answer the point's leader decision, and descend. Returns their answer."""
    answered = incumbent.answered(point, deadline)
    reached = _descend(system, point if answered is None else answered, deadline, steps)
    if reached is not None and system.program.value(reached) < incumbent.value:
        incumbent.offer(reached, deadline.extended())
    if incumbent.point is None and answered is not None:
        incumbent.offer(answered, deadline.extended())
    return answered


def penalise_gap(
    incumbent: Incumbent, system: KKTSystem, start: Floats, deadline: Deadline, growth: float = 2.0
) -> None:
    """Trade the leader's objective against the duality gap, whose weight grows by this factor."""
    penalty = GapPenalty.of(system)
    if penalty is None:
        return
    point, weight, stepping = start, _FIRST_WEIGHT, deadline.share(0.7)
    balance = _STIFFNESS * penalty.balance(start)
    while weight < _LAST_WEIGHT and not stepping.passed:
        step = solve_convex(penalty.step(point, weight, balance), stepping, rough=True)
        if not step.solved:
            break
        point, weight = step.point[: len(start)], weight * growth
        incumbent.outcome.report("improving")
        if penalty.gap.at(point)[0] <= _CLOSE * abs(system.program.value(point)):
            break
    if point is not start:
        improve_from(incumbent, system, point, deadline)


def _descend(system: KKTSystem, point: Floats, deadline: Deadline, steps: int) -> Floats | None:
    """Solve the point's leaf, and cross into the next wherever a dual says that it pays.

    A pair with both sides at zero may be held either way, so the point stays feasible.
    """
    program, pairs, point = system.program, system.pairs, rounded(system, point)
    columns = program.columns
    lb, ub = (np.where(columns.integer, point, limit) for limit in (columns.lb, columns.ub))
    slack, multiplier = pairs.sides(point)
    active, best = slack <= multiplier, None
    for _ in range(steps if is_convex_qp(program) else 0):
        held = program.with_bounds(*pairs.restricted(lb, ub, active, ~active))
        found = solve_convex(held, deadline, exact=False)
        if not found.solved:
            break
        value = program.value(found.point)
        if best is not None and program.value(best) - value <= FEASIBILITY * abs(value):
            break
        best, duals = found.point, found.column_duals
        slack, multiplier = pairs.sides(best)
        opens = (multiplier <= TIE) & (pairs.sign * duals[pairs.column] < -TIE)
        closes = (slack <= TIE) & (duals[pairs.multiplier] < -TIE)
        crossing = np.where(active, opens, closes)
        if not crossing.any():
            break
        active = active ^ crossing
    return best
