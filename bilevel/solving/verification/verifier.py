"""Check a point in the user's own model. Nothing here uses the reformulation, or SCIP."""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

from reformulations import Quadratic
from reformulations.arrays import Bools, Floats, mask, totals
from reformulations.bounds.large_numbers import within
from reformulations.deadline import NEVER, Deadline
from reformulations.optimality.value_function import without_optimality
from reformulations.problem.curves import CurvedProblem
from reformulations.problem.game import Problem
from reformulations.problem.program import Program, Rows
from reformulations.problem.scaling import row_units
from reformulations.tolerances import (
    ADMISSIBLE,
    CANCELLATION,
    INTEGER_REGRET,
    LARGE,
    LARGEST_BOUND,
    LINEAR_TIE,
    LP_FEASIBILITY,
    REGRET,
    TIE,
    admissible,
)

from ...solvers.convex import Solution, solve_convex
from ...solvers.highs import HighsEngine
from ...solvers.integral import solve_integral
from ...solvers.lp import Verdict
from ...solvers.protocol import Job, Run
from ..game import Game
from ..strategy import Response
from .followers import Followers, followers_at

LENIENCY = 50.0
"""In the user's own units, which may suit no tolerance, a point need only pass a wider one."""

_LAST_BITS = 4 * np.finfo(float).eps
_ZOOM = 1e3
"""Tiny steps are magnified by this, or they would vanish in the LP solver's own tolerance."""

_SOLVED_AGAIN = 30
"""With more columns than this, convex followers are not solved again if their duals are sharp."""

_REACH = 1e3
"""A follower is solved again within this many times its values' size. By convexity a point that is
best nearby is best overall, and a tie along an unbounded ray cannot then tip over by round-off."""


def verify(game: Game, response: Response) -> str | None:
    """Why the response is no solution of the user's game, or None if it is one.

    The constraints must hold, the duals must be optimal, and no follower may have a better choice.
    """
    point, original = response.point, game.original
    if not isinstance(original, CurvedProblem):
        return _in_both_units(game, point, objection)
    from .cones import better_response, invalid_duals, undefined

    if np.abs(point[game.decisions]).max(initial=0.0) > LARGEST_BOUND**1.5:
        return "its decision is too large to be checked"
    fault = undefined(original, point) or breaks_constraint(game, point)
    fault = fault or invalid_duals(without_optimality(original), point)
    if fault is None and response.conditions is not None:
        fault = better_response(response.conditions, response.solution)
    if fault is None and game.followers:
        point = np.nan_to_num(point, nan=0.0, posinf=0.0, neginf=0.0)
        fault = _better_response(original, followers_at(original, point), point, 1.0)
    return fault


def breaks_constraint(game: Game, point: Floats) -> str | None:
    if game.conditions is None:
        return _in_both_units(game, point, broken_constraint)
    # A step that mends a row would have to go through the curves, so none is sought.
    finite = np.nan_to_num(point, nan=0.0, posinf=0.0, neginf=0.0)
    return broken_constraint(game.original, finite, 1 + TIE)


def _in_both_units(
    game: Game, point: Floats, check: Callable[[Problem, Floats, float], str | None]
) -> str | None:
    fault = check(game.problem, point / game.factors, 1.0)
    if fault is None and game.problem is not game.original:
        fault = check(game.original, point, LENIENCY)
    return fault


def objection(problem: Problem, point: Floats, leniency: float = 1.0) -> str | None:
    """Why the point is not bilevel feasible, or None if it is. `leniency` scales the tolerances."""
    if not np.isfinite(point).all():
        return "the point is not finite"
    if (broken := broken_constraint(problem, point, leniency)) is not None:
        return broken
    followers = followers_at(problem, point)
    fault, is_sharp = _invalid_dual(problem, followers, point, leniency)
    is_certified = is_sharp and len(problem.columns) > _SOLVED_AGAIN
    return fault or _better_response(problem, followers, point, leniency, is_certified)


def _slacks(rows: Rows, whole: Bools, point: Floats) -> tuple[Floats, Floats, Floats]:
    """Each row's distance above its lower side and below its upper, and how far it may be off.

    Integers are exact, so their terms earn no tolerance: `y <= M (1 - z)` is held to `y <= 0`.
    """
    last_bits = _LAST_BITS * _sizes(rows, point)
    rows = rows.with_body(rows.body.fixed(mask(len(point), np.flatnonzero(whole)), point))
    # A follower's row is measured by its own variables, which must not hide the others' terms.
    unit = np.minimum(rows.unit, np.maximum(1.0, row_units(rows.body)))
    allowed = last_bits + unit * admissible(_sizes(rows, point) / unit)
    activity = rows.body.at(point)
    return activity - rows.lb, rows.ub - activity, allowed


