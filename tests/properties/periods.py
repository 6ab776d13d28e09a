"""Small games over several periods, which fall into pieces. Each is made from a seed."""

import numpy as np

from models import dso_vpp, storage
from models import strategic_bidding as bidding


def dso_vpp_window(seed):
    random, day = np.random.default_rng(seed), dso_vpp.published_case()
    length = int(random.choice([3, 3, 4]))
    start = int(random.integers(len(day.periods) - length + 1))
    case = day.window(start, start + length)
    vpps = [case.vpps[at] for at in random.permutation(len(case.vpps))[: 5 - length]]
    return dso_vpp.build(dso_vpp.Case(case.periods, case.purchase, case.sale, vpps)).game


def storage_with_ramps(seed):
    random = np.random.default_rng(seed)
    units = [
        storage.Generator("base", 60, random.integers(5, 20), ramp=random.choice([10, 20, 35])),
        storage.Generator("peak", 70, random.integers(25, 60), random.choice([0, 0, 0.2])),
    ]
    battery = storage.Battery(
        random.choice([10, 25]), 30, charge_efficiency=random.choice([1, 0.9]), initial=10
    )
    demand = random.integers(25, 110, random.choice([3, 4])).tolist()
    return storage.build(storage.Case(demand, units, battery, shortage_cost=200)).game


def bidding_on_a_triangle(seed):
    """Without a ramp limit, the periods are independent."""
    random = np.random.default_rng(seed)
    buses = tuple(bidding.Bus(at, float(random.integers(10, 50))) for at in range(3))
    costs = [bidding.Polynomial(float(cost)) for cost in random.integers(5, 50, 3)]
    units = tuple(bidding.Generator(at, at, random.choice([50, 80]), costs[at]) for at in range(3))
    limit = float(random.integers(5, 30))
    lines = (
        bidding.Line(0, 0, 1, 100, -limit, limit),
        bidding.Line(1, 1, 2, 100),
        bidding.Line(2, 2, 0, 50),
    )
    case = bidding.Case(
        bidding.Network(buses, units, lines),
        [0],
        ("price", "quantity")[random.integers(2)],
        profile=random.uniform(0.5, 1.3, random.choice([2, 3])).round(2),
        ramp=(None, 0.15, 0.3)[random.integers(3)],
        offer_cap=80,
        shortage_cost=200,
    )
    return bidding.build(case).game
