"""The followers' own problems, with everything that they do not own held at a point."""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

from reformulations.arrays import Floats, Ints, totals
from reformulations.deadline import Deadline
from reformulations.optimality.potential import Potential
from reformulations.problem.game import Problem
from reformulations.problem.program import Program, Rows
from reformulations.problem.quadratic import ONE, Quadratic
from reformulations.problem.scaling import row_units

from ...solvers.convex import Solution, solve_interior


@attrs.frozen(eq=False)
class Followers:
    """All followers' problems side by side in one scaled program over the problem's columns.

    They share nothing, so minimising the sum of `objectives` solves each. `rows` says which of the
    problem's rows the program holds; `units` is what each objective was divided by.
    """

    program: Program
    objectives: Quadratic
    units: Floats
    rows: Ints


def followers_at(problem: Problem, point: Floats) -> Followers:
    chosen = np.flatnonzero(problem.follows(problem.row_owner))
    rows, whole = problem.rows.take(chosen), problem.own_objectives()
    body = _others_held(problem, rows.body, problem.row_owner[chosen], point) * (1 / rows.unit)
    units = row_units(whole)
    objectives = _others_held(problem, whole, np.arange(len(whole)), point) * (1 / units)
    program = Program(
        problem.columns,
        Rows.of(rows.names, body, rows.lb / rows.unit, rows.ub / rows.unit),
        objectives.summed(),
    )
    values, held = point[: len(problem.columns)], problem.leads(problem.owner)
    lb, ub = np.where(held, values, problem.columns.lb), np.where(held, values, problem.columns.ub)
    return Followers(program.with_bounds(lb, ub), objectives, units, chosen)


def best_responses(
    problem: Problem,
    potential: Potential,
    point: Floats,
    deadline: Deadline,
    solve: Callable[[Program, Deadline], Solution] = solve_interior,
) -> Floats | None:
    """The point with each follower's optimum and duals, from the middle of its ties."""
    followers = followers_at(problem, point)
    objective = potential.objective.fixed(problem.leads(problem.point_owner), point)
    found = solve(attrs.evolve(followers.program, objective=objective), deadline)
    if not found.solved:
        return None
    response = np.zeros(problem.point_size)
    values, row_duals, lower, upper = problem.split(response)
    cost = np.append(problem.follower_signs / potential.weights, 0.0)
    values[:] = found.point
    row_duals[followers.rows] = found.row_duals
    row_duals *= cost[problem.row_owner] / problem.rows.unit
    lower[:] = np.maximum(found.column_duals, 0.0) * cost[problem.owner]
    upper[:] = np.minimum(found.column_duals, 0.0) * cost[problem.owner]
    return problem.with_maxima_evaluated(response)


def _others_held(problem: Problem, body: Quadratic, owners: Ints, point: Floats) -> Quadratic:
    first, second = problem.own_factors(body, owners)
    weight = body.coefficient * np.where(first, 1.0, point[body.first])
    weight *= np.where(second | ~body.is_product, 1.0, point[body.second])
    left, right = np.where(first, body.first, ONE), np.where(second, body.second, ONE)
    terms = Quadratic(
        body.constant, body.row, np.maximum(left, right), np.minimum(left, right), weight
    )
    gone = ~(first | second)
    constant = totals(body.row[gone], weight[gone], len(body))
    return (terms.only(~gone, constant=True) + constant).merged()
