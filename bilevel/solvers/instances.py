"""Solve one LP again and again, with other limits and costs, each time from the last basis."""

from __future__ import annotations

import numpy as np

from reformulations.arrays import Bools, Floats, mask
from reformulations.deadline import Deadline
from reformulations.optimality.stages import Instance
from reformulations.tolerances import LP_FEASIBILITY

from .lp import LP, Verdict

_WARM = {"simplex_strategy": 0, "simplex_dual_edge_weight_strategy": 1}
"""Primal or dual as suits the change, and by Devex, whose weights cost nothing to set up."""


class RepeatedLP:
    """The instances must differ in no entry but those that are marked as `varying`.

    A row with one entry reaches HiGHS as a bound. Presolve would do that, but a warm start has
    none.
    """

    def __init__(self, first: Instance, varying: Bools) -> None:
        self._width = width = len(first.costs)
        counts = np.bincount(first.row, minlength=len(first.lb) - width)
        self._is_single = is_single = (counts[first.row] == 1) & ~varying & (first.entries != 0)
        self._empty = width + np.flatnonzero(counts == 0)
        is_kept = (counts > 0) & ~mask(len(counts), first.row[is_single])
        self._kept = np.append(np.arange(width), width + np.flatnonzero(is_kept))
        self._row = (np.cumsum(is_kept) - 1)[first.row[~is_single]]
        self._lp: LP | None = None
        self._loaded = first

    def solve(self, instance: Instance, deadline: Deadline) -> tuple[Floats, Floats] | None:
        """The columns' values and the quantities' prices at a vertex. The squares are ignored."""
        width, single, empty = self._width, self._is_single, self._empty
        column, entry, at = instance.column[single], instance.entries[single], instance.row[single]
        ends = np.stack([instance.lb[width + at], instance.ub[width + at]]) / entry
        low, high = np.where(entry > 0, ends, ends[::-1])
        lb, ub = instance.lb[self._kept], instance.ub[self._kept]
        np.maximum.at(lb, column, low)
        np.minimum.at(ub, column, high)
        excess = np.concatenate([lb - ub, instance.lb[empty], -instance.ub[empty]])
        if excess.max(initial=0.0) > LP_FEASIBILITY:
            return None
        prices = np.zeros(len(instance.lb))
        if not width:
            return np.zeros(0), prices
        lp = self._load(
            Instance(
                self._row,
                instance.column[~single],
                instance.entries[~single],
                np.minimum(lb, ub),
                ub,
                instance.costs,
                np.zeros(width),
            )
        )
        if (verdict := lp.solve(deadline)) is Verdict.STOPPED and not deadline.passed:
            lp.forget()
            verdict = lp.solve(deadline)
        if verdict is not Verdict.SOLVED:
            return None
        lp.configure(**_WARM)
        row_duals, reduced = lp.duals
        prices[self._kept] = np.append(reduced, row_duals)
        binds = np.flatnonzero(np.where(reduced[column] > 0, low == lb[column], high == ub[column]))
        source = np.full(width, -1)
        source[column[binds]] = binds
        binds = source[source >= 0]
        prices[width + at[binds]], prices[column[binds]] = reduced[column[binds]] / entry[binds], 0
        return np.minimum(np.maximum(lp.point, lb[:width]), ub[:width]), prices

    def forget(self) -> None:
        """Make the next solve a cold one."""
        self._lp = None

    def _load(self, now: Instance) -> LP:
        before, self._loaded, width = self._loaded, now, self._width
        if (lp := self._lp) is None:
            self._lp = LP(now.program())
            return self._lp
        moved = np.flatnonzero((now.lb != before.lb) | (now.ub != before.ub))
        columns, rows = np.split(moved, [np.searchsorted(moved, width)])
        if len(columns):
            lp.set_bounds(columns, now.lb[columns], now.ub[columns])
        if len(rows):
            lp.set_sides(rows - width, now.lb[rows], now.ub[rows])
        if len(columns := np.flatnonzero(now.costs != before.costs)):
            lp.set_costs(columns, now.costs[columns])
        for k in np.flatnonzero(now.entries != before.entries).tolist():
            lp.set_coefficient(int(now.row[k]), int(now.column[k]), float(now.entries[k]))
        return lp
