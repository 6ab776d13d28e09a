"""One stage's optimum, and the choice among its ties, all from one warm LP.

The optimal values are the feasible ones that are complementary to any one optimal set of prices,
and the reverse (Mangasarian, 1988). So the best tie in values is an LP with some limits held. The
best tie in prices is the dual of an LP with only the limits that bind, each moved by what its price
is worth. A side that is positive but tiny counts as zero here, which can only widen a face.
"""

from __future__ import annotations

import attrs
import numpy as np

from reformulations.arrays import Bools, Floats, mask, totals
from reformulations.concurrency import cached_property
from reformulations.deadline import Deadline
from reformulations.optimality.stages import Instance, Stage
from reformulations.tolerances import CANCELLATION, CLEARLY_POSITIVE, LARGE, TIE, ZERO, admissible

from ...solvers.instances import InstanceSolver


@attrs.frozen(eq=False, slots=False)
class Optimum:
    """The columns' `values` and the quantities' `prices`. Any integers are held in the instance."""

    instance: Instance
    values: Floats
    prices: Floats

    @cached_property
    def slacks(self) -> Floats:
        """How far each quantity lies above its lower limit, and below its upper."""
        quantities = self.instance.quantities(self.values)
        return np.stack([quantities - self.instance.lb, self.instance.ub - quantities])

    @property
    def cost(self) -> float:
        return self.instance.cost(self.values)


class StageSolver:
    """Each method gives None if it has no accurate answer, for whatever reason."""

    def __init__(self, stage: Stage) -> None:
        self._solver = InstanceSolver(stage.plain, mask(len(stage.entries), stage.entries.row))

    def optimum(self, instance: Instance, deadline: Deadline) -> Optimum | None:
        for afresh in (False, True):  # Errors add up along warm starts.
            if (found := self._solver.solve(instance, deadline, afresh=afresh)) is None:
                break
            if (checked := _checked(Optimum(instance, *found))) is not None:
                return checked
        return None

    def best_values(
        self, optimum: Optimum, costs: Floats, held: Bools, deadline: Deadline
    ) -> Floats | None:
        """The optimal values of least `costs`, among those that agree with these where `held`."""
        instance, prices = optimum.instance, optimum.prices
        kept = np.flatnonzero(held | (instance.squares != 0))
        lb = np.where(prices <= -CLEARLY_POSITIVE, instance.ub, instance.lb)
        ub = np.where(prices >= CLEARLY_POSITIVE, instance.lb, instance.ub)
        face = attrs.evolve(instance, lb=lb, ub=ub, costs=costs).holding(kept, optimum.values[kept])
        costs = np.where(face.lb == face.ub, 0.0, 1.0)[: len(costs)] * costs
        if not costs.any():
            return optimum.values
        found = self._solver.solve(
            attrs.evolve(face, costs=costs * _magnifier(costs), squares=0 * costs), deadline
        )
        return None if found is None or np.abs(found[0]).max() > _HUGE else found[0]

    def best_prices(self, optimum: Optimum, costs: Floats, deadline: Deadline) -> Floats | None:
        """The optimal prices of least `costs`, which are per unit at each lower and upper limit."""
        instance, binds = optimum.instance, optimum.slacks < CLEARLY_POSITIVE
        if not costs[binds].any():
            return optimum.prices
        lb, ub = np.where(binds, costs * _magnifier(costs[binds]), np.inf)
        slopes = instance.priced(optimum.prices) if instance.squares.any() else instance.costs
        found = self._solver.solve(
            attrs.evolve(instance, lb=-lb, ub=ub, costs=slopes, squares=0 * slopes), deadline
        )
        return None if found is None else found[1]

    def differences(self, optimum: Optimum, chosen: Bools, deadline: Deadline) -> Bools:
        """Of each block in which the chosen columns have several optimal values, at least one.

        A face that has no width in a direction without any pattern has none at all.
        """
        direction = chosen * np.random.default_rng(0).uniform(1, 2, len(chosen))
        free = np.zeros(len(chosen), dtype=bool)
        one, other = (self.best_values(optimum, s * direction, free, deadline) for s in (1, -1))
        if one is None or other is None:
            return chosen
        return np.asarray(chosen & (np.abs(one - other) > ZERO * (1 + np.abs(one))))


_HUGE = 10 * LARGE
"""Beside larger values, round-off could hide that a limit binds."""


def _magnifier(costs: Floats) -> float:
    """Tiny numbers would vanish in the LP solver's tolerance."""
    return float(max(1.0, 1 / np.abs(costs).max()))


def _checked(optimum: Optimum) -> Optimum | None:
    """The optimum without its prices of round-off, if it meets the optimality conditions."""
    instance, values = optimum.instance, optimum.values
    width, entries = len(values), np.abs(instance.entries)
    sizes = attrs.evolve(instance, entries=entries).quantities(np.abs(values))
    room = admissible(np.maximum(sizes, 1.0))
    if (optimum.slacks < -room).any() or np.abs(values).max(initial=0.0) > _HUGE:
        return None
    is_loose = np.where(optimum.prices > 0, *optimum.slacks) > room
    prices = np.where(is_loose, 0.0, optimum.prices)
    residual = instance.costs + 2 * instance.squares * values - instance.priced(prices)
    pulls = totals(instance.column, entries * np.abs(prices[width + instance.row]), width)
    if (np.abs(residual) > TIE + CANCELLATION * pulls).any():
        return None
    return attrs.evolve(optimum, prices=prices)
