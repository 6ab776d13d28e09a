"""Write a `Program` into a Gurobi model."""

from __future__ import annotations

from typing import Any

import numpy as np

from reformulations import Program, Quadratic
from reformulations.arrays import Bools
from reformulations.deadline import watched

from .licence import library


def load(model: Any, program: Program) -> list[Any]:
    """Fill an empty model, and give its variables in the order of the program's columns."""
    gurobi, columns, rows = library(), program.columns, program.rows
    kinds = np.where(columns.integer, "I", "C")  # A binary would stay one when its bounds widen.
    vector = model.addMVar(len(columns), columns.lb, columns.ub, vtype=kinds)
    variables: list[Any] = vector.tolist()
    if not columns.integer.any():
        model.addVar(vtype="B")  # Only for a MIP does Gurobi take lazy rows, and report a bound.

    def expression(entry: Quadratic) -> Any:
        plain, product = entry.only(~entry.is_product), entry.only(entry.is_product)
        linear = gurobi.LinExpr(plain.coefficient.tolist(), [variables[at] for at in plain.first])
        if entry.is_linear:
            return linear
        whole = gurobi.QuadExpr(linear)
        factors = ([variables[at] for at in side] for side in (product.first, product.second))
        whole.addTerms(product.coefficient.tolist(), *factors)
        return whole

    curved, equal = rows.body.rows_with(rows.body.is_product), rows.lb == rows.ub
    sides: tuple[tuple[str, Bools, Any], ...] = (
        ("=", equal, rows.ub),
        ("<", ~equal & np.isfinite(rows.ub), rows.ub),
        (">", ~equal & np.isfinite(rows.lb), rows.lb),
    )
    for sense, chosen, side in sides:
        if (linear := chosen & ~curved).any():
            model.addMConstr(
                rows.body.take(linear).matrix(len(columns)), vector, sense, side[linear]
            )
        for at in np.flatnonzero(chosen & curved):
            model.addQConstr(expression(rows.body.take(np.array([at]))), sense, side[at])
    model.setObjective(expression(program.objective) + float(program.objective.constant[0]))
    for slack, multiplier in watched(program.sos1.tolist()):
        model.addSOS(gurobi.GRB.SOS_TYPE1, [variables[slack], variables[multiplier]], [1, 2])
    for binary, value, column in watched(program.indicators.tolist()):
        model.addGenConstrIndicator(variables[binary], bool(value), variables[column] <= 0)
    model.update()
    return variables
