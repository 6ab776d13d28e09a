"""The constraint handler that keeps an integer follower optimal in SCIP's branch-and-cut.

Where a solution gives the follower more than its best response would, the node is split along that
response's disjunction (see `value_function`): one child for each gauge that may leave its interval,
and one in which none does and the follower's objective is limited. Responses are kept, and one
that is feasible throughout a node limits that objective there without any branching.
"""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np
import pyscipopt
from pyscipopt import SCIP_RESULT

from reformulations import Quadratic, tuning
from reformulations.arrays import Floats, Ints
from reformulations.deadline import Deadline
from reformulations.optimality.interdiction import Interdiction
from reformulations.optimality.value_function import Disjunction
from reformulations.tolerances import FOLLOWER_EXCESS, LARGEST_DATUM, ZERO

from .model import ScipModel
from .responder import Resolver, Responder, Undecided

ROUNDING_EVERY = 20
"""Cutting may go on long before an LP solution is integral, so now and then one is rounded down."""

Answer = dict[str, Any]


class Optimality(pyscipopt.Conshdlr):  # type: ignore[misc]
    """`value` is the column that holds the follower's objective, and `gauges` hold its gauges."""

    def __init__(
        self, scip: ScipModel, responder: Responder, value: int, gauges: Ints, deadline: Deadline
    ) -> None:
        follower = responder.follower
        self.scip, self.responder, self.deadline = scip, responder, deadline
        self.value, self.gauges = value, gauges.tolist()
        self.read = np.union1d(follower.linking, follower.prices)
        self.watched = [*self.read.tolist(), *self.gauges, value]
        self.interdiction, self.unblocked = Interdiction.of(follower), Resolver()
        self.live: dict[int, Any] = {}
        self.rounds, self.failure = 0, ""
        scip.model.includeConshdlr(
            self, f"follower{value}", "an integer follower's optimality", sepapriority=20,
            enfopriority=-4_000_000, chckpriority=-6_000_000, needscons=False,
            sepafreq=-1 if self.interdiction is None else 1,
            propfreq=1 if self.interdiction is None and not len(follower.prices) else -1,
        )  # fmt: skip
        # Few links are soon narrowed so far that a known response applies.
        if len(follower.linking) <= follower.own.sum():
            for at in follower.linking.tolist():
                scip.model.chgVarBranchPriority(scip.variables[at], 1)

    def conslock(self, constraint: Any, locktype: int, positive: int, negative: int) -> None:
        for at in self.watched:
            variable = self.model.getTransformedVar(self.scip.variables[at])
            self.model.addVarLocksType(variable, locktype, positive + negative, positive + negative)

    def consinitsol(self, constraints: Any) -> None:
        self.live = {
            at: self.model.getTransformedVar(self.scip.variables[at]) for at in self.watched
        }

    def consprop(self, *arguments: Any) -> Answer:
        if not self.live or self.model.inProbing():
            return {"result": SCIP_RESULT.DIDNOTRUN}
        gauges = [self.live[at] for at in self.gauges]
        low, high = [g.getLbLocal() for g in gauges], [g.getUbLocal() for g in gauges]
        if (known := self.responder.repertoire.best(np.array(low), np.array(high))) is None:
            return {"result": SCIP_RESULT.DIDNOTFIND}
        empty, tightened = self.model.tightenVarUb(self.live[self.value], known.limit.constant[0])
        changed = SCIP_RESULT.REDUCEDDOM if tightened else SCIP_RESULT.DIDNOTFIND
        return {"result": SCIP_RESULT.CUTOFF if empty else changed}

    def conscheck(self, constraints: Any, solution: Any, *flags: bool) -> Answer:
        try:
            broken = self._broken(*self._values(solution)) is not None
        except Undecided:
            broken = True
        return {"result": SCIP_RESULT.INFEASIBLE if broken else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *arguments: Any) -> Answer:
        return {"result": self._enforce(has_lp=True)}

    def consenfops(self, *arguments: Any) -> Answer:
        if np.abs(np.append(*self._values(None))).max() >= LARGEST_DATUM:
            return {"result": SCIP_RESULT.SOLVELP}
        return {"result": self._enforce(has_lp=False)}

    def conssepalp(self, *arguments: Any) -> Answer:
        try:
            self.rounds += 1
            if self.rounds % ROUNDING_EVERY == 1:
                point = np.floor(self._values(None)[0] + FOLLOWER_EXCESS)
                self._propose(self.responder.disjunction(point, self.deadline), point)
            return {"result": self._cut(tuning.DEEP_CUT) or SCIP_RESULT.DIDNOTFIND}
        except Undecided:
            return {"result": SCIP_RESULT.DIDNOTFIND}

    def _enforce(self, *, has_lp: bool) -> Any:
        try:
            point, value = self._values(None)
            broken = self._broken(point, value)
            if broken is None:
                return SCIP_RESULT.FEASIBLE
            self._propose(broken, point)
            return (has_lp and self._cut(FOLLOWER_EXCESS)) or self._branch(broken)
        except Undecided:
            # The node must stay open, or the bound would be wrong: hand it on to one child.
            self.model.createChild(0, self.model.getLocalEstimate())
            if not self.deadline.passed:
                self.failure = f"follower {self.responder.follower.name!r} could not be solved"
            self.model.interruptSolve()
            return SCIP_RESULT.BRANCHED

    def _propose(self, found: Disjunction, point: Floats) -> None:
        """Offer SCIP the node's solution with the follower's true response in it."""
        if found.response is None:
            return
        model, follower, values = self.model, self.responder.follower, self.scip.values(None)
        values[self.read], values[self.gauges] = point[self.read], follower.gauges.at(point)
        values[np.flatnonzero(follower.own)] = found.response
        values[self.value] = found.limit.at(point)[0]
        solution = model.createOrigSol()
        for variable, value in zip(self.scip.variables, values.tolist(), strict=True):
            solution[variable] = value
        model.trySol(solution, printreason=False)

    def _values(self, solution: Any) -> tuple[Floats, float]:
        """The columns that the follower depends on, and its objective's column."""
        variables, point = self.scip.variables, np.zeros(len(self.responder.follower.own))
        point[self.read] = [self.model.getSolVal(solution, variables[at]) for at in self.read]
        return point, self.model.getSolVal(solution, variables[self.value])

    def _broken(self, point: Floats, value: float) -> Disjunction | None:
        """The disjunction of a response that beats this value: a known one, or else the best."""
        follower = self.responder.follower
        point = np.where(follower.program.columns.integer, np.round(point), point)
        gauges = follower.gauges.at(point)
        known = self.responder.repertoire.best(gauges, gauges)
        if known is not None and self._beats(known, point, value):
            return known
        found = self.responder.disjunction(point, self.deadline)
        return found if self._beats(found, point, value) else None

    def _beats(self, found: Disjunction, point: Floats, value: float) -> bool:
        size = np.abs(found.limit.term_values(point)).sum() + abs(found.limit.constant[0])
        excess = found.weight * value - found.limit.at(point)[0]
        # SCIP meets a bound or a row only to its own tolerance, which is relative.
        return bool(excess > 2 * self.model.feastol() * max(1.0, size))

    def _branch(self, broken: Disjunction) -> Any:
        model = self.model
        estimate, kept = model.getLocalEstimate(), list[tuple[Any, Any, float]]()
        for at, low, high in zip(
            self.gauges, broken.low.tolist(), broken.high.tolist(), strict=True
        ):
            gauge = self.live[at]
            for can_leave, outside, inside in (
                (
                    gauge.getUbLocal() > high + 0.5,
                    (model.chgVarLbNode, gauge, high + 1),
                    (model.chgVarUbNode, gauge, high),
                ),
                (
                    gauge.getLbLocal() < low - 0.5,
                    (model.chgVarUbNode, gauge, low - 1),
                    (model.chgVarLbNode, gauge, low),
                ),
            ):
                if can_leave:
                    child = model.createChild(0, estimate)
                    for change, variable, bound in (*kept, outside):
                        change(child, variable, bound)
                    kept.append(inside)

        value, limit = self.live[self.value], broken.limit
        least = value.getLbLocal() if broken.weight else 0.0
        if not len(limit.row) and least > limit.constant[0] + ZERO * (1 + abs(least)):
            return SCIP_RESULT.BRANCHED if kept else SCIP_RESULT.CUTOFF
        child = model.createChild(1, estimate)
        for change, variable, bound in kept:
            change(child, variable, bound)
        if len(limit.row):
            terms = zip(limit.coefficient.tolist(), limit.first.tolist(), strict=True)
            moved = pyscipopt.quicksum(weight * self.live[at] for weight, at in terms)
            model.addConsNode(
                child, broken.weight * value - moved <= limit.constant[0], local=True, check=False
            )
        else:
            model.chgVarUbNode(child, value, max(least, limit.constant[0]))
        return SCIP_RESULT.BRANCHED

    def _cut(self, depth: float) -> Any:
        """Add an interdiction cut that is violated by this share, if there is one."""
        interdiction = self.interdiction
        if interdiction is None:
            return None
        point, value = self._values(None)
        costs = interdiction.costs(point)
        objective = (Quadratic.of(np.arange(len(costs))) * costs).summed()
        found = self.unblocked.solve(
            attrs.evolve(interdiction.unblocked, objective=objective), self.deadline
        )
        if not found.solved:
            return None
        limit = interdiction.limit(found.point)
        if value - limit.at(point)[0] <= depth * max(1.0, abs(limit.constant[0]), abs(value)):
            return None
        row = self.model.createEmptyRowUnspec(lhs=None, rhs=limit.constant[0], local=False)
        self.model.addVarToRow(row, self.live[self.value], 1.0)
        for at, weight in zip(limit.first.tolist(), limit.coefficient.tolist(), strict=True):
            self.model.addVarToRow(row, self.live[at], -weight)
        empty = self.model.addCut(row, forcecut=True)
        self.model.addPoolCut(row)
        self.model.releaseRow(row)
        return SCIP_RESULT.CUTOFF if empty else SCIP_RESULT.SEPARATED
