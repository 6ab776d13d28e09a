"""Fix the variables that an integer follower takes to a bound, whatever the others do.

If lowering a variable saves the follower money and breaks none of its rows, every optimal response
has it at its lower bound, and likewise upwards. This is the follower preprocessing of Fischetti,
Ljubic, Monaci and Sinnl (2017). A variable without a cost stays free, for the leader's sake.
"""

import attrs
import numpy as np

from ..arrays import mask
from ..problem.game import Problem
from ..problem.scaling import row_units
from ..tolerances import CLEARLY_POSITIVE


def with_dominated_fixed(problem: Problem) -> Problem:
    """A problem with the same solutions, and with those variables fixed."""
    is_chosen = np.append(problem.is_integer_follower, False)[problem.owner]
    if not is_chosen.any():
        return problem
    columns, rows, owner, size = problem.columns, problem.rows, problem.point_owner, len(is_chosen)
    costs = problem.own_objectives()
    costs = costs * (1 / row_units(costs))
    # Its own terms only: what a variable does to another player is nothing to its owner.
    terms = rows.body.only(np.logical_or(*problem.own_factors(rows.body, problem.row_owner)))
    curved = [part.only(part.is_product).columns() for part in (costs, terms)]
    is_chosen &= ~mask(len(owner), *curved)[:size]
    cost, lb, ub = costs.costs(size), columns.lb, columns.ub
    ends = np.where(columns.integer, np.ceil(lb), lb), np.where(columns.integer, np.floor(ub), ub)
    is_chosen &= ends[0] <= ends[1]
    for direction, end in zip((-1.0, 1.0), ends, strict=True):
        side = np.where(direction * terms.coefficient > 0, rows.ub[terms.row], rows.lb[terms.row])
        is_locked = mask(size, terms.first[np.isfinite(side)])
        goes = is_chosen & ~is_locked & np.isfinite(end) & (direction * cost < -CLEARLY_POSITIVE)
        lb, ub = np.where(goes, end, lb), np.where(goes, end, ub)
    return attrs.evolve(problem, columns=attrs.evolve(columns, lb=lb, ub=ub))
