import itertools

import numpy as np
import pytest
from scipy.sparse import csgraph

import bilevel as bl
from bilevel.models.tolls import Case, Commodity, Road, build

BRIDGE = Road("a", "b", 1, tolled=True)


def trip_costs(case, tolls):
    """What each commodity pays in all on its cheapest route."""
    at, charges = case.places.index, iter(tolls)
    lengths = np.full((len(case.places),) * 2, np.inf)
    for road in case.roads:
        ends = at(road.start), at(road.end)
        lengths[ends] = min(lengths[ends], road.cost + (next(charges) if road.tolled else 0))
    distance = csgraph.dijkstra(csgraph.csgraph_from_dense(lengths, null_value=np.inf))
    return np.array([distance[at(trip.origin), at(trip.destination)] for trip in case.commodities])


def revenue(case, tolls):
    """A small discount breaks ties for the authority, and saves each traveller that share."""
    discount = 2.0**-12
    saved = trip_costs(case, tolls) - trip_costs(case, np.multiply(tolls, 1 - discount))
    return saved @ [trip.demand for trip in case.commodities] / discount


def random_case(seed):
    """A toll-free ring of six places with three tolled shortcuts, of which one is capped."""
    rng = np.random.default_rng(seed)
    ring = [Road(k, (k + 1) % 6, int(rng.integers(1, 3))) for k in range(6)]
    pairs = [(a, b) for a, b in itertools.permutations(range(6), 2) if (b - a) % 6 > 1]
    ends = rng.permutation(pairs).tolist()
    shortcuts = [
        Road(*pair, int(rng.integers(2)), tolled=True, max_toll=cap)
        for pair, cap in zip(ends, (None, None, 2), strict=False)
    ]
    return Case(ring + shortcuts, [Commodity(*pair, int(rng.integers(1, 9))) for pair in ends[1:6]])


@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_is_the_best_tariff_on_a_grid(seed):
    case = random_case(seed)
    market = build(case)
    result = market.game.solve(time_limit=60)
    # No toll-free route costs more than 10, so a higher toll earns nothing.
    grid = itertools.product(range(11), range(11), range(3))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(max(revenue(case, tolls) for tolls in grid))
    paid = [result[cost] for cost in market.trip_cost.values()]
    assert paid == pytest.approx(trip_costs(case, result[market.toll]))
    assert result.reformulation.remaining_products == ()


def test_the_toll_rises_until_travellers_are_indifferent():
    market = build(Case([BRIDGE, Road("a", "b", 5, name="ferry")], [Commodity("a", "b", 10)]))
    result = market.game.solve(time_limit=60)
    assert result.table(market.toll).to_dict() == pytest.approx({"a-b": 4})
    assert result.table(market.traffic).to_dict() == pytest.approx({"a-b": 10, "ferry": 0})
    assert result.worst_case(time_limit=60) == pytest.approx(0)


def test_a_cap_bounds_the_revenue_from_captive_travellers():
    market = build(Case([Road("a", "b", 1, tolled=True, max_toll=7)], [Commodity("a", "b", 3)]))
    assert market.game.solve(time_limit=60).objective == pytest.approx(21)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Case([BRIDGE], [Commodity("a", "b")]), "unbounded: .*'a to b'.* max_toll"),
        (lambda: Case([BRIDGE], [Commodity("b", "a")]), "no route from 'b' to 'a'"),
        (lambda: Case([BRIDGE], [Commodity("a", "B")]), "no route from 'a' to 'B'"),
        (lambda: Case([BRIDGE], []), "at least one commodity"),
        (lambda: Case([BRIDGE, Road("a", "b", 2)], []), "'a-b' occurs 2 times. Give each a name"),
        (lambda: Case([Road("a", "b", 1)], [Commodity("a", "b")]), "no road has a toll"),
        (lambda: Road("a", "b", -1), "cost of road 'a-b' is -1"),
        (lambda: Road("a", "a", 1), "ends where it starts"),
        (lambda: Road("a", "b", 1, max_toll=3), "Set tolled=True"),
        (lambda: Commodity("a", "b", np.nan), "demand of commodity 'a to b' is nan"),
        (lambda: Commodity("a", "a"), "at its destination"),
    ],
)
def test_bad_data_is_refused_by_name(make, message):
    with pytest.raises(bl.DataError, match=message):
        make()
