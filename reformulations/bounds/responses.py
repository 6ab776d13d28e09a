"""Bounds that hold for every feasible response, whether or not it is optimal."""

import attrs
import numpy as np

from ..problem.game import Problem
from ..problem.program import Columns, Program
from ..problem.quadratic import Quadratic
from ..problem.system import NO_PAIRS
from ..products.envelopes import linear_relaxation
from .propagation import Halfspaces, propagate


def response_box(problem: Problem) -> Columns:
    """The columns, with the bounds that the followers' rows and the maxima's sides imply."""
    columns, maxima = problem.columns, problem.maxima
    rows = problem.rows.take(problem.follows(problem.row_owner))
    relaxed = linear_relaxation(Program(columns, rows, Quadratic(np.zeros(1))))
    wide = relaxed.columns
    lb, ub, _ = propagate(Halfspaces.of(relaxed.rows), NO_PAIRS, wide.integer, wide.lb, wide.ub)
    lb, ub = lb[: len(columns)], ub[: len(columns)]
    box = attrs.evolve(columns, lb=lb, ub=ub)
    for at, column in enumerate(maxima.column.tolist()):
        sides = Quadratic.stack([each.take(np.array([at])) for each in (maxima.left, maxima.right)])
        sides = sides.merged()
        if sides.is_linear and sides.first.max(initial=0) < len(columns):  # Duals have no box.
            lb[column], ub[column] = -box.greatest(-sides).min(), box.greatest(sides).max()
    return box
