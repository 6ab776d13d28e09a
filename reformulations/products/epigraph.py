"""Give a branch-and-cut solver a convex objective in the form that it handles best.

The convex part of the objective is written as a sum of squares `c s^2`, and each square gives way
to a column `t >= c s^2`. The program gets only tangents of that, `t >= c (2 a s - a^2)`, across the
range of `s` and at the given points; the solver adds more where it needs them.
"""

from collections.abc import Sequence

import attrs
import numpy as np

from ..arrays import NO_FLOATS, NO_INTS, Floats, Ints, members
from ..problem.convexity import coupled_groups, nonconvex_terms
from ..problem.names import Names
from ..problem.program import Program
from ..problem.quadratic import Quadratic
from ..tolerances import LARGEST_M, ROUND_OFF, SQUARE_SHORTFALL, ZERO

TANGENT_GRID = 7

_TYPICAL_SUM = 256.0
"""Tops are measured so that the objective is about this many of them. Each may be understated by
the solver's tolerance, which must add up to little; much larger tops would upset its LPs."""

_LARGEST_GROUP = 2000
"""A coupled part with more terms than this would give dense rows, so it stays as it is."""


@attrs.frozen(eq=False)
class Squares:
    """Conditions `x[top] >= weight * x[base]**2`. Each top costs `cost` in the objective."""

    base: Ints = NO_INTS
    top: Ints = NO_INTS
    weight: Floats = NO_FLOATS
    cost: float = 1.0

    def shortfalls(self, value: Floats, top: Floats) -> tuple[Floats, Floats]:
        """Where each square's tangent touches it, and how far its top lies below that tangent."""
        # A steeper tangent would break the LP. A node out there is dear enough without it.
        touch = np.clip(value, -LARGEST_M / self.weight, LARGEST_M / self.weight)
        square = self.weight * touch * (2 * value - touch)
        return touch, np.where(square - top > SQUARE_SHORTFALL + ZERO * square, square - top, 0.0)

    def tangents(self, touch: Floats) -> Quadratic:
        """Each top less its square's tangent at these values, which must not be negative."""
        tangent = (Quadratic.of(self.base) * (2 * touch) - touch**2) * self.weight
        return Quadratic.of(self.top) - tangent

    def lifted(self, point: Floats) -> Floats:
        """The point with each top at its square."""
        point = point.copy()
        point[self.top] = self.weight * point[self.base] ** 2
        return point


def with_epigraphs(program: Program, points: Sequence[Floats] = ()) -> tuple[Program, Squares]:
    """A program that, with its squares, is equivalent. Points may lack the last columns."""
    objective = program.objective
    convex = objective.is_product & ~nonconvex_terms(objective)
    if not convex.any():
        return program, Squares()
    bases, weights, rest = sum_of_squares(objective.only(convex))
    resting = np.clip(0.0, program.columns.lb, program.columns.ub)
    points = [np.append(point, resting[len(point) :]) for point in points]
    anchors = [bases.at(point) for point in points]
    size = min((abs(program.value(point)) for point in points), default=0.0)
    cost = max(size, 8.0) / _TYPICAL_SUM
    mixed = np.bincount(bases.row, minlength=len(bases)) > 1
    names = Names.numbered("square", len(bases))
    program, added = program.with_columns(names.take(mixed).role("base"))
    program = program.with_rows(names.take(mixed).role("base"), bases.take(mixed) - added, 0.0, 0.0)
    bases = Quadratic.stack([bases.take(~mixed), added])
    anchors = [np.append(anchor[~mixed], anchor[mixed]) for anchor in anchors]
    weights = np.append(weights[~mixed], weights[mixed])

    lb, ub = program.columns.lb[bases.first], program.columns.ub[bases.first]
    centre = anchors[0] if anchors else np.clip(0.0, lb, ub)
    reach = 10 * (1 + np.abs(centre))
    low, high = np.maximum(lb, centre - reach), np.minimum(ub, centre + reach)
    anchors += [low + share * (high - low) for share in np.linspace(0, 1, TANGENT_GRID)]
    program, tops = program.with_columns(names, 0.0)
    weights = weights / cost
    touch, square = np.concatenate(anchors), np.tile(np.arange(len(bases)), len(anchors))
    slope = np.abs(touch * weights[square])
    useful = (slope > 1 / LARGEST_M) & (slope < LARGEST_M)
    touch, square = touch[useful], square[useful]
    tangent = (bases.take(square) * (2 * touch) - touch**2) * weights[square]
    program = program.with_rows(
        names.take(square).role("tangent"), tops.take(square) - tangent, 0.0
    )
    kept = objective.only(~convex, constant=True) + rest
    squares = Squares(bases.first, tops.first, weights, cost)
    return attrs.evolve(program, objective=(kept + tops.summed() * squares.cost).merged()), squares


def sum_of_squares(form: Quadratic) -> tuple[Quadratic, Floats, Quadratic]:
    """A convex form as `sum(weights * bases**2) + rest`."""
    group = coupled_groups(form)
    sizes = np.bincount(group)[group]
    single = form.only(sizes == 1)
    bases, weights = [Quadratic.of(single.first)], [single.coefficient]
    coupled = np.where((sizes > 1) & (sizes <= _LARGEST_GROUP), group, -1)
    for terms in filter(len, members(coupled, int(coupled.max()) + 1)):
        part = form.only(terms)
        columns = part.columns()
        hessian = np.zeros((len(columns), len(columns)))
        hessian[np.searchsorted(columns, part.first), np.searchsorted(columns, part.second)] = (
            part.coefficient
        )
        values, vectors = np.linalg.eigh((hessian + hessian.T) / 2)
        kept = values > 100 * ROUND_OFF * values[-1]
        row, at = np.nonzero(np.abs(vectors.T[kept]) > ROUND_OFF)
        bases.append(Quadratic.linear(int(kept.sum()), row, columns[at], vectors.T[kept][row, at]))
        weights.append(values[kept])
    return Quadratic.stack(bases), np.concatenate(weights), form.only(sizes > _LARGEST_GROUP)
