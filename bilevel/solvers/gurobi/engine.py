"""One run of Gurobi after another, on a model that is kept while only the bounds change."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from reformulations import Program, tuning
from reformulations.arrays import NO_FLOATS, Floats
from reformulations.deadline import Deadline

from ..lp import Verdict
from ..protocol import KEPT_SOLUTIONS, Ability, Job, Run, Watch, differs_only_in_bounds
from .licence import empty_model, library, raise_if_about_licence
from .model import load
from .settings import configure

_INFINITY = 1e20
_LIMITS = {
    7: "iteration",
    8: "node",
    9: "time",
    10: "solution",
    11: "time",  # An interrupt is our own, at the deadline.
    15: "objective",
    16: "work",
    17: "memory",
}
"""By Gurobi's status codes."""


class GurobiEngine:
    abilities = Ability.SOS1 | Ability.INDICATORS | Ability.PRODUCTS | Ability.SQUARES

    def __init__(self, parameters: Mapping[str, Any]) -> None:
        self._parameters, self._open = parameters, contextlib.ExitStack()
        self._program: Program | None = None
        self._model: Any = None
        self._variables: list[Any] = []

    def close(self) -> None:
        self._program = None
        self._open.close()

    def solve(self, job: Job, deadline: Deadline, watch: Watch | None = None) -> Run:
        gurobi = library()
        try:
            self._load(job.program)
            remark = configure(self._model, job, self._parameters)
            return attrs.evolve(self._run(job, deadline, watch), remark=remark)
        except gurobi.GurobiError as error:
            raise_if_about_licence(error, self._model)
            self.close()
            return Run(error=str(error))

    def _load(self, program: Program) -> None:
        if differs_only_in_bounds(self._program, program):
            self._model.setAttr("LB", self._variables, program.columns.lb.tolist())
            self._model.setAttr("UB", self._variables, program.columns.ub.tolist())
        else:
            self.close()
            self._model = self._open.enter_context(empty_model())
            self._variables = load(self._model, program)
        self._program = program

    def _run(self, job: Job, deadline: Deadline, watch: Watch | None) -> Run:
        model, codes = self._model, library().GRB
        own_limit = model.Params.TimeLimit < deadline.remaining
        callback = _Callback(job, self._variables, deadline, watch)
        model.reset()
        model.optimize(callback)
        if model.Status == codes.INF_OR_UNBD:  # Its dual reductions cannot tell which.
            model.setParam("DualReductions", 0)
            model.reset()
            model.optimize(callback)
        if callback.error is not None:
            raise callback.error
        status = model.Status
        if status in (codes.INFEASIBLE, codes.CUTOFF):
            return Run(Verdict.INFEASIBLE, bound=job.cutoff)
        if status in (codes.UNBOUNDED, codes.INF_OR_UNBD):
            return Run(Verdict.UNBOUNDED, callback.points)
        points = []
        for at in range(min(model.SolCount, KEPT_SOLUTIONS)):
            model.setParam("SolutionNumber", at)
            points.append(np.array(model.getAttr("Xn" if at else "X", self._variables)))
        if status != codes.OPTIMAL and status not in _LIMITS:
            return Run(points=points, error=f"numerical trouble, with the status {status}")
        bound = min(_finite(model.ObjBound), job.cutoff)
        if status == codes.OPTIMAL or callback.is_beaten:
            return Run(Verdict.SOLVED, points, bound)
        is_users = own_limit if status == codes.TIME_LIMIT else model.Params.NodeLimit != job.nodes
        is_users &= status != codes.INTERRUPTED
        return Run(Verdict.STOPPED, points, bound, _LIMITS[status], is_users_limit=is_users)


class _Callback:
    """Keeps the deadline, shows progress, and enforces the squares by tangents, as lazy rows."""

    def __init__(
        self, job: Job, variables: list[Any], deadline: Deadline, watch: Watch | None
    ) -> None:
        self.job, self.variables, self.deadline, self.watch = job, variables, deadline, watch
        self.codes, self.points, self.bound = library().GRB.Callback, list[Floats](), -math.inf
        self.mended, self.refused, self.is_beaten = NO_FLOATS, set[bytes](), False
        self.error: Exception | None = None

    def __call__(self, model: Any, where: int) -> None:
        try:
            self._at(model, where)
        except Exception as error:  # Gurobi would print it, and go on without the lazy rows.
            self.error = error
        if self.error is not None or self.is_beaten or self.deadline.passed:
            model.terminate()

    def _at(self, model: Any, where: int) -> None:
        codes, job = self.codes, self.job
        if where == codes.MIPSOL:
            self._consider(model, np.array(model.cbGetSolution(self.variables)))
        elif where == codes.MIPNODE and len(job.squares.base):
            self._at_node(model)
        elif where == codes.MIP:
            self.bound = min(_finite(model.cbGet(codes.MIP_OBJBND)), job.cutoff)
            self.is_beaten = job.later_cutoff is not None and self.bound >= job.later_cutoff()
        if self.watch is not None and where in (codes.MIP, codes.MIPSOL):
            self.watch(Run(points=self.points, bound=self.bound))

    def _consider(self, model: Any, point: Floats) -> None:
        squares = self.job.squares
        touch, shortfall = squares.shortfalls(point[squares.base], point[squares.top])
        # If the same point comes back, Gurobi takes it to be on its tangents.
        if shortfall.any() and point.tobytes() not in self.refused:
            self.refused.add(point.tobytes())
            self._cut(model, touch, shortfall > 0)
            self.mended = squares.lifted(point)
        elif not self.points or self._value(point) < self._value(self.points[0]):
            self.points = [point, *self.points][:KEPT_SOLUTIONS]

    def _at_node(self, model: Any) -> None:
        codes, squares = self.codes, self.job.squares
        if len(self.mended):
            model.cbSetSolution(self.variables, self.mended.tolist())
            self.mended = NO_FLOATS
        is_root = model.cbGet(codes.MIPNODE_NODCNT) == 0
        if is_root and model.cbGet(codes.MIPNODE_STATUS) == library().GRB.OPTIMAL:
            point = np.array(model.cbGetNodeRel(self.variables))
            touch, shortfall = squares.shortfalls(point[squares.base], point[squares.top])
            if shortfall.sum() * squares.cost > tuning.WORTH_A_ROUND * abs(self._value(point)):
                self._cut(model, touch, shortfall > tuning.SEPARATED_SHARE * shortfall.max())

    def _cut(self, model: Any, touch: Floats, chosen: Any) -> None:
        squares = self.job.squares
        for at in np.flatnonzero(chosen).tolist():
            slope = squares.weight[at] * touch[at]
            top, base = self.variables[squares.top[at]], self.variables[squares.base[at]]
            model.cbLazy(top - 2 * slope * base >= -slope * touch[at])

    def _value(self, point: Floats) -> float:
        return self.job.program.value(point)


def _finite(bound: float) -> float:
    return bound * math.inf if abs(bound) >= _INFINITY else bound
