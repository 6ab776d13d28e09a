"""Tighten a relaxation with intersection cuts from an integer follower's improving steps.

At the LP's vertex, the tight limits `T z >= t` span a cone. A step that nothing blocks there gives
rows `a_k z >= b_k`, of which each solution meets one and the vertex none. The cut passes through
the points at which the cone's edges first meet one (Fischetti, Ljubic, Monaci and Sinnl, 2017).

Round-off cannot make a cut wrong. Its coefficients `p` are only a proposal. For each k, there are
multipliers `m >= 0` with `p = a_k + m T + rest`, so `p z >= b_k + m t + min(rest z)` within the
columns' bounds. The least of these is the cut's side.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from reformulations import tuning
from reformulations.arrays import Floats
from reformulations.deadline import Deadline
from reformulations.optimality.directions import Directions
from reformulations.optimality.value_function import IntegerFollower
from reformulations.problem.names import Names
from reformulations.problem.program import Columns, Program, Rows
from reformulations.problem.quadratic import Quadratic
from reformulations.tolerances import CANCELLATION, CLEARLY_POSITIVE, FEASIBILITY, ZERO

from ...solvers.lp import LP, Verdict

WORTH_CUTS = 0.1
"""Unless they raise the bound by this share, their dense rows only slow the search."""


def intersection_cuts(
    program: Program, followers: Sequence[IntegerFollower], deadline: Deadline
) -> Rows:
    """Rows that every solution meets. Only a small linear program with bounds gets any."""
    columns, rows, size = program.columns, program.rows, len(program.columns)
    is_plain = program.objective.is_linear and rows.body.is_linear and columns.is_bounded.all()
    if not is_plain or size * (size + len(rows)) > tuning.DENSE_ENTRIES:
        return Rows.none()
    directions = [each for each in map(Directions.of, followers) if each is not None]
    matrix = np.zeros((len(rows), size))
    np.add.at(matrix, (rows.body.row, rows.body.first), rows.body.coefficient)
    lp, lb, ub = LP(program), rows.lb, rows.ub
    slack, bounds = np.zeros(0), list[float]()
    for turn in range((tuning.CUTTING_ROUNDS + 1) * bool(directions)):
        if lp.solve(deadline) is not Verdict.SOLVED:
            break
        point = lp.point
        slack = (matrix @ point - lb)[len(rows) :]
        bounds.append(program.value(point))
        choices = [choice for each in directions for choice in each.unblocked(point)]
        if turn == tuning.CUTTING_ROUNDS or not choices:
            break
        if (cone := _cone(lp, columns, matrix, lb, ub)) is None:
            break
        cuts = [_cut(*cone, *choice, point, columns) for choice in choices]
        cuts = [(p, side) for p, side in cuts if side - p @ point > tuning.DEEP_CUT]
        for p, side in cuts:
            lp.add_row(p, side)
            matrix, lb, ub = np.vstack([matrix, p]), np.append(lb, side), np.append(ub, np.inf)
        if not cuts:
            break
    if not bounds or bounds[-1] - bounds[0] < WORTH_CUTS * abs(bounds[0]):
        return Rows.none()
    kept = len(rows) + np.flatnonzero(slack <= FEASIBILITY)
    row, column = np.nonzero(matrix[kept])
    body = Quadratic.linear(len(kept), row, column, matrix[kept][row, column])
    return Rows.of(Names.numbered("intersection", len(kept)), body, lb[kept])


def _cone(
    lp: LP, columns: Columns, matrix: Floats, lb: Floats, ub: Floats
) -> tuple[Floats, Floats, Floats, Floats] | None:
    """`T`, `t`, the inverse of `T`, and each limit's least multiplier: none for an equation."""
    if (basis := lp.basis()) is None:
        return None
    sign = np.nan_to_num(basis)
    tight = np.flatnonzero(sign)
    lb, ub = np.append(columns.lb, lb)[tight], np.append(columns.ub, ub)[tight]
    limits = np.vstack([np.eye(len(columns)), matrix])[tight] * sign[tight, None]
    sides = np.where(sign[tight] > 0, lb, -ub)
    if len(tight) != len(columns) or not np.isfinite(sides).all():
        return None
    try:
        return limits, sides, np.linalg.inv(limits), np.where(lb == ub, -np.inf, 0.0)
    except np.linalg.LinAlgError:
        return None


def _cut(
    limits: Floats,
    sides: Floats,
    edges: Floats,
    least: Floats,
    rows: Floats,
    levels: Floats,
    point: Floats,
    columns: Columns,
) -> tuple[Floats, float]:
    """The coefficients and the side of `p z >= side`, scaled to a largest coefficient of one."""
    shortfall = levels - rows @ point
    rows, levels = rows / shortfall[:, None], levels / shortfall
    rates = rows @ edges
    steepest = np.where(least == 0, rates.max(axis=0), 0.0)
    multipliers, p = np.maximum(steepest - rates, least), steepest @ limits
    scale = max(np.abs(p).max(), ZERO)
    p[np.abs(p) < CLEARLY_POSITIVE * scale] = 0.0
    rest = p - rows - multipliers @ limits
    side = levels + multipliers @ sides + np.minimum(rest * columns.lb, rest * columns.ub).sum(1)
    reach = np.maximum(np.abs(columns.lb), np.abs(columns.ub))
    sizes = np.abs(multipliers) @ (np.abs(limits) @ reach + np.abs(sides)) + np.abs(rows) @ reach
    return p / scale, float((side - CANCELLATION * (sizes + np.abs(levels))).min() / scale)
