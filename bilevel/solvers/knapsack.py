"""Solve a knapsack by dynamic programming, in less time than a solver needs to load it."""

from __future__ import annotations

import functools

import numpy as np

from reformulations import Program
from reformulations.arrays import Floats
from reformulations.optimality.value_function import whole_numbers
from reformulations.tolerances import ZERO

from .convex import Solution
from .lp import Verdict

KNAPSACK_CELLS = 5e6
"""With more items times capacity than this, SCIP is faster than dynamic programming."""


def solve_knapsack(program: Program) -> Solution | None:
    """The optimum over integers with one budget of whole weights; None for any other program.

    Rows with a single term are bounds, and may be there too.
    """
    columns, rows, body = program.columns, program.rows, program.rows.body
    length = np.bincount(body.row, minlength=len(rows))
    if np.count_nonzero(length > 1) != 1 or not columns.integer.all():
        return None
    row, single = int(length.argmax()), body.only(length[body.row] == 1)
    lb, ub = columns.lb.copy(), columns.ub.copy()
    ends = np.stack([rows.lb, rows.ub])[:, single.row] / single.coefficient
    np.maximum.at(lb, single.first, ends.min(axis=0))
    np.minimum.at(ub, single.first, ends.max(axis=0))
    lb, ub = np.ceil(lb - ZERO), np.floor(ub + ZERO)
    terms = body.only(body.row == row)
    sign, side = (1.0, rows.ub[row]) if rows.lb[row] == -np.inf else (-1.0, -rows.lb[row])
    is_void = (length == 0) & ((rows.lb > 0) | (rows.ub < 0))
    is_budget = np.isinf([rows.lb[row], rows.ub[row]]).sum() == 1 and not is_void.any()
    if not (is_budget and (sign * terms.coefficient > 0).all() and np.isfinite(lb).all()):
        return None
    if (whole := _weights(terms.coefficient.tobytes())) is None or (lb > ub).any():
        return None
    weight, costs = np.zeros(len(lb)), program.objective.costs(len(lb))
    weight[terms.first] = whole
    capacity = np.floor(side * whole[0] / abs(terms.coefficient[0]) - weight @ lb + ZERO)
    point = np.where((weight == 0) & (costs < 0), ub, lb)
    items = np.flatnonzero((weight > 0) & (costs < 0))
    if not (0 <= capacity * (len(items) + 1) <= KNAPSACK_CELLS and np.isfinite(point).all()):
        return None
    most = np.minimum((ub - lb)[items], capacity // weight[items])
    point[items] += _packed(weight[items], -costs[items], most, capacity)
    return Solution(Verdict.SOLVED, point, bound=program.value(point))


@functools.lru_cache(maxsize=16)
def _weights(coefficients: bytes) -> Floats | None:
    return whole_numbers(np.frombuffer(coefficients))


def _packed(weight: Floats, worth: Floats, most: Floats, capacity: float) -> Floats:
    """How many of each item. A reduced cost above a greedy packing's gap settles its item."""
    if weight @ most <= capacity:
        return most
    rates, left, greedy, price = worth / weight, capacity, 0.0, 0.0
    for rate, size, copies in sorted(
        zip(rates.tolist(), weight.tolist(), most.tolist(), strict=True)
    )[::-1]:
        taken = min(copies, left // size)
        price = price or rate * (taken < copies)
        left, greedy = left - taken * size, greedy + taken * size * rate
    reduced = worth - price * weight
    bound = price * capacity + np.maximum(reduced, 0.0) @ most
    core = np.abs(reduced) <= bound * (1 + ZERO) - greedy
    counts = np.where(~core & (reduced > 0), most, 0.0)
    counts[core] = _tabulated(
        weight[core], worth[core], most[core], int(capacity - weight @ counts)
    )
    return counts


def _tabulated(weight: Floats, worth: Floats, most: Floats, capacity: int) -> Floats:
    """The same by a table of all loads. Copies come in lots of 1, 2, 4 and so on."""
    best, lots = np.zeros(capacity + 1), []
    for item, (size, gain, left) in enumerate(np.column_stack([weight, worth, most]).tolist()):
        copies, left = 1, min(left, capacity // size)
        while (copies := min(copies, int(left))) > 0:
            load = int(size) * copies
            with_lot = best[: capacity + 1 - load] + gain * copies
            lots.append((item, copies, load, with_lot > best[load:]))
            np.maximum(best[load:], with_lot, out=best[load:])
            left, copies = left - copies, 2 * copies
    counts = np.zeros(len(weight))
    for item, copies, load, is_taken in reversed(lots):
        if load <= capacity and is_taken[capacity - load]:
            counts[item] += copies
            capacity -= load
    return counts
