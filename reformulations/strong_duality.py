"""Complementarity by strong duality.

    primal objective - dual objective <= 0        for each block of each follower

Weak duality makes the left side the sum of slack times multiplier, so the row forces every
product to zero. It is bilinear where another player's variable moves the follower's costs or
right-hand sides. Creates one row per block and no binary.

Spatial branching cannot close a product with an unbounded factor, so a block with such a product
keeps SOS1. The pairs of the leader's maxima and implications, which have no dual, use big-M.
"""

import attrs
import numpy as np

from .big_m import BigM
from .program import Program
from .sos1 import with_sos1
from .system import NO_BLOCK, KKTSystem


@attrs.frozen
class StrongDuality:
    name = "strong-duality"

    def apply(self, system: KKTSystem) -> Program:
        program, pairs, gaps = system.program, system.pairs, system.gaps
        bilinear = gaps.is_product & (gaps.first != gaps.second)
        open_ended = gaps.rows_with(bilinear & gaps.touches(~program.columns.is_bounded))
        leaders = pairs.block == NO_BLOCK
        by_duality = np.append(~open_ended, False)[pairs.block]
        blocks = np.unique(pairs.block[by_duality])
        program = program.with_rows(
            system.gap_names.take(blocks), gaps.take(blocks), ub=0.0, unit=system.gap_units[blocks]
        ).with_choice(self.name, int(by_duality.sum()))
        program = with_sos1(program, pairs.take(~by_duality & ~leaders))
        return BigM().apply(attrs.evolve(system, program=program, pairs=pairs.take(leaders)))
