"""The model-building jobs of the scaling benchmark. None of them solves anything.

python -m benchmarks.workloads JOB SIZE
"""

import json
import resource
import sys
import time
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

import bilevel as bl
from bilevel.models import dso_vpp
from bilevel.solving.formulation import kkt_system

from .families.fleet import scattered_fleet
from .stopwatch import megabytes


def _kkt(game: bl.Model) -> object:
    """`reformulate` would go on to prove bounds, which solves LPs."""
    return kkt_system(game._transcript().problem)


def declare(case: dso_vpp.Case) -> object:
    """The whole game, with a follower for each VPP, and its KKT system."""
    return _kkt(dso_vpp.build(case).game)


def arrays(case: dso_vpp.Case) -> object:
    """The same game with one follower for the whole fleet, whose VPPs are the rows of arrays.

    The VPPs share no constraint, so minimising their total cost minimises that of each.
    """

    def table(rows: Any) -> Any:
        return np.array(rows, dtype=np.float64).T[:, :, None]

    vpps, shape = case.vpps, (len(case.vpps), len(case.periods))
    a, b, _, capacity, down, up = table([attrs.astuple(v.turbines[0])[:6] for v in vpps])
    e, power, storage, initial, low, high = table([attrs.astuple(v.batteries[0])[:6] for v in vpps])
    max_purchase, max_sale = table([(v.max_purchase, v.max_sale) for v in vpps])

    game = bl.Model()
    dso, fleet = game.leader(), game.follower()
    prices = dso.variable("prices", (2, shape[1]), lb=case.sale, ub=case.purchase)
    buy = fleet.variable("buy", shape, lb=0, ub=max_purchase)
    sell = fleet.variable("sell", shape, lb=0, ub=max_sale)
    wind = fleet.variable("wind", shape, lb=0, ub=np.array([v.wind for v in vpps]))
    turbine = fleet.variable("turbine", shape, lb=0, ub=capacity)
    battery = fleet.variable("battery", shape, lb=-power, ub=power)
    between = fleet.variable("soc", (shape[0], shape[1] - 1), lb=low, ub=high)
    soc, demand = bl.concatenate([initial, between, initial], 1), np.array([v.demand for v in vpps])
    fleet.constraint("balance", buy - sell + turbine + battery + wind == demand)
    fleet.constraint("ramp", (turbine[:, 1:] - turbine[:, :-1]).between(down, up))
    fleet.constraint("charge", soc[:, 1:] == soc[:, :-1] - battery / storage)
    payment, net = (prices[0] * buy - prices[1] * sell).sum(), (buy - sell).sum(0)
    fleet.minimize(payment + (turbine**2 * a + turbine * b + battery**2 * e).sum())
    dso.maximize(payment - bl.pos(net) @ case.purchase + bl.neg(net) @ case.sale)
    return _kkt(game)


def quicksum(case: dso_vpp.Case) -> object:
    """Only the VPPs' variables and constraints, in PySCIPOpt: no objective, dual or leader."""
    import pyscipopt

    model, hours = pyscipopt.Model(), range(len(case.periods))
    for vpp in case.vpps:
        buy = [model.addVar(ub=vpp.max_purchase) for _ in hours]
        sell = [model.addVar(ub=vpp.max_sale) for _ in hours]
        sources = [[model.addVar(ub=wind) for wind in vpp.wind.tolist()]]
        for unit in vpp.turbines:
            sources.append(power := [model.addVar(ub=unit.max_power) for _ in hours])
            for t in hours[1:]:
                model.addCons(unit.ramp_down <= (power[t] - power[t - 1] <= unit.ramp_up))
        for unit in vpp.batteries:
            sources.append(
                flow := [model.addVar(lb=-unit.max_power, ub=unit.max_power) for _ in hours]
            )
            between = [model.addVar(lb=unit.soc_min, ub=unit.soc_max) for _ in hours[1:]]
            soc = [unit.soc_initial, *between, unit.soc_initial]
            for t in hours:
                model.addCons(soc[t + 1] - soc[t] + flow[t] / unit.capacity == 0)
        for t, demand in enumerate(vpp.demand.tolist()):
            model.addCons(buy[t] - sell[t] + pyscipopt.quicksum(s[t] for s in sources) == demand)
    return model


def _small_game(size: int) -> tuple[bl.Model, bl.Player, bl.Variable, bl.Variable]:
    game = bl.Model()
    leader, follower = game.leader(), game.follower()
    x, y = leader.variable("x", lb=0, ub=1), follower.variable("y", size, lb=0)
    leader.minimize(x + y.sum())
    return game, follower, x, y


def loop(size: int) -> object:
    """Scalar constraints, added one at a time, and the KKT system."""
    game, follower, x, y = _small_game(size)
    for at in range(size):
        follower.constraint(f"row {at}", 2 * y[at] + x >= at)
    follower.minimize(y.sum())
    return _kkt(game)


def built_in_sum(size: int) -> object:
    """An objective from Python's `sum` of scalar terms, and the KKT system."""
    game, follower, _, y = _small_game(size)
    follower.minimize(sum((at + 1) * y[at] for at in range(size)))
    return _kkt(game)


JOBS: dict[str, Callable[[Any], object]] = {
    "declare": declare,
    "arrays": arrays,
    "quicksum": quicksum,
    "loop": loop,
    "sum": built_in_sum,
}
ON_FLEETS = ("declare", "arrays", "quicksum")


def _peak() -> float:
    return megabytes(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)


def main(job: str, size: str) -> None:
    small, large = (scattered_fleet(n, 1) if job in ON_FLEETS else n for n in (1, int(size)))
    # Imports on first use would flatter the growth from one size to the next.
    JOBS[job](small)
    before, started = _peak(), time.perf_counter()
    built = JOBS[job](large)
    print(json.dumps({"seconds": time.perf_counter() - started, "added_mb": _peak() - before}))
    del built  # Only now, since freeing a model is not building it.


if __name__ == "__main__":
    main(*sys.argv[1:])
