"""Solve one program again and again, with some of its columns held at changing values."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

from reformulations import Program, Quadratic
from reformulations.arrays import Floats, Ints, mask, members
from reformulations.deadline import Deadline
from reformulations.tolerances import CLEARLY_POSITIVE

from ...solvers.convex import Solution, solve_convex
from ...solvers.lp import LP, Verdict

_WARM: dict[str, Any] = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 0,
    "dual_simplex_cost_perturbation_multiplier": 0.0,
}
"""A solve takes a few pivots, so whatever HiGHS prepares for a long one is wasted."""

_UNREAD = Solution(Verdict.STOPPED)


def valuation(program: Program, held: Ints) -> Valuation:
    """The program must be convex once the columns `held` are."""
    objective = program.objective
    curved = objective.is_product & ~objective.touches(mask(len(program.columns), held))
    return (Valuation if curved.any() else _Linear)(program, held)


class Valuation:
    """All but `bound` and `limit` speak of the last solve, whose bound must be finite."""

    def __init__(self, program: Program, held: Ints) -> None:
        self.program, self.held = program, held
        self._found = Solution(Verdict.STOPPED)

    def limit(self, lb: Floats, ub: Floats) -> None:
        """Set the bounds of the other columns. Those that were fixed at first stay so."""
        self.program = self.program.with_bounds(lb, ub)

    def bound(self, values: Floats, deadline: Deadline) -> float:
        """At most the optimum: plus infinity if there is none, and minus infinity if unknown."""
        point = np.zeros(len(self.program.columns))
        point[self.held] = values
        program = self.program.holding(mask(len(point), self.held), point)
        self._found = solve_convex(program.with_fixed_substituted(), deadline, exact=False)
        return math.inf if self._found.verdict is Verdict.INFEASIBLE else self._found.bound

    def solution(self) -> Solution:
        return self._found

    def point(self) -> Floats:
        return self._found.point

    def is_unique(self, *, point: bool, duals: bool) -> bool:
        """Whether the optimal point, or duals, or both, are sure to be the only ones."""
        return not (point or duals)


class _Linear(Valuation):
    """An LP that stays in HiGHS, so that each solve starts from the last one's basis.

    A product of a held column with another is a *term*: it changes that column's coefficient in a
    row or the objective, which is an *entry*. Row -1 is the objective.
    """

    def __init__(self, program: Program, held: Ints) -> None:
        super().__init__(program, held)
        width = len(program.columns)
        program = program.with_fixed_substituted()
        self.used = np.union1d(np.flatnonzero(~program.columns.is_fixed), held)
        position = np.cumsum(mask(width, self.used)) - 1
        small = program.part(self.used, np.arange(len(program.rows)))
        small = attrs.evolve(small, objective=program.objective.renumbered(position))
        self.columns, self.own = small.columns, position[held]
        size = len(self.used)
        self.is_held = is_held = mask(size, self.own)
        self.lp = LP(small.holding(is_held, np.zeros(size)), **_WARM)

        functions = Quadratic.stack([small.objective, small.rows.body])
        terms, plain = functions.only(functions.is_product), functions.only(~functions.is_product)
        link = np.where(is_held[terms.first], terms.first, terms.second)
        index = np.zeros(size, dtype=np.int64)
        index[self.own] = np.arange(len(held))
        link, column = index[link], terms.first + terms.second - link
        keys, entry = np.unique(terms.row * size + column, return_inverse=True)
        bases = dict(
            zip((plain.row * size + plain.first).tolist(), plain.coefficient.tolist(), strict=True)
        )
        entries = [
            (
                key // size - 1,
                key % size,
                bases.get(key, 0.0),
                list(zip(link[at].tolist(), terms.coefficient[at].tolist(), strict=True)),
            )
            for key, at in zip(keys.tolist(), members(entry, len(keys)), strict=True)
        ]
        self.entries = [[entries[k] for k in entry[at]] for at in members(link, len(held))]
        self.values, self.others = np.zeros(len(held)), np.flatnonzero(~is_held)

    def limit(self, lb: Floats, ub: Floats) -> None:
        chosen = self.used[self.others]
        self.lp.set_bounds(self.others, lb[chosen], ub[chosen])

    def bound(self, values: Floats, deadline: Deadline) -> float:
        lp, moved = self.lp, (values != self.values).nonzero()[0].tolist()
        self.values, now, self._found = values.copy(), values.tolist(), _UNREAD
        for at in moved:
            lp.set_bound(int(self.own[at]), now[at], now[at])
            for row, column, weight, terms in self.entries[at]:
                for link, factor in terms:
                    weight += factor * now[link]
                if row < 0:
                    lp.set_cost(column, weight)
                else:
                    lp.set_coefficient(row, column, weight)
        verdict = lp.solve(deadline)
        if verdict is Verdict.STOPPED and not deadline.passed:
            lp.forget()
            verdict = lp.solve(deadline)
        if verdict is Verdict.SOLVED:
            return lp.value
        return math.inf if verdict is Verdict.INFEASIBLE else -math.inf

    def point(self) -> Floats:
        if self._found is _UNREAD:
            point = self.program.columns.lb.copy()
            point[self.used] = self.lp.point
            self._found = Solution(Verdict.SOLVED, point)
        return self._found.point

    def solution(self) -> Solution:
        point = self.point()
        if not len(self._found.column_duals):
            reduced = np.zeros(len(point))
            row_duals, reduced[self.used] = self.lp.duals
            self._found = Solution(Verdict.SOLVED, point, row_duals, reduced)
        return self._found

    def is_unique(self, *, point: bool, duals: bool) -> bool:
        """The rows must be equations, and the limits as they were at first."""
        if (basic := self.lp.basic()) is None:
            return super().is_unique(point=point, duals=duals)
        found, columns = self.solution(), self.columns
        moving = basic[basic >= 0]
        moving = moving[~self.is_held[moving]]
        if point:
            priced = np.abs(found.column_duals[self.used[self.others]]) >= CLEARLY_POSITIVE
            if np.count_nonzero(priced) < len(self.others) - len(moving):
                return False
        values = found.point[self.used[moving]]
        inside = np.minimum(values - columns.lb[moving], columns.ub[moving] - values)
        return not duals or np.count_nonzero(inside >= CLEARLY_POSITIVE) == len(basic)
