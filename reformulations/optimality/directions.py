"""The short steps by which an integer follower would improve, and what must block each of them.

Let a whole step `d` lower the follower's cost. At a solution it cannot be taken, so `y + d`
breaks a row or a bound. Such a limit has integer data, so it is broken by at least one:

    activity_i(x, y) >= side_i - use_i(d) + 1    for some limit i.

These are the improving directions of Tahernejad, Ralphs and DeNegre (2020).
"""

from __future__ import annotations

import attrs
import numpy as np

from .. import tuning
from ..arrays import Floats, Ints, members
from ..problem.program import Rows
from ..problem.quadratic import Quadratic
from ..tolerances import CLEARLY_POSITIVE, LP_FEASIBILITY
from .value_function import IntegerFollower, whole_numbers


@attrs.frozen(eq=False)
class Directions:
    """The follower's limits are `matrix @ z <= sides` over the problem's `columns`, in integers.

    Limit i blocks step k once its activity reaches `levels[k, i]`, which is infinite if it cannot.
    """

    columns: Ints
    matrix: Floats
    levels: Floats

    @staticmethod
    def of(follower: IntegerFollower) -> Directions | None:
        """None unless the follower has fixed costs, and all in its rows is an integer."""
        program, own = follower.program, follower.own
        free = np.flatnonzero(own & ~program.columns.is_fixed)
        columns, bounds = np.union1d(free, follower.linking), program.columns.take(free)
        is_plain = program.rows.body.is_linear and program.objective.is_linear
        if not (is_plain and len(free) and program.columns.integer[columns].all()):
            return None
        own_bounds = Rows.of(bounds.names, Quadratic.of(free), bounds.lb, bounds.ub)
        limits = Rows.stack([program.rows, own_bounds])
        excess, _ = limits.excesses(np.ones(len(limits), dtype=bool))
        matrix, sides = np.zeros((len(excess), len(columns))), np.zeros(len(excess))
        most = program.columns.greatest(excess) - excess.constant
        for at, terms in enumerate(members(excess.row, len(excess))):
            given = excess.coefficient[terms]
            if (whole := whole_numbers(given)) is None:
                return None
            matrix[at, np.searchsorted(columns, excess.first[terms])] = whole * np.sign(given[0])
            scale = whole[0] / abs(given[0])
            sides[at] = np.floor(min(0.1, 2 * LP_FEASIBILITY * scale) - excess.constant[at] * scale)
            most[at] = min(sides[at], most[at] * scale + 0.1)
        steps = _steps(len(free), tuning.DIRECTION_ENTRIES // max(len(sides), len(free)))
        steps = steps[steps @ program.objective.costs(len(own))[free] < -CLEARLY_POSITIVE]
        levels = sides + 1 - steps @ matrix[:, np.searchsorted(columns, free)].T
        levels[levels > most] = np.inf
        levels = levels[np.isfinite(levels).any(axis=1)]
        return Directions(columns, matrix, levels) if len(levels) else None

    def unblocked(self, point: Floats) -> list[tuple[Floats, Floats]]:
        """The steps that are widest open at the point, each as `rows @ z >= levels` in some row."""
        norms = np.linalg.norm(self.matrix, axis=1)
        depth = ((self.levels - self.matrix @ point[self.columns]) / norms).min(axis=1)
        widest = np.argsort(-depth, kind="stable")[: tuning.CUTS_A_ROUND]
        found = []
        for levels in self.levels[widest[depth[widest] > tuning.DEEP_CUT]]:
            can_block = np.isfinite(levels)
            rows = np.zeros((can_block.sum(), len(point)))
            rows[:, self.columns] = self.matrix[can_block]
            found.append((rows, levels[can_block]))
        return found


def _steps(size: int, most: int) -> Floats:
    """The steps of one unit, and those of two if they are not too many."""
    units = np.vstack([np.eye(size), -np.eye(size)])
    if 2 * size * size > most:
        return units
    one, other = np.triu_indices(2 * size)
    return np.vstack([units, units[one] + units[other]])
