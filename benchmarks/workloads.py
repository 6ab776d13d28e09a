"""The model-building jobs of the scaling benchmark. None of them solves anything.

python -m benchmarks.workloads JOB SIZE
"""

import json
import resource
import sys
import time
from collections.abc import Callable
from typing import Any

import bilevel as bl
from bilevel.formulation import kkt_system
from bilevel.models import dso_vpp

from .families.fleet import scattered_fleet
from .stopwatch import megabytes


def _kkt(game: bl.Model) -> object:
    """`reformulate` would go on to prove bounds, which solves LPs."""
    return kkt_system(game._transcript().problem)


def declare(case: dso_vpp.Case) -> object:
    """The whole game, and its KKT system."""
    return _kkt(dso_vpp.build(case).game)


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
    "quicksum": quicksum,
    "loop": loop,
    "sum": built_in_sum,
}
ON_FLEETS = ("declare", "quicksum")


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
