"""Solve one program again and again, with some of its columns held at changing values."""

from __future__ import annotations

import math

import attrs
import numpy as np

from reformulations import Program, Quadratic
from reformulations.arrays import Floats, Ints, mask, members, totals
from reformulations.bounds.lp import Verdict, load_highs, run_highs
from reformulations.deadline import Deadline
from reformulations.tolerances import CLEARLY_POSITIVE, LP_FEASIBILITY

from ...solvers.convex import Solution, solve_convex

_WARM = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 0,
    "dual_simplex_cost_perturbation_multiplier": 0.0,
}
"""A solve takes a few pivots, so whatever HiGHS prepares for a long one is wasted."""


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

    def uniqueness(self, found: Solution) -> tuple[bool, bool]:
        """Whether the point, and whether the duals, are sure to be the only optimal ones."""
        return False, False

    def risks(self, reach: Floats) -> Floats:
        """By how much the bound may fall as each held column moves by up to its signed `reach`.

        The risks of several moves add up.
        """
        return np.full(len(self.held), np.inf)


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
        self.highs = load_highs(small.holding(is_held, np.zeros(size)))
        for name, value in _WARM.items():
            self.highs.setOptionValue(name, value)

        functions = Quadratic.stack([small.objective, small.rows.body])
        terms, plain = functions.only(functions.is_product), functions.only(~functions.is_product)
        mover = np.where(is_held[terms.first], terms.first, terms.second)
        index = np.zeros(size, dtype=np.int64)
        index[self.own] = np.arange(len(held))
        self.term_mover, self.term_column = index[mover], terms.first + terms.second - mover
        self.term_row, self.term_weight = terms.row - 1, terms.coefficient
        keys, entry = np.unique(terms.row * size + self.term_column, return_inverse=True)
        bases = dict(
            zip((plain.row * size + plain.first).tolist(), plain.coefficient.tolist(), strict=True)
        )
        entries = [
            (
                key // size - 1,
                key % size,
                bases.get(key, 0.0),
                list(
                    zip(self.term_mover[at].tolist(), terms.coefficient[at].tolist(), strict=True)
                ),
            )
            for key, at in zip(keys.tolist(), members(entry, len(keys)), strict=True)
        ]
        self.entries = [
            [entries[k] for k in entry[at]] for at in members(self.term_mover, len(held))
        ]
        self.values, self.others = np.zeros(len(held)), np.flatnonzero(~is_held).astype(np.int32)

    def limit(self, lb: Floats, ub: Floats) -> None:
        chosen = self.used[self.others]
        self.highs.changeColsBounds(len(chosen), self.others, lb[chosen], ub[chosen])

    def bound(self, values: Floats, deadline: Deadline) -> float:
        highs, moved = self.highs, (values != self.values).nonzero()[0].tolist()
        self.values, now = values.copy(), values.tolist()
        for at in moved:
            highs.changeColBounds(int(self.own[at]), now[at], now[at])
            for row, column, weight, terms in self.entries[at]:
                for mover, factor in terms:
                    weight += factor * now[mover]
                if row < 0:
                    highs.changeColCost(column, weight)
                else:
                    highs.changeCoeff(row, column, weight)
        verdict = run_highs(highs, deadline)
        if verdict is Verdict.STOPPED and not deadline.passed:
            highs.clearSolver()
            verdict = run_highs(highs, deadline)
        if verdict is Verdict.SOLVED:
            return float(highs.getObjectiveValue())
        return math.inf if verdict is Verdict.INFEASIBLE else -math.inf

    def solution(self) -> Solution:
        found, point = self.highs.getSolution(), self.program.columns.lb.copy()
        reduced = np.zeros(len(point))
        point[self.used], reduced[self.used] = found.col_value, found.col_dual
        return Solution(Verdict.SOLVED, point, np.array(found.row_dual), reduced)

    def uniqueness(self, found: Solution) -> tuple[bool, bool]:
        """The rows must be equations, and the limits as they were at first."""
        _, basic = self.highs.getBasicVariables()
        structural, columns = basic[basic >= 0], self.columns
        priced = np.count_nonzero(
            np.abs(found.column_duals[self.used[self.others]]) >= CLEARLY_POSITIVE
        )
        values = found.point[self.used[structural]]
        inside = np.minimum(values - columns.lb[structural], columns.ub[structural] - values)
        is_clear = len(structural) == len(basic) and inside.min(initial=1.0) >= CLEARLY_POSITIVE
        is_held = self.is_held[structural].any()
        return (
            not is_held and priced == len(self.others) - len(structural),
            not is_held and bool(is_clear),
        )

    def risks(self, reach: Floats) -> Floats:
        """With the same row duals, a move changes only reduced costs, and so the dual bound."""
        solution, size = self.highs.getSolution(), len(self.used)
        reduced, duals = np.array(solution.col_dual), np.append(solution.row_dual, -1.0)
        keys, pair = np.unique(self.term_mover * size + self.term_column, return_inverse=True)
        mover, column = np.divmod(keys, size)
        change = totals(pair, -self.term_weight * duals[self.term_row], len(keys)) * reach[mover]
        # Several moves may use up one reduced cost, so each gets its share of it.
        moves = np.bincount(column[change != 0], minlength=size)[column]
        share = reduced[column] / np.maximum(moves, 1)
        losses = np.maximum(0.0, self._least(column, share) - self._least(column, share + change))
        risks = totals(mover, losses, len(reach)) + np.maximum(0.0, -reduced[self.own] * reach)
        risks[mover[self.is_held[column]]] = np.inf
        return np.asarray(risks)

    def _least(self, column: Ints, cost: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            end = np.where(cost > 0, self.columns.lb[column], self.columns.ub[column])
            return np.where(np.isinf(end) & (np.abs(cost) <= LP_FEASIBILITY / 10), 0.0, cost * end)
