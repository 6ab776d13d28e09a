"""The followers' response to a decision, by a conic solve and then Newton's method."""

from __future__ import annotations

import numpy as np

from reformulations.arrays import Floats, mask
from reformulations.conic.form import standard_cones
from reformulations.deadline import Deadline
from reformulations.problem.game import LEADER
from reformulations.problem.system import NO_BLOCK

from ...solvers.convex import solve_conic
from ..checking.followers import best_responses
from .game import CurvedGame
from .newton import Leaf


def response(game: CurvedGame, decision: Floats, deadline: Deadline) -> Leaf | None:
    """A solution of the plain conditions, from the middle of the followers' ties.

    It may break the leader's constraints.
    """
    if game.potential is None:
        return None
    plain, form = game.plain, game.plain.form
    problem, cones = form.problem, standard_cones(list(form.cones))
    point = np.zeros(problem.point_size)
    point[game.decisions] = decision
    point[: len(problem.columns)] = problem.columns.rounded(point)
    point = problem.with_derived_evaluated(point)
    if not np.isfinite(point[form.movers]).all():
        return None
    found = best_responses(
        problem,
        game.potential,
        np.nan_to_num(point, nan=0.0, posinf=0.0, neginf=0.0),
        deadline,
        lambda program, until: solve_conic(program, cones, until),
    )
    if found is None:
        return None
    with np.errstate(all="ignore"):
        start = plain.solution_near(problem.with_derived_evaluated(found))
    if not np.isfinite(start).all():
        return None
    rows, first = plain.system.program.rows, np.sum(plain.system.origins.row_block != NO_BLOCK)
    leaders = mask(len(rows), first + np.arange(np.sum(game.original.row_owner == LEADER)))
    leaf = Leaf.near(plain.system, plain.curves, start, mask(len(start), game.decisions), leaders)
    return leaf if leaf.restored(pivot=True) else None
