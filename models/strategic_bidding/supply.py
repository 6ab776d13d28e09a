"""A case's generators as arrays. Columns of data have one row for each unit."""

from typing import Any

import attrs
import numpy as np

from ..arrays import Series, columns
from ..networks import Curves, curves_of
from .case import Case


@attrs.frozen(eq=False)
class Supply:
    units: list[int]
    curves: Curves
    own: list[int]
    """The positions of the producer's units."""
    at_bus: Any
    """The sparse matrix that adds units into buses."""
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
    min_power, max_power = columns(units, "min_power", "max_power")
    last_blocks = [unit.cost.blocks(unit.min_power, unit.max_power)[-1] for unit in units]
    return Supply(
        units=numbers,
        curves=curves_of(
            (unit.number, unit.cost, unit.min_power, unit.max_power) for unit in units
        ),
        own=[numbers.index(number) for number in case.owned],
        at_bus=case.network.at_buses(unit.bus for unit in units),
        min_power=min_power,
        max_power=max_power,
        last_cost=np.array([[block.last_cost] for block in last_blocks]),
    )
