"""A pessimistic game as an optimistic one with integer followers (after Zeng, 2020).

The leader names a feasible response for each integer follower, the *reference*. For the objective,
and for each side of a leader's row that sees the followers, a new follower, the *adversary*, does
its worst among the responses that cost no follower more than the reference does. A cheaper
reference leaves the adversaries less to choose from. So the leader does best with an optimal one,
and then the adversaries choose among the optimal responses exactly.

A continuous follower stays in the game, and its response is its reference. Its optimal responses
are those with the same `H y` for its Hessian `H`, and no higher linear cost. A maximum that depends
on a follower gets a binary, with which each adversary computes it for itself. So does a product of
two followers' variables, if one of them is a bounded integer.
"""

from __future__ import annotations

import attrs
import numpy as np

from reformulations.arrays import Bools, mask
from reformulations.problem.game import Maxima, Problem
from reformulations.problem.names import Names
from reformulations.problem.players import FIRST_LEADER
from reformulations.problem.program import Columns, Program, Rows
from reformulations.problem.quadratic import Quadratic
from reformulations.problem.scaling import row_units, with_row_units
from reformulations.tolerances import LARGEST_M

from ...solvers.switching import linearise_integer_products


def zeng_reformulation(problem: Problem, box: Columns) -> Problem | None:
    """The optimistic game, in which the columns keep their places. The followers are independent.

    `box` bounds the columns at every feasible response. None if the leader sees duals, an
    implication depends on a follower, or a maximum or a product cannot be written as rows.
    """
    seen = [problem.objective, problem.rows.body, problem.definitions()[1]]
    is_moved = problem.depending_on(
        ~mask(problem.point_size, np.flatnonzero(problem.leads(problem.owner)))
    )
    if any(part.first.max(initial=0) >= len(problem.columns) for part in seen):
        return None
    if problem.implications.rows.body.touches(is_moved).any():
        return None
    plain = _with_maxima_followed(problem, is_moved[problem.maxima.column], box)
    linear = None if plain is None else _with_products_followed(plain, box)
    return None if linear is None else _spoiled(linear)


def _with_maxima_followed(problem: Problem, chosen: Bools, box: Columns) -> Problem | None:
    """Hand these maxima to a new follower without costs, whose rows leave each one value.

    None unless their sides are linear, and the followers' limits bound how far those differ.
    """
    if not chosen.any():
        return problem
    maxima, columns, size = problem.maxima, problem.columns, len(problem.columns)
    column, left, right = maxima.column[chosen], maxima.left.take(chosen), maxima.right.take(chosen)
    if not (left.is_linear and right.is_linear):
        return None
    lead, lag = (
        np.maximum(box.greatest(each.merged()), 0.0) for each in (left - right, right - left)
    )
    if not max(lead.max(), lag.max()) < LARGEST_M:
        return None
    value, is_right = Quadratic.of(column), Quadratic.of(size + np.arange(len(column)))
    sides = [left - value, right - value, value - left - is_right * lag]
    body = Quadratic.stack([*sides, value - right - (1 - is_right) * lead])
    switches = Columns.of(columns.names.take(column).role("side"), 0.0, 1.0, integer=True)
    rows = Rows.of(Names.numbered("maximum", len(body)), body, ub=0.0)
    rest = Maxima(maxima.column[~chosen], maxima.left.take(~chosen), maxima.right.take(~chosen))
    owner = np.where(mask(size, column), len(problem.followers), problem.owner)
    return _with_follower(attrs.evolve(problem, owner=owner, maxima=rest), "maxima", switches, rows)


def _with_products_followed(problem: Problem, box: Columns) -> Problem | None:
    """Hand the leader's products of followers' variables to a new follower, likewise.

    None unless each has a bounded integer as one factor, and modest limits on the other.
    """
    seen, is_theirs = (
        Quadratic.stack([problem.objective, problem.rows.body]),
        problem.follows(problem.owner),
    )
    is_leaders = np.append(True, problem.leads(problem.row_owner))[seen.row]
    chosen = is_leaders & seen.is_product & is_theirs[seen.first] & is_theirs[seen.second]
    if not chosen.any():
        return problem
    entries = np.unique(seen.row[chosen])
    names, size = Names.numbered("product", len(entries)), len(problem.columns)
    box = Columns.stack([box, problem.columns.take(np.arange(len(box), size))])
    program, sums = Program(box, Rows.none(), Quadratic(np.zeros(1))).with_columns(names)
    program = program.with_rows(names, seen.only(chosen).take(entries) - sums, 0.0, 0.0)
    program = linearise_integer_products(program)
    if len(program.indicators) or not program.rows.body.is_linear:
        return None
    seen = seen.only(~chosen, constant=True) + sums.summed(entries, len(seen))
    rows = problem.rows.with_body(seen.take(np.arange(1, len(seen))))
    problem = attrs.evolve(problem, objective=seen.take(np.array([0])).merged(), rows=rows)
    added = program.columns.take(np.arange(size, len(program.columns)))
    return _with_follower(problem, "products", added, program.rows)


