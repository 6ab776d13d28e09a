"""The data of a DSO-VPP study. Powers are in MW, energies in MWh, prices per MWh."""

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

Series = NDArray[np.float64]


def _series(values: ArrayLike) -> Series:
    return np.array(values, dtype=np.float64)


@attrs.frozen
class Turbine:
    """Producing E MWh in a period costs `a E^2 + b E`; `c` is the fixed cost.

    The ramps are in MW per hour, and `ramp_down` is at most zero.
    """

    a: float
    b: float
    c: float
    max_power: float
    ramp_down: float
    ramp_up: float


@attrs.frozen
class Battery:
    """Moving E MWh in a period costs `e E^2`. States of charge are shares of `capacity`."""

    e: float
    max_power: float
    capacity: float
    soc_initial: float
    soc_min: float
    soc_max: float


@attrs.frozen(eq=False)
class VPP:
    """`max_purchase` and `max_sale` limit the energy traded in a period."""

    name: str
    max_purchase: float
    max_sale: float
    demand: Series = attrs.field(converter=_series)
    wind: Series = attrs.field(converter=_series)
    turbines: tuple[Turbine, ...] = ()
    batteries: tuple[Battery, ...] = ()


@attrs.frozen(eq=False)
class Case:
    """`purchase` and `sale` are the wholesale market's contract prices.

    The paper's equations charge a turbine's `c` every hour, but its table charges it once. It
    changes no decision; `hourly_fixed_cost` chooses the former.
    """

    periods: tuple[int | str, ...]
    purchase: Series = attrs.field(converter=_series)
    sale: Series = attrs.field(converter=_series)
    vpps: tuple[VPP, ...]
    period_hours: float = 1.0
    hourly_fixed_cost: bool = False

    def window(self, start: int, stop: int) -> "Case":
        """The case over the periods at positions `start` to `stop - 1`."""
        part = slice(start, stop)
        vpps = tuple(attrs.evolve(v, demand=v.demand[part], wind=v.wind[part]) for v in self.vpps)
        prices = self.purchase[part], self.sale[part]
        return Case(self.periods[part], *prices, vpps, self.period_hours, self.hourly_fixed_cost)
