"""The data of a two-settlement market. Powers are in MW, and a period is an hour."""

import math
from collections.abc import Iterable
from typing import Any

import attrs

import bilevel as bl

from ..checks import check_names, check_number, listing
from ..networks import Network
from ..networks.market import SHORTAGE_COST, load_factors, some


def _table(rows: Iterable[Any]) -> tuple[tuple[Any, ...], ...]:
    return tuple(map(listing, listing(rows)))


@attrs.frozen
class WindFarm:
    """`forecast` has a value for each period, and `outcomes` such a row for each scenario."""

    name: str
    bus: int
    forecast: tuple[float, ...] = attrs.field(converter=listing)
    outcomes: tuple[tuple[float, ...], ...] = attrs.field(converter=_table)

    def __attrs_post_init__(self) -> None:
        for row in (self.forecast, *self.outcomes):
            for power in row:
                check_number(f"a power of wind farm {self.name!r}", power)


@attrs.frozen
class Regulation:
    """A generator's offer to go `up` at `up_price`, and to go `down` and refund `down_price`."""

    generator: int
    up: float
    down: float
    up_price: float
    down_price: float

    def __attrs_post_init__(self) -> None:
        what = f"generator {self.generator}'s regulation"
        check_number(f"{what} up", self.up)
        check_number(f"{what} down", self.down)
        check_number(f"the price of {what} up", self.up_price, least=-math.inf)
        check_number(f"the price of {what} down", self.down_price, -math.inf)


@attrs.frozen
class Case:
    """`profile` has a factor on every bus's load for each period.

    A farm may sell up to `most_share` times its forecast a day ahead. Either market can buy energy
    at any bus for `shortage_cost`.
    """

    network: Network
    farms: tuple[WindFarm, ...] = attrs.field(converter=listing)
    regulation: tuple[Regulation, ...] = attrs.field(converter=listing)
    probabilities: tuple[float, ...] = attrs.field(converter=listing)
    profile: tuple[float, ...] = attrs.field(default=(1.0,), converter=load_factors, kw_only=True)
    most_share: float = attrs.field(default=1.5, kw_only=True)
    shortage_cost: float = attrs.field(default=SHORTAGE_COST, kw_only=True)

    def __attrs_post_init__(self) -> None:
        check_names("wind farm", (farm.name for farm in self.farms))
        check_names(
            "regulating generator", (each.generator for each in self.regulation), "Keep one."
        )
        check_number("most_share", self.most_share)
        check_number("the shortage cost", self.shortage_cost)
        for probability in self.probabilities:
            check_number("a scenario's probability", probability, most=1.0)
        if not math.isclose(total := sum(self.probabilities), 1.0, abs_tol=1e-6):
            raise bl.DataError(f"the scenarios' probabilities add up to {total:g}, and not to 1.")
        self._check_farms()
        numbers = [unit.number for unit in self.network.generators]
        for each in (each for each in self.regulation if each.generator not in numbers):
            raise bl.DataError(
                f"{self.network.name} has no generator {each.generator!r} in service to regulate. "
                f"Those in service are: {some(numbers)}."
            )

    def _check_farms(self) -> None:
        buses, periods = {bus.number for bus in self.network.buses}, len(self.profile)
        for farm in self.farms:
            if farm.bus not in buses:
                raise bl.DataError(
                    f"wind farm {farm.name!r} is at bus {farm.bus!r}, which the network lacks."
                )
            lengths = {len(row) for row in (farm.forecast, *farm.outcomes)}
            if lengths != {periods} or len(farm.outcomes) != len(self.probabilities):
                raise bl.DataError(
                    f"wind farm {farm.name!r} needs a forecast for each of the profile's {periods} "
                    f"periods, and such a row of outcomes for each of {len(self.probabilities)} "
                    "scenarios."
                )

    @property
    def periods(self) -> range:
        return range(1, len(self.profile) + 1)
