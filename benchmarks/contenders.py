"""Who competes: the command that each runs, and how its answer is read."""

import sys
from collections.abc import Sequence
from typing import Any, Protocol

import attrs

from bilevel.solving.options import METHODS

from .process import HERE, measure, own_module
from .run import SETTLED, Answer, Run
from .task import Task

_SCIP_INFINITY = 1e20


class Contender(Protocol):
    @property
    def name(self) -> str: ...

    def command(self, task: Task) -> Sequence[object] | None:
        """None if the contender cannot express the game."""

    def answer(self, task: Task, document: Any) -> Answer:
        """Read the JSON that the command printed. This is not timed."""


@attrs.frozen
class Toolkit:
    """One of our methods. On a fleet it is the whole `bilevel dso-vpp` command."""

    name: str
    method: str
    bilinear: bool = False
    solver: str = "auto"

    def command(self, task: Task) -> Sequence[object] | None:
        if task.folder is not None:
            options = ["--method", self.method, "--time-limit", task.time_limit, "--json"]
            options += ["--solver", self.solver]
            products = ["--products", "bilinear" if self.bilinear else "auto"]
            return [*own_module("bilevel"), "dso-vpp", task.folder, *options, *products]
        arguments = [task.source, task.instance, self.method, task.time_limit, self.solver]
        return None if self.bilinear else [*own_module("benchmarks.worker"), *arguments]

    def answer(self, task: Task, document: Any) -> Answer:
        result = document if task.folder is None else document["mode2"]
        value = result["objective" if task.folder is None else "dso_profit"]
        return Answer(result["status"], value, result["bound"], value, True, result["message"])


@attrs.frozen
class Baseline:
    """The hand-written model of a fleet. Its guessed M makes its bound a claim, not a proof."""

    name: str = "baseline"

    def command(self, task: Task) -> Sequence[object] | None:
        script = [sys.executable, "-P", HERE / "baseline.py"]
        return None if task.folder is None else [*script, task.folder, task.time_limit]

    def answer(self, task: Task, document: Any) -> Answer:
        return scip_answer(document["status"], document["objective"], document["bound"])


def scip_answer(status: str, value: float | None, bound: float) -> Answer:
    """What a hand-written model claims, from SCIP's own status, best value and dual bound."""
    if status not in SETTLED:
        status = "unknown" if value is None else "feasible"
    return Answer(status, value, bound if abs(bound) < _SCIP_INFINITY else None)


OURS = (*(Toolkit(m, m) for m in METHODS), Toolkit("paper", "strong-duality", bilinear=True))


def compete(contender: Contender, task: Task) -> Run | None:
    """Run the contender on the task, if it can take part."""
    if (command := contender.command(task)) is None:
        return None
    # Starting up is not within a contender's own limit, so a short limit needs the constant.
    done = measure(command, kill_after=1.5 * task.time_limit + 5)
    if done.killed:
        answer = Answer("killed", message="it overran its time limit")
    elif (document := done.document) is None:
        answer = Answer("error", message=done.complaint)
    else:
        answer = contender.answer(task, document)
    entry = task.family.name, task.instance, contender.name
    return Run(*entry, task.problem.sign < 0, task.time_limit, done.seconds, done.peak_mb, answer)
