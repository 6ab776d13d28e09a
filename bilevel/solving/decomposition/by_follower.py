"""Bound a game with many followers by giving each its own copy of the leader's decision.

Each follower is searched alone, in time blocks, and the costs of the copies are improved between
rounds. What the copies agree on is a good decision too. When the costs are about the best, the
subproblems that still disagree are joined.
"""

import math
import threading
from collections.abc import Iterator
from concurrent.futures import Future

import attrs

from reformulations import tuning
from reformulations.arrays import Floats, members
from reformulations.bounds.decomposition import Decomposition
from reformulations.bounds.time_blocks import TimeBlocks
from reformulations.deadline import Deadline

from ...solvers.threads import at_once, in_background
from ..evaluation.completion import answered
from ..game import Game
from ..heuristics.descent import improvements
from ..strategy import Candidate, Finding, Incumbent
from ..structure import Structure
from .blocks import Subproblems
from .multipliers import MultiplierUpdate

MANY_FOLLOWERS = 5
TIME_BLOCK_PAIRS = 90
"""A follower is first cut into time blocks of at most so many pairs."""
SAMPLED_RESPONSES = 3
SAMPLING_REACH = 0.5
STIFFNESS = 300.0
"""The penalty on copies that disagree, as a multiple of the gap for each atom."""
ROUND_OVER_SEARCH = 1.6
"""A step and its search take about this many times as long as the last search."""
MOST_UPDATES = 30
DESCENT_EVERY = 3
UPDATE_PRECISION = 0.04
"""Subproblems are solved to this share of the gap that is still open, all together."""
WORTH_A_STEP = 0.08
"""Once a step promises less than this share of the open gap, subproblems are joined instead."""


@attrs.frozen
class ByFollower:
    """With a `block_pairs`, of so many pairs, it takes games of any size. That is for tests."""

    block_pairs: int | None = None
    name = "decomposition by follower"

    def suits(self, structure: Structure) -> bool:
        is_many = structure.followers >= MANY_FOLLOWERS and not structure.is_linear
        is_apart = structure.has_independent_followers and structure.has_potential
        is_worthwhile = self._is_large(structure.pairs) and (
            is_many or self.block_pairs is not None
        )
        return is_worthwhile and is_apart and structure.is_convex

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        system, relaxed = game.formulation.system, game.relaxed
        if not (self._is_large(len(system.pairs)) and relaxed.solved and _falls_apart(game)):
            return
        if incumbent.solution is None:
            yield from improvements(game, incumbent, relaxed.point, deadline, steps=1)
        if (best := incumbent.solution) is None:
            return
        whole = Decomposition.of(system, relaxed.point, relaxed.row_duals, by_follower=True)
        time_blocks = TimeBlocks.of(system, whole, _samples(game, best, deadline))
        label = time_blocks.joined(self.block_pairs or TIME_BLOCK_PAIRS)
        subproblems = Subproblems(game, incumbent, whole, members(label, int(label.max()) + 1))
        stiffness = STIFFNESS * (incumbent.value - subproblems.bound) / len(whole)
        if stiffness > 0:
            yield from _rounds(MultiplierUpdate(subproblems, stiffness), deadline)
        yield from subproblems.grow(deadline, tuning.HEURISTIC_SHARE)

    def _is_large(self, pairs: int) -> bool:
        return pairs >= (tuning.DECOMPOSITION_FROM if self.block_pairs is None else 1)


def _falls_apart(game: Game) -> bool:
    """Whether the leader's squares join no two followers, and no exact split is at hand."""
    objective, block = game.system.program.objective, game.system.origins.column_block
    form = objective.only(objective.is_product)
    is_joined = (block[form.first] != block[form.second]).any()
    return not (is_joined or game.decomposition.is_independent)


def _samples(game: Game, best: Floats, deadline: Deadline) -> list[Floats]:
    """The best solution, and the responses to some decisions around it."""
    columns, random = game.system.program.columns, game.random()
    at, samples = game.decisions[columns.is_bounded[game.decisions]], [best]
    until = deadline.share(tuning.REPAIR_SHARE)
    for _ in range(SAMPLED_RESPONSES):
        point = best.copy()
        point[at] += SAMPLING_REACH * (random.uniform(columns.lb[at], columns.ub[at]) - best[at])
        if not until.passed and (response := answered(game, point, until)) is not None:
            samples.append(response)
    return samples


def _rounds(update: MultiplierUpdate, deadline: Deadline) -> Iterator[Finding]:
    """Search and update multipliers in turn, until a step promises little. Descents run too."""
    subproblems, stop = update.subproblems, threading.Event()
    game, incumbent = subproblems.game, subproblems.incumbent

    def descend(point: Floats) -> Future[list[Candidate]]:
        until = Deadline(deadline.end, stop)
        start = at_once if game.options.threads == 1 else in_background
        return start(lambda: list(improvements(game, incumbent, point, until)))

    descent: Future[list[Candidate]] | None = None
    agreed = None
    try:
        for turn in range(1, MOST_UPDATES):
            open_gap, left = (
                incumbent.value - max(update.bound, subproblems.bound),
                deadline.remaining,
            )
            for _ in range(2):  # The few that ran out of their share get the others' time.
                yield from subproblems.branch(deadline, UPDATE_PRECISION * open_gap)
            update.learn()
            if descent is not None and descent.done():
                yield from descent.result()
                descent = None
            if descent is None and agreed is not None and turn % DESCENT_EVERY == 0:
                descent = descend(agreed)
            # A search that is cut short under new costs is lost, and a step takes time too.
            has_time = deadline.remaining >= ROUND_OVER_SEARCH * (left - deadline.remaining)
            agreed = update.step(deadline) if has_time or math.isinf(left) else None
            promise = update.predicted - update.bound
            if agreed is None or promise < WORTH_A_STEP * (incumbent.value - update.bound):
                break
        update.undo()
        yield from [] if descent is None else descent.result()
    finally:
        stop.set()
