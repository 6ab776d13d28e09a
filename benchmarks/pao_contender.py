"""PAO as a contender. It runs in an environment of its own, and gets the game as plain data."""

import json
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import bilevel as bl
from reformulations.problem.game import Problem
from reformulations.problem.quadratic import Quadratic

from .process import HERE, measure
from .run import Answer
from .task import Task

PROGRAMS = {"glpk": "glpsol", "cbc": "cbc"}
"""The MIP solvers that PAO may call, and their executables."""


@attrs.frozen
class PAO:
    """PAO's big-M solver, FA, with its default M."""

    python: Path | None
    solver: str

    @property
    def name(self) -> str:
        return f"pao-{self.solver}"

    def versions(self) -> dict[str, str]:
        """Raises `SolverError` where this contender cannot run."""
        if self.python is None:
            raise bl.SolverError("no --pao environment was given")
        if shutil.which(PROGRAMS[self.solver]) is None:
            raise bl.SolverError(f"{PROGRAMS[self.solver]} is not installed")
        done = measure([*self._script(), self.solver], kill_after=60)
        if done.document is None:
            raise bl.SolverError(f"{self.python} cannot run PAO ({done.complaint})")
        return dict(done.document)

    def command(self, task: Task) -> Sequence[object] | None:
        if not is_linear(task.problem):
            return None
        path = task.scratch / "pao-game.json"
        path.write_text(json.dumps(_as_data(task.problem)), encoding="utf-8")
        return [*self._script(), self.solver, path, task.time_limit]

    def answer(self, task: Task, document: Any) -> Answer:
        status, message = document["status"], document["message"]
        if document["point"] is None:
            return Answer(status, message=message)
        point = np.array(document["point"], dtype=float)
        value = task.problem.sign * float(task.problem.objective.at(point)[0])
        return Answer(status, value, verified=_verified(task, point), message=message)

    def _script(self) -> list[object]:
        return [self.python, "-I", HERE / "pao_solve.py"]


def is_linear(problem: Problem) -> bool:
    """Whether PAO can express the game: no products, duals, piecewise terms or Nash games."""
    parts = Quadratic.stack([problem.objective, problem.rows.body, problem.own_objectives()])
    if not parts.is_linear or (parts.first >= len(problem.columns)).any():
        return False
    body = problem.rows.body
    holder, owner = problem.row_owner[body.row], problem.owner[body.first]
    coupled = (holder >= 0) & (owner >= 0) & (holder != owner)
    return not (coupled.any() or len(problem.maxima.column) or len(problem.implications.binary))


def _as_data(problem: Problem) -> dict[str, Any]:
    """An owner is a follower's number, or -1 for the leader. Everyone minimises."""
    columns, rows = problem.columns, problem.rows
    lower, upper = rows.lb - rows.body.constant, rows.ub - rows.body.constant
    return {
        "columns": _records(problem.owner, columns.lb, columns.ub, columns.integer),
        "rows": _records(problem.row_owner, lower, upper),
        "bodies": _terms(rows.body),
        "objectives": _terms(problem.own_objectives()) + _terms(problem.objective),
    }


def _records(*fields: Any) -> list[tuple[Any, ...]]:
    return list(zip(*(field.tolist() for field in fields), strict=True))


def _terms(linear: Quadratic) -> list[list[tuple[int, float]]]:
    entries: list[list[tuple[int, float]]] = [[] for _ in range(len(linear))]
    for row, column, coefficient in _records(linear.row, linear.first, linear.coefficient):
        entries[row].append((column, coefficient))
    return entries


def _verified(task: Task, point: Any) -> float | None:
    """What PAO's decision is really worth. With it, PAO can refute our claims too."""
    decision, start = {}, 0
    for variable in task.game._the_leader().variables.values():
        decision[variable] = point[start : start + variable.size].reshape(variable.shape)
        start += variable.size
    try:
        response = task.game.respond(decision, time_limit=task.time_limit)
    except bl.BilevelError:
        return None
    return response.objective if response.has_solution else None
