"""The data of a storage study. Powers are in MW, energies in MWh, prices per MWh."""

import math
from collections.abc import Hashable, Iterable
from typing import Any

import attrs

import bilevel as bl

from ..checks import check_names, check_number, listing


@attrs.frozen
class Generator:
    """Running at P MW costs `cost P + quadratic_cost P^2` an hour. `ramp` is in MW per hour."""

    name: str
    capacity: float
    cost: float
    quadratic_cost: float = 0.0
    ramp: float | None = None

    def __attrs_post_init__(self) -> None:
        unit = f"generator {self.name!r}"
        check_number(f"the capacity of {unit}", self.capacity)
        check_number(f"the cost of {unit}", self.cost, least=-math.inf)
        check_number(f"the quadratic cost of {unit}", self.quadratic_cost)
        if self.ramp is not None:
            check_number(f"the ramp of {unit}", self.ramp)


@attrs.frozen
class Battery:
    """`power` is measured at the grid. The battery ends with the `initial` energy it starts with.

    `wear` is the cost of each MWh that it delivers.
    """

    power: float
    capacity: float
    charge_efficiency: float = attrs.field(default=1.0, kw_only=True)
    discharge_efficiency: float = attrs.field(default=1.0, kw_only=True)
    initial: float = attrs.field(default=0.0, kw_only=True)
    wear: float = attrs.field(default=0.0, kw_only=True)

    def __attrs_post_init__(self) -> None:
        check_number("the battery's power", self.power)
        check_number("the battery's capacity", self.capacity)
        check_number("the battery's initial energy", self.initial, most=self.capacity)
        check_number("the battery's wear", self.wear)
        for name in ("charge_efficiency", "discharge_efficiency"):
            check_number(f"the battery's {name}", getattr(self, name), most=1.0)
            if not getattr(self, name):
                raise bl.DataError(f"the battery's {name} is 0. It must be above 0, and at most 1.")


@attrs.frozen
class Case:
    """`demand` has a value for each period, and `periods` a label: by default 1, 2 and so on.

    The operator can buy any amount at `shortage_cost`, so no price is higher.
    """

    demand: tuple[float, ...] = attrs.field(converter=listing)
    generators: tuple[Generator, ...] = attrs.field(converter=listing)
    battery: Battery
    shortage_cost: float = attrs.field(default=1000.0, kw_only=True)
    period_hours: float = attrs.field(default=1.0, kw_only=True)
    periods: tuple[Hashable, ...] = attrs.field(converter=listing, kw_only=True)

    @periods.default
    def _numbered(self) -> Iterable[Any]:
        return range(1, len(self.demand) + 1)

    def __attrs_post_init__(self) -> None:
        check_names("period", self.periods)
        if len(self.periods) != len(self.demand):
            raise bl.DataError(
                f"there are {len(self.periods)} periods but {len(self.demand)} values of demand. "
                "Give one for each."
            )
        for period, demand in zip(self.periods, self.demand, strict=True):
            check_number(f"the demand of period {period}", demand)
        check_names("generator", (generator.name for generator in self.generators))
        check_number("the shortage cost", self.shortage_cost)
        check_number("period_hours", self.period_hours)
        if not self.period_hours:
            raise bl.DataError("period_hours is 0. A period must have a length.")
