"""Wind farms on a PGLib network, cleared a day ahead and then balanced in each scenario."""

from typing import Any

import attrs
import numpy as np
from scipy import sparse

from bilevel.models import networks, two_settlement

from .study import Floats, Study, cleared


def study(
    name: str = "case24_ieee_rts", hours: int = 4, scenarios: int = 3, farms: int = 3, seed: int = 1
) -> Study:
    """Lines have 70% of their ratings. Each plant has one price, and no two have the same."""
    random, network = np.random.default_rng(seed), networks.read_network(name)
    units = [unit for unit in network.generators if unit.max_power > 0]
    prices = [
        (u.cost(u.max_power) - u.cost(0)) / u.max_power + random.uniform(0.5, 2.5) for u in units
    ]
    units = [
        attrs.evolve(unit, min_power=0.0, cost=networks.Polynomial(linear=price))
        for unit, price in zip(units, prices, strict=True)
    ]
    lines = [
        attrs.evolve(a, min_flow=0.7 * a.min_flow, max_flow=0.7 * a.max_flow) for a in network.lines
    ]
    network = attrs.evolve(network, generators=tuple(units), lines=tuple(lines))
    load = sum(bus.load for bus in network.buses)
    sites = random.choice([bus.number for bus in network.buses], farms, replace=False).tolist()
    forecasts = random.uniform(0.2, 0.5, (farms, hours)) * load / farms
    errors = np.linspace(0.45, 1.4, scenarios)[:, None] * random.uniform(
        0.8, 1.2, (farms, scenarios, hours)
    )
    case = two_settlement.Case(
        network,
        [
            two_settlement.WindFarm(f"wind {bus}", bus, forecast, forecast * error)
            for bus, forecast, error in zip(sites, forecasts, errors, strict=True)
        ],
        [
            two_settlement.Regulation(
                u.number, u.max_power / 5, u.max_power / 5, 1.2 * c + 8, 0.8 * c - 4
            )
            for u, c in zip(units, prices, strict=True)
        ],
        np.full(scenarios, 1 / scenarios),
        profile=networks.DAY[5 :: 19 // hours or 1][:hours],
    )
    market = two_settlement.build(case)
    return Study(market.game, market.share, 0, 1.5, lambda x: direct(case, x), maximises=False)


def direct(case: Any, share: Floats) -> float:
    """Every generator must regulate, and have a linear cost."""
    network, units = case.network, case.network.generators
    plants, farms = (network.at_buses(each.bus for each in some) for some in (units, case.farms))
    sizes, prices = np.array([(unit.max_power, unit.cost.linear) for unit in units]).T[..., None]
    rise, fall, dearer, refund = np.array([attrs.astuple(each)[1:] for each in case.regulation]).T[
        ..., None
    ]
    demand, short = (
        network.demand(case.profile),
        (sparse.eye_array(len(network.buses)), case.shortage_cost, np.inf),
    )
    admitted = np.reshape(share, (-1, 1)) * [farm.forecast for farm in case.farms]
    _, plan = _cleared(network, demand, (plants, prices, sizes), (farms, 0, admitted), short)
    up = plants, dearer, np.clip(sizes - plan, 0, rise)
    down = -plants, -refund, np.clip(plan, 0, fall)
    costs = [
        _cleared(network, demand - plants @ plan, up, down, (farms, 0, blowing), short)[0]
        for blowing in np.stack([farm.outcomes for farm in case.farms], 1)
    ]
    return float((prices * plan).sum() + np.dot(case.probabilities, costs))


def _cleared(network: Any, demand: Floats, *offers: tuple[Any, Any, Any]) -> tuple[float, Floats]:
    """The cost, and the first offer's sales. An offer is a matrix onto buses, prices and sizes."""
    (buses, hours), incidence = demand.shape, network.incidence()
    b, least, most = np.array([(a.susceptance, a.min_flow, a.max_flow) for a in network.lines]).T
    ohm = (sparse.diags_array(b) @ incidence.T)[:, 1:]
    placed = sparse.hstack([offer[0] for offer in offers])
    hour = sparse.block_array([[placed, -incidence, None], [None, -sparse.eye_array(len(b)), ohm]])
    prices, sizes = (
        np.vstack([np.broadcast_to(each[k], (each[0].shape[1], hours)) for each in offers]).T
        for k in (1, 2)
    )
    low, high = (
        np.tile(np.append(side, np.full(buses - 1, end)), (hours, 1))
        for side, end in ((least, -np.inf), (most, np.inf))
    )
    found = cleared(
        np.hstack([prices, np.zeros(low.shape)]).ravel(),
        np.hstack([np.zeros(sizes.shape), low]).ravel(),
        np.hstack([sizes, high]).ravel(),
        A_eq=sparse.kron(sparse.eye_array(hours), hour),
        b_eq=np.hstack([demand.T, np.zeros((hours, len(b)))]).ravel(),
    )
    return found.fun, found.x.reshape(hours, -1)[:, : offers[0][0].shape[1]].T
