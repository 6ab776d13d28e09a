"""Turn a solver's approximate point into an exact one.

A solver accepts `slack * multiplier` near zero, which can leave a follower visibly off its optimum.
So each pair's smaller side is fixed at zero, the integers are fixed, and what remains, the *leaf*,
is solved accurately. Every point of a leaf satisfies complementarity exactly.
"""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from reformulations.arrays import Floats, mask
from reformulations.convexity import is_convex_qp, nonconvex_terms
from reformulations.deadline import Deadline
from reformulations.program import Program
from reformulations.quadratic import Quadratic
from reformulations.system import KKTSystem

from .solvers.convex import solve_convex

_TRUST = (1e-3, 1e-4, 1e-6)
"""Radii of the steps on a non-convex leaf. A step's error is the square of its radius."""


def leaf(system: KKTSystem, point: Floats, *, fix_integers: bool = True) -> Program:
    """The program on the point's active set."""
    columns = system.program.columns
    point = rounded(system, point)
    slack, multiplier = system.pairs.sides(point)
    active = slack <= multiplier
    lb, ub = system.pairs.restricted(columns.lb, columns.ub, active, ~active)
    held = columns.integer if fix_integers else columns.is_binary
    lb[held] = ub[held] = point[held]
    program = system.program.with_bounds(lb, ub)
    return program if is_convex_qp(program) else program.with_fixed_substituted()


def rounded(system: KKTSystem, point: Floats) -> Floats:
    """The system's part of a solver's point, within its bounds and with exact integers."""
    columns = system.program.columns
    point = point[: len(columns)]
    return np.clip(np.where(columns.integer, np.round(point), point), columns.lb, columns.ub)


def polished(system: KKTSystem, point: Floats, deadline: Deadline) -> Iterator[Floats]:
    """Accurate points on the point's active set, the most promising first. None is verified yet."""
    program, point = leaf(system, point), rounded(system, point)
    if is_convex_qp(program):
        solution = solve_convex(program, deadline)
        if solution.solved:
            yield solution.point
        return
    for radius in _TRUST:
        solution = solve_convex(_convexified(program, point, radius), deadline)
        if not solution.solved:
            return
        point = solution.point
    yield point


def _convexified(program: Program, point: Floats, radius: float) -> Program:
    """The leaf with its non-convex terms replaced by tangents, which are trusted only nearby."""
    objective, body, columns = program.objective, program.rows.body, program.columns
    bent = nonconvex_terms(objective)
    curved = Quadratic.stack([objective.only(bent), body.only(body.is_product)])
    point = np.clip(point, columns.lb, columns.ub)
    reach = np.where(mask(len(point), curved.columns()), radius * (1 + np.abs(point)), np.inf)
    return attrs.evolve(
        program.with_bounds(
            np.maximum(columns.lb, point - reach), np.minimum(columns.ub, point + reach)
        ),
        rows=program.rows.with_body(body.linearised(point)),
        objective=objective.only(~bent, constant=True) + objective.only(bent).linearised(point),
    )
