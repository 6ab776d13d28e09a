"""Clear a feeder's market without the owner, and with its best strategy."""

import time
from typing import Any

import attrs
import numpy as np

import bilevel as bl
from bilevel.cli.worst_case import StatusQuo, solve_with_worst_case
from bilevel.fields import ADDED

from ..arrays import Series
from ..networks.studies import StudyInterrupted
from .case import Case
from .model import Market, build

_EXACT = 1e-6
"""MVA, or one watt. A verified answer leaves a thousandth of this by round-off."""


@attrs.frozen(eq=False)
class Outcome:
    """A cleared market. Arrays have a column for each hour, and `losses` are in MWh.

    The relaxation `is_exact` if no line burns power that its flow does not explain: the most that
    one does is `idle_losses`, in MVA. Only then is the outcome an AC power flow.
    """

    profit: float
    cost: float
    losses: float
    lowest_voltage: float
    total_shortage: float
    is_exact: bool
    idle_losses: float
    sold: Series
    price: Series
    voltage: Series
    flow: Series
    output: Series


@attrs.frozen(eq=False)
class Study:
    """Both outcomes, each None without a solution, and the results that they were read from.

    If the case has no owner, the two are the same. `worst_case` is the owner's profit if the
    operator breaks every tie against it, or None if there is no owner or that was not proved.
    """

    case: Case
    base: Outcome | None
    strategic: Outcome | None
    base_result: bl.Result
    result: bl.Result
    interrupted: bool = False
    worst_case: float | None = attrs.field(default=None, metadata=ADDED)


def run_study(case: Case, *, time_limit: float | None = None, **options: Any) -> Study:
    """Find both outcomes and the worst case within `time_limit`; `options` go to `Model.solve`."""
    started, alone = time.monotonic(), build(attrs.evolve(case, bus=None, plant=None, battery=None))
    base_result = alone.game.solve(time_limit=time_limit, **(options if case.bus is None else {}))
    base = outcome_of(alone, base_result)
    if case.bus is None:
        return Study(case, base, base, base_result, base_result)
    market = build(case)
    today = StatusQuo(_idle(case, market), base_result)
    answer = solve_with_worst_case(market.game, today, started, time_limit, **options)
    strategic = outcome_of(market, answer.result)
    study = Study(case, base, strategic, base_result, answer.result, worst_case=answer.worst_case)
    if answer.interrupted:
        raise StudyInterrupted(study)
    return study


def _idle(case: Case, market: Market) -> dict[bl.Expression, float]:
    """The owner's decision that leaves the base case as it is."""
    decision: dict[bl.Expression, float] = dict.fromkeys(
        market.game.players["owner"].variables.values(), 0.0
    )
    if case.battery is not None and market.stored is not None:
        decision[market.stored] = case.battery.initial
    return decision


def outcome_of(market: Market, result: bl.Result) -> Outcome | None:
    """The figures of a result of the market's game, or None if it has no solution."""
    if not result.has_solution:
        return None
    voltage, idle = result[market.voltage], max(0.0, float(np.max(result[market.idle_losses])))
    return Outcome(
        profit=result.objective,
        cost=result[market.cost],
        losses=result[market.losses.sum()],
        lowest_voltage=float(voltage.min()),
        total_shortage=result[market.shortage.sum()],
        is_exact=idle <= _EXACT,
        idle_losses=idle,
        sold=result[market.sold],
        price=result[market.price],
        voltage=voltage,
        flow=result[market.flow],
        output=result[market.output],
    )
