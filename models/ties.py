"""Solve a game, and then find what its answer earns if ties go against the leader."""

import contextlib
import math
import time
from typing import Any, NamedTuple

import bilevel as bl

_EFFORT = 4.0
"""The worst case is a response to a fixed decision, so it gets this multiple of one's time."""

_SHARE = 0.2
"""The most of a time limit that is kept back from the search, for the worst case."""

_PATIENCE = 30.0
"""Seconds after which the worst case is given up, unless the game itself took longer."""


class Answer(NamedTuple):
    """`worst_case` is None if it was not proved. `interrupted` says that Ctrl-C cut work short."""

    result: bl.Result
    worst_case: float | None = None
    interrupted: bool = False


def solve_with_worst_case(
    game: bl.Model, response: bl.Result, started: float, time_limit: float | None, **options: Any
) -> Answer:
    """Both end `time_limit` after `started`. An earlier `response` shows how long one takes."""

    def left() -> float:
        return math.inf if time_limit is None else max(0.0, started + time_limit - time.monotonic())

    kept = min(_EFFORT * response.seconds, _SHARE * left())
    try:
        result = game.solve(time_limit=max(0.0, left() - kept), **options)
    except bl.Interrupted as stop:
        return Answer(stop.result, interrupted=True)
    if result.ties == "pessimistic":
        return Answer(result, result.objective if result.has_solution else None)
    # The search may overrun its share, and a verified answer deserves its warning all the same.
    allowed = min(max(kept, left()), max(_PATIENCE, result.seconds))
    try:
        with contextlib.suppress(bl.SolverError):
            if result.has_solution:
                return Answer(result, result.worst_case(time_limit=allowed))
    except KeyboardInterrupt:
        return Answer(result, interrupted=True)
    return Answer(result)
