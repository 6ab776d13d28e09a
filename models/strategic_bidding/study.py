"""Clear a case with truthful offers, and with the producer's best ones."""

import time
from typing import Any

import attrs
import numpy as np

import bilevel as bl
from bilevel.cli.worst_case import StatusQuo, solve_with_worst_case

from ..arrays import Series
from ..networks.studies import StudyInterrupted
from .case import Case
from .model import Market, build


@attrs.frozen(eq=False)
class Clearing:
    """Sums over all periods, and arrays laid out as in `Market`.

    `consumer_payment` is all demand at its nodal price. `production_cost` is the true cost of all
    generators, which leaves out the cost of a `shortage`, and the DC lines' `dc_cost`.
    """

    profit: float
    consumer_payment: float
    production_cost: float
    offer: Series
    output: Series
    price: Series
    flow: Series
    shortage: Series
    dc_flow: Series = attrs.field(factory=lambda: np.empty((0, 0)))
    dc_cost: float = 0.0


@attrs.frozen(eq=False)
class Study:
    """Both outcomes, each None without a solution, and the results that they were read from.

    `worst_case` is the profit at the strategic offers if the operator breaks every tie against the
    producer, or None if that was not proved. `interrupted` says that Ctrl-C cut the study short.
    """

    case: Case
    competitive: Clearing | None
    strategic: Clearing | None
    competitive_result: bl.Result
    result: bl.Result
    worst_case: float | None = None
    interrupted: bool = False


def run_study(case: Case, *, time_limit: float | None = None, **options: Any) -> Study:
    """Find both outcomes and the worst case within `time_limit`; `options` go to `Model.solve`."""
    started, market = time.monotonic(), build(case)
    today = StatusQuo.of(market.game, {market.offer: market.truthful}, time_limit)
    answer = solve_with_worst_case(market.game, today, started, time_limit, **options)
    truthful = today.response
    competitive, strategic = (_clearing(case, market, each) for each in (truthful, answer.result))
    study = Study(case, competitive, strategic, truthful, answer.result, answer.worst_case)
    if answer.interrupted:
        raise StudyInterrupted(study)
    return study


def _clearing(case: Case, market: Market, result: bl.Result) -> Clearing | None:
    if not result.has_solution:
        return None
    return Clearing(
        profit=result.objective,
        consumer_payment=result[(market.price * case.demand).sum()],
        production_cost=result[market.cost.sum()],
        offer=result[market.offer],
        output=result[market.output],
        price=result[market.price],
        flow=result[market.flow],
        shortage=result[market.shortage],
        dc_flow=result[market.dc_flow],
        dc_cost=result[market.dc_cost.sum()],
    )
