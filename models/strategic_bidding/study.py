"""Clear a case with truthful offers, and with the producer's best ones."""

import contextlib
import math
import time
from typing import Any

import attrs
import numpy as np

import bilevel as bl

from .case import Case
from .model import Market, build
from .network import Series

_SIDE_SHARE = 0.2
"""The most of a time limit that is kept back from the search, for the worst case."""

_TIES_EFFORT = 4.0
"""The worst case is a clearing like the competitive one, so it gets this multiple of its time."""

_TIES_PATIENCE = 30.0
"""Seconds after which the worst case is given up, unless the game itself took longer."""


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


class StudyInterrupted(KeyboardInterrupt):
    """Ctrl-C after the competitive clearing. `study` holds what was verified until then."""

    def __init__(self, study: Study) -> None:
        super().__init__(study)
        self.study = attrs.evolve(study, interrupted=True)


def run_study(case: Case, *, time_limit: float | None = None, **options: Any) -> Study:
    """Find both outcomes and the worst case within `time_limit`; `options` go to `Model.solve`."""
    started, market = time.monotonic(), build(case)
    truthful = market.game.respond({market.offer: market.truthful}, time_limit=time_limit)
    competitive = _clearing(case, market, truthful)

    def left() -> float:
        return math.inf if time_limit is None else max(0.0, started + time_limit - time.monotonic())

    def study_of(result: bl.Result) -> Study:
        return Study(case, competitive, _clearing(case, market, result), truthful, result)

    kept = min(_TIES_EFFORT * truthful.seconds, _SIDE_SHARE * left())
    try:
        study = study_of(market.game.solve(time_limit=max(0.0, left() - kept), **options))
    except bl.Interrupted as stop:
        raise StudyInterrupted(study_of(stop.result)) from None

    allowed = min(max(kept, left()), max(_TIES_PATIENCE, study.result.seconds))
    try:
        with contextlib.suppress(bl.SolverError, bl.NoSolutionError):
            return attrs.evolve(study, worst_case=study.result.worst_case(time_limit=allowed))
    except KeyboardInterrupt:
        raise StudyInterrupted(study) from None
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
