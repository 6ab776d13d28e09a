"""Replace products by columns that linear rows hold in place.

For `w = a b`, each bound of `a` times each bound of `b` gives one of McCormick's rows, such as
`(a - lb_a)(b - lb_b) >= 0` with `w` written for `a b`. Rows with an infinite bound are left out.
With a binary `a` and a bounded `b` the four rows force `w = a b`, so the replacement is exact.
For any other product it is a relaxation.
"""

import attrs
import numpy as np

from ..arrays import Bools, Ints
from ..problem.convexity import nonconvex_terms
from ..problem.names import Family, Names
from ..problem.program import Columns, Program
from ..problem.quadratic import ONE, Quadratic
from ..tolerances import LARGEST_M

_TANGENTS = (0.25, 0.5, 0.75)
"""Where, between its bounds, a square gets tangents beside those at the bounds."""


def linearise_binary_products(program: Program) -> Program:
    """An equivalent program without products of a binary and a bounded column."""
    columns, functions = program.columns, _functions(program)
    modest = np.maximum(np.abs(columns.lb), np.abs(columns.ub)) <= LARGEST_M
    exact = functions.is_product & functions.touches(columns.is_binary)
    exact &= modest[functions.first] & modest[functions.second]
    if not exact.any():
        return program
    # Taking some terms out of a convex form could leave a rest that is not convex.
    pure = ~functions.rows_with(functions.is_product & ~exact)[functions.row]
    bent = nonconvex_terms(functions) & nonconvex_terms(-functions)
    return _lifted(program, functions, exact & (pure | bent), named=True)


def linear_relaxation(program: Program, keep_in_objective: Bools | None = None) -> Program:
    """A program with linear rows whose feasible set, projected, contains this program's.

    The objective is relaxed too, but for its terms marked in `keep_in_objective`.
    """
    functions = _functions(program)
    chosen = functions.is_product
    if keep_in_objective is not None:
        chosen[: len(keep_in_objective)] &= ~keep_in_objective
    return _lifted(program, functions, chosen, named=False) if chosen.any() else program


def _functions(program: Program) -> Quadratic:
    return Quadratic.stack([program.objective, program.rows.body])


def _lifted(program: Program, functions: Quadratic, chosen: Bools, *, named: bool) -> Program:
    columns, width = program.columns, len(program.columns)
    keys = functions.first[chosen] * width + functions.second[chosen]
    keys, product = np.unique(keys, return_inverse=True)
    first, second = np.divmod(keys, width)
    names = _product_names(columns, first, second) if named else Names.numbered("w", len(keys))
    unit = columns.unit[first] * columns.unit[second]
    square = first == second
    program, lifted = program.with_columns(names, np.where(square, 0.0, -np.inf), unit=unit)

    left, right = functions.first.copy(), functions.second.copy()
    left[chosen], right[chosen] = width + product, ONE
    functions = attrs.evolve(functions, first=left, second=right)
    rows = program.rows.with_body(functions.take(1 + np.arange(len(program.rows))))
    program = attrs.evolve(program, rows=rows, objective=functions.take(np.array([0])).merged())

    lb, ub = columns.lb, columns.ub
    planes = [
        (lb[first], lb[second], 1.0, "floor_1"),
        (ub[first], ub[second], 1.0, "floor_2"),
        (lb[first], ub[second], -1.0, "ceiling_1"),
        (np.where(square, np.inf, ub[first]), lb[second], -1.0, "ceiling_2"),
    ]
    if square.any():
        low = np.where(np.isfinite(lb), lb, np.minimum(ub, 0.0) - 10)[first]
        high = np.where(np.isfinite(ub), ub, np.maximum(lb, 0.0) + 10)[first]
        for share in _TANGENTS:
            point = np.where(square, low + share * (high - low), np.inf)
            planes.append((point, point, 1.0, f"tangent_{share}"))
    for a, b, sign, role in planes:
        at = np.isfinite(a) & np.isfinite(b)
        plane = Quadratic.of(first[at]) * b[at] + Quadratic.of(second[at]) * a[at] - a[at] * b[at]
        body = (lifted.take(at) - plane) * sign
        program = program.with_rows(names.take(at).role(role), body, 0.0, unit=unit[at])
    return program


def _product_names(columns: Columns, first: Ints, second: Ints) -> Names:
    names = columns.names
    labels = tuple(f"{names[b]},{names[a]}" for a, b in zip(first, second, strict=True))
    return Names.of([Family("product", (len(labels),), (labels,))])
