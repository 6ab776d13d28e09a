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

from ..arrays import Bools, Ints
from ..problem.convexity import nonconvex_terms
from ..problem.program import Program
from ..problem.system import NO_BLOCK, KKTSystem
from .big_m import with_proved_m
from .sos1 import with_sos1


@attrs.frozen
class StrongDuality:
    name = "strong-duality"

    def apply(self, system: KKTSystem) -> Program:
        pairs = system.pairs
        leaders = pairs.block == NO_BLOCK
        by_duality = np.append(_closable(system), False)[pairs.block]
        blocks = np.unique(pairs.block[by_duality])
        program = _with_gap_rows(system, blocks).with_choice(self.name, int(by_duality.sum()))
        program = with_sos1(program, pairs.take(~by_duality & ~leaders))
        return with_proved_m(program, pairs.take(leaders))


def with_duality_cuts(system: KKTSystem) -> KKTSystem:
    """Add the rows, as valid inequalities, of the blocks that share a product with the objective.

    They are redundant beside complementarity, but tell the solver's relaxation how large such a
    product can be. Without them it branches on each product almost without end.
    """
    objective, gaps, width = system.program.objective, system.gaps, len(system.program.columns)
    hard = objective.only(nonconvex_terms(objective))
    shared = np.isin(gaps.first * width + gaps.second, hard.first * width + hard.second)
    blocks = np.flatnonzero(gaps.rows_with(shared & gaps.is_product) & _closable(system))
    return attrs.evolve(system, program=_with_gap_rows(system, blocks)) if len(blocks) else system


def _closable(system: KKTSystem) -> Bools:
    gaps = system.gaps
    bilinear = gaps.is_product & (gaps.first != gaps.second)
    return ~gaps.rows_with(bilinear & gaps.touches(~system.program.columns.is_bounded))


def _with_gap_rows(system: KKTSystem, blocks: Ints) -> Program:
    names, gaps = system.gap_names.take(blocks), system.gaps.take(blocks)
    return system.program.with_rows(names, gaps, ub=0.0, unit=system.gap_units[blocks])
