"""The work on one scenario, as a worker does it."""

from __future__ import annotations

import abc
import math
import pickle
import traceback
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from ..errors import BilevelError, DataError, ModelError, NoSolutionError
from ..model import Model
from ..result import Result
from ..solving.options import Options
from .fingerprint import fingerprint
from .origin import is_library_file
from .row import COLUMNS, Row, Task, plain


class SelfSolving(abc.ABC):
    """What `build` returns if a scenario takes more steps than `Model.solve`."""

    __slots__ = ()

    @abc.abstractmethod
    def solve(self, **options: Any) -> tuple[Result, Any]:
        """The game's result, and what `measure` gets with it."""


@attrs.frozen
class Job:
    """What all scenarios share. `parameters` are the names of their columns."""

    build: Callable[[Any], Any]
    measure: Callable[[Result, Any], Mapping[str, Any]] | None
    options: Mapping[str, Any]
    parameters: tuple[Any, ...]


def carry_out(job: bytes, task: Task) -> Row:
    """Unpickling the job afresh keeps one scenario's changes to globals from the next."""
    try:
        return _row(pickle.loads(job), task)
    except (Exception, SystemExit) as error:
        return Row.failed(_described(error))


def _row(job: Job, task: Task) -> Row:
    built = job.build(pickle.loads(task.scenario))
    game = built if isinstance(built, Model) else getattr(built, "game", None)
    if not isinstance(game, Model):
        raise ModelError(
            f"build returned {built!r:.60}. Return a bl.Model, or an object with one as .game."
        )
    inputs = None if task.stored is None else _inputs(job, game, built)
    if task.stored and inputs and inputs in task.stored:
        return task.stored[inputs]
    if isinstance(built, SelfSolving):
        result, built = built.solve(**job.options)
    else:
        result = game.solve(**job.options)
    objective = result.objective if result.has_solution else math.nan
    row = Row(str(result.status), float(objective), float(result.bound), float(result.gap))
    try:
        return attrs.evolve(row, measures=_measures(job, result, built), inputs=inputs)
    except Exception as error:
        return attrs.evolve(row, error=f"measure failed. {_described(error)}")


def _inputs(job: Job, game: Model, built: Any) -> str | None:
    options = attrs.evolve(Options.parse(**job.options), verbose=False)
    # A fault of the game is raised here, since `fingerprint` would only give up.
    game._transcript()
    return fingerprint((game, options, None if job.measure is None else (job.measure, built)))


def _measures(job: Job, result: Result, built: Any) -> dict[str, Any]:
    try:
        measures = {} if job.measure is None else job.measure(result, built)
    except NoSolutionError:
        if result.has_solution:
            raise
        return {}  # The status says why the cells are empty.
    if not isinstance(measures, Mapping):
        raise DataError(f"it returned {measures!r:.60}. Return a dict from names to values.")
    for name in measures:
        if not isinstance(name, str) or name in COLUMNS or name in job.parameters:
            raise DataError(f"{name!r} cannot name a measure. Use text that no other column has.")
    return {str(name): plain(name, value) for name, value in measures.items()}


def _described(error: BaseException) -> str:
    """The error, and where the user's code met it if the message may not say."""
    text = f"{type(error).__name__}: {error}"
    frames = [
        f for f in traceback.extract_tb(error.__traceback__) if not is_library_file(f.filename)
    ]
    if isinstance(error, BilevelError) or not frames:
        return text
    return f"{text} (in {frames[-1].name}, line {frames[-1].lineno})"
