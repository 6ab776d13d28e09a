"""The leader's integer decisions, as steps away from one corner of their bounds."""

from __future__ import annotations

import math

import attrs
import numpy as np

from ..arrays import Bools, Floats, Ints, mask
from ..tolerances import FEASIBILITY
from .program import Program, Rows

_COUNTED, _GRID, _COUNTLESS = 10, 500, 1e100


@attrs.frozen(eq=False)
class Lattice:
    """Decisions `corner + direction * steps`, with `steps <= room` and `uses @ steps <= budget`.

    The corner is the one from which most steps use up a budget.
    """

    columns: Ints
    corner: Floats
    direction: Floats
    room: Floats
    uses: Floats
    budget: Floats

    @staticmethod
    def rules_in(rows: Rows, chosen: Bools) -> Bools:
        """The rows that become budgets: the linear ones that hold only the chosen columns."""
        return ~rows.body.rows_with(~chosen[rows.body.first] | rows.body.is_product)

    @staticmethod
    def of(program: Program, columns: Ints) -> Lattice:
        rules = program.rows.take(
            Lattice.rules_in(program.rows, mask(len(program.columns), columns))
        )
        matrix = np.zeros((len(rules), len(columns)))
        matrix[rules.body.row, np.searchsorted(columns, rules.body.first)] = rules.body.coefficient
        limit = np.append(rules.ub, -rules.lb)
        matrix, limit = np.vstack([matrix, -matrix])[limit < np.inf], limit[limit < np.inf]
        lb, ub = np.ceil(program.columns.lb[columns]), np.floor(program.columns.ub[columns])
        # Where the rules pull both ways, as an equation does, the nearer corner is the better.
        pull = np.sign(matrix).sum(axis=0)
        off = [np.maximum(matrix @ corner - limit, 0.0).sum() for corner in (lb, ub)]
        from_top = (pull < 0) | ((pull == 0) & (off[1] < off[0]))
        corner, direction = np.where(from_top, ub, lb), np.where(from_top, -1.0, 1.0)
        budget = limit + FEASIBILITY * (1 + np.abs(limit)) - matrix @ corner
        return Lattice(columns, corner, direction, ub - lb, matrix * direction, budget)

    def values(self, steps: Floats) -> Floats:
        return self.corner + self.direction * steps

    def steps(self, point: Floats) -> Floats:
        return (np.round(point[self.columns]) - self.corner) * self.direction

    def allows(self, steps: Floats) -> bool:
        return not np.count_nonzero(self.uses.dot(steps) > self.budget)

    def onward(self, steps: Floats, free: Ints) -> tuple[Ints, float]:
        """The free columns that can step towards an allowed decision, and the most steps in all."""
        room = (self.room - steps)[free]
        if not len(self.budget):
            return free[room > 0], math.inf
        uses = self.uses[:, free]
        left = self.budget - self.uses @ steps - np.minimum(uses, 0.0) @ room
        able = (room > 0) & (np.maximum(uses, 0.0) <= left[:, None]).all(axis=0)
        least = uses[:, able].min(axis=1, initial=np.inf)
        limiting = least > 0
        return free[able], float(
            (left[limiting] / least[limiting]).min(initial=np.inf) // 1
        ) if limiting.any() else math.inf

    def size(self) -> float:
        """Roughly how many decisions there are, by the tightest budget that steps only use up."""
        size = math.prod((self.room + 1).tolist())
        for uses, budget in zip(self.uses[:_COUNTED], self.budget, strict=False):
            if (uses >= 0).all() and budget > 0 and np.count_nonzero(uses) > 2:
                size = min(size, _within(uses / budget, self.room))
        return size


def _within(shares: Floats, room: Floats) -> float:
    """The number of ways to spend at most the whole, with each share rounded down to a grid."""
    ways = np.append(1.0, np.zeros(_GRID))
    for cells, most in zip((shares * _GRID).astype(int).tolist(), room.tolist(), strict=True):
        if cells == 0:
            ways = ways * (most + 1)
        else:
            before = ways.copy()
            for shift in range(cells, int(min(_GRID, cells * most)) + 1, cells):
                ways[shift:] += before[:-shift]
        ways = np.minimum(ways, _COUNTLESS)
    return float(ways.sum())
