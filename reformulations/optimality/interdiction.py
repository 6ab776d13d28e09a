"""Linear cuts for a follower whose items the leader can block.

Suppose that each linking row only forces one variable `y_k >= 0` to zero at one value of a binary,
and that lowering such a variable never breaks another row. Then any response `r` of the unblocked
problem stays feasible with its blocked items taken out, so for every decision

    f(y) <= sum of c_k r_k (1 - blocked_k).

These are the interdiction cuts of Fischetti, Ljubic, Monaci and Sinnl (2019).
"""

from __future__ import annotations

import attrs
import numpy as np

from ..arrays import Floats, mask
from ..problem.program import Program
from ..problem.quadratic import Quadratic
from ..tolerances import ZERO
from .value_function import IntegerFollower


@attrs.frozen(eq=False)
class Interdiction:
    """`unblocked` is the follower's program without its linking rows, over its own columns.

    `available` is, for each of those columns, 1 less whether it is blocked.
    """

    unblocked: Program
    available: Quadratic

    @staticmethod
    def of(follower: IntegerFollower) -> Interdiction | None:
        """None unless the follower has this structure."""
        program, own = follower.program, follower.own
        columns, rows = program.columns, program.rows
        plain = rows.body.is_linear and program.objective.is_linear
        if not (plain and len(follower.linking) and columns.is_binary[follower.linking].all()):
            return None
        linking = rows.body.rows_with(~own[rows.body.first])
        links = rows.take(linking)
        sign = np.where(np.isfinite(links.ub), 1.0, -1.0)
        body, limit = (links.body * sign).merged(), np.where(sign > 0, links.ub, -links.lb)
        item, switch = body.only(own[body.first]), body.only(~own[body.first])
        each = np.arange(len(links))
        if not (np.array_equal(item.row, each) and np.array_equal(switch.row, each)):
            return None
        caps = np.stack([limit, limit - switch.coefficient]) / item.coefficient
        blockable = mask(len(own), item.first)
        rest = rows.take(~linking)
        terms = rest.body.only(blockable[rest.body.first])
        harmed = np.where(terms.coefficient > 0, rest.lb[terms.row], rest.ub[terms.row])
        if not (
            (np.isinf(links.lb) | np.isinf(links.ub)).all()
            and (item.coefficient > 0).all()
            and blockable.sum() == len(links)
            and (columns.lb[item.first] == 0).all()
            and (np.abs(caps.min(axis=0)) <= ZERO).all()
            and np.isinf(harmed).all()
        ):
            return None
        ub = columns.ub.copy()
        ub[item.first] = np.minimum(ub[item.first], caps.max(axis=0))
        ub = np.where(columns.integer, np.floor(ub + ZERO), ub)
        free = attrs.evolve(
            follower, program=attrs.evolve(program.with_bounds(columns.lb, ub), rows=rest)
        )
        blocked = Quadratic.of(switch.first) * np.sign(switch.coefficient) + np.where(
            switch.coefficient < 0, 1.0, 0.0
        )
        position = (np.cumsum(own) - 1)[item.first]
        return Interdiction(
            free.at(np.zeros(len(own))), 1.0 - blocked.summed(position, int(own.sum()))
        )

    def costs(self, point: Floats) -> Floats:
        """The objective whose optimal response gives the deepest cut at a point.

        Blocked items keep a trace of their worth, so that the response leaves none out needlessly.
        """
        available = np.clip(self.available.at(point), 1e-4, 1.0)
        return self.unblocked.objective.costs(len(available)) * available

    def limit(self, response: Floats) -> Quadratic:
        """The cut's right-hand side."""
        worth = self.unblocked.objective.costs(len(response)) * response
        return (self.available * worth).summed().merged()
