"""A convex cover of the duality gap, for a heuristic that penalises it.

Summed over the followers, the gap is a convex part plus one product `x L` for each column `x` that
moves them, where `L` is linear: a leader's price times the whole fleet's quantity. At a point,

    x L  <=  its tangent + (a dx + dL / a)^2 / 4        for any a > 0,

with equality at that point. Minimising `objective + weight * cover` again and again, with a rising
weight, is the convex-concave procedure: it tends to a point where complementarity holds.
"""

from __future__ import annotations

import attrs
import numpy as np

from ..arrays import Floats, totals
from ..problem.convexity import is_convex, is_convex_qp
from ..problem.names import Names
from ..problem.program import Program
from ..problem.quadratic import Quadratic
from ..problem.system import KKTSystem


@attrs.frozen(eq=False)
class GapPenalty:
    """`program` is the system's, with a column in `levels` for each linear factor in `factors`."""

    program: Program
    gap: Quadratic
    convex_part: Quadratic
    linking: Quadratic
    factors: Quadratic
    levels: Quadratic

    @staticmethod
    def of(system: KKTSystem) -> GapPenalty | None:
        """None unless the system, less its pairs, is a convex quadratic program."""
        program, block = system.program, system.origins.column_block
        gaps = system.gaps * (system.gap_units / np.median(np.append(system.gap_units, 1.0)))
        crossing = gaps.is_product & (block[gaps.first] != block[gaps.second])
        convex_part, products = (
            gaps.only(~crossing, constant=True).summed().merged(),
            gaps.only(crossing),
        )
        if not (is_convex_qp(program) and is_convex(convex_part)):
            return None
        outside = block[products.first] != products.row
        link = np.where(outside, products.first, products.second)
        linking, group = np.unique(link, return_inverse=True)
        other = products.first + products.second - link
        factors = Quadratic.linear(len(linking), group, other, products.coefficient)
        names = Names.numbered("level", len(linking))
        program, levels = program.with_columns(names)
        program = program.with_rows(names, factors - levels, 0.0, 0.0)
        return GapPenalty(
            program, gaps.summed(), convex_part, Quadratic.of(linking), factors, levels
        )

    def balance(self, point: Floats) -> Floats:
        """For each product, the ratio of the range of `L` to the range of `x`."""
        columns = self.program.columns
        typical = np.maximum(1.0, np.abs(np.append(point, self.factors.at(point))))
        width = np.clip(
            columns.ub - columns.lb, 1e-3, np.where(columns.is_bounded, np.inf, typical)
        )
        spans = np.abs(self.factors.term_values(width))
        return totals(self.factors.row, spans, len(self.factors)) / width[self.linking.first]

    def step(self, point: Floats, weight: float, balance: Floats) -> Program:
        """The convex program of one step from a point; `balance` is `a` squared."""
        point, a = np.append(point, self.factors.at(point)), np.sqrt(balance)
        drift = self.linking * a + self.levels * (1 / a)
        drift = drift - drift.at(point)
        cover = (self.linking * self.levels).linearised(point) + drift * drift * 0.25
        objective = self.program.objective + (self.convex_part + cover.summed()) * weight
        return attrs.evolve(self.program, objective=objective.merged())
