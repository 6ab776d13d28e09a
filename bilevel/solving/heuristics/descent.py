"""Improve a point without a search tree, by crossing from one active set into the next."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from reformulations import KKTSystem
from reformulations.arrays import Floats
from reformulations.deadline import Deadline
from reformulations.problem.convexity import is_convex_qp
from reformulations.tolerances import FEASIBILITY, TIE

from ...solvers.convex import solve_convex
from ..evaluation.completion import answered
from ..game import Game
from ..strategy import Candidate, Incumbent

DESCENT_STEPS = 30


def first_guess(game: Game) -> Floats:
    columns = game.formulation.system.program.columns
    return game.relaxed.point if game.relaxed.solved else np.clip(0.0, columns.lb, columns.ub)


def improvements(
    game: Game,
    incumbent: Incumbent,
    point: Floats,
    deadline: Deadline,
    steps: int = DESCENT_STEPS,
) -> Iterator[Candidate]:
    """Let the followers answer the point's decision, and descend from there."""
    system, response = game.formulation.system, answered(game, point, deadline)
    reached = _descend(system, point if response is None else response, deadline, steps)
    if reached is not None and system.program.value(reached) < incumbent.value:
        yield Candidate(reached)
    if response is None:
        return
    is_unspent = reached is None and system.program.value(response) < incumbent.value
    if incumbent.solution is None or (is_unspent and deadline.passed):
        yield Candidate(response)


def _descend(system: KKTSystem, point: Floats, deadline: Deadline, steps: int) -> Floats | None:
    """Solve the point's leaf, and cross into the next wherever a dual says that it pays.

    A pair with both sides at zero may be held either way, so the point stays feasible.
    """
    program, pairs, point = system.program, system.pairs, system.program.columns.rounded(point)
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
