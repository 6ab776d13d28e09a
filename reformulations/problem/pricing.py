"""Give an integer follower the prices of the LP that is left once its integers are fixed.

These are the IP prices of O'Neill, Sotkiewicz, Hobbs, Rothkopf and Stewart (2005). The follower's
continuous variables and rows go to a new follower, its *pricing run*, for which the integers are
given. The integer follower keeps copies, which nobody else sees. Every optimum of the pricing run
is one of the integer follower too.
"""

import attrs
import numpy as np

from ..arrays import Ints
from .game import Problem
from .program import Columns, Rows
from .quadratic import Quadratic


def with_pricing_run(problem: Problem, follower: int) -> tuple[Problem, Ints]:
    """The problem with that new follower, and where each entry of a point has gone."""
    width, height, run = len(problem.columns), len(problem.rows), len(problem.followers)
    is_priced = (problem.owner == follower) & ~problem.columns.integer
    is_theirs = problem.row_owner == follower
    columns, rows = problem.columns.take(is_priced), problem.rows.take(is_theirs)
    shifts = np.cumsum([0, len(columns), len(rows), len(columns)])
    moved = np.arange(problem.point_size) + np.repeat(shifts, [width, height, width, width])
    copied = np.arange(width)
    copied[is_priced] = width + np.arange(len(columns))

    # A row of integers alone has no price.
    body = problem.rows.body
    is_idle = is_theirs & ~body.rows_with(body.touches(np.isin(moved, np.flatnonzero(is_priced))))
    kept = attrs.evolve(
        problem.rows,
        body=body.only(~is_idle[body.row]).renumbered(moved),
        lb=np.where(is_idle, -np.inf, problem.rows.lb),
        ub=np.where(is_idle, np.inf, problem.rows.ub),
    )
    costs, own = problem.follower_objectives, np.arange(run) == follower
    committing = costs.only(own[costs.row], constant=True).renumbered(copied)
    maxima, switched = problem.maxima, problem.implications
    return attrs.evolve(
        problem,
        columns=Columns.stack(
            [problem.columns, attrs.evolve(columns, names=columns.names.role("committed"))]
        ),
        owner=np.append(np.where(is_priced, run, problem.owner), np.full(len(columns), follower)),
        rows=Rows.stack([kept, attrs.evolve(rows, body=rows.body.renumbered(copied))]),
        row_owner=np.append(
            np.where(is_theirs, run, problem.row_owner), np.full(len(rows), follower)
        ),
        objective=problem.objective.renumbered(moved),
        followers=(*problem.followers, f"{problem.followers[follower]} (pricing run)"),
        follower_objectives=Quadratic.stack(
            [committing + costs.only(~own[costs.row]), costs.take(own)]
        ).merged(),
        follower_signs=np.append(problem.follower_signs, problem.follower_signs[follower]),
        maxima=attrs.evolve(
            maxima, left=maxima.left.renumbered(moved), right=maxima.right.renumbered(moved)
        ),
        implications=attrs.evolve(
            switched, rows=attrs.evolve(switched.rows, body=switched.rows.body.renumbered(moved))
        ),
    ), moved
