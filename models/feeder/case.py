"""The data of a study on a feeder. Periods are hours, and prices are per MWh."""

import math

import attrs

import bilevel as bl

from ..checks import check_number, listing
from ..networks.market import SHORTAGE_COST, load_factors
from ..storage import Battery
from .grid import Feeder


@attrs.frozen
class Plant:
    """Running at P MW, up to its `capacity`, costs `cost P + quadratic_cost P^2` an hour."""

    capacity: float
    cost: float
    quadratic_cost: float = 0.0

    def __attrs_post_init__(self) -> None:
        check_number("the plant's capacity", self.capacity)
        check_number("the plant's cost", self.cost, least=-math.inf)
        check_number("the plant's quadratic cost", self.quadratic_cost)


@attrs.frozen
class Case:
    """The owner has a `plant`, a `battery`, both or neither, at one `bus`.

    `profile` has a factor on every load for each hour. `import_prices`, if given, replace the
    substation's cost. The operator can buy any amount at any bus at `shortage_cost`.
    """

    feeder: Feeder
    bus: int | None = None
    plant: Plant | None = attrs.field(default=None, kw_only=True)
    battery: Battery | None = attrs.field(default=None, kw_only=True)
    profile: tuple[float, ...] = attrs.field(default=(1.0,), converter=load_factors, kw_only=True)
    import_prices: tuple[float, ...] | None = attrs.field(
        default=None, converter=attrs.converters.optional(listing), kw_only=True
    )
    shortage_cost: float = attrs.field(default=SHORTAGE_COST, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.bus is None and (self.plant or self.battery):
            raise bl.DataError("the owner's plant or battery needs a bus.")
        if self.bus is not None and not (self.plant or self.battery):
            raise bl.DataError(f"the owner has neither a plant nor a battery at bus {self.bus}.")
        if self.bus is not None and self.bus not in {bus.number for bus in self.feeder.buses}:
            raise bl.DataError(f"{self.feeder.name} has no bus {self.bus!r}.")
        check_number("the shortage cost", self.shortage_cost)
        if self.import_prices is not None and len(self.import_prices) != len(self.profile):
            raise bl.DataError(
                f"there are {len(self.profile)} load factors but {len(self.import_prices)} import "
                "prices. Give one of each for every hour."
            )
        for hour, price in enumerate(self.import_prices or (), 1):
            check_number(f"the import price of hour {hour}", price, least=-math.inf)

    @property
    def hours(self) -> range:
        return range(1, len(self.profile) + 1)
