"""The data of a DSO-VPP study. Powers are in MW, energies in MWh, prices per MWh."""

import math

import attrs
import numpy as np

import bilevel as bl
from bilevel.fields import ADDED, REMARK

from ..arrays import Series
from ..checks import check_names, listing
from .rules import (
    FieldError,
    as_optional_series,
    as_series,
    check_fields,
    check_limits,
    check_members,
    check_series,
    given,
)

PROFILES = ("demand", "wind", "pv", "shiftable")
"""The fields of a VPP that have a value for each period."""

_EFFICIENCIES = ("efficiency", "charge_efficiency", "discharge_efficiency")
_SAME_EFFICIENCY = 0.01
"""A data sheet rounds each efficiency to a whole percent."""


@attrs.frozen
class Turbine:
    """Producing E MWh in a period costs `a E^2 + b E`; `c` is the fixed cost.

    The ramps are in MW per hour, and `ramp_down` is at most zero. The turbine runs in every
    period, at `min_power` or more. An infinite ramp or `max_power` is no limit.
    """

    a: float
    b: float
    c: float
    max_power: float
    ramp_down: float
    ramp_up: float
    min_power: float = attrs.field(default=0.0, metadata=ADDED)

    def __attrs_post_init__(self) -> None:
        whose = "the turbine's"
        check_fields(self, whose, "a")
        check_limits(self, whose, "max_power", "ramp_up")
        check_fields(self, whose, "min_power", most=self.max_power, hint="The limit is max_power.")
        check_fields(self, whose, "b", "c", least=-math.inf)
        if self.ramp_down != -math.inf:
            check_fields(self, whose, "ramp_down", least=-math.inf)
        if self.ramp_down > 0:
            cause = f"{whose} ramp_down is {self.ramp_down}, and must be at most zero."
            raise FieldError(cause, "ramp_down")


@attrs.frozen
class Battery:
    """Moving E MWh in a period costs `e E^2`. States of charge are shares of `capacity`.

    `efficiency` is that of a round trip, and its loss is split evenly unless the efficiency of
    charging or of discharging is given. Powers are measured at the grid. The horizon ends at
    `soc_final`, or else at `soc_initial`.
    """

    e: float
    max_power: float
    capacity: float
    soc_initial: float
    soc_min: float
    soc_max: float
    efficiency: float | None = attrs.field(default=None, metadata=ADDED)
    charge_efficiency: float | None = attrs.field(default=None, metadata=ADDED)
    discharge_efficiency: float | None = attrs.field(default=None, metadata=ADDED)
    soc_final: float | None = attrs.field(default=None, metadata=ADDED)

    def __attrs_post_init__(self) -> None:
        whose, share = "the battery's", "It is a share of the capacity: 40% is 0.4."
        check_fields(self, whose, "e", "capacity")
        check_limits(self, whose, "max_power")
        if self.capacity == 0:
            raise FieldError(f"{whose} capacity is 0. Leave the battery out instead.", "capacity")
        ends = "soc_initial", *given(self, "soc_final")
        check_fields(self, whose, *ends, "soc_min", "soc_max", most=1, hint=share)
        check_fields(self, whose, "soc_min", most=self.soc_max, hint="The limit is soc_max.")
        limits = "The limits are soc_min and soc_max."
        check_fields(self, whose, *ends, least=self.soc_min, most=self.soc_max, hint=limits)
        for field in given(self, *_EFFICIENCIES):
            check_fields(self, whose, field, most=1, hint="It is a share: 90% is 0.9.")
            if getattr(self, field) == 0:
                raise FieldError(f"{whose} {field} is 0. Without losses it is 1.", field)
        both = math.prod(self.efficiencies)
        if max(self.efficiencies) > 1 or abs(both - (self.efficiency or both)) > _SAME_EFFICIENCY:
            cause = (
                f"{whose} efficiency of {self.efficiency:g} for a round trip is not the product of "
                "those for charging and discharging. Give one kind or the other."
            )
            raise FieldError(cause, "efficiency")

    @property
    def efficiencies(self) -> tuple[float, float]:
        """Of charging and of discharging."""
        both, charge, discharge = (getattr(self, field) for field in _EFFICIENCIES)
        if both is None:
            return charge or 1.0, discharge or 1.0
        charge = charge or (both / discharge if discharge else math.sqrt(both))
        return charge, discharge or both / charge

    @property
    def is_lossy(self) -> bool:
        return min(self.efficiencies) < 1

    @property
    def soc_end(self) -> float:
        return self.soc_initial if self.soc_final is None else self.soc_final


