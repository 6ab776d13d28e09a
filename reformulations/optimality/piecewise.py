"""Write the leader's maxima and implications as rows and complementarity pairs.

`t = max(a, b)` becomes `t >= a, t >= b` where nothing gains from a larger `t`: a convex use.
Any other use adds the pair `t - a  _|_  t - b`.
Maxima with the same kink share one `t`, because `max(a, b) = b + max(a - b, 0)`. So
`3 pos(n) - 2 neg(n)` is seen to be convex, although its second term alone is not.

`if z then g <= hi` becomes `g - v <= hi` with the pair `z  _|_  v`, and so for `lo <= g`.

The pairs are then bounded and enforced exactly like a follower's, so no M is ever invented.
"""

import numpy as np

from ..arrays import Bools, Floats, mask
from ..problem.game import Implications, Maxima, Problem
from ..problem.program import Columns, Program
from ..problem.quadratic import ONE, Quadratic
from ..problem.scaling import row_units
from ..problem.system import Pairs


def recovered(part: Quadratic, problem: Problem, recovery: Quadratic) -> Quadratic:
    """A function of the problem's point in the program's columns, where only the duals differ."""
    uses_duals = part.first.max(initial=ONE) >= len(problem.columns)
    return part.substituted(recovery) if uses_duals else part.merged()


def with_piecewise(
    program: Program, problem: Problem, recovery: Quadratic
) -> tuple[Program, Pairs]:
    """Add the problem's implications and maxima; `recovery` gives its point in program columns."""
    program, switches = _with_implications(program, problem.implications, recovery)
    maxima = problem.maxima
    left, right = (recovered(piece, problem, recovery) for piece in (maxima.left, maxima.right))
    maxima = Maxima(maxima.column, left, right)
    parts = (program.objective, program.rows.body, left, right, Quadratic.of(maxima.column))
    width = 1 + max(int(part.first.max(initial=0)) for part in parts)
    repeated, images = _repeated_kinks(maxima, width)
    if not repeated.any():
        program, kinks = _with_maxima(program, maxima)
        return program, Pairs.stack([*switches, kinks])
    left, right = (piece.take(~repeated).substituted(images) for piece in (left, right))
    gone = mask(width, maxima.column[repeated])
    program = program.mapped(lambda p: p.substituted(images) if p.touches(gone).any() else p)
    program, kinks = _with_maxima(program, Maxima(maxima.column[~repeated], left, right))
    copies = maxima.column[repeated]
    names, defined = program.columns.names.take(copies), Quadratic.of(copies) - images.take(copies)
    return program.with_rows(names, defined, 0.0, 0.0), Pairs.stack([*switches, kinks])


def _repeated_kinks(maxima: Maxima, width: int) -> tuple[Bools, Quadratic]:
    """Which maxima repeat an earlier one's kink, and `width` columns in terms of the others."""
    kink, count = (maxima.left - maxima.right).merged(), len(maxima.column)
    edges = np.searchsorted(kink.row, np.arange(count + 1))
    curved = maxima.left.rows_with(maxima.left.is_product) | kink.rows_with(kink.is_product)
    original, slope = np.arange(count), np.ones(count)
    seen: dict[tuple[bytes, bytes, float], int] = {}
    for at in np.flatnonzero(~curved & (np.diff(edges) > 0)).tolist():
        terms = slice(edges[at], edges[at + 1])
        slope[at] = kink.coefficient[terms][0]
        shape = kink.coefficient[terms] / slope[at]
        key = kink.first[terms].tobytes(), shape.tobytes(), kink.constant[at] / slope[at]
        original[at] = seen.setdefault(key, at)
    repeated = original != np.arange(count)
    if not repeated.any():
        return repeated, kink
    rising = (slope > 0).astype(float)
    base = maxima.right * rising + maxima.left * (1 - rising)
    above = (Quadratic.of(maxima.column) - base).take(original) * np.abs(slope / slope[original])
    copies = (base + above).take(repeated).merged()
    gone = mask(width, maxima.column[repeated])
    kept = np.flatnonzero(~gone)
    images = Quadratic.linear(width, kept, kept, np.ones(len(kept)))
    images += copies.summed(maxima.column[repeated], width)
    while images.touches(gone).any():  # Maxima may be nested.
        images = images.substituted(images)
    return repeated, images


def _with_implications(
    program: Program, implications: Implications, recovery: Quadratic
) -> tuple[Program, list[Pairs]]:
    rows, pairs = implications.rows, []
    body = rows.body.substituted(recovery)
    for limit, sign, role in ((rows.ub, 1.0, "excess"), (rows.lb, -1.0, "shortfall")):
        at = np.isfinite(limit)
        names, unit = rows.names.take(at), rows.unit[at]
        program, violation = program.with_columns(names.role(role), 0.0, unit=unit)
        relaxed = body.take(at) * sign - violation
        program = program.with_rows(names, relaxed, ub=sign * limit[at], unit=unit)
        value = implications.value[at].astype(float)
        pairs.append(Pairs.of(implications.binary[at], 1 - value, 2 * value - 1, violation.first))
    return program, pairs


def _with_maxima(program: Program, maxima: Maxima) -> tuple[Program, Pairs]:
    exact = _pushed_up(program, maxima)
    names, top = program.columns.names.take(maxima.column), Quadratic.of(maxima.column)
    unit = row_units(maxima.left + maxima.right)
    margins = []
    for piece, role in ((maxima.left, "over_first"), (maxima.right, "over_second")):
        above, labels = top - piece, names.role(role)
        program = program.with_rows(labels.take(~exact), above.take(~exact), 0.0, unit=unit[~exact])
        program, margin = program.with_columns(labels.take(exact), 0.0, unit=unit[exact])
        defined = above.take(exact) - margin
        program = program.with_rows(labels.take(exact), defined, 0.0, 0.0, unit=unit[exact])
        margins.append(margin.first)
    return program, Pairs.of(margins[0], 0.0, 1.0, margins[1])


def _pushed_up(program: Program, maxima: Maxima) -> Bools:
    """Which maxima the objective or some row could gain from overstating."""
    if not len(maxima.column):
        return np.zeros(0, dtype=bool)
    columns, rows = program.columns, program.rows
    pushed = _gaining(columns, program.objective, np.array([-np.inf]), np.zeros(1))
    pushed |= _gaining(columns, rows.body, rows.lb, rows.ub)
    pieces = Quadratic.stack([maxima.left, maxima.right])
    while True:
        # A convex maximum bounds its pieces from above; an exact one holds them from both sides.
        lower = np.tile(np.where(pushed[maxima.column], 0.0, -np.inf), 2)
        wider = pushed | _gaining(columns, pieces, lower, np.zeros(len(pieces)))
        if np.array_equal(wider, pushed):
            return pushed[maxima.column]
        pushed = wider


def _gaining(columns: Columns, body: Quadratic, lb: Floats, ub: Floats) -> Bools:
    """The columns whose increase may help to satisfy `lb <= body <= ub`."""
    row, column, factor, coefficient = body.derivatives()
    positive = (factor == ONE) | (columns.ub[factor] > 0)
    negative = (factor != ONE) & (columns.lb[factor] < 0)
    rises = np.where(coefficient > 0, positive, negative)
    falls = np.where(coefficient > 0, negative, positive)
    helps = (rises & np.isfinite(lb[row])) | (falls & np.isfinite(ub[row]))
    return mask(len(columns), column[helps])
