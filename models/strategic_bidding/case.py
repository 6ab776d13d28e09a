"""A network, the producer's place in it, and the market's rules. A period is one hour."""

from collections.abc import Iterable
from typing import Literal

import attrs

import bilevel as bl

from ..arrays import Series
from ..networks import Generator, Network
from ..networks.market import SHORTAGE_COST, check_amount, load_factors, some

OFFERS = ("price", "quantity")
OFFER_CAP = 200.0


def _numbers(numbers: Iterable[int]) -> tuple[int, ...]:
    return tuple(numbers)


@attrs.frozen
class Case:
    """The producer has the generators numbered in `owned`, and `offers` a price or a quantity.

    `profile` has a factor on every bus's load for each period. `ramp` is the share of its capacity
    by which any unit's output may change from one period to the next. The operator can buy energy
    at any bus for `shortage_cost`, so no price is higher.
    """

    network: Network
    owned: tuple[int, ...] = attrs.field(converter=_numbers)
    offers: Literal["price", "quantity"] = "price"
    profile: tuple[float, ...] = attrs.field(default=(1.0,), converter=load_factors, kw_only=True)
    ramp: float | None = attrs.field(default=None, kw_only=True)
    offer_cap: float = attrs.field(default=OFFER_CAP, kw_only=True)
    shortage_cost: float = attrs.field(default=SHORTAGE_COST, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.offers not in OFFERS:
            raise bl.DataError(f"offers must be 'price' or 'quantity', not {self.offers!r}.")
        check_amount("the ramp limit", self.ramp or 0.0)
        check_amount("the offer cap", self.offer_cap)
        check_amount("the shortage cost", self.shortage_cost)
        self._check_owned()

    def _check_owned(self) -> None:
        if not self.owned:
            raise bl.DataError("the producer must own at least one generator.")
        numbers = [unit.number for unit in self.network.generators]
        for number in self.owned:
            if self.owned.count(number) > 1:
                raise bl.DataError(f"generator {number} is owned twice. Name it once.")
            if number not in numbers:
                raise bl.DataError(
                    f"{self.network.name} has no generator {number!r} in service. "
                    f"Those in service are: {some(numbers)}."
                )

    @property
    def periods(self) -> range:
        return range(1, len(self.profile) + 1)

    @property
    def own_units(self) -> list[Generator]:
        """The producer's generators, in the order of `owned`."""
        units = {unit.number: unit for unit in self.network.generators}
        return [units[number] for number in self.owned]

    @property
    def demand(self) -> Series:
        """By bus and period."""
        return self.network.demand(self.profile)
