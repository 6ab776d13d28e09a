"""The leader's integer decisions, as steps away from one corner of their bounds."""

from __future__ import annotations

import math

import attrs
import numpy as np

from ..arrays import Bools, Floats, Ints, mask, totals
from ..tolerances import FEASIBILITY
from .program import Program, Rows
from .quadratic import Quadratic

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
    uses: Quadratic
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
        uses, _ = rules.excesses(np.ones(len(rules), dtype=bool))
        uses = uses.renumbered(np.cumsum(mask(len(program.columns), columns)) - 1).merged()
        lb, ub = np.ceil(program.columns.lb[columns]), np.floor(program.columns.ub[columns])
        # Where the rules pull both ways, as an equation does, the nearer corner is the better.
        pull = totals(uses.first, np.sign(uses.coefficient), len(columns))
        off = [np.maximum(uses.at(corner), 0.0).sum() for corner in (lb, ub)]
        from_top = (pull < 0) | ((pull == 0) & (off[1] < off[0]))
        corner, direction = np.where(from_top, ub, lb), np.where(from_top, -1.0, 1.0)
        budget = FEASIBILITY * (1 + np.abs(uses.constant)) - uses.at(corner)
        amounts = uses.coefficient * direction[uses.first]
        uses = Quadratic.linear(len(budget), uses.row, uses.first, amounts)
        return Lattice(columns, corner, direction, ub - lb, uses, budget)

    def values(self, steps: Floats) -> Floats:
        return self.corner + self.direction * steps

    def steps(self, point: Floats) -> Floats:
        return (np.round(point[self.columns]) - self.corner) * self.direction

    def allows(self, steps: Floats) -> bool:
        return not np.count_nonzero(self._used(self.uses.coefficient, steps) > self.budget)

    def _used(self, amounts: Floats, steps: Floats) -> Floats:
        return totals(self.uses.row, amounts * steps[self.uses.first], len(self.budget))

    def onward(self, steps: Floats, free: Ints) -> tuple[Ints, float]:
        """The free columns that can step towards an allowed decision, and the most steps in all."""
        room = np.zeros(len(steps))
        room[free] = (self.room - steps)[free]
        row, column, amount = self.uses.row, self.uses.first, self.uses.coefficient
        left = self.budget - self._used(amount, steps) - self._used(np.minimum(amount, 0.0), room)
        is_able = (room > 0) & (left >= 0).all()
        is_able[column[amount > left[row]]] = False
        able = free[is_able[free]]
        # Only a budget that every such step uses up limits their number.
        is_using, least = is_able[column] & (amount > 0), np.full(len(left), np.inf)
        np.minimum.at(least, row[is_using], amount[is_using])
        limiting = np.bincount(row[is_using], minlength=len(left)) == len(able)
        if not limiting.any():
            return able, math.inf
        return able, float((left[limiting] / least[limiting]).min() // 1)

    def size(self) -> float:
        """Roughly how many decisions there are, by the tightest budget that steps only use up."""
        size = math.prod((self.room + 1).tolist())
        for at, budget in enumerate(self.budget[:_COUNTED]):
            uses = self.uses.take(np.array([at])).costs(len(self.room))
            if (uses >= 0).all() and budget > 0 and np.count_nonzero(uses) > 2:
                size = min(size, _within(uses / budget, self.room))
        return size


def _within(shares: Floats, room: Floats) -> float:
    """The number of ways to spend at most the whole, with each share rounded down to a grid."""
    ways = np.append(1.0, np.zeros(_GRID))
    for cells, most in zip((shares * _GRID).astype(int).tolist(), room.tolist(), strict=True):
        if ways[0] == _COUNTLESS or ways[-1] == _COUNTLESS:
            break
        if cells == 0:
            ways = ways * (most + 1)
        else:
            before = ways.copy()
            for shift in range(cells, int(min(_GRID, cells * most)) + 1, cells):
                ways[shift:] += before[:-shift]
        ways = np.minimum(ways, _COUNTLESS)
    return float(ways.sum())
