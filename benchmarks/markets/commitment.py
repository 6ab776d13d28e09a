"""A producer's markup on its largest unit, in a day of unit commitment with a pricing run."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from bilevel.models import networks, unit_commitment

from .study import Floats, Study, cleared


def study(hours: int = 24, units: int = 12, seed: int = 1) -> Study:
    """The larger a unit, the cheaper its energy, and the longer it stays on."""
    random = np.random.default_rng(seed)
    sizes = np.sort(random.uniform(40, 400, units).round())[::-1]
    fleet = [
        unit_commitment.Unit(
            f"unit {at}",
            size,
            round(55 - size / 10 + random.uniform(-3, 3), 2),
            min_power=round(size * random.uniform(0.2, 0.4)),
            no_load_cost=round(size * random.uniform(1, 3)),
            startup_cost=round(size * random.uniform(5, 12)),
            min_up_time=1 + int(size // 60),
        )
        for at, size in enumerate(sizes.tolist(), 1)
    ]
    demand = 0.8 * sizes.sum() * np.array(networks.DAY) * random.uniform(0.97, 1.03, 24)
    case = unit_commitment.Case(
        demand.round(2)[:: 24 // hours], fleet, ["unit 1"], markup_cap=150, shortage_cost=500
    )
    market = unit_commitment.build(case)
    return Study(market.game, market.markup, 0, 150, lambda markup: direct(case, markup))


def direct(case: Any, markup: Floats) -> float:
    """A MILP over output, shortage, on and start, and then an LP over the first two."""
    hours, units, demand = len(case.demand), case.units, np.array(case.demand)

    def hourly(name: str) -> Floats:
        return np.repeat([float(getattr(unit, name)) for unit in units], hours)

    size, one = hours * len(units), sparse.eye_array(hours * len(units))
    balance, output = (
        sparse.hstack([sparse.eye_array(hours)] * (len(units) + 1)),
        sparse.eye_array(size, size + hours),
    )
    recent = [np.tri(hours) - np.tri(hours, k=-unit.min_up_time) for unit in units]
    rows = sparse.block_array(
        [
            [balance, None, None],
            [output, -sparse.diags_array(hourly("capacity")), None],
            [-output, sparse.diags_array(hourly("min_power")), None],
            [None, sparse.block_diag([np.eye(hours) - np.eye(hours, k=-1)] * len(units)), -one],
            [None, -one, sparse.block_diag(recent)],
        ]
    )
    markups = dict(zip(case.owned, np.ravel(markup), strict=True))
    offers = np.repeat(
        [*(u.cost + markups.get(u.name, 0.0) for u in units), case.shortage_cost], hours
    )
    is_binary = np.arange(3 * size + hours) >= size + hours
    found = milp(
        np.concatenate([offers, hourly("no_load_cost"), hourly("startup_cost")]),
        integrality=is_binary,
        bounds=Bounds(0, np.where(is_binary, 1, np.inf)),
        constraints=LinearConstraint(
            rows,
            np.append(demand, np.full(4 * size, -np.inf)),
            np.append(demand, np.zeros(4 * size)),
        ),
        options={"mip_rel_gap": 0},
    )
    on, start = found.x[is_binary].round().reshape(2, size)
    lb, ub = (
        np.append(hourly("min_power") * on, np.zeros(hours)),
        np.append(hourly("capacity") * on, np.full(hours, np.inf)),
    )
    priced = cleared(offers, lb, ub, A_eq=balance, b_eq=demand)
    margins = (np.tile(priced.eqlin.marginals, len(units)) - hourly("cost")) * priced.x[:size]
    profits = margins - hourly("no_load_cost") * on - hourly("startup_cost") * start
    return float(profits[np.repeat([unit.name in markups for unit in units], hours)].sum())
