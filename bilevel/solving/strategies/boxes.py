"""Branch on the decision itself, where only a few of the leader's variables move the followers.

The followers respond at each box's corners, which confines them inside it (see
`reformulations.bounds.corners`). A box that leaves few pairs in doubt goes to the solver.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Generator, Iterator

import attrs
import numpy as np

from reformulations import SOS1, KKTSystem, tuning
from reformulations.arrays import Floats
from reformulations.bounds.corners import Confinement
from reformulations.bounds.taming import is_tame
from reformulations.deadline import Deadline
from reformulations.lp import Verdict
from reformulations.tolerances import FAR

from ..formulation import Formulation, relax
from ..game import Game
from ..machinery.responses import Responses
from ..machinery.search import TreeSearch
from ..strategy import Bound, Decision, Finding, Setback, Standing, Trust
from ..structure import Structure
from ..summary import Summary


@attrs.frozen
class Boxes:
    """A box with more than `most_in_doubt` pairs in doubt is split.

    That ends once `patience` splits of each side have settled no further pair.
    """

    most_in_doubt: int = tuning.PAIRS_IN_DOUBT
    patience: int = tuning.SPLITS_IN_VAIN
    name = "boxes"

    def suits(self, structure: Structure) -> bool:
        is_few = 0 < len(structure.movers) <= tuning.FEW_MOVERS
        return (
            is_few
            and structure.has_potential
            and structure.is_shifted
            and structure.pairs > 2 * self.most_in_doubt
        )

    def run(self, game: Game, standing: Standing, deadline: Deadline) -> Iterator[Finding]:
        yield Summary("auto", {"boxes": game.structure.pairs})
        splitter = _Splitter(game.quiet(), standing, deadline)
        boxes, least, trust = splitter.root(), math.inf, splitter.trust
        for turn in itertools.count(1):
            if not boxes or deadline.passed:
                return
            box = heapq.heappop(boxes)
            if box.decision is not None and turn.bit_count() == 1:
                yield Decision(box.decision)
            if box.in_doubt <= self.most_in_doubt or box.stalled > self.patience * len(box.lb):
                bound = yield from splitter.search(box)
                least, trust = min(least, bound.value), max(trust, bound.trust)
            else:
                for half in splitter.halves(box):
                    heapq.heappush(boxes, half)
            if not deadline.passed:
                yield Bound(min(least, boxes[0].bound if boxes else math.inf), trust)


@attrs.frozen(order=True)
class _Box:
    """`decision` is that of its relaxation. `stalled` counts the splits since `in_doubt` fell."""

    bound: float
    in_doubt: int
    lb: Floats = attrs.field(eq=False)
    ub: Floats = attrs.field(eq=False)
    decision: Floats | None = attrs.field(default=None, eq=False)
    stalled: int = 0


class _Splitter:
    def __init__(self, game: Game, standing: Standing, deadline: Deadline) -> None:
        self.game, self.standing, self.deadline = game, standing, deadline
        self.movers, columns = game.structure.movers, game.system.program.columns
        self.columns = columns.take(self.movers)
        self.responses = Responses(game)
        self.confinement = Confinement.of(game.system, game.block_weights)
        self.trust = Trust.SEARCHED if is_tame(game.system.program) else Trust.SHAKY
        self._corners: dict[tuple[float, ...], Floats | None] = {}

    def root(self) -> list[_Box]:
        lb, ub, whole = self.columns.lb, self.columns.ub, self.columns.integer
        lb, ub = np.where(whole, np.ceil(lb), lb), np.where(whole, np.floor(ub), ub)
        return [self._bounded(_Box(-math.inf, self.game.structure.pairs + 1, lb, ub))]

    def halves(self, box: _Box) -> Iterator[_Box]:
        at = int(np.argmax((box.ub - box.lb) / (self.columns.ub - self.columns.lb)))
        if box.lb[at] == box.ub[at]:
            yield attrs.evolve(box, in_doubt=0)
            return
        lb, ub = box.lb.copy(), box.ub.copy()
        lb[at] = ub[at] = box.lb[at] + _OFF_CENTRE * (box.ub[at] - box.lb[at])
        if self.columns.integer[at]:
            lb[at], ub[at] = np.floor(ub[at]) + 1, np.floor(ub[at])
        yield self._bounded(attrs.evolve(box, lb=lb))
        yield self._bounded(attrs.evolve(box, ub=ub))

    def search(self, box: _Box) -> Generator[Finding, None, Bound]:
        """Yield the solver's points, and return its bound for the box."""
        system, bound = self._confined(box)[0], Bound(box.bound)
        formulation = Formulation(system, SOS1().apply(system), Summary(SOS1.name))
        for finding in TreeSearch().search(self.game, self.standing, formulation, self.deadline):
            if isinstance(finding, Bound):
                bound = max(bound, finding, key=lambda each: each.value)
            elif not isinstance(finding, Setback):
                yield finding
        return bound

    def _bounded(self, box: _Box) -> _Box:
        system, in_doubt = self._confined(box)
        relaxed = relax(system, self.deadline, FAR)  # Envelopes of far limits mislead a solver.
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
        lb[self.movers], ub[self.movers] = box.lb, box.ub
        return attrs.evolve(system, program=system.program.with_bounds(lb, ub)), in_doubt

    def _response(self, corner: tuple[float, ...]) -> Floats | None:
        if corner not in self._corners:
            is_known = math.isfinite(self.responses.respond(np.array(corner), self.deadline))
            self._corners[corner] = self.responses.point if is_known else None
        return self._corners[corner]


_OFF_CENTRE = 0.4871
"""Ties lie at round numbers, and a corner on a tie leaves its pairs in doubt on both sides."""