def broken_constraint(problem: Problem, point: Floats, leniency: float) -> str | None:
    """A bound or a constraint that the point breaks, if there is one."""
    columns, implications = problem.columns, problem.implications
    values = point[: len(columns)]
    excess = np.maximum(columns.lb - values, values - columns.ub)
    switched_on = point[implications.binary] == implications.value

    def violated(rows: Rows) -> Bools:
        above, below, allowed = _slacks(rows, columns.integer, point)
        return np.asarray(np.minimum(above, below) < -leniency * allowed)

    for names, broken, fault in (
        (columns.names, excess > leniency * admissible(values), "is out of bounds"),
        (columns.names, columns.integer & (values != np.round(values)), "is not an integer"),
        (problem.rows.names, violated(problem.rows), "does not hold"),
        (implications.rows.names, violated(implications.rows) & switched_on, "does not hold"),
    ):
        if broken.any():
            return f"{names[int(np.argmax(broken))]} {fault}"
    return (
        None if leniency > 1 or _can_be_mended(problem, point) else "its rows contradict each other"
    )


def _can_be_mended(problem: Problem, point: Floats) -> bool:
    """Beside huge or tiny values, a tolerance can hide that no step would satisfy the rows."""
    columns, size = problem.columns, len(problem.columns)
    rows = problem.rows.take(~problem.rows.body.rows_with(problem.rows.body.first >= size))
    # Each integer's term may have cost the side half its last bit, and `cancelled` one more.
    whole = attrs.evolve(rows, body=rows.body.only(rows.body.touches(columns.integer)))
    bits = 1 + np.bincount(whole.body.row, minlength=len(rows)) / 2
    room = bits * np.spacing(_sizes(whole, point))
    rows = rows.with_body(rows.body.fixed(columns.integer, point))
    activity, values, sizes = rows.body.at(point), point[:size], _sizes(rows, point)
    room += 2 * ADMISSIBLE * np.clip(sizes, rows.unit / _ZOOM, rows.unit) + _LAST_BITS * sizes
    lb, ub = (rows.lb - activity - room) / rows.unit, (rows.ub - activity + room) / rows.unit
    excess = np.maximum(lb, -ub).max(initial=0.0)
    if excess <= 0:
        return True
    zoom = _ZOOM if excess < ADMISSIBLE else 1.0
    slopes = rows.body.linearised(point)
    rows = Rows.of(rows.names, (slopes - slopes.constant) * (1 / rows.unit), zoom * lb, zoom * ub)
    ends = np.minimum(columns.lb - values, 0.0), np.maximum(columns.ub - values, 0.0)
    steps = Program(columns, rows, Quadratic(np.zeros(1))).with_bounds(
        *np.where(columns.integer, 0.0, zoom * np.stack(ends))
    )
    return solve_convex(within(steps, LARGE)).verdict is not Verdict.INFEASIBLE


def _sizes(rows: Rows, point: Floats) -> Floats:
    return totals(rows.body.row, np.abs(rows.body.term_values(point)), len(rows))


def _invalid_dual(
    problem: Problem, followers: Followers, point: Floats, leniency: float
) -> tuple[str | None, bool]:
    """The duals must price each follower's variables, and vanish on limits that are not reached.

    They are *sharp* if they do so as well as an LP solver's own, and leave no duality gap.
    """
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
    tie = leniency * (LINEAR_TIE if program.objective.is_linear else TIE)
    allowed = tie + leniency * LP_FEASIBILITY * totals(column, np.abs(costs), len(columns))
    allowed += CANCELLATION * totals(rows.body.first, np.abs(pulls), len(columns))
    unpriced = np.abs(residual - lower - upper) > allowed
    # A marginal cost that passes for a tie must not add up to real money on a huge quantity.
    sizes = np.append(_objective_sizes(followers, values), np.inf)
    is_dear = np.abs((residual - lower - upper) * values) > leniency * REGRET * sizes[problem.owner]
    unpriced |= is_dear & (np.abs(values) > LARGE)
    unpriced |= (lower < -tie) | (upper > tie)
    room = leniency * admissible(values)
    unpriced |= (lower > tie) & (values - columns.lb > room)
    unpriced |= (upper < -tie) & (columns.ub - values > room)
    above, below, room = _slacks(problem.rows.take(followers.rows), columns.integer, point)
    unit = problem.rows.unit[followers.rows]
    distance = np.where(prices > 0, above, below)
    idle = (np.abs(prices) > tie) & (distance > leniency * room)
    # A huge dual turns a violation that is too small to see into real money.
    error = (
        np.where(distance < room, np.abs(distance), 0.0) + np.finfo(float).eps * room / ADMISSIBLE
    )
    worth = np.abs(prices) * error / unit
    idle |= worth > REGRET * sizes[problem.row_owner[followers.rows]]
    unpriced &= ~np.append(problem.is_integer_follower, False)[problem.owner]
    for names, wrong in ((columns.names, unpriced), (rows.names, idle)):
        if wrong.any():
            return (
                f"the duals at {names[int(np.argmax(wrong))]} are not optimal for its follower",
                False,
            )
    noise = LINEAR_TIE / 2 + CANCELLATION * totals(rows.body.first, np.abs(pulls), len(columns))
    is_convex = (
        problem.follows(problem.owner)
        & ~np.append(problem.is_integer_follower, False)[problem.owner]
    )
    reduced = np.where(np.abs(residual) > noise, residual, 0.0)[is_convex]
    owners = np.append(problem.owner[is_convex], problem.row_owner[followers.rows])
    slack = np.where(residual > 0, values - columns.lb, columns.ub - values)[is_convex]
    weights, slack = (
        np.abs(np.append(reduced, prices * (np.abs(prices) > LP_FEASIBILITY))),
        np.abs(np.append(slack, distance / unit)),
    )
    gaps = totals(owners, weights * np.where(weights > 0, slack, 0.0), len(problem.followers))
    return None, bool((gaps <= REGRET / 10 * sizes[:-1]).all())


