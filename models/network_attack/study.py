"""Run a network intact, and after the worst attack."""

import time
from typing import Any

import attrs

import bilevel as bl
from bilevel.cli.worst_case import StatusQuo, solve_with_worst_case
from bilevel.fields import ADDED

from ..arrays import Series
from ..networks.studies import StudyInterrupted
from .case import Case
from .model import Attack, build


@attrs.frozen(eq=False)
class Outage:
    """The numbers of the lines that are `cut`, and one least-shedding way to run the rest, in MW.

    `islands` counts the parts that the remaining AC lines hold together.
    """

    cut: tuple[int, ...]
    total_shed: float
    islands: int
    shed: Series
    output: Series
    flow: Series
    dc_flow: Series


@attrs.frozen(eq=False)
class Study:
    """Both outcomes, each None without a solution, and the results that they were read from.

    `worst_case` is the load shed if the operator breaks every tie against the attacker, or None if
    that was not proved.
    """

    case: Case
    intact: Outage | None
    attacked: Outage | None
    intact_result: bl.Result
    result: bl.Result
    interrupted: bool = False
    worst_case: float | None = attrs.field(default=None, metadata=ADDED)


def run_study(case: Case, *, time_limit: float | None = None, **options: Any) -> Study:
    """Find both outcomes and the worst case within `time_limit`; `options` go to `Model.solve`."""
    started, attack = time.monotonic(), build(case)
    today = StatusQuo.of(attack.game, {attack.cut: 0}, time_limit)
    answer = solve_with_worst_case(attack.game, today, started, time_limit, **options)
    before, after = (_outage(case, attack, each) for each in (today.response, answer.result))
    study = Study(case, before, after, today.response, answer.result, worst_case=answer.worst_case)
    if answer.interrupted:
        raise StudyInterrupted(study)
    return study


def _outage(case: Case, attack: Attack, result: bl.Result) -> Outage | None:
    if not result.has_solution:
        return None
    lines = list(zip(case.network.lines, result[attack.cut] > 0.5, strict=True))
    rest = attrs.evolve(case.network, lines=tuple(line for line, cut in lines if not cut))
    return Outage(
        cut=tuple(line.number for line, cut in lines if cut),
        total_shed=result.objective,
        islands=len(set(rest.islands())),
        shed=result[attack.shed],
        output=result[attack.output],
        flow=result[attack.flow],
        dc_flow=result[attack.dc_flow],
    )
