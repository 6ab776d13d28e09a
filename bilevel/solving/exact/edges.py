"""The best of an early follower's ties, where each block's ties form one edge.

That is the rule at a breakpoint, where an offer equals one other. The place on an edge is then one
more variable that moves the later followers, and is walked like one. Edges that reach no block in
common are walked apart, and their gains add up.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator

import numpy as np

from reformulations.arrays import Floats, Ints, components
from reformulations.deadline import Deadline

from ..evaluation.pieces import is_affine
from ..evaluation.sequence import Answer, Sequence
from ..strategy import Finding
from ..tree import OFF_CENTRE
from .walk import Part, Walk


def best_on_edges(
    sequence: Sequence, answer: Answer, deadline: Deadline
) -> tuple[Floats | None, float]:
    """The problem's best point at the answer's decision, and a bound, if it has such ties."""
    nothing = None, -math.inf
    if sequence.assignments or sequence.outlook.objective is None or not is_affine(sequence):
        return nothing
    if not len(pinned := _one_of_each_group(sequence, answer, deadline)):
        return nothing
    if (ranges := sequence.ranges(answer, pinned, deadline)) is None:
        return nothing
    values, (low, high) = answer.values.copy(), ranges
    values[pinned] = middle = low + OFF_CENTRE * (high - low)
    together = sequence.along(values, pinned, pinned)
    bound = base = together.worth(together.respond(middle, deadline), deadline).bound
    best = middle.copy()
    for at in range(len(pinned)):
        if bound == -math.inf:
            return nothing
        alone, record = sequence.along(values, pinned, pinned[at : at + 1]), _Record(sequence)
        walk = Walk(alone, (float(low[at]), float(high[at])), record, deadline)
        for node in walk.tree:
            if deadline.passed or record.has_failed:
                return nothing
            list(walk.expand(node))
        bound, best[at] = bound + walk.tree.bound - base, record.best[1]
    return together.worth(together.respond(best, deadline), deadline).point, bound


def _one_of_each_group(sequence: Sequence, answer: Answer, deadline: Deadline) -> Ints:
    """Of each group of blocks that a tie reaches, the sure column with the widest tie."""
    stages, objective, width = sequence.game.stages, sequence.outlook.objective, len(answer.values)
    assert objective is not None
    sure, _ = sequence.sure(answer, deadline)
    spreads = sequence.spreads(answer, deadline) * sure[:width]
    block, tied = stages.block, np.flatnonzero(spreads)
    is_reached = np.isin(block, block[tied]) | ~sure
    products = objective.only(objective.is_product)
    one, other = (
        np.where(each < width, each, (each - width) % len(block))
        for each in (products.first, products.second)
    )
    is_used = is_reached[stages.used] & (block[stages.used] >= 0)
    is_joint = is_reached[one] & is_reached[other] & (block[one] >= 0) & (block[other] >= 0)
    group = components(
        int(block.max(initial=-1)) + 1,
        np.append(stages.user[is_used], block[one[is_joint]]),
        np.append(block[stages.used[is_used]], block[other[is_joint]]),
    )
    tied = tied[np.argsort(-spreads[tied], kind="stable")]
    return np.asarray(tied[np.unique(group[block[tied]], return_index=True)[1]])


class _Record:
    """The judge of a walk that only seeks the least value, and where it is."""

    cutoff = math.inf

    def __init__(self, sequence: Sequence) -> None:
        self.outlook, self.best, self.has_failed = sequence.outlook, (math.inf, 0.0), False

    def allowance(self, value: float) -> float:
        return math.inf

    def offered(self, at: float, point: Floats) -> Iterator[Finding]:
        self.best = min(self.best, (self.outlook.value(point), at))
        yield from ()

    def bounded(self, part: Part) -> Generator[Finding, None, Part]:
        self.has_failed |= part.bound == -math.inf
        yield from ()
        return part
