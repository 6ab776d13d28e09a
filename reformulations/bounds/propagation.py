"""Tighten bounds by interval arithmetic on the linear rows, with complementarity in mind.

A row bounds each of its columns by the extreme values of the others. Complementarity sharpens
this: a multiplier is positive only where its slack and its opposite multiplier are zero, and a
column leaves its bound only where that bound's multiplier is zero. So a bound found under those
conditions, or the resting value if that is further out, holds at every KKT point.
"""

from __future__ import annotations

import attrs
import numpy as np

from ..arrays import Bools, Floats, Groups, Ints, totals
from ..problem.program import Rows
from ..problem.quadratic import Quadratic
from ..problem.system import Pairs
from ..tolerances import BOUND_PADDING, LARGEST_BOUND, ROUND_OFF, ZERO

_WORTHWHILE = 1e-3
"""A round that shrinks no range by this share is the last."""


@attrs.frozen(eq=False)
class Halfspaces:
    """Rows `sum of weight * x[column] <= limit`, with entries sorted by row, then column."""

    row: Ints
    column: Ints
    weight: Floats
    limit: Floats

    @staticmethod
    def of(rows: Rows) -> Halfspaces:
        """One half-space for each finite side of each linear row."""
        linear = ~rows.body.rows_with(rows.body.is_product)
        upper, lower = linear & np.isfinite(rows.ub), linear & np.isfinite(rows.lb)
        body = Quadratic.stack([rows.body.take(upper), -rows.body.take(lower)]).merged()
        limit = np.concatenate([rows.ub[upper], -rows.lb[lower]])
        return Halfspaces(body.row, body.first, body.coefficient, limit)


@attrs.frozen(eq=False)
class _Conditions:
    """Once the column of entry `entry` moves, the column of entry `other` equals `value`."""

    entry: Ints
    other: Ints
    value: Floats
    resting: Floats


def propagate(
    rows: Halfspaces, pairs: Pairs, integer: Bools, lb: Floats, ub: Floats, rounds: int = 30
) -> tuple[Floats, Floats, Bools]:
    """Bounds that hold wherever the rows and the pairs do, and the columns left with no value."""
    row, column, weight, limit = rows.row, rows.column, rows.weight, rows.limit
    rising, size = weight > 0, len(lb)
    conditions = _conditions(pairs, row, column, rising, size)
    entry, other = conditions.entry, conditions.other
    # Bounds are kept as one vector (-lb, ub), in which every tightening is a decrease.
    reads, writes = column + size * ~rising, column + size * rising
    scale, held = np.abs(weight), weight[other] * conditions.value
    whole, empty = np.tile(integer, 2), np.zeros(size, dtype=bool)
    near = pairs.column + size * (pairs.sign < 0)
    clear = -(pairs.sign * pairs.anchor) - BOUND_PADDING * (1 + np.abs(pairs.anchor))
    box = np.concatenate([-lb, ub])

    for _ in range(rounds):
        least = -scale * box[reads]
        open_ended = np.isinf(least)
        least[open_ended] = 0.0
        error = 100 * ROUND_OFF * (totals(row, np.abs(least), len(limit)) + np.abs(limit))
        room = (limit + error - totals(row, least, len(limit)))[row] + least
        unknown = np.bincount(row[open_ended], minlength=len(limit))[row] - open_ended
        plain = np.where(unknown > 0, np.inf, room / scale)

        room -= totals(entry, held - least[other], len(row))
        unknown -= np.bincount(entry[open_ended[other]], minlength=len(row))
        moved = np.where(unknown > 0, np.inf, room / scale)
        reach = np.minimum(plain, np.maximum(moved, conditions.resting))
        reach[np.abs(reach) > LARGEST_BOUND] = np.inf

        new = box.copy()
        np.minimum.at(new, writes, reach)
        new[whole] = np.floor(new[whole] + BOUND_PADDING)
        active, inactive = new[pairs.multiplier] < -BOUND_PADDING, new[near] < clear
        lb, ub = pairs.restricted(-new[:size], new[size:], active, inactive)
        empty |= lb > ub + 100 * ZERO * (1 + np.abs(ub))
        new = np.where(np.tile(lb > ub, 2), box, np.concatenate([-lb, ub]))
        box, progress = new, shrunk(box, new)
        if not progress.any():
            break
    return -box[:size] + 0.0, box[size:], empty


def shrunk(box: Floats, new: Floats) -> Bools:
    """Which columns' ranges, given as (-lb, ub), have become noticeably smaller."""
    width = np.add(*np.split(box, 2))
    step = np.maximum(_WORTHWHILE * np.where(np.isfinite(width), width, 1.0), BOUND_PADDING)
    return np.asarray(np.logical_or(*np.split(new + np.tile(step, 2) < box, 2)))


def _conditions(pairs: Pairs, row: Ints, column: Ints, rising: Bools, width: int) -> _Conditions:
    opposite = pairs.opposites()
    twin = opposite >= 0
    # A binary may stand in several pairs, and so rest at either end: it sets no condition.
    single = np.bincount(pairs.column, minlength=width)[pairs.column] == 1 + twin
    plain, doubled, alone = pairs, pairs.take(twin), pairs.take(single)
    link = np.concatenate([plain.multiplier, doubled.multiplier, alone.column])
    held = np.concatenate([plain.column, pairs.multiplier[opposite[twin]], alone.multiplier])
    value = np.append(plain.anchor, np.zeros(len(doubled) + len(alone)))
    rises = np.append(np.ones(len(plain) + len(doubled), dtype=bool), alone.sign > 0)
    rests = np.append(np.zeros(len(plain) + len(doubled)), alone.sign * alone.anchor)

    condition, entry = Groups.of(2 * column + rising, 2 * width).gather(2 * link + rises)
    keys, sought = row * width + column, row[entry] * width + held[condition]
    other = np.minimum(np.searchsorted(keys, sought), len(keys) - 1)
    found = keys[other] == sought
    resting = np.full(len(row), -np.inf)
    resting[entry[found]] = rests[condition[found]]
    return _Conditions(entry[found], other[found], value[condition[found]], resting)
