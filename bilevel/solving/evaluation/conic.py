"""The followers' response to a decision, by a conic solve and then Newton's method."""

from __future__ import annotations

import numpy as np

from reformulations.arrays import Floats, mask
from reformulations.conic.conditions import Conditions
from reformulations.conic.form import standard_cones
from reformulations.deadline import Deadline
from reformulations.problem.system import NO_BLOCK

from ...solvers.convex import solve_conic
from ...solvers.lp import Verdict
from ..game import Game
from ..verification.followers import best_responses, followers_at
from .newton import Leaf

BIASES = (1.0, 30.0, 1e3, 1e-2, 1e5)


def exact_forms(met: Conditions, near: Floats, deadline: Deadline) -> list[Floats]:
    """Solutions of these conditions on the point's active set, the better one first."""
    leaf = Leaf.near(met.system, near)
    if not leaf.restored():
        return []
    better = leaf.improved(deadline)
    return [leaf.point] if better is leaf else [better.point, leaf.point]


def response(game: Game, decision: Floats, deadline: Deadline) -> Leaf | None:
    """A solution of the plain conditions, from the middle of the followers' ties.

    It may break the leader's constraints.
    """
    if game.potential is None:
        return None
    plain, form = game.conic, game.conic.form
    problem, cones = form.problem, standard_cones(list(form.cones))
    if (point := _decided(game, decision)) is None:
        return None
    found = best_responses(
        problem,
        game.potential,
        point,
        deadline,
        lambda each, until: solve_conic(each, cones, until),
    )
    if found is None:
        return None
    with np.errstate(all="ignore"):
        start = plain.solution_near(problem.with_derived_evaluated(found))
    if not np.isfinite(start).all():
        return None
    rows, first = plain.system.program.rows, np.sum(plain.system.origins.row_block != NO_BLOCK)
    leaders = mask(
        len(rows), first + np.arange(np.sum(game.original.leads(game.original.row_owner)))
    )
    frozen = mask(len(start), game.decisions)
    for bias in BIASES:  # An interior point can leave both sides of a pair small.
        leaf = Leaf.near(plain.system, start, frozen, leaders, bias)
        if leaf.restored(pivot=True):
            return leaf
    return None


def is_infeasible(game: Game, decision: Floats, deadline: Deadline) -> bool:
    """Whether it is proved that followers with a potential have no feasible point there."""
    form, point = game.conic.form, _decided(game, decision)
    if game.potential is None or point is None:
        return False
    program, cones = followers_at(form.problem, point).program, standard_cones(list(form.cones))
    return solve_conic(program, cones, deadline).verdict is Verdict.INFEASIBLE


def _decided(game: Game, decision: Floats) -> Floats | None:
    """A point of the form with this decision, unless it leaves a follower's data undefined."""
    form, point = game.conic.form, np.zeros(game.conic.form.problem.point_size)
    point[game.decisions] = decision
    point[: len(form.problem.columns)] = form.problem.columns.rounded(point)
    point = form.problem.with_derived_evaluated(point)
    is_defined = np.isfinite(point[form.linking]).all()
    return np.nan_to_num(point, nan=0.0, posinf=0.0, neginf=0.0) if is_defined else None
