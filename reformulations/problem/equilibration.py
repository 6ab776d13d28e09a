"""Measure variables in units near their own size, where the user's are far from it.

A model in watts and cents has values that no solver's absolute tolerances suit. As in Curtis and
Reid, column units `c` and row units `r` minimise the squared logarithms of all scaled terms,

    sum over terms of (log|a| + c_j + c_k - r_i)^2,

with each side of a row and each bound as one more term. The result does not depend on the units
that the model was written in. A limit that allows zero counts for little, as it is often loose,
and so does a big M. The fit is repeated, each time with less weight on the terms that it missed
by far. Those count least that are too large and may be loose, or too small and may be negligible:
a cost of 1e-12 says nothing about the size of its variable.
"""

import attrs
import numpy as np

from ..arrays import Floats, Ints, inner, totals
from ..deadline import checkpoint
from ..tolerances import BIG_M
from .game import Problem
from .program import Rows
from .quadratic import Quadratic
from .scaling import with_row_units

_TOLERATED = 8
"""Units within two to this power of 1 do no harm, and leave the problem as it is."""

_LOOSE = 0.05
_RIDGE = 1e-7
_STEPS, _ACCURACY = 60, 1e-6
_REFITS = 6
_MISS = 3.0
"""A term within two to this power of its fit keeps most of its weight."""


def equilibrated(problem: Problem) -> tuple[Problem, Floats]:
    """The problem in better units, and the factors that turn its points into the original's."""
    unit = _column_units(problem)
    factors = np.concatenate([unit, np.ones(len(problem.rows)), 1 / unit, 1 / unit])
    if (unit == 1).all():
        return problem, factors

    def rescaled(part: Quadratic) -> Quadratic:
        return attrs.evolve(part, coefficient=part.term_values(factors))

    def rows(chosen: Rows) -> Rows:
        return attrs.evolve(chosen, body=rescaled(chosen.body))

    columns, maxima, implications = problem.columns, problem.maxima, problem.implications
    left, right = (
        rescaled(piece) * (1 / unit[maxima.column]) for piece in (maxima.left, maxima.right)
    )
    changed = attrs.evolve(
        problem,
        columns=attrs.evolve(columns, lb=columns.lb / unit, ub=columns.ub / unit),
        rows=rows(problem.rows),
        objective=rescaled(problem.objective),
        follower_objectives=rescaled(problem.follower_objectives),
        maxima=attrs.evolve(maxima, left=left, right=right),
        implications=attrs.evolve(implications, rows=rows(implications.rows)),
    )
    return with_row_units(changed), factors


def _column_units(problem: Problem) -> Floats:
    columns, rows, maxima = problem.columns, problem.rows, problem.maxima
    size, definitions = len(columns), maxima.left + maxima.right + Quadratic.of(maxima.column)
    body = Quadratic.stack([rows.body, definitions, problem.objective, problem.own_objectives()])
    body = body.only(body.first < size)  # The size of a dual is not known.
    # A bound is the side of a row whose unit is its column's, so both are limits on an unknown.
    lb, ub = (
        np.append(columns.lb, _net(rows.lb, problem)),
        np.append(columns.ub, _net(rows.ub, problem)),
    )
    limits, user_unit = (
        np.append(lb, ub),
        np.concatenate([np.ones(size), rows.unit, np.ones(len(body))]),
    )
    at = np.flatnonzero(np.isfinite(limits) & (limits != 0))
    limited, allows_zero = at % max(len(lb), 1), np.append(lb < 0, ub > 0)[at]
    inequality = np.append(rows.lb != rows.ub, np.zeros(len(body), dtype=bool))
    is_step = inequality[body.row] & columns.integer[body.first] & ~body.is_product
    is_step &= body.rows_with(~columns.integer[body.first])[body.row]

    logs = np.log2(np.abs(np.append(body.coefficient, limits[at])))
    measured_by = np.append(size + body.row, limited)
    miss = logs - np.log2(user_unit[measured_by])
    evidence = miss[np.append(is_step, np.ones(len(at), dtype=bool))]
    if columns.integer.all() or not len(evidence):
        return np.ones(size)
    if evidence.max() <= _TOLERATED and np.median(evidence) >= -_TOLERATED:
        return np.ones(size)

    terms = np.arange(len(body.row))
    equation = np.concatenate([terms, terms[body.is_product], np.arange(len(logs))])
    unknown = np.concatenate([body.first, body.second[body.is_product], measured_by])
    signs = np.where(np.arange(len(equation)) < len(equation) - len(logs), 1.0, -1.0)
    movable = np.append(~columns.integer, np.ones(len(body), dtype=bool))
    matrix = _Matrix(equation, unknown, signs * movable[unknown], (len(logs), len(movable)))
    may_be_loose = np.append(is_step, allows_zero & (lb != ub)[limited])
    weight = np.where(may_be_loose, _LOOSE, 1.0)
    # The first guess is that the user's units are right.
    miss = np.where(may_be_loose | (miss < -_TOLERATED), miss, 0.0)
    fit = np.zeros(len(movable))
    for _ in range(_REFITS):
        is_suspect = np.where(miss > 0, may_be_loose, miss < -_TOLERATED)
        trust = weight * (1 + (miss / _MISS) ** 2) ** np.where(is_suspect, -1, -0.25)
        fit = _least_squares(matrix, trust**2, -logs, fit)
        miss = matrix.times(fit) + logs
    exponent = np.round(fit[:size])
    return np.exp2(exponent) if np.abs(exponent).max() > _TOLERATED else np.ones(size)


@attrs.frozen(eq=False)
class _Matrix:
    row: Ints
    column: Ints
    entry: Floats
    shape: tuple[int, int]

    def times(self, vector: Floats) -> Floats:
        return totals(self.row, self.entry * vector[self.column], self.shape[0])

    def transposed_times(self, vector: Floats) -> Floats:
        return totals(self.column, self.entry * vector[self.row], self.shape[1])


def _least_squares(matrix: _Matrix, weights: Floats, target: Floats, fit: Floats) -> Floats:
    """Improve the fit by preconditioned conjugate gradients. SciPy's take longer than an LP."""
    diagonal = totals(matrix.column, matrix.entry**2 * weights[matrix.row], len(fit)) + _RIDGE
    residual = matrix.transposed_times(weights * (target - matrix.times(fit))) - _RIDGE * fit
    direction, before = np.zeros(len(fit)), 1.0
    for _ in range(_STEPS):
        checkpoint()
        if np.abs(step := residual / diagonal).max() < _ACCURACY:
            break
        size = inner(residual, step)
        direction, before = step + size / before * direction, size
        change = matrix.transposed_times(weights * matrix.times(direction)) + _RIDGE * direction
        length = size / inner(direction, change)
        fit, residual = fit + length * direction, residual - length * change
    return fit


def _net(sides: Floats, problem: Problem) -> Floats:
    """The sides without any big M that a row's integers cancel at an end of their ranges."""
    columns, body = problem.columns, problem.rows.body
    whole = np.append(
        columns.integer & columns.is_bounded, np.zeros(problem.point_size, dtype=bool)
    )
    steps = body.only(whole[body.first] & ~body.is_product & (np.abs(body.coefficient) >= BIG_M))
    for sign in (1.0, -1.0) if len(steps.row) else ():
        rest = sides - sign * columns.greatest(steps * sign)
        sides = np.where(np.abs(rest) * BIG_M < np.abs(sides), rest, sides)
    return sides