def _better_response(
    problem: Problem,
    followers: Followers,
    point: Floats,
    leniency: float,
    is_certified: bool = False,
) -> str | None:
    """The continuous followers are solved again too, unless their optimum `is_certified`."""
    program, values = followers.program, point[: len(problem.columns)]
    if problem.leads(problem.owner).all() or (
        is_certified and not problem.is_integer_follower.any()
    ):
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
    if is_certified:
        best = Solution(Verdict.SOLVED, values.copy())
    else:
        best = solve_convex(nearby.with_bounds(lb, ub), exact=False)
    if not best.solved:
        boxed = np.maximum(lb, values - reach), np.minimum(ub, values + reach)
        best = solve_convex(nearby.with_bounds(*boxed), exact=False)
    if not best.solved:
        best = _by_steps(nearby.with_bounds(lb, ub), values)
    # In other units it is the same search, which only a small follower is given twice.
    is_due = best.solved and (leniency == 1 or len(values) <= _SOLVED_AGAIN)
    for follower in np.flatnonzero(problem.is_integer_follower) if is_due else ():
        own = problem.owner == follower
        lb, ub = (np.where(own, side, values) for side in (columns.lb, columns.ub))
        alone = attrs.evolve(
            program.with_bounds(lb, ub),
            rows=rows.take(problem.row_owner[followers.rows] == follower),
            objective=followers.objectives.take(np.array([follower])),
        )
        found = solve_integral(alone, _second_opinion, NEVER, indicators=False, known=values)
        if not found.solved:
            return f"follower {problem.followers[follower]!r} has no optimum at this point"
        best.point[own] = found.point[own]
    if not best.solved:
        return "the followers' problems could not be solved again at this point"
    objectives = followers.objectives
    terms, changes = objectives.term_values(values), objectives.term_values(best.point)
    changes = terms - changes
    gain = totals(objectives.row, changes, len(objectives))
    # Costs that both responses share must not hide a difference between them.
    fine = INTEGER_REGRET * np.maximum(1.0, totals(objectives.row, np.abs(changes), len(gain)))
    sizes = _objective_sizes(followers, values)
    allowed = np.where(
        problem.is_integer_follower, leniency * fine + CANCELLATION * sizes, REGRET * sizes
    )
    gains = np.flatnonzero(gain > allowed)
    if len(gains):
        amount = (gain * followers.units)[gains[0]]
        return f"follower {problem.followers[gains[0]]!r} could do better by {amount:.3g}"
    return None


def _by_steps(program: Program, values: Floats) -> Solution:
    """Solve for a short step from the values, which keeps their size out of the arithmetic."""
    columns, moved = program.columns, Quadratic.of(np.arange(len(values))) + values
    steps = program.mapped(lambda part: part.substituted(moved))
    steps = attrs.evolve(steps, objective=steps.objective - steps.objective.constant)
    lb, ub = np.clip(columns.lb - values, -_REACH, 0.0), np.clip(columns.ub - values, 0.0, _REACH)
    found = solve_convex(steps.with_bounds(lb, ub), exact=False)
    return attrs.evolve(found, point=values + found.point) if found.solved else found


def _second_opinion(program: Program, deadline: Deadline) -> Run:
    return HighsEngine({}).solve(Job(program, strict=True, has_heuristics=False, seed=1), deadline)


def _objective_sizes(followers: Followers, values: Floats) -> Floats:
    objectives = followers.objectives
    terms = np.abs(objectives.term_values(values))
    return np.maximum(1.0, totals(objectives.row, terms, len(objectives)))
