"""How every command solves its game: from the status quo, and then for the answer's worst case."""

import contextlib
import math
import sys
import time
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..errors import SolverError
from ..model import Model
from ..result import Interrupted, Result
from .terminal import wants_plan

_EFFORT, _MOMENT = 4.0, 1.0
"""The worst case is a response to a fixed decision. It is taken to need this multiple of one's
time, and no less than so many seconds."""

_SHARE = 0.2
"""The most of a time limit that is kept back from the search, for the worst case."""

_PATIENCE = 30.0
"""Seconds after which the worst case is given up, unless the game itself took longer."""


class StatusQuo(NamedTuple):
    """The decision with which a study compares its answer, and the followers' response to it."""

    decision: Mapping[Any, Any]
    response: Result

    @staticmethod
    def of(game: Model, decision: Mapping[Any, Any], time_limit: float | None) -> "StatusQuo":
        return StatusQuo(decision, game.respond(decision, time_limit=time_limit))


class Answer(NamedTuple):
    """`worst_case` is None if it was not proved. `interrupted` says that Ctrl-C cut work short."""

    result: Result
    worst_case: float | None = None
    interrupted: bool = False


def solve_with_worst_case(
    game: Model, today: StatusQuo | None, started: float, time_limit: float | None, **options: Any
) -> Answer:
    """Both end `time_limit` after `started`. The search starts from `today`."""

    def left() -> float:
        return math.inf if time_limit is None else max(0.0, started + time_limit - time.monotonic())

    if wants_plan():
        print(game.plan(**options), file=sys.stderr)
    one_response = 0.0 if today is None else today.response.seconds
    # A start is answered even after the time limit.
    if today is not None and today.response.has_solution and one_response < left():
        options["start"] = options.get("start") or today.decision
    kept = min(max(_EFFORT * one_response, _MOMENT), _SHARE * left())
    if options.get("ties") == "pessimistic":  # Its objective is the worst case.
        kept = 0.0
    try:
        result = game.solve(time_limit=max(0.0, left() - kept), **options)
    except Interrupted as stop:
        return Answer(stop.result, _guarantee(stop.result), interrupted=True)
    if result.ties == "pessimistic" or not result.has_solution:
        return Answer(result, _guarantee(result))
    # The search may overrun its share, and a verified answer deserves its warning all the same.
    allowed = min(max(kept, left()), max(_PATIENCE, result.seconds))
    try:
        with contextlib.suppress(SolverError):
            return Answer(result, result.worst_case(time_limit=allowed))
    except KeyboardInterrupt:
        return Answer(result, interrupted=True)
    return Answer(result)


def _guarantee(result: Result) -> float | None:
    return result.objective if result.ties == "pessimistic" and result.has_solution else None
