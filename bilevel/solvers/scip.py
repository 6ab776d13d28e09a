"""Run SCIP on a `Program`, in a thread, so that progress shows and Ctrl-C works."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from concurrent.futures import wait
from typing import Any

import attrs
import numpy as np
import pyscipopt

from reformulations.arrays import Floats
from reformulations.deadline import Deadline
from reformulations.lp import Verdict
from reformulations.program import Program
from reformulations.tolerances import SCIP_FEASIBILITY

from .scip_model import ScipModel, build_model
from .worker import in_background

SETTINGS: Mapping[str, Any] = {
    "numerics/feastol": SCIP_FEASIBILITY,
    "constraints/nonlinear/tightenlpfeastol": False,
    "separating/maxroundsroot": 15,
    "separating/aggregation/freq": -1,
    "presolving/maxrestarts": 0,
    "heuristics/mpec/freq": -1,
}

_HEARTBEAT = 0.2
_GRACE = 1.0
"""SCIP notices an interrupt only between LPs. After this many seconds we stop waiting for it."""

_KEPT_SOLUTIONS = 5
_VERDICTS = {
    "optimal": Verdict.SOLVED,
    "gaplimit": Verdict.SOLVED,
    "infeasible": Verdict.INFEASIBLE,
    "unbounded": Verdict.UNBOUNDED,
    "inforunbd": Verdict.UNBOUNDED,
}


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


class _Watcher(pyscipopt.Eventhdlr):  # type: ignore[misc]
    """Copies out each new best solution and bound; only SCIP's thread may ask SCIP for them."""

    def __init__(self, scip: ScipModel) -> None:
        self.read = scip.values
        self.points: list[Floats] = []
        self.objective, self.bound = np.inf, -np.inf

    def eventinit(self) -> None:
        self.model.catchEvent(pyscipopt.SCIP_EVENTTYPE.GAPUPDATED, self)

    def eventexec(self, event: Any) -> None:
        if event.getType() == pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND:
            best = self.model.getBestSol()
            self.points = [self.read(best), *self.points][:_KEPT_SOLUTIONS]
            self.objective = self.model.getSolObjVal(best)
        elif self.model.getStage() == pyscipopt.SCIP_STAGE.SOLVING:
            self.bound = _dual_bound(self.model)


def run_scip(
    program: Program,
    deadline: Deadline,
    settings: Mapping[str, Any],
    *,
    verbose: bool = False,
    report: Callable[[float, float], None] | None = None,
) -> Run:
    """Solve until the deadline. `report` hears SCIP's best value and bound a few times a second."""
    scip = build_model(program)
    model, watcher = scip.model, _Watcher(scip)
    model.hideOutput(not verbose)
    model.includeEventhdlr(watcher, "watcher", "records solutions and bounds")
    model.setParams({**SETTINGS, **settings, "misc/catchctrlc": False})
    model.setParam("limits/time", min(deadline.remaining, model.getParam("limits/time")))
    search = in_background(model.optimizeNogil)
    late, status = Deadline(deadline.end + _GRACE), None
    try:
        while not wait([search], _HEARTBEAT).done:
            if late.passed:
                status = "timelimit"
                break
            if report is not None:
                report(watcher.objective, watcher.bound)
    except KeyboardInterrupt:
        status = "userinterrupt"
    finally:
        if not search.done():
            model.interruptSolve()
    if status is not None:
        wait([search], _GRACE * (status == "userinterrupt"))
        return Run(Verdict.STOPPED, status, watcher.points, watcher.bound)
    if (failure := search.exception()) is not None:
        return Run(Verdict.STOPPED, f"error: {failure}", watcher.points, -np.inf)
    status = model.getStatus()
    points = [scip.values(solution) for solution in model.getSols()[:_KEPT_SOLUTIONS]]
    run = Run(_VERDICTS.get(status, Verdict.STOPPED), status, points, _dual_bound(model))
    model.free()  # The watcher and the model refer to each other, so Python would free them late.
    return run


def _dual_bound(model: Any) -> float:
    bound = float(model.getDualbound())
    return bound * np.inf if model.isInfinity(abs(bound)) else bound
