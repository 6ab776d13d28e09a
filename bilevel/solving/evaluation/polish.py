"""Turn a solver's approximate point into an exact one.

A solver accepts `slack * multiplier` near zero, which can leave a follower visibly off its optimum.
So each pair's smaller side is fixed at zero, the integers are fixed, and what remains, the *leaf*,
is solved accurately. Every point of a leaf satisfies complementarity exactly.
"""

from __future__ import annotations

import attrs
import numpy as np

from reformulations.arrays import Floats, mask
from reformulations.concurrency import alone
from reformulations.deadline import Deadline
from reformulations.problem.convexity import is_convex_qp, nonconvex_terms
from reformulations.problem.program import Program
from reformulations.problem.quadratic import Quadratic
from reformulations.problem.system import KKTSystem
from reformulations.tolerances import TIE, ZERO

from ...solvers.convex import solve_convex

_NEWTON_STEPS = 3
_TRUST = (1e-4, 1e-5, 1e-6)
"""Radii of the steps on a non-convex leaf. A step's error is the square of its radius."""


def polished(system: KKTSystem, point: Floats, deadline: Deadline) -> Floats | None:
    """An accurate point on the point's active set, if there is one. It is not verified yet."""
    if len(system.curves):
        return _on_curves(system, point, deadline)
    program, point = system.leaf(point), system.program.columns.rounded(point)
    if is_convex_qp(program):
        solution = solve_convex(program, deadline)
        return solution.point if solution.solved else None
    for radius in _TRUST:
        solution = solve_convex(_convexified(program, point, radius), deadline)
        if not solution.solved:
            return None
        point = solution.point
    refined = _stationary(program, point, solution.row_duals)
    no_worse = program.value(refined) <= program.value(point) + ZERO * (
        1 + abs(program.value(point))
    )
    return refined if no_worse and program.violation(refined) <= ZERO else point


def _on_curves(system: KKTSystem, point: Floats, deadline: Deadline) -> Floats | None:
    from .newton import Leaf

    if not (leaf := Leaf.near(system, point)).restored():
        # Newton's method holds each column that is at a bound, so a projection goes first.
        program, point = system.leaf(point), system.program.columns.rounded(point)
        step = Quadratic.of(np.arange(len(point))) - point
        program = program.mapped(lambda part: part.linearised(point))
        nearest = solve_convex(attrs.evolve(program, objective=(step * step).summed()), deadline)
        if not (nearest.solved and (leaf := Leaf.near(system, nearest.point)).restored()):
            return None
    return leaf.improved(deadline).point


def _stationary(program: Program, point: Floats, row_duals: Floats) -> Floats:
    """Newton steps on the active constraints. A flat optimum is otherwise found only to 1e-4."""
    with alone("scipy"):
        from scipy.sparse import block_array, csr_array, diags_array
        from scipy.sparse.linalg import splu

    columns, rows, size = program.columns, program.rows, len(point)
    free = np.minimum(point - columns.lb, columns.ub - point) > TIE
    activity = rows.body.at(point)
    level = np.where(activity - rows.lb < rows.ub - activity, rows.lb, rows.ub)
    tight = np.abs(activity - level) <= TIE
    held, duals, point = rows.body.take(tight) - level[tight], row_duals[tight], point.copy()
    signs = np.repeat([1.0, -1.0], [free.sum(), len(held)])
    for _ in range(_NEWTON_STEPS if free.any() else 0):
        lagrangian = program.objective - (held * duals).summed()
        _, column, factor, weight = lagrangian.only(lagrangian.is_product).derivatives()
        hessian = csr_array((weight, (column, factor)), shape=(size, size))[free][:, free]
        jacobian = held.linearised(point).matrix(size)[:, free]
        matrix = block_array([[hessian, jacobian.T], [jacobian, None]]) + diags_array(ZERO * signs)
        residual = np.append(lagrangian.linearised(point).costs(size)[free], held.at(point))
        try:
            step, dual_step = np.split(splu(matrix.tocsc()).solve(-residual), [free.sum()])
        except RuntimeError:  # Singular: the point is no isolated optimum, and stays as it is.
            break
        point[free] += step
        duals = duals - dual_step
    return point


def _convexified(program: Program, point: Floats, radius: float) -> Program:
    """The leaf near a point, with tangents for its curved rows and a convex cover of its objective.

    The cover replaces `c a b` by its tangent plus `|c| (da^2 + db^2) / 2`, so no step goes uphill.
    """
    objective, body, columns = program.objective, program.rows.body, program.columns
    marked = nonconvex_terms(objective)
    bent, point = objective.only(marked), np.clip(point, columns.lb, columns.ub)
    factors = np.append(bent.first, bent.second)
    step = Quadratic.of(factors) - point[factors]
    cover = (
        bent.linearised(point) + (step * step * np.tile(np.abs(bent.coefficient) / 2, 2)).summed()
    )
    curved = mask(len(point), body.only(body.is_product).columns())
    reach = np.where(curved, radius * (1 + np.abs(point)), np.inf)
    lb, ub = np.maximum(columns.lb, point - reach), np.minimum(columns.ub, point + reach)
    return attrs.evolve(
        program.with_bounds(lb, ub),
        rows=program.rows.with_body(body.linearised(point)),
        objective=(objective.only(~marked, constant=True) + cover).merged(),
    )
