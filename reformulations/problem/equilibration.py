"""Measure variables in units near their own size, where the user's are far from it.

A model in watts and cents has values that no solver's absolute tolerances suit. As in Curtis and
Reid, column units `c` and row units `r` minimise the squared logarithms of all scaled terms,

    sum over terms of (log|a| + c_j + c_k - r_i)^2,

with each side of a row and each bound as one more term. The result does not depend on the units
that the model was written in. Bounds count for little, as they are often loose. So are a big M and
any other huge constant in an inequality: the fit is repeated, each time with less weight on the
terms that it missed by far, and least on those that may be loose.
"""

import attrs
import numpy as np

from ..arrays import Floats
from .game import Problem
from .program import Rows
from .quadratic import Quadratic
from .scaling import with_row_units

_TOLERATED = 8
"""Units within two to this power of 1 do no harm, and leave the problem as it is."""

_LOOSE = 0.05
_RIDGE = 0.001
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
    columns, rows, maxima, size = (
        problem.columns,
        problem.rows,
        problem.maxima,
        len(problem.columns),
    )
    sides, bounds = np.append(rows.lb, rows.ub), np.append(columns.lb, columns.ub)
    sided = np.flatnonzero(np.isfinite(sides) & (sides != 0))
    bounded = np.flatnonzero(np.isfinite(bounds) & (bounds != 0))
    whole = np.append(columns.integer, np.zeros(problem.point_size, dtype=bool))
    steps = rows.body.only(whole[rows.body.first] & ~rows.body.is_product)
    steps = steps.only(rows.body.rows_with(~whole[rows.body.first])[steps.row])
    limits = np.append((sides / np.tile(rows.unit, 2))[sided], bounds[bounded])
    evidence = np.log2(np.abs(np.append(limits, steps.coefficient / rows.unit[steps.row])))
    if columns.integer.all() or (np.abs(evidence) <= _TOLERATED).all():
        return np.ones(size)
    if evidence.max() <= _TOLERATED and np.median(evidence) >= -_TOLERATED:
        return np.ones(size)
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import lsqr

    definitions = maxima.left + maxima.right + Quadratic.of(maxima.column)
    body = Quadratic.stack([rows.body, definitions, problem.objective, problem.own_objectives()])
    body = body.only(body.first < size)  # The size of a dual is not known.
    terms, side_row, bound_column = (
        np.arange(len(body.row)),
        sided % max(len(rows), 1),
        bounded % size,
    )
    equation = [terms, terms[body.is_product], terms, len(terms) + np.arange(len(limits))]
    unknown = [
        body.first,
        body.second[body.is_product],
        size + body.row,
        np.append(size + side_row, bound_column),
    ]
    signs = np.repeat([1.0, 1.0, -1.0, -1.0], [len(each) for each in equation])
    weight = np.append(np.ones(len(terms) + len(sided)), np.full(len(bounded), _LOOSE))
    at, of = np.concatenate(equation), np.concatenate(unknown)
    movable = np.append(~columns.integer, np.ones(len(body), dtype=bool))
    logs = np.log2(np.abs(np.concatenate([body.coefficient, sides[sided], bounds[bounded]])))
    inequality = np.append(rows.lb != rows.ub, np.zeros(len(body), dtype=bool))
    constant = inequality[body.row] & columns.integer[body.first] & ~body.is_product
    may_be_loose = np.concatenate([constant, inequality[side_row], np.ones(len(bounded), bool)])
    matrix = coo_array((signs * movable[of], (at, of)), (len(weight), len(movable))).tocsr()
    # The first guess is that the user's units are right.
    miss = (
        logs
        - np.append(np.log2(rows.unit), np.zeros(len(body)))[
            np.concatenate([body.row, side_row, np.full(len(bounded), -1)])
        ]
    )
    miss = np.where(may_be_loose, np.maximum(miss, 0.0), 0.0)
    for _ in range(_REFITS):
        trust = weight * (1 + (miss / _MISS) ** 2) ** np.where(may_be_loose & (miss > 0), -1, -0.25)
        fit = lsqr(matrix * trust[:, None], -logs * trust, _RIDGE * trust.mean(), 1e-6, 1e-6)[0]
        miss = matrix @ fit + logs
    exponent = np.round(fit[:size])
    return np.exp2(exponent) if np.abs(exponent).max() > _TOLERATED else np.ones(size)
