"""Tighten bounds by interval arithmetic on the linear rows, with complementarity in mind.

A row bounds each of its columns by the extreme values of the others. Complementarity sharpens
this: a multiplier is positive only where its slack and its opposite multiplier are zero, and a
column leaves its bound only where that bound's multiplier is zero. So a bound found under those
conditions, or the resting value if that is further out, holds at every KKT point.
"""

import attrs
import numpy as np

from .arrays import Bools, Floats, Ints, ranges, totals
from .program import Program
from .quadratic import Quadratic
from .system import Pairs
from .tolerances import BOUND_PADDING, LARGEST_BOUND, ROUND_OFF, ZERO

_ROUNDS = 30
_WORTHWHILE = 1e-3
"""A round that shrinks no range by this share is the last."""


@attrs.frozen(eq=False)
class _Conditions:
    """Once the column of entry `entry` moves, the column of entry `other` equals `value`."""

    entry: Ints
    other: Ints
    value: Floats
    resting: Floats


def propagate(program: Program, pairs: Pairs) -> tuple[Floats, Floats] | None:
    """Bounds that hold wherever the rows and the pairs do; None if nothing satisfies them."""
    rows = program.rows.take(~program.rows.body.rows_with(program.rows.body.is_product))
    # Every row as `sum <= limit`, once for each finite side.
    upper, lower = np.isfinite(rows.ub), np.isfinite(rows.lb)
    body = Quadratic.stack([rows.body.take(upper), -rows.body.take(lower)]).merged()
    limit = np.concatenate([rows.ub[upper], -rows.lb[lower]])
    row, column, weight = body.row, body.first, body.coefficient
    rising = weight > 0
    conditions = _conditions(pairs, row, column, rising, len(program.columns))
    integer = program.columns.integer
    lb, ub = program.columns.lb.copy(), program.columns.ub.copy()

    for _ in range(_ROUNDS):
        least = weight * np.where(rising, lb[column], ub[column])
        open_ended = np.isinf(least).astype(float)
        least[open_ended > 0] = 0.0
        rest = totals(row, least, len(limit))[row] - least
        unknown = totals(row, open_ended, len(limit))[row] - open_ended
        error = 100 * ROUND_OFF * (totals(row, np.abs(least), len(limit)) + np.abs(limit))[row]
        plain = np.where(unknown > 0, np.inf, (limit[row] - rest + error) / np.abs(weight))

        entry, other = conditions.entry, conditions.other
        rest += totals(entry, weight[other] * conditions.value - least[other], len(row))
        unknown -= totals(entry, open_ended[other], len(row))
        moved = np.where(unknown > 0, np.inf, (limit[row] - rest + error) / np.abs(weight))
        reach = np.minimum(plain, np.maximum(moved, conditions.resting))
        reach[np.abs(reach) > LARGEST_BOUND] = np.inf

        new_lb, new_ub = lb.copy(), ub.copy()
        np.minimum.at(new_ub, column[rising], reach[rising])
        np.maximum.at(new_lb, column[~rising], -reach[~rising])
        new_lb[integer] = np.ceil(new_lb[integer] - BOUND_PADDING)
        new_ub[integer] = np.floor(new_ub[integer] + BOUND_PADDING)
        near = np.where(pairs.sign > 0, new_lb[pairs.column], new_ub[pairs.column])
        inactive = pairs.sign * (near - pairs.anchor) > BOUND_PADDING * (1 + np.abs(pairs.anchor))
        active = new_lb[pairs.multiplier] > BOUND_PADDING
        new_lb, new_ub = pairs.restricted(new_lb, new_ub, active, inactive)
        if (new_lb > new_ub + ZERO).any():
            return None
        crossed = new_lb > new_ub
        new_lb[crossed], new_ub[crossed] = lb[crossed], ub[crossed]
        progress = _shrunk(lb, ub, new_lb, new_ub)
        lb, ub = new_lb, new_ub
        if not progress:
            break
    return lb, ub


def _shrunk(lb: Floats, ub: Floats, new_lb: Floats, new_ub: Floats) -> bool:
    width = ub - lb
    step = np.maximum(_WORTHWHILE * np.where(np.isfinite(width), width, 1.0), BOUND_PADDING)
    return bool((new_lb - step > lb).any() or (new_ub + step < ub).any())


def _conditions(pairs: Pairs, row: Ints, column: Ints, rising: Bools, width: int) -> _Conditions:
    opposite = pairs.opposites()
    twin = opposite >= 0
    # A binary may stand in several pairs, and so rest at either end: it sets no condition.
    single = np.bincount(pairs.column, minlength=width)[pairs.column] == 1 + twin
    up = np.ones(len(pairs), dtype=bool)
    zero = np.zeros(len(pairs))
    mover, rises, rests, held, value = (
        np.concatenate(parts)
        for parts in zip(
            (pairs.multiplier, up, zero, pairs.column, pairs.anchor),
            (
                pairs.multiplier[twin],
                up[twin],
                zero[twin],
                pairs.multiplier[opposite[twin]],
                zero[twin],
            ),
            (
                pairs.column[single],
                pairs.sign[single] > 0,
                (pairs.sign * pairs.anchor)[single],
                pairs.multiplier[single],
                zero[single],
            ),
            strict=True,
        )
    )
    side = 2 * column + rising
    order, counts = np.argsort(side, kind="stable"), np.bincount(side, minlength=2 * width)
    wanted = 2 * mover + rises
    condition, at = ranges((counts.cumsum() - counts)[wanted], counts[wanted])
    entry = order[at]
    keys, sought = row * width + column, row[entry] * width + held[condition]
    other = np.minimum(np.searchsorted(keys, sought), len(keys) - 1)
    found = keys[other] == sought
    resting = np.full(len(row), -np.inf)
    resting[entry[found]] = rests[condition[found]]
    return _Conditions(entry[found], other[found], value[condition[found]], resting)
