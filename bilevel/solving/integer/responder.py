"""Solve an integer follower's own problem, again and again, at the leader's trial decisions."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
import pyscipopt

from reformulations import Program
from reformulations.arrays import Floats
from reformulations.deadline import Deadline
from reformulations.tolerances import SCIP_STRICT_FEASIBILITY, ZERO
from reformulations.value_function import Disjunction, IntegerFollower

from ...solvers.convex import solve_convex
from ...solvers.scip_model import ScipModel, build_model
from ..rays import recession_cone

_REMEMBERED = 50_000
_QUICK_NODES = 500
"""Most followers are solved sooner without SCIP's heavy machinery; the rest get it after this."""


class Undecided(Exception):
    """The follower's problem was not solved, so nothing may be concluded from it."""


class Resolver:
    """One SCIP model for a series of programs that differ in their costs and their rows' sides."""

    def __init__(self) -> None:
        self._scip: ScipModel | None = None
        self._rows: list[Any] = []
        self._coefficients = b""

    def solve(self, program: Program, deadline: Deadline) -> Floats | None:
        """An optimal point, or None if the program is unbounded or infeasible."""
        scip = self._loaded(program)
        model = scip.model
        model.setParam("limits/time", min(deadline.remaining, 1e20))
        model.optimizeNogil()
        if model.getStatus() == "nodelimit":
            model.freeTransform()
            model.resetParams()
            _configure(model)
            return self.solve(program, deadline)
        if model.getStatus() in ("unbounded", "inforunbd", "infeasible"):
            return None
        if model.getStatus() != "optimal":
            raise Undecided
        values, columns = scip.values(model.getBestSol()), program.columns
        return np.clip(np.where(columns.integer, np.round(values), values), columns.lb, columns.ub)

    def _loaded(self, program: Program) -> ScipModel:
        body = program.rows.body
        coefficients = body.first.tobytes() + body.row.tobytes() + body.coefficient.tobytes()
        if self._scip is None or coefficients != self._coefficients:
            self._scip, self._coefficients = build_model(program), coefficients
            model = self._scip.model
            self._rows = model.getConss()
            for setter in (model.setHeuristics, model.setSeparating, model.setPresolve):
                setter(pyscipopt.SCIP_PARAMSETTING.FAST)
            model.setParam("limits/nodes", _QUICK_NODES)
            _configure(model)
            return self._scip
        model, variables = self._scip.model, self._scip.variables
        model.freeTransform()
        for row, lb, ub in zip(
            self._rows, program.rows.lb.tolist(), program.rows.ub.tolist(), strict=True
        ):
            if lb > -np.inf:
                model.chgLhs(row, lb if ub == np.inf else None)
            if ub < np.inf:
                model.chgRhs(row, ub)
                model.chgLhs(row, lb if lb > -np.inf else None)
        costs = program.objective.costs(len(variables)).tolist()
        model.setObjective(pyscipopt.quicksum(c * v for c, v in zip(costs, variables, strict=True)))
        return self._scip


def _configure(model: Any) -> None:
    model.setParams(
        {
            "misc/usesymmetry": 0,
            "misc/catchctrlc": False,
            "numerics/feastol": 10 * SCIP_STRICT_FEASIBILITY,
            "limits/maxorigsol": 0,
            "presolving/maxrestarts": 0,
        }
    )


@attrs.define(eq=False)
class Responder:
    """Remembers its answers, since many of the leader's decisions look alike to the follower."""

    follower: IntegerFollower
    _resolver: Resolver = attrs.Factory(Resolver)
    _answers: dict[bytes, Floats] = attrs.Factory(dict)

    def disjunction(self, point: Floats, deadline: Deadline) -> Disjunction:
        """What the follower's best response at the point implies. Integers must be exact."""
        follower = self.follower
        key = np.append(follower.gauges.at(point) + 0.0, point[follower.prices]).tobytes()
        if key not in self._answers:
            program = follower.at(point)
            response = self._resolver.solve(program, deadline)
            if response is None:
                ray = solve_convex(recession_cone(program), deadline)
                if not (ray.solved and ray.bound < -ZERO):
                    raise Undecided
                return follower.unbounded_along(ray.point, point)
            if len(self._answers) >= _REMEMBERED:
                self._answers.clear()
            self._answers[key] = response
        return follower.beaten_by(self._answers[key], point)
