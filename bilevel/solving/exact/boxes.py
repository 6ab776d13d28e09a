"""Branch on the decision itself, where only a few of the leader's variables move the followers.

The followers respond at each box's corners, which confines them inside it (see
`reformulations.bounds.corners`). A box that leaves few pairs in doubt goes to the solver.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import attrs
import numpy as np

from reformulations import SOS1, KKTSystem
from reformulations.arrays import Floats
from reformulations.bounds.corners import Confinement
from reformulations.bounds.large_numbers import is_moderate
from reformulations.deadline import Deadline
from reformulations.tolerances import LARGE
from reformulations.tree import Tree

from ...solvers.lp import Verdict
from ..evaluation.responses import Responses
from ..formulation import Formulation, relax
from ..game import Game
from ..search import BranchAndCut
from ..strategy import Bound, Decision, Finding, Incumbent, Setback, Trust
from ..structure import Structure
from ..summary import Summary
from ..tree import OFF_CENTRE, tree_search

FEW_LINKING = 4
PAIRS_IN_DOUBT = 40
SPLITS_IN_VAIN = 4


@attrs.frozen
class Boxes:
    """A box with more than `most_in_doubt` pairs in doubt is split.

    That ends once `patience` splits of each side have settled no further pair.
    """

    most_in_doubt: int = PAIRS_IN_DOUBT
    patience: int = SPLITS_IN_VAIN
    name = "boxes"

    def suits(self, structure: Structure) -> bool:
        is_few = 0 < len(structure.linking) <= FEW_LINKING
        return (
            is_few
            and structure.has_potential
            and structure.is_shifted
            and structure.pairs > 2 * self.most_in_doubt
        )

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        yield Summary("auto", {"boxes": game.structure.pairs})
        splitter = _Splitter(self, game.quiet(), incumbent, deadline)
        yield from tree_search(splitter.tree, splitter.expand, lambda: splitter.trust, deadline)


@attrs.frozen(eq=False)
class _Box:
    """`decision` is that of its relaxation. `stalled` counts the splits since `in_doubt` fell."""

    bound: float
    in_doubt: int
    lb: Floats
    ub: Floats
    decision: Floats | None = None
    stalled: int = 0


class _Splitter:
    def __init__(self, limits: Boxes, game: Game, incumbent: Incumbent, deadline: Deadline) -> None:
        self.limits, self._turns = limits, itertools.count(1)
        self.game, self.incumbent, self.deadline = game, incumbent, deadline
        self.linking, columns = game.structure.linking, game.system.program.columns
        self.columns = columns.take(self.linking)
        self.responses = Responses(game)
        self.confinement = Confinement.of(game.system, game.block_weights)
        self.trust = Trust.SEARCHED if is_moderate(game.system.program) else Trust.SHAKY
        self._corners: dict[tuple[float, ...], Floats | None] = {}
        lb, ub, whole = self.columns.lb, self.columns.ub, self.columns.integer
        lb, ub = np.where(whole, np.ceil(lb), lb), np.where(whole, np.floor(ub), ub)
        root = self._bounded(_Box(-math.inf, game.structure.pairs + 1, lb, ub))
        self.tree = Tree(root, lambda: incumbent.cutoff, bound=root.bound)

    def expand(self, box: _Box) -> Iterator[Finding]:
        if next(self._turns).bit_count() == 1 and box.decision is not None:
            yield Decision(box.decision)
        is_stalled = box.stalled > self.limits.patience * len(box.lb)
        if box.in_doubt <= self.limits.most_in_doubt or is_stalled:
            yield from self._search(box)
        else:
            for half in self._halves(box):
                self.tree.add(half, half.bound)

    def _halves(self, box: _Box) -> Iterator[_Box]:
        at = int(np.argmax((box.ub - box.lb) / (self.columns.ub - self.columns.lb)))
        if box.lb[at] == box.ub[at]:
            yield attrs.evolve(box, in_doubt=0)
            return
        lb, ub = box.lb.copy(), box.ub.copy()
        lb[at] = ub[at] = box.lb[at] + OFF_CENTRE * (box.ub[at] - box.lb[at])
        if self.columns.integer[at]:
            lb[at], ub[at] = np.floor(ub[at]) + 1, np.floor(ub[at])
        yield self._bounded(attrs.evolve(box, lb=lb))
        yield self._bounded(attrs.evolve(box, ub=ub))

    def _search(self, box: _Box) -> Iterator[Finding]:
        system = self._confined(box)[0]
        formulation = Formulation(system, SOS1().apply(system), Summary(SOS1.name))
        for finding in BranchAndCut().search(self.game, self.incumbent, formulation, self.deadline):
            if isinstance(finding, Bound) and finding.value > self.tree.current:
                self.tree.raise_bound(finding.value)
                self.trust = max(self.trust, finding.trust)
            elif not isinstance(finding, Bound | Setback):
                yield finding

    def _bounded(self, box: _Box) -> _Box:
        system, in_doubt = self._confined(box)
        relaxed = relax(system, self.deadline, LARGE)  # Envelopes of far limits mislead a solver.
        bound = math.inf if relaxed.verdict is Verdict.INFEASIBLE else max(box.bound, relaxed.bound)
        decision = relaxed.point[self.game.decisions] if relaxed.solved else None
        return _Box(
            bound,
            in_doubt,
            box.lb,
            box.ub,
            decision,
            (box.stalled + 1) * (in_doubt >= box.in_doubt),
        )

    def _confined(self, box: _Box) -> tuple[KKTSystem, int]:
        sides = [
            sorted({low, high}) for low, high in zip(box.lb.tolist(), box.ub.tolist(), strict=True)
        ]
        corners = [self._response(corner) for corner in itertools.product(*sides)]
        known = [corner for corner in corners if corner is not None]
        system, in_doubt = self.game.system, self.game.structure.pairs
        if len(known) == len(corners):
            system, in_doubt = self.confinement.within(known, int((box.lb < box.ub).sum()))
        lb, ub = system.program.columns.lb.copy(), system.program.columns.ub.copy()
        lb[self.linking], ub[self.linking] = box.lb, box.ub
        return attrs.evolve(system, program=system.program.with_bounds(lb, ub)), in_doubt

    def _response(self, corner: tuple[float, ...]) -> Floats | None:
        if corner not in self._corners:
            is_known = math.isfinite(self.responses.respond(np.array(corner), self.deadline))
            self._corners[corner] = self.responses.point if is_known else None
        return self._corners[corner]
