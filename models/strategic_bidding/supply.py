"""A case's generators as arrays. Columns of data have one row for each block or unit."""

from typing import Any

import attrs
import numpy as np

from .case import Case
from .network import Series, columns, membership


@attrs.frozen(eq=False)
class Supply:
    """Each unit's output is the sum of its blocks: one for each piece of its cost."""

    units: list[int]
    blocks: list[str]
    own: list[int]
    """The positions of the producer's units."""
    of_unit: Any
    """The sparse matrix that adds blocks into units."""
    at_bus: Any
    """The sparse matrix that adds units into buses."""
    lower: Series
    upper: Series
    linear: Series
    quadratic: Series
    fixed: Series
    """The part of a unit's cost that its blocks leave out."""
    min_power: Series
    max_power: Series
    last_cost: Series
    """A unit's marginal cost at full output."""

    @property
    def capacity(self) -> Series:
        """The size of a unit, be it a generator or a dispatchable load."""
        return np.maximum(self.max_power, -self.min_power)


def supply_of(case: Case) -> Supply:
    units = case.network.generators
    numbers = [unit.number for unit in units]
    curves = [unit.cost.blocks(unit.min_power, unit.max_power) for unit in units]
    labels = [
        f"{number}.{piece + 1}" if curve[1:] else str(number)
        for number, curve in zip(numbers, curves, strict=True)
        for piece in range(len(curve))
    ]
    blocks = [block for curve in curves for block in curve]
    lower, upper, linear, quadratic = columns(blocks, "lower", "upper", "linear", "quadratic")
    min_power, max_power = columns(units, "min_power", "max_power")
    of_unit = membership([at for at, curve in enumerate(curves) for _ in curve], len(units))
    least_cost = np.array([[unit.cost(unit.min_power)] for unit in units])
    return Supply(
        units=numbers,
        blocks=labels,
        own=[numbers.index(number) for number in case.owned],
        of_unit=of_unit,
        at_bus=case.network.at_buses(unit.bus for unit in units),
        lower=lower,
        upper=upper,
        linear=linear,
        quadratic=quadratic,
        fixed=least_cost - of_unit @ (linear * lower + quadratic * lower**2),
        min_power=min_power,
        max_power=max_power,
        last_cost=np.array([[curve[-1].last_cost] for curve in curves]),
    )
