"""Clear a feeder's market without the owner, and with its best strategy."""

import time
from typing import Any

import attrs
import numpy as np

import bilevel as bl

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

    If the case has no owner, the two are the same.
    """

    case: Case
    base: Outcome | None
    strategic: Outcome | None
    base_result: bl.Result
    result: bl.Result
    interrupted: bool = False


def run_study(case: Case, *, time_limit: float | None = None, **options: Any) -> Study:
    """Find both outcomes within `time_limit`; `options` go to `Model.solve`."""
    started, alone = time.monotonic(), build(attrs.evolve(case, bus=None, plant=None, battery=None))
    base_result = alone.game.solve(time_limit=time_limit, **(options if case.bus is None else {}))
    base = outcome_of(alone, base_result)
    if case.bus is None:
        return Study(case, base, base, base_result, base_result)
    market = build(case)
    left = None if time_limit is None else max(0.0, started + time_limit - time.monotonic())
    try:
        result = market.game.solve(time_limit=left, **options)
    except bl.Interrupted as stop:
        study = Study(case, base, outcome_of(market, stop.result), base_result, stop.result)
        raise StudyInterrupted(study) from None
    return Study(case, base, outcome_of(market, result), base_result, result)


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
