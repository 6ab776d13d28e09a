"""The Stackelberg game between a toll authority and the commodities that cross its network."""

from collections.abc import Hashable, Sequence

import attrs
import numpy as np

import bilevel as bl

from .case import Case


@attrs.frozen(eq=False)
class Market:
    """The game, with a `toll` for each tolled road and the `traffic` on every road.

    By commodity, `share` is the part of its travellers on each road, and `trip_cost` what one of
    them pays, tolls included.
    """

    game: bl.Model
    toll: bl.Variable
    traffic: bl.Expression
    share: dict[str, bl.Variable]
    trip_cost: dict[str, bl.Expression]


def build(case: Case) -> Market:
    """The authority sets tolls for the most revenue, and each commodity takes a cheapest route."""
    roads, places = case.roads, case.places
    names, cost = [road.name for road in roads], np.array([road.cost for road in roads])
    tolled = [at for at, road in enumerate(roads) if road.tolled]
    leaving = np.array([_trip(places, road.start, road.end) for road in roads]).T

    game = bl.Model("tolls")
    authority = game.leader("authority")
    caps = [roads[at].max_toll for at in tolled]
    toll = authority.variable("toll", [names[at] for at in tolled], lb=0, ub=caps)

    shares, trip_costs = {}, {}
    for commodity in case.commodities:
        traveller = game.follower(f"trip {commodity.name}")
        share = traveller.variable("share", names, lb=0)
        trip = _trip(places, commodity.origin, commodity.destination)
        traveller.constraint("conservation", leaving @ share == trip, labels=places)
        traveller.minimize(cost @ share + toll @ share[tolled])
        shares[commodity.name], trip_costs[commodity.name] = share, traveller.objective

    traffic = sum(commodity.demand * shares[commodity.name] for commodity in case.commodities)
    assert isinstance(traffic, bl.Expression)
    authority.maximize(toll @ traffic[tolled])
    return Market(game, toll, traffic, shares, trip_costs)


def _trip(places: Sequence[Hashable], start: Hashable, end: Hashable) -> list[int]:
    """What leaves each place, less what arrives, when one traveller goes from start to end."""
    return [int(place == start) - int(place == end) for place in places]
