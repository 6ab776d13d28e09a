"""Solve an integer follower's own problem, again and again, at the leader's trial decisions."""

from __future__ import annotations

from typing import Any, Protocol

import attrs
import numpy as np
import pyscipopt

from reformulations import Program, Quadratic
from reformulations.arrays import Floats
from reformulations.deadline import Deadline, checkpoint
from reformulations.optimality.repertoire import Repertoire
from reformulations.optimality.value_function import Disjunction, IntegerFollower
from reformulations.tolerances import SCIP_STRICT_FEASIBILITY, ZERO

from ..convex import Solution, solve_convex
from ..integral import solve_integral
from ..knapsack import solve_knapsack
from ..lp import Verdict
from ..protocol import Run
from .errors import silenced
from .model import VERDICTS, ScipModel, build_model
from .settings import apply, safeguards

QUICK_NODES = 500
"""Most followers are solved sooner without SCIP's heavy machinery; the rest get it after this."""

_REMEMBERED = 10_000


class Undecided(Exception):
    """The follower's problem was not solved, so nothing may be concluded from it."""


class Resolving(Protocol):
    def solve(self, program: Program, deadline: Deadline) -> Solution:
        """The optimum at exactly integral values, or the proof that there is none."""


class Resolver:
    """One SCIP model for a series of programs that differ in their costs and their rows' sides."""

    def __init__(self) -> None:
        self._scip: ScipModel | None = None
        self._rows: list[Any] = []
        self._coefficients = b""

    def solve(self, program: Program, deadline: Deadline) -> Solution:
        if (packed := solve_knapsack(program)) is not None:
            return packed
        found = solve_integral(program, self._claim, deadline, indicators=True)
        if found.verdict is Verdict.STOPPED:
            raise Undecided
        return found

    def _claim(self, program: Program, deadline: Deadline) -> Run:
        try:
            scip = self._loaded(program)
            model = scip.model
            model.setParam("limits/time", min(deadline.before_hard_stop(), 1e20))
            with silenced():
                model.optimizeNogil()
        except Exception:  # PySCIPOpt raises plain exceptions.
            self._scip = None
            checkpoint()
            return Run()
        checkpoint()
        if model.getStatus() == "nodelimit":
            model.freeTransform()
            _configure(model, program, "DEFAULT", -1)
            return self._claim(program, deadline)
        if (verdict := VERDICTS.get(model.getStatus(), Verdict.STOPPED)) is not Verdict.SOLVED:
            return Run(verdict)
        return Run(verdict, [scip.values(model.getBestSol())], model.getDualbound())

    def _loaded(self, program: Program) -> ScipModel:
        body = program.rows.body
        columns, rows = program.columns, program.rows
        fixed = body.first, body.row, body.coefficient, columns.lb, columns.ub
        sided = np.isfinite(rows.lb), np.isfinite(rows.ub)
        coefficients = b"".join(part.tobytes() for part in (*fixed, *sided))
        if self._scip is None or coefficients != self._coefficients:
            self._scip, self._coefficients = build_model(program), coefficients
            model = self._scip.model
            self._rows = model.getConss()
            _configure(model, program, "FAST", QUICK_NODES)
            return self._scip
        model, variables = self._scip.model, self._scip.variables
        model.freeTransform()
        sides = np.column_stack([rows.lb, rows.ub])[np.logical_or(*sided)]
        for row, (lb, ub) in zip(self._rows, sides.tolist(), strict=False):
            if lb > -np.inf:
                model.chgLhs(row, lb if ub == np.inf else None)
            if ub < np.inf:
                model.chgRhs(row, ub)
                model.chgLhs(row, lb if lb > -np.inf else None)
        costs = program.objective.costs(len(variables)).tolist()
        terms = pyscipopt.quicksum(c * v for c, v in zip(costs, variables, strict=True))
        model.setObjective(terms + float(program.objective.constant[0]))
        return self._scip


def _configure(model: Any, program: Program, emphasis: str, nodes: int) -> None:
    settings = {
        "misc/catchctrlc": False,
        "numerics/feastol": SCIP_STRICT_FEASIBILITY,
        "limits/maxorigsol": 0,
        "limits/nodes": nodes,
        "presolving/maxrestarts": 0,
    }
    emphases = dict.fromkeys(("heuristics", "separating", "presolving"), emphasis)
    apply(model, emphases | settings | safeguards(program))


@attrs.define(eq=False)
class Responder:
    """Remembers its answers, since many of the leader's decisions look alike to the follower."""

    follower: IntegerFollower
    _resolver: Resolving = attrs.Factory(Resolver)
    _answers: dict[bytes, Disjunction] = attrs.Factory(dict)
    repertoire: Repertoire = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        self.repertoire = Repertoire(len(self.follower.gauges))

    def disjunction(self, point: Floats, deadline: Deadline) -> Disjunction:
        """What the follower's best response at the point implies. Integers must be exact."""
        follower = self.follower
        key = np.append(follower.gauges.at(point) + 0.0, point[follower.prices]).tobytes()
        if key not in self._answers:
            program = follower.at(point)
            found = self._resolver.solve(program, deadline)
            if found.verdict is Verdict.UNBOUNDED:
                ray = solve_convex(program.recession_cone(), deadline)
                if ray.solved and ray.bound < -ZERO:
                    return follower.unbounded_along(ray.point, point)
                found = self._resolver.solve(
                    attrs.evolve(program, objective=Quadratic(np.zeros(1))), deadline
                )
                if found.verdict is not Verdict.INFEASIBLE:
                    raise Undecided
            if not found.solved:
                return follower.infeasible_at(point)
            if len(self._answers) >= _REMEMBERED:
                self._answers.clear()
            self._answers[key] = follower.beaten_by(found.point, point)
            if not len(follower.continuous_links):
                self.repertoire.add(self._answers[key])
        return self._answers[key]
