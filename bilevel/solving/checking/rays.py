"""Prove that a game is unbounded: a verified point, and a ray from it that stays in its leaf."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from reformulations.arrays import Bools, Floats, mask
from reformulations.deadline import Deadline
from reformulations.problem.convexity import nonconvex_terms
from reformulations.problem.names import Names
from reformulations.problem.program import Program
from reformulations.problem.quadratic import Quadratic
from reformulations.tolerances import CLEARLY_POSITIVE, LP_FEASIBILITY, ZERO

from ...solvers.convex import solve_convex
from ...solvers.scip.search import Job, run_scip


def has_ray(leaf: Program, point: Floats, deadline: Deadline) -> bool:
    """Whether the objective falls without limit along some ray from a point of the leaf.

    Integer columns may move too: the data are rational, so a multiple of the ray is integral.
    """
    body, objective = leaf.rows.body, leaf.objective
    in_rows, bent = body.only(body.is_product), objective.only(nonconvex_terms(objective))
    for held in _covers(Quadratic.stack([in_rows, bent]), leaf):
        if _falls_linearly(_directions(leaf, held, point), deadline):
            return True
    return len(bent.row) > 0 and any(
        _bends_down(_directions(leaf, held, point), deadline) for held in _covers(in_rows, leaf)
    )


def _covers(products: Quadratic, leaf: Program) -> Iterator[Bools]:
    """Sets of columns that hold a factor of every product."""
    size, bounded = len(leaf.columns), leaf.columns.is_bounded
    open_ended = products.only(~products.touches(bounded))
    yield bounded | mask(size, open_ended.second)
    if len(open_ended.row):
        yield bounded | mask(size, open_ended.first)


def recession_cone(program: Program) -> Program:
    """The directions of a linear program, within the unit box, under the same costs."""
    size = len(program.columns)
    return _directions(program, np.zeros(size, dtype=bool), np.zeros(size))


def _directions(leaf: Program, held: Bools, point: Floats) -> Program:
    """The leaf's recession cone within the unit box, with the held columns at rest."""
    columns, rows = leaf.columns, leaf.rows
    body = rows.body.fixed(held, point)
    lb, ub = (np.where(np.isfinite(side), 0.0, side) for side in (rows.lb, rows.ub))
    objective = leaf.objective.fixed(held, point)
    cone = Program(
        attrs.evolve(columns, integer=np.zeros(len(columns), dtype=bool)),
        attrs.evolve(rows, body=body - body.constant, lb=lb, ub=ub),
        objective - objective.constant,
    )
    return cone.with_bounds(
        np.where(held | np.isfinite(columns.lb), 0.0, -1.0),
        np.where(held | np.isfinite(columns.ub), 0.0, 1.0),
    )


def _falls_linearly(cone: Program, deadline: Deadline) -> bool:
    """Whether some direction d has `Q d = 0` and `c'd < 0`."""
    objective, size = cone.objective, len(cone.columns)
    _, column, factor, weight = objective.only(objective.is_product).derivatives()
    largest = np.zeros(size)
    np.maximum.at(largest, column, np.abs(weight))
    curvature = Quadratic.linear(size, column, factor, weight / largest[column])
    flat = cone.with_rows(Names.numbered("flat", size), curvature, 0.0, 0.0)
    flat = attrs.evolve(flat, objective=objective.only(~objective.is_product))
    found = solve_convex(flat, deadline)
    return found.solved and flat.violation(found.point) <= LP_FEASIBILITY and found.bound < -ZERO


def _bends_down(cone: Program, deadline: Deadline) -> bool:
    """Whether some direction d has `d'Q d < 0`."""
    curved = attrs.evolve(cone, objective=cone.objective.only(cone.objective.is_product))
    run = run_scip(Job(curved, {"limits/nodes": 1000}), deadline)
    if run.interrupted:
        raise KeyboardInterrupt
    size = np.abs(curved.objective.coefficient).max(initial=0.0)
    return any(curved.value(direction) < -CLEARLY_POSITIVE * size for direction in run.points)
