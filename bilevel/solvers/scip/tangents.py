"""Enforce `top >= weight * base^2` inside SCIP by tangents alone.

SCIP's own handler for nonlinear rows falls back on spatial branching when it finds a cut too weak,
and can then branch on a convex term without end. Tangents only ever relax, so whatever this
handler lets pass, SCIP's bound stays valid.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_RESULT

from reformulations import tuning
from reformulations.arrays import Floats
from reformulations.products.epigraph import Squares

from .model import ScipModel


class Tangents(pyscipopt.Conshdlr):  # type: ignore[misc]
    def __init__(self, scip: ScipModel, squares: Squares) -> None:
        self.squares, self.last = squares, (0, list[float]())
        self.bases = [scip.variables[at] for at in squares.base.tolist()]
        self.tops = [scip.variables[at] for at in squares.top.tolist()]
        self.live: list[Any] = []
        scip.model.includeConshdlr(
            self, "squares", "tangents to squares", sepapriority=10, enfopriority=-1_000_000,
            chckpriority=-5_000_000, sepafreq=1, needscons=False,
        )  # fmt: skip

    def conslock(self, constraint: Any, locktype: int, positive: int, negative: int) -> None:
        for base, top in zip(self.bases, self.tops, strict=True):
            both = positive + negative
            self.model.addVarLocksType(self.model.getTransformedVar(base), locktype, both, both)
            self.model.addVarLocksType(
                self.model.getTransformedVar(top), locktype, positive, negative
            )

    def consinitsol(self, constraints: Any) -> None:
        self.live = [self.model.getTransformedVar(each) for each in self.bases + self.tops]

    def conscheck(self, constraints: Any, solution: Any, *flags: bool) -> dict[str, Any]:
        _, shortfall = self._shortfall([solution[each] for each in self.bases + self.tops])
        return {"result": SCIP_RESULT.INFEASIBLE if shortfall.any() else SCIP_RESULT.FEASIBLE}

    def consenfops(self, *arguments: Any) -> dict[str, Any]:
        _, shortfall = self._shortfall([self.model.getSolVal(None, each) for each in self.live])
        return {"result": SCIP_RESULT.SOLVELP if shortfall.any() else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *arguments: Any) -> dict[str, Any]:
        base, shortfall = self._shortfall([each.getLPSol() for each in self.live])
        # If the same point comes back, the LP takes it to be on its tangents. That holds only
        # within a node, since a tangent is gone once the search leaves the subtree.
        here = self.model.getCurrentNode().getNumber(), base.tolist()
        stuck, self.last = here == self.last, here
        if stuck or not shortfall.any():
            return {"result": SCIP_RESULT.FEASIBLE}
        return self._cut(base, shortfall > 0)

    def conssepalp(self, *arguments: Any) -> dict[str, Any]:
        base, shortfall = self._shortfall([each.getLPSol() for each in self.live])
        if shortfall.sum() * self.squares.cost <= tuning.WORTH_A_ROUND * abs(
            self.model.getLPObjVal()
        ):
            return {"result": SCIP_RESULT.DIDNOTFIND}
        return self._cut(base, shortfall > tuning.SEPARATED_SHARE * shortfall.max())

    def _shortfall(self, values: list[float]) -> tuple[Floats, Floats]:
        return self.squares.shortfalls(*np.array(values).reshape(2, -1))

    def _cut(self, base: Floats, chosen: Any) -> dict[str, Any]:
        model, count, empty = self.model, len(base), False
        for at in np.flatnonzero(chosen).tolist():
            slope = self.squares.weight[at] * base[at]
            row = model.createEmptyRowUnspec(lhs=-slope * base[at], rhs=None, local=False)
            model.addVarToRow(row, self.live[count + at], 1.0)
            model.addVarToRow(row, self.live[at], -2 * slope)
            empty |= model.addCut(row, forcecut=True)
            model.releaseRow(row)
        return {"result": SCIP_RESULT.CUTOFF if empty else SCIP_RESULT.SEPARATED}
