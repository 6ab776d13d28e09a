"""SCIP behind the solver protocol."""

from __future__ import annotations

import contextlib
import math
import threading
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pyscipopt

from reformulations.deadline import Deadline
from reformulations.optimality.value_function import with_gauges
from reformulations.products.envelopes import linearise_binary_products

from ..lp import Verdict
from ..protocol import KEPT_SOLUTIONS, Job, Refusal, Run, Search
from .errors import silenced
from .model import VERDICTS, ScipModel, add_curves, build_model
from .optimality import Optimality
from .responder import Responder
from .settings import check_parameters, configure
from .tangents import Tangents

_ASKING_DEPTH = 8
_INFINITY = 1e20


@attrs.frozen
class Scip:
    parameters: Mapping[str, Any] = attrs.Factory(dict)
    threads: int | None = None
    seed: int = 0
    name = "SCIP"
    steering = (
        r"(limits|display|table|timing|randomization|heuristics|branching|nodeselection)/.*"
        r"|(separating|presolving)/maxrounds(root)?"
    )

    def check(self) -> None:
        if self.parameters:
            check_parameters(self.parameters)

    def prepare(self, job: Job, deadline: Deadline) -> Search:
        program = job.program
        numbers = program.objective.coefficient, program.rows.body.coefficient, job.squares.weight
        if not np.abs(np.concatenate(numbers)).max(initial=0.0) < _INFINITY:
            return Refusal("a coefficient is too large for it")
        return _Search(job, self.parameters, deadline)


class _Watcher(pyscipopt.Eventhdlr):  # type: ignore[misc]
    """Copies out each new best solution and bound; only SCIP's thread may ask SCIP for them."""

    def __init__(self, scip: ScipModel) -> None:
        self.read, self.seen, self.is_searching = scip.values, Run(), True

    def eventinit(self) -> None:
        self.model.catchEvent(pyscipopt.SCIP_EVENTTYPE.GAPUPDATED, self)

    def eventexec(self, event: Any) -> None:
        if not self.is_searching:  # As SCIP frees its open nodes, it reports ever higher bounds.
            return
        if event.getType() == pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND:
            points = [self.read(self.model.getBestSol()), *self.seen.points]
            self.seen = Run(points=points[:KEPT_SOLUTIONS], bound=self.seen.bound)
        elif self.model.getStage() == pyscipopt.SCIP_STAGE.SOLVING:
            self.seen = Run(points=self.seen.points, bound=_dual_bound(self.model))


class _Cutoff(pyscipopt.Heur):  # type: ignore[misc]
    """Lowers the objective limit. A heuristic is called where SCIP is ready for a new incumbent."""

    def __init__(self, job: Job) -> None:
        self.value, self.ask = job.cutoff, job.later_cutoff or (lambda: job.cutoff)

    def heurexec(self, *arguments: Any) -> dict[str, Any]:
        if (value := self.ask()) < min(self.value, self.model.getPrimalbound()):
            self.value = value
            self.model.setObjlimit(value)
        return {"result": pyscipopt.SCIP_RESULT.DIDNOTRUN}


class _Search:
    def __init__(self, job: Job, parameters: Mapping[str, Any], deadline: Deadline) -> None:
        program, places = job.program, []
        for follower in job.followers:
            program, value, gauges = with_gauges(program, follower)
            places.append((Responder(follower), value, gauges))
        self.job, self.ended, self.lock = job, False, threading.Lock()
        self.scip = build_model(linearise_binary_products(program) if places else program)
        model, self.watcher = self.scip.model, _Watcher(self.scip)
        add_curves(self.scip, job.curves, job.cones)
        model.hideOutput(not job.verbose)
        model.includeEventhdlr(self.watcher, "watcher", "records solutions and bounds")
        if len(job.squares.base):
            Tangents(self.scip, job.squares)
        self.handlers = [Optimality(self.scip, *place, deadline) for place in places]
        self.remark = configure(model, job, parameters)
        self.users_limits = {
            "time": parameters.get("limits/time", math.inf) < deadline.remaining,
            "node": parameters.get("limits/nodes", -1) >= 0,
        }
        self.cutoff = _Cutoff(job)
        if job.later_cutoff is not None:
            timing = pyscipopt.SCIP_HEURTIMING.AFTERLPNODE
            model.includeHeur(self.cutoff, "cutoff", "", "c", freq=_ASKING_DEPTH, timingmask=timing)
        model.setParam("limits/time", min(deadline.remaining, model.getParam("limits/time")))
        if math.isfinite(job.cutoff):
            model.setObjlimit(job.cutoff)

    def finish(self) -> Run:
        model = self.scip.model
        try:
            with contextlib.nullcontext() if self.job.verbose else silenced():
                model.optimizeNogil()
        except Exception as error:  # PySCIPOpt raises plain exceptions.
            return attrs.evolve(self.so_far(), bound=-math.inf, error=str(error))
        finally:
            self.watcher.is_searching = False
        cutoff = self.cutoff.value
        # Ctrl-C never reaches SCIP, so an interrupt is our own, or a handler's.
        status = model.getStatus().replace("userinterrupt", "timelimit")
        wanted = [each for each in model.getSols() if model.getSolObjVal(each) < cutoff]
        run = Run(
            VERDICTS.get(status, Verdict.STOPPED),
            [self.scip.values(solution) for solution in wanted[:KEPT_SOLUTIONS]],
            min(_dual_bound(model), cutoff),
            status.removesuffix("limit"),
            next((handler.failure for handler in self.handlers if handler.failure), ""),
            self.remark,
            is_users_limit=self.users_limits.get(model.getStatus().removesuffix("limit"), False),
        )
        with self.lock:
            self.ended = True
        model.free()  # The watcher and the model refer to each other, so Python would be late.
        return run

    def so_far(self) -> Run:
        seen = self.watcher.seen
        return attrs.evolve(seen, bound=min(seen.bound, self.cutoff.value), remark=self.remark)

    def stop(self) -> None:
        # SCIP refuses an interrupt between two of its stages. The caller asks again.
        with self.lock, silenced(), contextlib.suppress(Exception):
            if not self.ended:
                self.scip.model.interruptSolve()


def _dual_bound(model: Any) -> float:
    bound = float(model.getDualbound())
    return bound * math.inf if model.isInfinity(abs(bound)) else bound
