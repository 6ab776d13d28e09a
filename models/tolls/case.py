"""A road network and the trips on it. Costs and tolls are per traveller, in one currency."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

import attrs

import bilevel as bl

from ..checks import check_names, check_number, listing


@attrs.frozen
class Road:
    """A one-way road. If it is `tolled`, the authority may charge up to `max_toll`, or any toll."""

    start: Hashable
    end: Hashable
    cost: float
    tolled: bool = attrs.field(default=False, kw_only=True)
    max_toll: float | None = attrs.field(default=None, kw_only=True)
    name: str = attrs.field(kw_only=True)

    @name.default
    def _after_its_ends(self) -> str:
        return f"{self.start}-{self.end}"

    def __attrs_post_init__(self) -> None:
        if self.start == self.end:
            raise bl.DataError(f"road {self.name!r} ends where it starts. Check its ends.")
        check_number(f"the cost of road {self.name!r}", self.cost)
        if self.max_toll is not None:
            check_number(f"max_toll of road {self.name!r}", self.max_toll)
            if not self.tolled:
                raise bl.DataError(
                    f"road {self.name!r} has a max_toll but no toll. Set tolled=True."
                )


@attrs.frozen
class Commodity:
    """`demand` travellers, who all go from `origin` to `destination` whatever it costs."""

    origin: Hashable
    destination: Hashable
    demand: float = 1.0
    name: str = attrs.field(kw_only=True)

    @name.default
    def _after_its_trip(self) -> str:
        return f"{self.origin} to {self.destination}"

    def __attrs_post_init__(self) -> None:
        if self.origin == self.destination:
            raise bl.DataError(f"commodity {self.name!r} is at its destination already. Remove it.")
        check_number(f"the demand of commodity {self.name!r}", self.demand)


@attrs.frozen
class Case:
    """Every commodity needs a route, and one whose toll is limited, or revenue has no maximum."""

    roads: tuple[Road, ...] = attrs.field(converter=listing)
    commodities: tuple[Commodity, ...] = attrs.field(converter=listing)

    def __attrs_post_init__(self) -> None:
        advice = "Give each a name= of its own."
        check_names("road", (road.name for road in self.roads), advice)
        check_names("commodity", (commodity.name for commodity in self.commodities), advice)
        if not any(road.tolled for road in self.roads):
            raise bl.DataError("no road has a toll to set. Give at least one tolled=True.")
        limited = [road for road in self.roads if not road.tolled or road.max_toll is not None]
        for commodity in self.commodities:
            trip = f"from {commodity.origin!r} to {commodity.destination!r}"
            if not _has_route(commodity, self.roads):
                raise bl.DataError(
                    f"commodity {commodity.name!r} has no route {trip}. Check the names of the "
                    "places, and note that a road is one-way."
                )
            if commodity.demand and not _has_route(commodity, limited):
                raise bl.DataError(
                    f"the revenue is unbounded: every route of commodity {commodity.name!r} {trip} "
                    "has a toll with no cap, so it would pay any amount. Add a toll-free route, or "
                    "set max_toll on the tolled roads of one route."
                )

    @property
    def places(self) -> list[Hashable]:
        """The ends of the roads, in the order of their first mention."""
        return list(dict.fromkeys(end for road in self.roads for end in (road.start, road.end)))


def _has_route(commodity: Commodity, roads: Iterable[Road]) -> bool:
    onward = defaultdict[Hashable, list[Hashable]](list)
    for road in roads:
        onward[road.start].append(road.end)
    waiting = [commodity.origin]
    while waiting and waiting[-1] != commodity.destination:
        waiting += onward.pop(waiting.pop(), [])
    return bool(waiting)
