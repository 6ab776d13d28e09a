"""The data of a unit commitment at one node. Powers are in MW, and a period is an hour."""

import math

import attrs

import bilevel as bl

from ..checks import check_names, check_number, listing


@attrs.frozen
class Unit:
    """It costs `cost` per MWh, `no_load_cost` per hour that it is on, and `startup_cost` a start.

    It is off before the first period. Once started, it stays on for `min_up_time` periods.
    """

    name: str
    capacity: float
    cost: float
    min_power: float = attrs.field(default=0.0, kw_only=True)
    no_load_cost: float = attrs.field(default=0.0, kw_only=True)
    startup_cost: float = attrs.field(default=0.0, kw_only=True)
    min_up_time: int = attrs.field(default=1, kw_only=True)

    def __attrs_post_init__(self) -> None:
        unit = f"unit {self.name!r}"
        check_number(f"the capacity of {unit}", self.capacity)
        check_number(f"the cost of {unit}", self.cost, least=-math.inf)
        check_number(f"the min_power of {unit}", self.min_power, most=self.capacity)
        check_number(f"the no_load_cost of {unit}", self.no_load_cost)
        check_number(f"the startup_cost of {unit}", self.startup_cost)
        check_number(f"the min_up_time of {unit}", self.min_up_time, least=1)
        if self.min_up_time % 1:
            raise bl.DataError(
                f"the min_up_time of {unit} is {self.min_up_time}, and must be whole."
            )


@attrs.frozen
class Case:
    """The producer has the units named in `owned`, and adds up to `markup_cap` to each one's cost.

    The operator can buy any amount at `shortage_cost`, so no price is higher.
    """

    demand: tuple[float, ...] = attrs.field(converter=listing)
    units: tuple[Unit, ...] = attrs.field(converter=listing)
    owned: tuple[str, ...] = attrs.field(converter=listing)
    markup_cap: float = attrs.field(default=100.0, kw_only=True)
    shortage_cost: float = attrs.field(default=1000.0, kw_only=True)

    def __attrs_post_init__(self) -> None:
        check_names("period", self.periods)
        for period, demand in zip(self.periods, self.demand, strict=True):
            check_number(f"the demand of period {period}", demand)
        check_names("unit", names := [unit.name for unit in self.units])
        check_names("owned unit", self.owned, "Name it once.")
        for name in (name for name in self.owned if name not in names):
            raise bl.DataError(f"the producer owns {name!r}, but the units are {', '.join(names)}.")
        check_number("the markup cap", self.markup_cap)
        check_number("the shortage cost", self.shortage_cost)

    @property
    def periods(self) -> range:
        return range(1, len(self.demand) + 1)