@attrs.frozen(eq=False)
class VPP:
    """`max_purchase` and `max_sale` limit the energy traded in a period, unless infinite.

    Demand may move up or down by `shiftable`, but not below zero. The moves add up to nothing in
    each block of `shift_hours`, and moving E MWh in a period costs `shift_cost E^2`.
    """

    name: str
    max_purchase: float
    max_sale: float
    demand: Series = attrs.field(converter=as_series)
    wind: Series = attrs.field(converter=as_series)
    turbines: tuple[Turbine, ...] = attrs.field(default=(), converter=listing)
    batteries: tuple[Battery, ...] = attrs.field(default=(), converter=listing)
    pv: Series | None = attrs.field(default=None, converter=as_optional_series, metadata=ADDED)
    shiftable: Series | None = attrs.field(
        default=None, converter=as_optional_series, metadata=ADDED
    )
    shift_hours: float = attrs.field(default=24.0, metadata=ADDED)
    shift_cost: float = attrs.field(default=0.0, metadata=ADDED)

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise bl.DataError(f"a VPP's name must be text, but got {self.name!r}.")
        whose = f"VPP {self.name!r}:"
        check_limits(self, whose, "max_purchase", "max_sale", "shift_hours")
        check_fields(self, whose, "shift_cost")
        check_members(self.turbines, Turbine, f"{whose} turbines")
        check_members(self.batteries, Battery, f"{whose} batteries")

    @property
    def renewable(self) -> Series:
        """The wind and PV that are available."""
        return self.wind if self.pv is None else self.wind + self.pv

    @property
    def shift_range(self) -> tuple[Series, Series]:
        """The least and the most that may be added to each period's demand."""
        most = np.zeros_like(self.demand) if self.shiftable is None else self.shiftable
        return -np.clip(self.demand, 0, most), most


@attrs.frozen(eq=False)
class Case:
    """`purchase` and `sale` are the wholesale market's contract prices.

    The paper's equations charge a turbine's `c` every hour, but its table charges it once. It
    changes no decision; `hourly_fixed_cost` chooses the former.

    `currency` names the unit of money, `source` the files that were read, and `notes` what the
    reader left out or assumed. They are shown with the results, and change none.
    """

    periods: tuple[int | str, ...] = attrs.field(converter=listing)
    purchase: Series = attrs.field(converter=as_series)
    sale: Series = attrs.field(converter=as_series)
    vpps: tuple[VPP, ...] = attrs.field(converter=listing)
    period_hours: float = 1.0
    hourly_fixed_cost: bool = False
    currency: str = attrs.field(default="", metadata=REMARK)
    source: str = attrs.field(default="", metadata=REMARK)
    notes: tuple[str, ...] = attrs.field(default=(), metadata=REMARK)

    def __attrs_post_init__(self) -> None:
        check_names("period", self.periods)
        check_members(self.vpps, VPP, "vpps")
        check_names("VPP", (vpp.name for vpp in self.vpps))
        check_fields(self, "the case's", "period_hours", least=-math.inf)
        if self.period_hours <= 0:
            raise bl.DataError(f"period_hours is {self.period_hours}, and must be positive.")
        for vpp in self.vpps:
            whose = f"VPP {vpp.name!r}:"
            for field in given(vpp, *PROFILES):
                least = -math.inf if field == "demand" else 0
                check_series(getattr(vpp, field), whose, field, self.periods, least)
            if vpp.shiftable is not None and vpp.shift_hours < 2 * self.period_hours:
                raise bl.DataError(
                    f"{whose} shift_hours is {vpp.shift_hours:g}, but demand can move only within "
                    f"two periods or more, which last {2 * self.period_hours:g} h."
                )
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
        vpps = tuple(
            attrs.evolve(vpp, **{name: getattr(vpp, name)[part] for name in given(vpp, *PROFILES)})
            for vpp in self.vpps
        )
        purchase, sale = self.purchase[part], self.sale[part]
        return attrs.evolve(
            self, periods=self.periods[part], purchase=purchase, sale=sale, vpps=vpps
        )
