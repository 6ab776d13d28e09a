"""Branch on a few linking variables, with bounds from the followers' optimal values alone.

See `bilevel.solving.evaluation.sensitivity`. Each box costs a few warm solves of the followers, and
nothing grows with the pairs. The error falls only as fast as the boxes shrink, so this gives a gap
of a few percent where a search could give none, and seldom a proof.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import attrs
import numpy as np

from reformulations.arrays import Floats
from reformulations.deadline import Deadline
from reformulations.tree import Tree

from ..evaluation.domain import Domain
from ..evaluation.sensitivity import Sensitivity
from ..evaluation.sequence import Sequence
from ..game import Game
from ..strategy import Finding, Incumbent, Trust
from ..structure import Structure
from ..tree import OFF_CENTRE, tree_search

FEW_LINKING = 6
CLOSE_ENOUGH = 1e-3
_SAMPLED = 4
_FLAT = 0.1
"""The widest side counts as bent by this share of the most bent one."""


@attrs.frozen
class SensitivityBounds:
    """For systems with more than `least` columns. It ends after so many `boxes`."""

    least: int
    boxes: int = 20_000
    name = "sensitivity bounds"

    def suits(self, structure: Structure) -> bool:
        is_convex = structure.has_independent_followers and not structure.has_integer_followers
        is_few = 0 < len(structure.linking) <= FEW_LINKING
        return is_few and is_convex and structure.is_ordered and structure.columns > self.least

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        sequence, columns = Sequence(game.quiet()), Domain(game).program.columns
        if (sensitivity := Sensitivity.of(sequence)) is None or not columns.is_bounded.all():
            return
        tree = Tree((columns.lb, columns.ub, 1.0), lambda: incumbent.cutoff)
        widths, turns = np.maximum(columns.ub - columns.lb, 1e-9), itertools.count()

        def expand(box: tuple[Floats, Floats, float]) -> Iterator[Finding]:
            lb, ub, step = box
            is_close = tree.current >= incumbent.value - CLOSE_ENOUGH * abs(incumbent.value)
            if is_close or (turn := next(turns)) >= self.boxes:
                return
            bound, step = sensitivity.bound(lb, ub, step, tree.cutoff(), deadline)
            tree.raise_bound(bound)
            if tree.is_pruned:
                return
            middle = lb + OFF_CENTRE * (ub - lb)
            shares, bends = (ub - lb) / widths, sensitivity.bends(lb, ub, step, deadline)
            at = int(
                np.argmax(bends + _FLAT * (bends.max() or 1.0) * shares / (shares.max() or 1.0))
            )
            if (
                turn % _SAMPLED == 0
                and (answer := sequence.respond(columns.rounded(middle), deadline)).is_whole
            ):
                point = sequence.favoured(answer, deadline)[0]
                yield from sequence.outlook.offer(point, incumbent, deadline)
            low, high = lb.copy(), ub.copy()
            low[at] = high[at] = middle[at]
            if columns.integer[at]:
                low[at], high[at] = np.floor(middle[at]) + 1, np.floor(middle[at])
            for half in ((low, ub), (lb, high)) if lb[at] < ub[at] else ():
                if (half[0] <= half[1]).all():
                    tree.add((*half, step))

        yield from tree_search(tree, expand, lambda: Trust.SEARCHED, deadline)
