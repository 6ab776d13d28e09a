"""The parts of each follower's problem that share no variable, such as its hours or scenarios."""

from __future__ import annotations

import attrs
import numpy as np

from ..arrays import Floats, Ints, components, totals
from ..problem.game import Problem
from ..problem.program import Rows
from ..problem.quadratic import ONE, Quadratic
from ..problem.scaling import units


@attrs.frozen(eq=False)
class Blocks:
    """The followers own the problem's columns `variables`, and its rows `constraints`: the `rows`.

    `gradient` has the derivative of its owner's objective for each variable. `block` has a label
    for each variable and then each row, and `cost_unit` the unit of each block's costs.
    """

    variables: Ints
    constraints: Ints
    rows: Rows
    gradient: Quadratic
    block: Ints
    cost_unit: Floats

    @staticmethod
    def of(problem: Problem) -> Blocks:
        variables = np.flatnonzero(problem.follows(problem.owner))
        constraints = np.flatnonzero(problem.follows(problem.row_owner))
        rows, objectives = problem.rows.take(constraints), problem.own_objectives()
        gradient = _gradient(problem, objectives).take(variables)
        block = _labels(problem, variables, rows.body, problem.row_owner[constraints], objectives)
        cost_unit = _cost_units(gradient, block[: len(variables)], int(block.max(initial=-1)) + 1)
        return Blocks(variables, constraints, rows, gradient, block, cost_unit)


def _gradient(problem: Problem, objectives: Quadratic) -> Quadratic:
    follower, column, factor, coefficient = objectives.derivatives()
    own = problem.owner[column] == follower
    size = len(problem.columns)
    plain, scaled = own & (factor == ONE), own & (factor != ONE)
    slopes = Quadratic.linear(size, column[scaled], factor[scaled], coefficient[scaled])
    return slopes + totals(column[plain], coefficient[plain], size)


def _labels(
    problem: Problem, variables: Ints, body: Quadratic, row_owner: Ints, objectives: Quadratic
) -> Ints:
    node = np.zeros(len(problem.columns), dtype=np.int64)
    node[variables] = np.arange(len(variables))
    row, column, _, _ = body.derivatives()
    own = problem.owner[column] == row_owner[row]
    both = np.logical_and(*problem.own_factors(objectives, np.arange(len(objectives))))
    return components(
        len(variables) + len(body),
        np.concatenate([node[column[own]], node[objectives.first[both]]]),
        np.concatenate([len(variables) + row[own], node[objectives.second[both]]]),
    )


def _cost_units(gradient: Quadratic, block: Ints, blocks: int) -> Floats:
    priced = gradient.constant != 0
    return units(
        np.concatenate([block[gradient.row], block[priced]]),
        np.concatenate([gradient.coefficient, gradient.constant[priced]]),
        blocks,
    )
