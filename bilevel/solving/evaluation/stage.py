"""One stage's optimum, and the choice among its ties, all from one warm LP.

The optimal values are the feasible ones that are complementary to any one optimal set of prices,
and the reverse (Mangasarian, 1988). So the best tie in values is an LP with some limits held. The
best tie in prices is the dual of an LP with only the limits that bind, each moved by what its price
is worth. A side that is positive but tiny counts as zero here, which can only widen a face.
"""

from __future__ import annotations

import attrs
import numpy as np

from reformulations.arrays import Bools, Floats, Ints, mask, totals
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
    ties: dict[bytes, Floats] = attrs.field(factory=dict, init=False)
    """The best ties that were found, by what was asked for."""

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
        self._direction = np.random.default_rng(0).uniform(1, 2, len(stage.columns))

    def optimum(self, instance: Instance, deadline: Deadline) -> Optimum | None:
        for afresh in (False, True):  # Errors add up along warm starts.
            if (found := self._solver.solve(instance, deadline, afresh=afresh)) is None:
                break
            if (checked := _checked(Optimum(instance, *found))) is not None:
                return checked
        return None

    @property
    def was_infeasible(self) -> bool:
        """Whether that is why the last solve gave None."""
        return self._solver.was_infeasible

    def moved(
        self, optimum: Optimum, columns: Ints, values: Floats, deadline: Deadline
    ) -> Optimum | None:
        """An optimum with the same prices, and with these values of these columns."""
        face = _face(optimum, np.zeros(len(optimum.values), dtype=bool)).holding(columns, values)
        found = self._solver.solve(face, deadline)
        return (
            None if found is None else _checked(Optimum(optimum.instance, found[0], optimum.prices))
        )

    def best_values(
        self, optimum: Optimum, costs: Floats, held: Bools, deadline: Deadline
    ) -> Floats | None:
        """The optimal values of least `costs`, among those that agree with these where `held`."""
        if not costs[~held].any():
            return optimum.values
        if (key := costs.tobytes() + held.tobytes()) not in optimum.ties:
            face = _face(optimum, held)
            costs = costs * (face.lb != face.ub)[: len(costs)]
            if not costs.any():
                return optimum.values
            found = self._solver.solve(
                attrs.evolve(face, costs=costs * _magnifier(costs)), deadline
            )
            if found is None or np.abs(found[0]).max() > _HUGE:
                return None
            optimum.ties[key] = found[0]
        return optimum.ties[key]

    def best_prices(self, optimum: Optimum, costs: Floats, deadline: Deadline) -> Floats | None:
        """The optimal prices of least `costs`, which are per unit at each lower and upper limit."""
        instance, binds = optimum.instance, optimum.slacks < CLEARLY_POSITIVE
        if not costs[binds].any():
            return optimum.prices
        if (key := costs.tobytes()) not in optimum.ties:
            lb, ub = np.where(binds, costs * _magnifier(costs[binds]), np.inf)
            slopes = instance.priced(optimum.prices) if instance.squares.any() else instance.costs
            steps = attrs.evolve(instance, lb=-lb, ub=ub, costs=slopes, squares=0 * slopes)
            if (found := self._solver.solve(steps, deadline)) is None:
                return None
            optimum.ties[key] = found[1]
        return optimum.ties[key]

    def spreads(self, optimum: Optimum, chosen: Bools, held: Bools, deadline: Deadline) -> Floats:
        """How far the chosen columns differ between two optima that lie far apart.

        A face that has no width in a direction without any pattern has none at all.
        """
        direction = chosen * self._direction
        one, other = (self.best_values(optimum, s * direction, held, deadline) for s in (1, -1))
        if one is None or other is None:
            return chosen.astype(np.float64)
        spreads = np.abs(one - other)
        return np.where(chosen & (spreads > ZERO * (1 + np.abs(one))), spreads, 0.0)


def _face(optimum: Optimum, held: Bools) -> Instance:
    """An LP whose feasible values are the optimal ones that agree with these where `held`."""
    instance, prices = optimum.instance, optimum.prices
    kept = np.flatnonzero(held | (instance.squares != 0))
    face = attrs.evolve(
        instance,
        lb=np.where(prices <= -CLEARLY_POSITIVE, instance.ub, instance.lb),
        ub=np.where(prices >= CLEARLY_POSITIVE, instance.lb, instance.ub),
        squares=0 * instance.squares,
    )
    return face.holding(kept, optimum.values[kept])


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
