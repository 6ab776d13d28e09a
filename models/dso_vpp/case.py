"""The data of a DSO-VPP study. Powers are in MW, energies in MWh, prices per MWh."""

import math

import attrs
import numpy as np

import bilevel as bl

from ..arrays import Series
from ..checks import check_names, listing
from .rules import FieldError, as_series, check_fields, check_members, check_series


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

    def __attrs_post_init__(self) -> None:
        whose = "the turbine's"
        check_fields(self, whose, "a", "max_power", "ramp_up")
        check_fields(self, whose, "b", "c", "ramp_down", least=-math.inf)
        if self.ramp_down > 0:
            cause = f"{whose} ramp_down is {self.ramp_down}, and must be at most zero."
            raise FieldError(cause, "ramp_down")


@attrs.frozen
class Battery:
    """Moving E MWh in a period costs `e E^2`. States of charge are shares of `capacity`."""

    e: float
    max_power: float
    capacity: float
    soc_initial: float
    soc_min: float
    soc_max: float

    def __attrs_post_init__(self) -> None:
        whose, share = "the battery's", "It is a share of the capacity: 40% is 0.4."
        check_fields(self, whose, "e", "max_power", "capacity")
        if self.capacity == 0:
            raise FieldError(f"{whose} capacity is 0. Leave the battery out instead.", "capacity")
        check_fields(self, whose, "soc_initial", "soc_min", "soc_max", most=1, hint=share)
        check_fields(self, whose, "soc_min", most=self.soc_max, hint="The limit is soc_max.")
        limits = "The limits are soc_min and soc_max."
        check_fields(self, whose, "soc_initial", least=self.soc_min, most=self.soc_max, hint=limits)


@attrs.frozen(eq=False)
class VPP:
    """`max_purchase` and `max_sale` limit the energy traded in a period."""

    name: str
    max_purchase: float
    max_sale: float
    demand: Series = attrs.field(converter=as_series)
    wind: Series = attrs.field(converter=as_series)
    turbines: tuple[Turbine, ...] = attrs.field(default=(), converter=listing)
    batteries: tuple[Battery, ...] = attrs.field(default=(), converter=listing)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise bl.DataError(f"a VPP's name must be text, but got {self.name!r}.")
        whose = f"VPP {self.name!r}:"
        check_fields(self, whose, "max_purchase", "max_sale")
        check_members(self.turbines, Turbine, f"{whose} turbines")
        check_members(self.batteries, Battery, f"{whose} batteries")


@attrs.frozen(eq=False)
class Case:
    """`purchase` and `sale` are the wholesale market's contract prices.

    The paper's equations charge a turbine's `c` every hour, but its table charges it once. It
    changes no decision; `hourly_fixed_cost` chooses the former.
    """

    periods: tuple[int | str, ...] = attrs.field(converter=listing)
    purchase: Series = attrs.field(converter=as_series)
    sale: Series = attrs.field(converter=as_series)
    vpps: tuple[VPP, ...] = attrs.field(converter=listing)
    period_hours: float = 1.0
    hourly_fixed_cost: bool = False

    def __attrs_post_init__(self) -> None:
        check_names("period", self.periods)
        check_members(self.vpps, VPP, "vpps")
        check_names("VPP", (vpp.name for vpp in self.vpps))
        check_fields(self, "the case's", "period_hours", least=-math.inf)
        if self.period_hours <= 0:
            raise bl.DataError(f"period_hours is {self.period_hours}, and must be positive.")
        for vpp in self.vpps:
            check_series(vpp.demand, f"VPP {vpp.name!r}:", "demand", self.periods)
            check_series(vpp.wind, f"VPP {vpp.name!r}:", "wind", self.periods, least=0)
        check_series(self.purchase, "the price of", "purchase", self.periods)
        check_series(self.sale, "the price of", "sale", self.periods)
        for at in np.flatnonzero(self.sale > self.purchase):
            cause = (
                f"the sale price {self.sale[at]} is above the purchase price {self.purchase[at]} "
                f"in period {self.periods[at]}. VPPs buy at `purchase`, and sell at `sale`."
            )
            raise FieldError(cause, "sale", int(at))

    def window(self, start: int, stop: int) -> "Case":
        """The case over the periods at positions `start` to `stop - 1`."""
        part = slice(start, stop)
        vpps = tuple(attrs.evolve(v, demand=v.demand[part], wind=v.wind[part]) for v in self.vpps)
        prices = self.purchase[part], self.sale[part]
        return Case(self.periods[part], *prices, vpps, self.period_hours, self.hourly_fixed_cost)
