"""Try the leader's integer decisions one by one, with a warm-started LP for each.

The decisions form a tree: a child takes one more step than its parent, in a column that comes no
earlier. In a max-min game the parent's duals bound what further steps can gain, so that a step
which leaves the follower's response as good as before is never tried first.
"""

from __future__ import annotations

import heapq
import itertools
import math
import time
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from reformulations import tuning
from reformulations.arrays import NO_INTS, Floats, Ints
from reformulations.bounds.taming import is_tame
from reformulations.deadline import Deadline

from ..game import Game
from ..machinery.decisions import Decisions
from ..strategy import Bound, Finding, Standing, Trust
from ..structure import Structure
from ..summary import Summary


@attrs.frozen
class DecisionTree:
    """For more than `least` decisions, up to `most`. `respond` solves a game at one of them."""

    respond: Callable[[Game], Iterator[Finding]]
    least: float = -1.0
    most: float = math.inf
    name = "decision tree"

    def suits(self, structure: Structure) -> bool:
        most = self.most if structure.is_max_min else min(self.most, tuning.MOST_DECISIONS)
        return structure.is_enumerable and self.least < structure.decisions <= most

    def run(self, game: Game, standing: Standing, deadline: Deadline) -> Iterator[Finding]:
        yield Summary("auto", {"responses": game.structure.pairs} if game.structure.pairs else {})
        walk = _Walk(self, game, standing, Decisions(game, deadline))
        due = time.monotonic() + tuning.FIRST_CHECK
        while (walk.nodes or walk.open) and not deadline.passed:
            if walk.open and (not walk.nodes or time.monotonic() >= due):
                started = time.monotonic()
                yield from walk.settle_best()
                due = started + (time.monotonic() - started) / tuning.CHECKING_SHARE
            else:
                walk.visit(*walk.nodes.pop())
        if not deadline.passed:
            yield Bound(walk.least, Trust.FIRM if is_tame(game.system.program) else Trust.DELICATE)


class _Walk:
    """`nodes` are yet to be visited, and `open` decisions may beat the best verified one.

    A node is its parent's steps and its own, the columns that its children may move, and a bound
    on its subtree. `least` bounds everything else.
    """

    def __init__(
        self, tree: DecisionTree, game: Game, standing: Standing, decisions: Decisions
    ) -> None:
        self.tree, self.game, self.standing, self.decisions = tree, game, standing, decisions
        size = len(decisions.lattice.columns)
        self.nodes = [(np.zeros(size), NO_INTS, np.arange(size), -math.inf)]
        self.open: list[tuple[float, int, Floats]] = []
        self.least, self._serial = math.inf, itertools.count()

    def visit(self, steps: Floats, last: Ints, free: Ints, floor: float) -> None:
        decisions, lattice = self.decisions, self.decisions.lattice
        if self._closes(floor):
            return
        steps = steps.copy()
        steps[last] += 1
        free, depth = lattice.onward(steps, free) if len(free) else (free, 0.0)
        is_allowed, bound = lattice.allows(steps), -math.inf
        if is_allowed or (decisions.can_prune and len(free)):
            bound = decisions.bound(steps)
        if is_allowed and not self._closes(bound):
            heapq.heappush(self.open, (bound, next(self._serial), steps))
        if not len(free):
            return
        floors = np.full(len(free), floor)
        if decisions.can_prune and math.isfinite(bound):
            further = np.zeros(len(steps))
            further[free] = np.minimum((lattice.room - steps)[free], depth)
            risks = decisions.risks(further)[free]
            order = np.argsort(-risks, kind="stable")
            free, floors = free[order], np.maximum(floor, bound - _windows(risks[order], depth))
        for at in reversed(range(len(free))):
            if not self._closes(floors[at]):
                rest = free[at:] if depth > 1 else NO_INTS
                self.nodes.append((steps, free[at : at + 1], rest, float(floors[at])))

    def settle_best(self) -> Iterator[Finding]:
        """Have the most promising decision verified, or else solved exactly."""
        bound, _, steps = heapq.heappop(self.open)
        if self._closes(bound):
            self.open.clear()
            return
        yield from self.decisions.candidates(steps)
        if self._closes(bound):
            return
        lattice = self.decisions.lattice
        for finding in self.tree.respond(self.game.holding(lattice.columns, lattice.values(steps))):
            if isinstance(finding, Bound):
                self.least = min(self.least, max(bound, finding.value))
            elif not isinstance(finding, Summary):
                yield finding

    def _closes(self, bound: float) -> bool:
        if bound < self.standing.cutoff:
            return False
        self.least = min(self.least, bound)
        return True


def _windows(risks: Floats, depth: float) -> Floats:
    """The sum of `depth` risks from each one on. They are sorted, the greatest first."""
    sums = np.append(np.cumsum(risks[::-1])[::-1], 0.0)
    ends = np.minimum(np.arange(len(risks)) + min(depth, len(risks)), len(risks)).astype(np.int64)
    return np.where(np.isinf(risks), np.inf, sums[:-1] - np.where(np.isinf(risks), 0.0, sums[ends]))
