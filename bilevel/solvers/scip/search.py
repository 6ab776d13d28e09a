"""Run SCIP in background threads, so that progress shows and Ctrl-C works."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, wait
from typing import Any

import attrs
import pyscipopt

from reformulations.arrays import Floats
from reformulations.bounds.lp import Verdict
from reformulations.bounds.taming import tamed
from reformulations.deadline import Deadline
from reformulations.problem.program import Program
from reformulations.products.epigraph import Squares
from reformulations.tolerances import FAR

from ..threads import in_background
from .errors import silenced
from .model import ScipModel, build_model
from .settings import ALWAYS, Settings
from .tangents import Tangents

_EMPHASES = {
    "heuristics": "setHeuristics",
    "presolving": "setPresolve",
    "separating": "setSeparating",
}

_THREADS = min(
    4, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
)
_HEARTBEAT = 0.2
_GRACE = 0.5
"""SCIP notices an interrupt only between LPs. After this many seconds we stop waiting for it."""

_KEPT_SOLUTIONS = 5
VERDICTS = {
    "optimal": Verdict.SOLVED,
    "gaplimit": Verdict.SOLVED,
    "infeasible": Verdict.INFEASIBLE,
    "unbounded": Verdict.UNBOUNDED,
    "inforunbd": Verdict.UNBOUNDED,
}

Report = Callable[[float, float], None]
"""Hears a running search's best value and bound, a few times a second."""


@attrs.frozen(eq=False)
class Job:
    """A program to solve. Only solutions below `cutoff` are of interest.

    SCIP gets it within the `horizon` (see `taming`), so a solution may break a limit beyond that.
    """

    program: Program
    settings: Settings = attrs.Factory(dict)
    cutoff: float = math.inf
    verbose: bool = False
    squares: Squares = Squares()
    plugins: tuple[Callable[[ScipModel], object], ...] = ()
    horizon: float = FAR


@attrs.frozen(eq=False)
class Run:
    """What SCIP claims, unverified. `points` are its best solutions, best first."""

    verdict: Verdict
    status: str
    points: list[Floats]
    bound: float

    @property
    def interrupted(self) -> bool:
        return self.status == "userinterrupt"


def run_scip(job: Job, deadline: Deadline, report: Report | None = None) -> Run:
    """Solve until the deadline. Ctrl-C ends the run, and shows in its status."""
    first, *interruption = run_jobs([job], [1.0], deadline, report)
    return attrs.evolve(first, status="userinterrupt") if interruption else first


def run_jobs(
    jobs: Iterable[Job], weights: Sequence[float], deadline: Deadline, report: Report | None
) -> list[Run]:
    """Solve the jobs a few at a time, sharing the time that is left by their weights.

    After Ctrl-C, the runs that had started are followed by one that says so.
    """
    waiting, searches = iter(jobs), list[_Search]()
    ending = "timelimit"
    try:
        while True:
            running = [search for search in searches if search.is_running()]
            if len(running) < _THREADS and len(searches) < len(weights):
                left = weights[len(searches) :]
                share = min(1.0, _THREADS * left[0] / sum(left))
                searches.append(_Search(next(waiting), deadline.share(share)))
            elif not running:
                break
            elif not wait([s.future for s in running], _HEARTBEAT, FIRST_COMPLETED).done and report:
                report(running[0].watcher.objective, running[0].watcher.bound)
    except KeyboardInterrupt:
        ending = "userinterrupt"
    finally:
        for search in searches:
            search.stop()
    if ending == "timelimit":
        return [search.run or search.abandoned(ending) for search in searches]
    wait([search.future for search in searches], _GRACE)
    last = Run(Verdict.STOPPED, ending, [], -math.inf)
    return [search.run or search.abandoned(ending) for search in searches] + [last]


class _Watcher(pyscipopt.Eventhdlr):  # type: ignore[misc]
    """Copies out each new best solution and bound; only SCIP's thread may ask SCIP for them."""

    def __init__(self, scip: ScipModel) -> None:
        self.read = scip.values
        self.points: list[Floats] = []
        self.objective, self.bound = math.inf, -math.inf

    def eventinit(self) -> None:
        self.model.catchEvent(pyscipopt.SCIP_EVENTTYPE.GAPUPDATED, self)

    def eventexec(self, event: Any) -> None:
        if event.getType() == pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND:
            best = self.model.getBestSol()
            self.points = [self.read(best), *self.points][:_KEPT_SOLUTIONS]
            self.objective = self.model.getSolObjVal(best)
        elif self.model.getStage() == pyscipopt.SCIP_STAGE.SOLVING:
            self.bound = _dual_bound(self.model)


class _Search:
    """One run of SCIP, under way. `run` is set once it has ended."""

    def __init__(self, job: Job, deadline: Deadline) -> None:
        self.cutoff, self.deadline, self.late = (
            job.cutoff,
            deadline,
            Deadline(deadline.end + _GRACE),
        )
        self.run: Run | None = None
        self.scip = build_model(tamed(job.program, job.horizon))
        model, self.watcher = self.scip.model, _Watcher(self.scip)
        model.hideOutput(not job.verbose)
        model.includeEventhdlr(self.watcher, "watcher", "records solutions and bounds")
        if len(job.squares.base):
            Tangents(self.scip, job.squares)
        for plugin in job.plugins:
            plugin(self.scip)
        settings = {**ALWAYS, **job.settings, "misc/catchctrlc": False}
        for family, setter in _EMPHASES.items():
            if family in settings:
                getattr(model, setter)(getattr(pyscipopt.SCIP_PARAMSETTING, settings.pop(family)))
        model.setParams(settings)
        model.setParam("limits/time", min(deadline.remaining, model.getParam("limits/time")))
        if math.isfinite(job.cutoff):
            model.setObjlimit(job.cutoff)
        self.future = in_background(
            model.optimizeNogil if job.verbose else silenced()(model.optimizeNogil)
        )

    def is_running(self) -> bool:
        if self.run is None and self.future.done():
            self.run = self._ended()
        elif self.late.passed:
            self.stop()
        return self.run is None and not self.late.passed

    def stop(self) -> None:
        if not self.future.done():
            self.scip.model.interruptSolve()

    def abandoned(self, status: str) -> Run:
        watcher = self.watcher
        return Run(Verdict.STOPPED, status, watcher.points, min(watcher.bound, self.cutoff))

    def _ended(self) -> Run:
        if (failure := self.future.exception()) is not None:
            return Run(Verdict.STOPPED, f"error: {failure}", self.watcher.points, -math.inf)
        model = self.scip.model
        status, bound = model.getStatus(), min(_dual_bound(model), self.cutoff)
        wanted = [each for each in model.getSols() if model.getSolObjVal(each) < self.cutoff]
        points = [self.scip.values(solution) for solution in wanted[:_KEPT_SOLUTIONS]]
        model.free()  # The watcher and the model refer to each other, so Python would be late.
        if status == "userinterrupt":  # Ctrl-C never reaches SCIP: we stopped it, or a plugin did.
            status = "timelimit" if self.deadline.passed else "error: a follower was not solved"
        return Run(VERDICTS.get(status, Verdict.STOPPED), status, points, bound)


def _dual_bound(model: Any) -> float:
    bound = float(model.getDualbound())
    return bound * math.inf if model.isInfinity(abs(bound)) else bound
