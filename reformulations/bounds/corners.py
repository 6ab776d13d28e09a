"""Confine the followers' responses within a box of decisions, from their responses at its corners.

The KKT rows are linear, so a mixture of the corners' points satisfies them at any decision in the
box. Call its slacks and multipliers `s*` and `m*`. Followers with a convex potential are monotone:
two points with one decision have `(s - s*)'(m - m*) >= 0`. A response has `s'm = 0`, and so

    s'm* + s*'m  <=  s*'m*

Every term is non-negative. On the left we put the least value of each side over the corners, and
on the right the most that any mixture can reach, which gives one linear row for each group of
followers that interact. Where all corners share an active set, the right side is zero, and the row
settles the pairs outright. It accepts systems whose followers' rows are linear.
"""

from __future__ import annotations

import attrs
import numpy as np

from ..arrays import Floats, Ints, components, mask, totals
from ..problem.names import Names
from ..problem.system import NO_BLOCK, KKTSystem
from ..tolerances import CLEARLY_POSITIVE, TIE


@attrs.frozen(eq=False)
class Confinement:
    """`theirs` are the followers' pairs, each with its `group` and its `weight` in that."""

    system: KKTSystem
    theirs: Ints
    group: Ints
    weight: Floats

    @staticmethod
    def of(system: KKTSystem, block_weights: Floats) -> Confinement:
        body, origins = system.program.rows.body, system.origins
        one, other = origins.row_block[body.row], origins.column_block[body.first]
        linked = (one != NO_BLOCK) & (other != NO_BLOCK)
        group = components(len(block_weights), one[linked], other[linked])
        heaviest = np.zeros(len(group))
        np.maximum.at(heaviest, group, block_weights)
        theirs = np.flatnonzero(system.pairs.block != NO_BLOCK)
        block = system.pairs.block[theirs]
        return Confinement(system, theirs, group[block], (block_weights / heaviest[group])[block])

    def within(self, corners: list[Floats], dimensions: int) -> tuple[KKTSystem, int]:
        """The system with what holds between these responses, and how many pairs are in doubt."""
        system, group, size = self.system, self.group, len(self.system.gaps)
        pairs = system.pairs.take(self.theirs)
        slack, multiplier = np.maximum(np.stack([pairs.sides(each) for each in corners], 1), 0.0)
        is_mixed = mask(size, group[(slack.max(axis=0) > TIE) & (multiplier.max(axis=0) > TIE)])
        least_slack, least_multiplier = (
            np.where(side.min(axis=0) >= CLEARLY_POSITIVE, side.min(axis=0), 0.0)
            for side in (slack, multiplier)
        )
        cross = np.array(
            [[totals(group, self.weight * s * m, size) for m in multiplier] for s in slack]
        )
        # A decision is a mixture of `dimensions + 1` corners, whose own products weigh the rest.
        own = np.einsum("kkg->kg", cross).max(axis=0)
        most = own + (cross + cross.transpose(1, 0, 2)).max(axis=(0, 1)) / 2 * dimensions / (
            dimensions + 1
        )
        body = (pairs.slacks * least_multiplier + pairs.multipliers * least_slack) * self.weight
        program = system.program.with_rows(
            Names.numbered("confined", int(is_mixed.sum())),
            body.summed(group, size).take(is_mixed),
            ub=(most + TIE * (1 + most))[is_mixed],
        )
        active, inactive = (
            mask(len(system.pairs), self.theirs[(side > 0) & ~is_mixed[group]])
            for side in (least_multiplier, least_slack)
        )
        in_doubt = np.count_nonzero(least_slack + least_multiplier == 0)
        return attrs.evolve(system, program=program).settled(active, inactive), int(in_doubt)
