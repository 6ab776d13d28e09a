"""The leader's problem against a list of responses, each of which the followers may give.

Where a decision moves no follower, a response that is optimal once is optimal whatever that
decision is. A guarantee must cover it, so the optimum against any such list is a valid bound.
"""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from ..arrays import NO_FLOATS, Bools, Floats, mask
from ..problem.game import Problem
from ..problem.names import Names
from ..problem.players import FIRST_LEADER
from ..problem.program import Columns, Rows
from ..problem.quadratic import Quadratic


def against(problem: Problem, held: Bools, points: Sequence[Floats]) -> Problem:
    """A problem without followers, whose objective is the worst over these points' responses.

    The `held` decisions keep the values that the points share. The columns keep their places.
    No maximum or implication may depend on a follower.
    """
    is_leaders, size = problem.leads(problem.owner), len(problem.columns)
    is_theirs = ~mask(problem.point_size, np.flatnonzero(is_leaders))
    columns, fixed = problem.columns, held | ~is_leaders
    lb, ub = (np.where(fixed, points[0][:size], side) for side in (columns.lb, columns.ub))
    columns = attrs.evolve(columns, lb=lb, ub=ub, integer=columns.integer & is_leaders)
    own, worst = problem.rows.take(problem.leads(problem.row_owner)), Quadratic.of([size])
    is_moved = own.body.rows_with(own.body.touches(is_theirs))
    moved, parts = own.take(is_moved), [own.take(~is_moved)]
    varies = problem.objective.touches(is_theirs)
    for point in points:
        harm = problem.objective.only(varies).fixed(is_theirs, point)
        parts.append(moved.with_body(moved.body.fixed(is_theirs, point)))
        parts.append(Rows.of(Names.numbered("worst", 1), harm - worst, ub=0.0))
    rows = Rows.stack(parts)
    return attrs.evolve(
        problem,
        columns=Columns.stack([columns, Columns.of(Names.numbered("worst", 1))]),
        owner=np.full(size + 1, FIRST_LEADER),
        rows=rows,
        row_owner=np.full(len(rows), FIRST_LEADER),
        objective=problem.objective.only(~varies, constant=True) + worst,
        followers=(),
        follower_objectives=Quadratic(NO_FLOATS),
        follower_signs=NO_FLOATS,
    )
