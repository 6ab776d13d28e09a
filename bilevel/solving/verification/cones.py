"""What the verifier checks in another way where there are curves.

The duals are checked in the user's own model, with each curve computed from its
definition. Then Clarabel solves the followers again, and its answer is valued in that model too.
"""

from __future__ import annotations

import numpy as np

from reformulations import Names, Program, Quadratic
from reformulations.arrays import Floats, mask, totals
from reformulations.conic.composition import Shape
from reformulations.conic.conditions import Conditions
from reformulations.conic.form import Cone, standard_cones
from reformulations.problem.curves import CurvedProblem
from reformulations.problem.scaling import row_units
from reformulations.tolerances import (
    CLEAR_WEIGHT,
    CLEARLY_POSITIVE,
    REGRET,
    REGRET_ON_EDGE,
    TIE,
    ZERO,
)

from ...solvers.convex import solve_conic
from .followers import followers_at


def undefined(problem: CurvedProblem, point: Floats) -> str | None:
    declared = [problem.objective, problem.rows.body, problem.follower_objectives]
    used = Quadratic.stack([*declared, problem.implications.rows.body]).columns()
    return None if np.isfinite(point[used]).all() else "a function or a dual has no value there"


def invalid_duals(problem: CurvedProblem, point: Floats) -> str | None:
    for follower, name in enumerate(problem.followers):
        if not _has_valid_duals(problem, follower, point):
            return f"the duals of follower {name!r} are not optimal for it"
    return None


def followers_objection(conditions: Conditions, solution: Floats) -> str | None:
    """Why the followers' feasible choices are not their best, or None if they are."""
    point = conditions.form.users_point(conditions.form_point(solution))
    return invalid_duals(conditions.form.original, point) or better_response(conditions, solution)


def _has_valid_duals(problem: CurvedProblem, follower: int, point: Floats) -> bool:
    """They must price each of its variables, wherever the derivatives and the duals exist."""
    values, row_duals, lower, upper = problem.split(point)
    cost, mine = (
        problem.follower_objectives.take(np.array([follower])),
        problem.row_owner == follower,
    )
    sign, rows, own = (
        problem.follower_signs[follower],
        problem.rows.take(mine),
        problem.owner == follower,
    )
    with np.errstate(all="ignore"):
        prices = row_duals[mine] * sign
        lagrangian = Quadratic.stack([cost, rows.body * -prices])
        slope, size = (part[: len(values)] for part in _gradient(problem, lagrangian, point))
        unit = float(row_units(cost)[0])
        is_unpriced = np.abs(slope - (lower + upper) * sign) > TIE * (unit + size)
        # A huge dual turns a violation that is too small to see into real money.
        activity = rows.body.at(point)
        distance = np.where(prices > 0, activity - rows.lb, rows.ub - activity)
        worth = np.nansum(np.abs(prices * distance)[np.abs(prices) > TIE * unit / rows.unit])
    return not (is_unpriced & own).any() and worth <= ZERO * (
        unit + np.abs(cost.term_values(point)).sum()
    )


def _gradient(problem: CurvedProblem, body: Quadratic, point: Floats) -> tuple[Floats, Floats]:
    """That of the sum of the entries, by the chain rule, and the sum of its terms' sizes."""
    curves, whole = problem.curves, np.append(point, 1.0)
    row, inner, factor, weight = curves.arguments.derivatives()
    outer, link = (
        curves.column[curves.curve[row]],
        curves.slopes(point)[row] * weight * whole[factor],
    )
    _, column, factor, weight = body.derivatives()
    terms, slope, size = weight * whole[factor], np.zeros(len(point)), np.zeros(len(point))
    pull, reach = totals(column, terms, len(point)), totals(column, np.abs(terms), len(point))
    while reach.any():  # Each pass goes one level of nesting deeper.
        slope, size, is_used = slope + pull, size + reach, reach[outer] != 0
        pull = totals(inner[is_used], (pull[outer] * link)[is_used], len(point))
        reach = totals(inner[is_used], np.abs(reach[outer] * link)[is_used], len(point))
    return slope, size


def better_response(conditions: Conditions, solution: Floats) -> str | None:
    form, inner = conditions.form, conditions.form_point(solution)
    problem = form.original
    point = np.nan_to_num(form.users_point(inner), nan=0.0, posinf=0.0, neginf=0.0)
    if problem.leads(problem.owner).all():
        return None
    followers, cones = followers_at(form.problem, np.nan_to_num(inner)), list[Cone]()
    program = followers.program
    for cone, contact in zip(form.cones, conditions.contacts, strict=True):
        if contact.pin < 0 or not solution[contact.pin]:
            cones.append(cone)
        elif contact.weight.at(solution)[0] >= CLEAR_WEIGHT:
            program = _on_face(program, cone, solution, solution[contact.direction])
        else:
            return "a follower is held to the edge of a cone without cause"
    # The conic objectives bound the user's from above, and are defined even just outside a domain.
    objectives, whole = followers.objectives, form.problem.follower_objectives
    ours = objectives.term_values(inner)
    sizes = np.maximum(1.0, totals(objectives.row, np.abs(ours), len(objectives)))
    # So the point's own conic objective must be what the user's formula gives.
    error = np.abs(problem.follower_objectives.at(point) - whole.at(np.nan_to_num(inner)))
    checks = [(program, cones, REGRET)]
    if len(cones) < len(form.cones):  # A face that is slightly askew can shrink a ray to its tip.
        checks.append((followers.program, list(form.cones), REGRET_ON_EDGE))
    for program, cones, allowed in checks:
        if not (
            best := solve_conic(program, standard_cones(cones), roughly=allowed > REGRET)
        ).solved:
            return "the followers' problems could not be solved again at this point"
        changes = ours - objectives.term_values(best.point)
        gains = totals(objectives.row, changes, len(objectives)) * followers.units + error
        for at in np.flatnonzero(gains > allowed * sizes * followers.units)[:1]:
            return f"follower {problem.followers[at]!r} could do better by {gains[at]:.3g}"
    return None


def _on_face(program: Program, cone: Cone, solution: Floats, direction: Floats) -> Program:
    """A certificate puts all feasible points on this face: a point, or a ray of a norm."""
    size, (head, *tail) = len(program.columns), cone.columns
    if cone.shape is not Shape.NORM or direction @ direction < 1 - CLEARLY_POSITIVE:
        return program.holding(mask(size, cone.columns), solution[:size])
    heads = Quadratic.of(np.full(len(tail), head))
    ray = Quadratic.stack([Quadratic.of(tail) - heads * direction, Quadratic.of([head])])
    upper = np.append(np.zeros(len(tail)), np.inf)
    return program.with_rows(Names.numbered("face", len(ray)), ray, 0.0, upper)