def _with_follower(problem: Problem, name: str, columns: Columns, rows: Rows) -> Problem:
    """The problem with one more follower, which has these new columns and rows, and no costs."""
    follower = len(problem.followers)
    return attrs.evolve(
        problem,
        columns=Columns.stack([problem.columns, columns]),
        owner=np.append(problem.owner, np.full(len(columns), follower)),
        rows=Rows.stack([problem.rows, rows]),
        row_owner=np.append(problem.row_owner, np.full(len(rows), follower)),
        followers=(*problem.followers, name),
        follower_objectives=Quadratic.stack([problem.follower_objectives, Quadratic(np.zeros(1))]),
        follower_signs=np.append(problem.follower_signs, 1.0),
    )


def _spoiled(problem: Problem) -> Problem:
    size, is_theirs = len(problem.columns), problem.follows(problem.owner)
    leaders = problem.rows.take(problem.leads(problem.row_owner))
    is_watched = leaders.body.rows_with(leaders.body.touches(is_theirs))
    harms = Quadratic.stack([problem.objective, leaders.excesses(is_watched)[0]])

    # The adversaries see the reference through these levels alone.
    measures, is_cost = _measures(problem)
    names, levels = Names.numbered("level", len(measures)), size + np.arange(len(measures))
    theirs = problem.rows.take(problem.follows(problem.row_owner))
    tied = Rows.of(names, measures - Quadratic.of(levels), np.where(is_cost, -np.inf, 0.0), 0.0)
    limits = Rows.stack([theirs, tied])

    stays = ~problem.is_integer_follower
    player = np.append(np.where(stays, np.cumsum(stays) - 1, FIRST_LEADER), FIRST_LEADER)
    columns = [problem.columns, Columns.of(names)]
    owner = [player[problem.owner], np.full(len(names), FIRST_LEADER)]
    rows = [theirs, leaders.take(~is_watched), attrs.evolve(tied, lb=tied.ub)]
    row_owner = [player[problem.row_owner[problem.follows(problem.row_owner)]]]
    row_owner.append(np.full(len(rows[1]) + len(tied), FIRST_LEADER))
    own, done = problem.columns.take(is_theirs), []
    for at in range(len(harms)):
        role, place = f"reformulated{at}", np.arange(size + len(levels))
        place[np.flatnonzero(is_theirs)] = sum(map(len, columns)) + np.arange(len(own))
        columns.append(attrs.evolve(own, names=own.names.role(role)))
        owner.append(np.full(len(own), stays.sum() + at))
        body = limits.body.renumbered(place).merged()
        rows.append(attrs.evolve(limits, names=limits.names.role(role), body=body))
        row_owner.append(np.full(len(limits), stays.sum() + at))
        done.append(harms.take(np.array([at])).renumbered(place).merged())
    rows.append(Rows.of(Names.numbered("kept", len(done) - 1), Quadratic.stack(done[1:]), ub=0.0))
    row_owner.append(np.full(len(done) - 1, FIRST_LEADER))

    followers = [name for name, kept in zip(problem.followers, stays, strict=True) if kept]
    reformulated = attrs.evolve(
        problem,
        columns=Columns.stack(columns),
        owner=np.concatenate(owner),
        rows=Rows.stack(rows),
        row_owner=np.concatenate(row_owner),
        objective=done[0],
        followers=(*followers, *(f"adversary {at}" for at in range(len(done)))),
        follower_objectives=Quadratic.stack(
            [problem.follower_objectives.take(stays), -Quadratic.stack(done)]
        ),
        follower_signs=np.append(problem.follower_signs[stays], np.ones(len(done))),
    )
    return with_row_units(reformulated)


def _measures(problem: Problem) -> tuple[Quadratic, Bools]:
    """Each follower's linear cost, then the entries of `H y`; and which of these are costs."""
    costs = problem.own_objectives()
    is_curved = np.logical_and(*problem.own_factors(costs, np.arange(len(costs))))
    _, column, factor, coefficient = costs.only(is_curved).derivatives()
    slopes = Quadratic.linear(len(problem.columns), column, factor, coefficient)
    whole = Quadratic.stack([costs.only(~is_curved), slopes]).merged()
    used = mask(len(whole), whole.row)
    return (whole * (1 / row_units(whole))).take(used), np.flatnonzero(used) < len(costs)
