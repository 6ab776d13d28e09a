"""Scale rows, multipliers and objectives, so that no tolerance depends on the user's units.

The *unit* of a row or objective is the power of two nearest to 1 within the range of its
coefficients. A row whose coefficients are all tiny or all huge is thus brought near 1, while one
that mixes sizes, such as `y <= 1e4 z`, is left alone: dividing it by its largest coefficient would
loosen its tolerance. Powers of two make scaling exact and reversible.
"""

import attrs
import numpy as np

from ..arrays import Floats, Ints
from .game import Problem
from .program import Program
from .quadratic import Quadratic
from .system import KKTSystem


def units(group: Ints, coefficients: Floats, size: int) -> Floats:
    """The unit of each group of coefficients; 1 for an empty group."""
    smallest, largest = np.full(size, np.inf), np.zeros(size)
    np.minimum.at(smallest, group, np.abs(coefficients))
    np.maximum.at(largest, group, np.abs(coefficients))
    nearest = np.where(largest > 0, np.minimum(np.maximum(1.0, smallest), largest), 1.0)
    return np.asarray(np.exp2(np.trunc(np.log2(nearest))))


def row_units(body: Quadratic) -> Floats:
    return units(body.row, body.coefficient, len(body))


def with_row_units(problem: Problem) -> Problem:
    """A follower's row is measured by its own variables, which set the size of its multiplier."""
    rows, body, switched = problem.rows, problem.rows.body, problem.implications.rows
    own = np.logical_or(*problem.own_factors(body, problem.row_owner))
    counted = own | ~body.rows_with(own)[body.row]
    unit = units(body.row[counted], body.coefficient[counted], len(rows))
    # An integer's large coefficient must not hide that the quantities beside it are tiny.
    whole = np.append(problem.columns.integer, np.zeros(problem.point_size, dtype=bool))
    counted &= ~whole[body.first] | (body.is_product & ~whole[body.second])
    finer = units(body.row[counted], body.coefficient[counted], len(rows))
    unit = np.where(body.rows_with(counted), np.minimum(unit, finer), unit)
    switched = attrs.evolve(switched, unit=row_units(switched.body))
    return attrs.evolve(
        problem,
        rows=attrs.evolve(rows, unit=unit),
        implications=attrs.evolve(problem.implications, rows=switched),
    )


def scaled(system: KKTSystem) -> KKTSystem:
    """The system with every row, column and objective measured in its unit."""
    unit, pairs = system.program.columns.unit, system.pairs
    return attrs.evolve(
        system,
        program=_rescaled(system.program, 1),
        pairs=attrs.evolve(pairs, anchor=pairs.anchor / unit[pairs.column]),
        gaps=_in_units(system.gaps, unit) * (1 / system.gap_units),
        recovery=_in_units(system.recovery, unit),
    )


def unscaled(program: Program) -> Program:
    """A program that was built from a scaled system, back in the user's units."""
    return _rescaled(program, -1)


def _in_units(part: Quadratic, unit: Floats) -> Quadratic:
    return attrs.evolve(part, coefficient=part.term_values(unit))


def _rescaled(program: Program, power: int) -> Program:
    columns, rows = program.columns, program.rows
    column, row = columns.unit**power, rows.unit**-power
    body = _in_units(rows.body, column) * row
    return attrs.evolve(
        program.with_bounds(columns.lb / column, columns.ub / column),
        rows=attrs.evolve(rows, body=body, lb=rows.lb * row, ub=rows.ub * row),
        objective=_in_units(program.objective, column) * program.objective_unit**-power,
    )
