"""Clear a case's market on today's network, and with the best new lines."""

import time
from typing import Any

import attrs
import numpy as np

import bilevel as bl
from bilevel.cli.worst_case import StatusQuo, solve_with_worst_case

from ..arrays import Series, columns
from ..networks.studies import StudyInterrupted
from .case import Case
from .model import Expansion, build

_AT_LIMIT = 1e-3
"""MW within which a flow is at its limit. A solver's tolerance moves it by far less."""


@attrs.frozen(eq=False)
class Plan:
    """The numbers of the candidates that are `built`, and the market that results.

    Money is for an average hour, and arrays are laid out as in `Expansion`. `flow` has the
    existing lines, and `new_flow` the candidates.
    """

    built: tuple[int, ...]
    objective: float
    investment: float
    market_cost: float
    consumer_payment: float
    output: Series
    price: Series
    flow: Series
    new_flow: Series
    dc_flow: Series
    shortage: Series
    spill: Series


@attrs.frozen(eq=False)
class Study:
    """Both outcomes, each None without a solution, and the results that they were read from.

    `worst_case` is the objective of the new lines if the market breaks every tie against the
    planner, or None if that was not proved.
    """

    case: Case
    existing: Plan | None
    expanded: Plan | None
    existing_result: bl.Result
    result: bl.Result
    worst_case: float | None = None
    interrupted: bool = False


def run_study(case: Case, *, time_limit: float | None = None, **options: Any) -> Study:
    """Find both outcomes and the worst case within `time_limit`; `options` go to `Model.solve`."""
    started, model = time.monotonic(), build(case)
    today = StatusQuo.of(model.game, {model.built: 0}, time_limit)
    answer = solve_with_worst_case(model.game, today, started, time_limit, **options)
    existing, expanded = (_plan(case, model, each) for each in (today.response, answer.result))
    study = Study(case, existing, expanded, today.response, *answer)
    if study.interrupted:
        raise StudyInterrupted(study)
    return study


def congested_lines(case: Case, *, time_limit: float | None = None) -> list[int]:
    """The numbers of the lines that are at a limit in some period, if nothing is built."""
    model = build(attrs.evolve(case, objective="cost"))
    flow = model.game.respond({model.built: 0}, time_limit=time_limit)[model.flow]
    lines = case.network.lines
    (least, most), flow = columns(lines, "min_flow", "max_flow"), flow[: len(lines)]
    is_full = (np.minimum(flow - least, most - flow) < _AT_LIMIT).any(axis=1)
    return [line.number for line, full in zip(lines, is_full, strict=True) if full]


def _plan(case: Case, model: Expansion, result: bl.Result) -> Plan | None:
    if not result.has_solution:
        return None
    flow, new_flow = np.split(result[model.flow], [len(case.network.lines)])
    return Plan(
        built=tuple(k for k, on in zip(case.numbers, result[model.built], strict=True) if on > 0.5),
        objective=result.objective,
        investment=result[model.investment],
        market_cost=result[model.market_cost],
        consumer_payment=result[model.payment],
        output=result[model.output],
        price=result[model.price],
        flow=flow,
        new_flow=new_flow,
        dc_flow=result[model.dc_flow],
        shortage=result[model.shortage],
        spill=result[model.spill],
    )
