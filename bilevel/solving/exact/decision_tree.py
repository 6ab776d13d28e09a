"""Try the leader's integer decisions one by one, with a warm-started LP for each.

The decisions form a tree: a child takes one more step than its parent, in a column that comes no
earlier. In a max-min game the parent's duals bound what further steps can gain, so that a step
which leaves the follower's response as good as before is never tried first.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator

import attrs
import numpy as np

from reformulations.arrays import NO_INTS, Floats, Ints
from reformulations.bounds.large_numbers import is_moderate
from reformulations.deadline import Deadline
from reformulations.tree import Order, Tree

from ..evaluation.decisions import Decisions
from ..game import Game
from ..strategy import Bound, Finding, Incumbent, Solve, Trust
from ..structure import Structure
from ..summary import Summary
from ..tree import Pace

MOST_DECISIONS = 2e6
FIRST_CHECK = 0.02
CHECKING_SHARE = 0.15
"""Of a decision tree's time, this much may go to verifying its best decision so far."""


@attrs.frozen
class DecisionTree:
    """For more than `least` decisions, up to `most`. `respond` solves a game at one of them."""

    respond: Solve
    least: float = -1.0
    most: float = math.inf
    name = "decision tree"

    def suits(self, structure: Structure) -> bool:
        most = self.most if structure.is_max_min else min(self.most, MOST_DECISIONS)
        return structure.is_enumerable and self.least < structure.decisions <= most

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        yield Summary("auto", {"responses": game.structure.pairs} if game.structure.pairs else {})
        walk = _Walk(self.respond, game, incumbent, Decisions(game, deadline))
        pace = Pace(CHECKING_SHARE, FIRST_CHECK)
        for node in walk.tree:
            if deadline.passed:
                return
            walk.visit(*node)
            if walk.waiting and pace.is_due:
                yield from pace.timed(walk.settle_best())
        while walk.waiting and not deadline.passed:
            yield from walk.settle_best()
        if not deadline.passed:
            trust = Trust.FIRM if is_moderate(game.system.program) else Trust.DELICATE
            yield Bound(walk.tree.bound, trust)


class _Walk:
    """A node is its parent's steps, its own, and the columns that its children may move.

    The decisions that are `waiting` may beat the best verified one, and count once they are
    settled.
    """

    def __init__(
        self, respond: Solve, game: Game, incumbent: Incumbent, decisions: Decisions
    ) -> None:
        self.respond, self.game, self.incumbent, self.decisions = (
            respond,
            game,
            incumbent,
            decisions,
        )
        size = len(decisions.lattice.columns)
        root = np.zeros(size), NO_INTS, np.arange(size)
        self.tree = Tree(root, lambda: incumbent.cutoff, Order.DEPTH_FIRST)
        self.waiting: list[tuple[float, int, Floats]] = []
        self._serial = itertools.count()

    def visit(self, steps: Floats, last: Ints, free: Ints) -> None:
        decisions, lattice, tree = self.decisions, self.decisions.lattice, self.tree
        steps = steps.copy()
        steps[last] += 1
        free, depth = lattice.onward(steps, free) if len(free) else (free, 0.0)
        is_allowed, bound = lattice.allows(steps), -math.inf
        if is_allowed or (decisions.can_prune and len(free)):
            bound = decisions.bound(steps)
        if is_allowed and not self._closes(bound):
            heapq.heappush(self.waiting, (bound, next(self._serial), steps))
        floors = np.full(len(free), -math.inf)
        if len(free) and decisions.can_prune and math.isfinite(bound):
            further = np.zeros(len(steps))
            further[free] = np.minimum((lattice.room - steps)[free], depth)
            risks = decisions.risks(further)[free]
            order = np.argsort(-risks, kind="stable")
            free, floors = free[order], bound - _windows(risks[order], depth)
        for at in reversed(range(len(free))):
            rest = free[at:] if depth > 1 else NO_INTS
            tree.add((steps, free[at : at + 1], rest), float(floors[at]))
        tree.raise_bound(math.inf)  # All of the node is now accounted for.

    def settle_best(self) -> Iterator[Finding]:
        """Have the most promising decision verified, or else solved exactly."""
        bound, _, steps = heapq.heappop(self.waiting)
        if self._closes(bound):
            self.waiting.clear()
            return
        yield from self.decisions.candidates(steps)
        if self._closes(bound):
            return
        lattice, deadline = self.decisions.lattice, self.decisions.deadline
        part = self.game.holding(lattice.columns, lattice.values(steps))
        for finding in self.respond(part.until(deadline)):
            if isinstance(finding, Bound):
                self.tree.close(max(bound, finding.value))
            elif not isinstance(finding, Summary):
                yield finding

    def _closes(self, bound: float) -> bool:
        if is_closed := bound >= self.incumbent.cutoff:
            self.tree.close(bound)
        return is_closed


def _windows(risks: Floats, depth: float) -> Floats:
    """The sum of `depth` risks from each one on. They are sorted, the greatest first."""
    sums = np.append(np.cumsum(risks[::-1])[::-1], 0.0)
    ends = np.minimum(np.arange(len(risks)) + min(depth, len(risks)), len(risks)).astype(np.int64)
    return np.where(np.isinf(risks), np.inf, sums[:-1] - np.where(np.isinf(risks), 0.0, sums[ends]))
