"""Check a point in the user's own model. Nothing here uses the reformulation, or SCIP."""

from __future__ import annotations

import attrs
import numpy as np

from reformulations.arrays import Bools, Floats, totals
from reformulations.problem import LEADER, Problem
from reformulations.program import Rows
from reformulations.tolerances import CANCELLATION, FEASIBILITY, REGRET

from ..solvers.convex import solve_convex
from ..solvers.mixed_integer import solve_mixed_integer
from .followers import Followers, followers_at

_REACH = 1e3
"""A follower is solved again within this many times its values' size. By convexity a point that is
best nearby is best overall, and a tie along an unbounded ray cannot then tip over by round-off."""


def objection(problem: Problem, point: Floats) -> str | None:
    """Why the point is not bilevel feasible, or None if it is."""
    if not np.isfinite(point).all():
        return "the point is not finite"
    if (broken := _broken_constraint(problem, point)) is not None:
        return broken
    followers = followers_at(problem, point)
    return _invalid_dual(problem, followers, point) or _better_response(problem, followers, point)


def violated(rows: Rows, point: Floats) -> Bools:
    """Which rows the point breaks, by more than the tolerance relative to their terms."""
    activity = rows.body.at(point)
    return np.asarray(
        np.maximum(rows.lb - activity, activity - rows.ub) > FEASIBILITY * _size(rows, point)
    )


def _size(rows: Rows, point: Floats) -> Floats:
    size = rows.unit.copy()
    np.maximum.at(size, rows.body.row, np.abs(rows.body.term_values(point)))
    return size


def _broken_constraint(problem: Problem, point: Floats) -> str | None:
    columns, implications = problem.columns, problem.implications
    values = point[: len(columns)]
    excess = np.maximum(columns.lb - values, values - columns.ub)
    switched_on = point[implications.binary] == implications.value
    for names, broken, fault in (
        (columns.names, excess > FEASIBILITY * np.maximum(1, np.abs(values)), "is out of bounds"),
        (columns.names, columns.integer & (values != np.round(values)), "is not an integer"),
        (problem.rows.names, violated(problem.rows, point), "does not hold"),
        (
            implications.rows.names,
            violated(implications.rows, point) & switched_on,
            "does not hold",
        ),
    ):
        if broken.any():
            return f"{names[int(np.argmax(broken))]} {fault}"
    return None


def _invalid_dual(problem: Problem, followers: Followers, point: Floats) -> str | None:
    """The duals must price each follower's variables, and vanish on limits that are not reached."""
    program, columns, rows = followers.program, problem.columns, followers.program.rows
    values, row_duals, lower, upper = problem.split(point)
    per_cost = np.append(problem.follower_signs / followers.units, 0.0)
    lower, upper = lower * per_cost[problem.owner], upper * per_cost[problem.owner]
    prices = (row_duals * per_cost[problem.row_owner] * problem.rows.unit)[followers.rows]

    _, column, factor, slope = program.objective.derivatives()
    costs = slope * np.append(values, 1.0)[factor]
    pulls = rows.body.coefficient * prices[rows.body.row]
    residual = totals(column, costs, len(columns)) - totals(rows.body.first, pulls, len(columns))
    # Huge duals that cancel each other must not widen the tolerance, beyond their round-off.
    allowed = FEASIBILITY * np.maximum(1.0, totals(column, np.abs(costs), len(columns)))
    allowed += CANCELLATION * totals(rows.body.first, np.abs(pulls), len(columns))
    unpriced = np.abs(residual - lower - upper) > allowed
    unpriced |= (lower < -FEASIBILITY) | (upper > FEASIBILITY)
    room = FEASIBILITY * np.maximum(1.0, np.abs(values))
    unpriced |= (lower > FEASIBILITY) & (values - columns.lb > room)
    unpriced |= (upper < -FEASIBILITY) & (columns.ub - values > room)
    activity, room = rows.body.at(values), FEASIBILITY * _size(rows, values)
    idle = (prices > FEASIBILITY) & (activity - rows.lb > room)
    idle |= (prices < -FEASIBILITY) & (rows.ub - activity > room)
    # A huge dual turns a violation that is too small to see into real money.
    priced = np.where(prices > 0, rows.lb, rows.ub)
    error = np.abs(activity - np.where(np.isfinite(priced), priced, activity))
    worth = np.abs(prices) * (error + np.finfo(float).eps * _size(rows, values))
    idle |= worth > REGRET * _objective_sizes(followers, values)[problem.row_owner[followers.rows]]
    unpriced &= ~np.append(problem.is_integer_follower, False)[problem.owner]
    for names, wrong in ((columns.names, unpriced), (rows.names, idle)):
        if wrong.any():
            return f"the duals at {names[int(np.argmax(wrong))]} are not optimal for its follower"
    return None


def _better_response(problem: Problem, followers: Followers, point: Floats) -> str | None:
    program, values = followers.program, point[: len(problem.columns)]
    if (problem.owner == LEADER).all():
        return None
    reach, activity = _REACH * (1 + np.abs(values)), program.rows.body.at(values)
    columns, rows = program.columns, program.rows
    # The point passed the feasibility check; it must count as feasible here too.
    equal = rows.lb == rows.ub
    lb = np.where(equal, activity, np.minimum(rows.lb, activity))
    ub = np.where(equal, activity, np.maximum(rows.ub, activity))
    nearby = attrs.evolve(program, rows=attrs.evolve(rows, lb=lb, ub=ub))
    integer = np.append(problem.is_integer_follower, False)[problem.owner]
    lb, ub = (np.where(integer, values, side) for side in (columns.lb, columns.ub))
    best = solve_convex(nearby.with_bounds(lb, ub), exact=False)
    if not best.solved:
        boxed = np.maximum(lb, values - reach), np.minimum(ub, values + reach)
        best = solve_convex(nearby.with_bounds(*boxed), exact=False)
    for follower in np.flatnonzero(problem.is_integer_follower) if best.solved else ():
        own = problem.owner == follower
        lb, ub = (np.where(own, side, values) for side in (columns.lb, columns.ub))
        alone = solve_mixed_integer(
            nearby.with_bounds(lb, ub), followers.objectives.take(np.array([follower]))
        )
        if alone is None:
            return f"follower {problem.followers[follower]!r} has no optimum at this point"
        best.point[own] = alone[own]
    if not best.solved:
        return "the followers' problems could not be solved again at this point"
    objectives = followers.objectives
    now, possible = objectives.at(values), objectives.at(best.point)
    gains = np.flatnonzero(now - possible > REGRET * _objective_sizes(followers, values))
    if len(gains):
        gain = (now - possible)[gains[0]] * followers.units[gains[0]]
        return f"follower {problem.followers[gains[0]]!r} could do better by {gain:.3g}"
    return None


def _objective_sizes(followers: Followers, values: Floats) -> Floats:
    objectives = followers.objectives
    terms = np.abs(objectives.term_values(values))
    return np.maximum(1.0, totals(objectives.row, terms, len(objectives)))
