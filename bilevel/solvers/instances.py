"""Solve one stage again and again with other limits and costs, and an LP from its last basis."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from reformulations.arrays import Bools, Floats, mask
from reformulations.deadline import Deadline
from reformulations.optimality.stages import Instance
from reformulations.tolerances import LINEAR_TIE, LP_FEASIBILITY

from .convex import solve_convex
from .lp import LP, Verdict

_WARM: dict[str, Any] = {"simplex_strategy": 0, "simplex_dual_edge_weight_strategy": 1}
"""Primal or dual as suits the change, and by Devex, whose weights cost nothing to set up."""

_CLEAR, _ZOOM, _REACH = 1e-3, 1e4, 100.0

Optimal = tuple[Floats, Floats]
"""The columns' values, and the quantities' prices."""


class InstanceSolver:
    """The instances must differ in no entry but those that are marked as `varying`.

    A row with one entry is solved as a bound. Presolve would do that, but a warm start has none.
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
        self._loaded, self._is_cold, self.was_infeasible = first, True, False

    def solve(self, instance: Instance, until: Deadline, *, afresh: bool = False) -> Optimal | None:
        """The optimum, if one was found. An LP starts from its last basis, unless `afresh`."""
        width, single, empty = self._width, self._is_single, self._empty
        column, entry, at = instance.column[single], instance.entries[single], instance.row[single]
        ends = np.stack([instance.lb[width + at], instance.ub[width + at]]) / entry
        low, high = np.where(entry > 0, ends, ends[::-1])
        lb, ub = instance.lb[self._kept], instance.ub[self._kept]
        np.maximum.at(lb, column, low)
        np.minimum.at(ub, column, high)
        excess = np.concatenate([lb - ub, instance.lb[empty], -instance.ub[empty]])
        self.was_infeasible = bool(excess.max(initial=0.0) > LP_FEASIBILITY)
        if self.was_infeasible:
            return None
        prices = np.zeros(len(instance.lb))
        if not width:
            return np.zeros(0), prices
        small = attrs.evolve(
            instance,
            row=self._row,
            column=instance.column[~single],
            entries=instance.entries[~single],
            lb=np.minimum(lb, ub),
            ub=ub,
        )
        self._lp = None if afresh else self._lp
        found = (_by_interior if instance.squares.any() else self._by_simplex)(small, until)
        if found is None:
            return None
        values, prices[self._kept] = found
        binds = np.flatnonzero(np.where(prices[column] > 0, low == lb[column], high == ub[column]))
        source = np.full(width, -1)
        source[column[binds]] = binds
        binds = source[source >= 0]
        prices[width + at[binds]] = prices[column[binds]] / entry[binds]
        prices[column[binds]] = 0.0
        return np.minimum(np.maximum(values, lb[:width]), ub[:width]), prices

    def _by_simplex(self, instance: Instance, deadline: Deadline) -> Optimal | None:
        lp = self._load(instance)
        if (verdict := lp.solve(deadline)) is Verdict.STOPPED and not deadline.passed:
            lp.forget()
            verdict = lp.solve(deadline)
        self.was_infeasible = verdict is Verdict.INFEASIBLE
        if verdict is not Verdict.SOLVED:
            return None
        found = lp.point, np.append(*lp.duals[::-1])
        if _error(instance, *found) > LINEAR_TIE / 2:
            lp.start_from(lp)
            if lp.solve(deadline) is Verdict.SOLVED:
                found = lp.point, np.append(*lp.duals[::-1])
        return found

    def _load(self, now: Instance) -> LP:
        before, self._loaded, width = self._loaded, now, self._width
        if (lp := self._lp) is None:
            self._lp, self._is_cold = LP(now.program()), True
            return self._lp
        if self._is_cold:  # HiGHS keeps the pricing rule with which it began.
            self._lp, self._is_cold = LP(now.program(), **_WARM), False
            self._lp.start_from(lp)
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


def _error(instance: Instance, values: Floats, prices: Floats) -> float:
    levels = instance.quantities(values)
    excess = np.maximum(instance.lb - levels, levels - instance.ub).max()
    return float(max(excess, np.abs(instance.costs - instance.priced(prices)).max()))


def _by_interior(instance: Instance, deadline: Deadline) -> Optimal | None:
    """An interior point may leave a slack and its price both small.

    The problem is then solved again around it, magnified (Weber, Sager and Gleixner, 2019).
    """
    if (found := _interior_point(instance, deadline)) is None:
        return None
    values, prices = found
    levels = instance.quantities(values)
    lb, ub = instance.lb - levels, instance.ub - levels
    slack = np.where(prices > 0, -lb, ub)
    if np.minimum(slack, np.abs(prices)).max() <= LP_FEASIBILITY:
        return found
    is_held = (instance.lb == instance.ub) | ((np.abs(prices) > _CLEAR) & (slack < _CLEAR**2))
    lb, ub = (np.where(is_held, np.where(prices > 0, lb, ub), side) for side in (lb, ub))
    prices = prices * is_held
    steps = attrs.evolve(
        instance,
        lb=np.maximum(lb * _ZOOM, -_REACH),
        ub=np.minimum(ub * _ZOOM, _REACH),
        costs=(instance.costs + 2 * instance.squares * values - instance.priced(prices)) * _ZOOM,
    )
    if (finer := _interior_point(steps, deadline)) is None:
        return found
    return values + finer[0] / _ZOOM, prices + finer[1] / _ZOOM


def _interior_point(instance: Instance, deadline: Deadline) -> Optimal | None:
    found = solve_convex(instance.program(), deadline, exact=False)
    return (found.point, np.append(found.column_duals, found.row_duals)) if found.solved else None
