"""Valid rows that bound multipliers where the leader moves a follower's right-hand side.

The duality gap then holds `x lambda`, which has no envelope while `lambda` is unbounded. But
`x * stationarity = 0` holds too, and writes that product in terms of `x` times multipliers with
a sign, each of which has an envelope on one side. The resulting bounds are finite whenever some
response that is affine in `x` keeps the follower strictly feasible for every `x`.
"""

import numpy as np

from ..arrays import Groups, Ints, components
from ..problem.names import Names
from ..problem.program import Rows
from ..problem.quadratic import Quadratic
from ..problem.system import NO_BLOCK, KKTSystem

MOST_LIFTED_ROWS = 20_000
"""More lifted rows than this, in one block, make each LP cost more than its bound is worth."""


def lifted_stationarity(system: KKTSystem) -> tuple[Rows, Ints]:
    """The rows `x * stationarity = 0` that reach a product in a gap, and the block of each."""
    origins, program, gaps = system.origins, system.program, system.gaps
    rows, size = program.rows, len(program.columns)
    moved = gaps.is_product & origins.is_multiplier[gaps.first]
    moved &= (origins.column_block[gaps.second] != gaps.row) & program.columns.is_bounded[
        gaps.second
    ]
    stationary = (
        system.is_stationarity
        & ~rows.body.rows_with(rows.body.is_product)
        & (origins.row_block != NO_BLOCK)
    )

    # A free multiplier has no envelope, so every other row that holds it is needed as well.
    body = rows.body.only(stationary[rows.body.row] & origins.is_multiplier[rows.body.first])
    free = np.isinf(program.columns.lb[body.first])
    region = components(len(rows) + size, body.row[free], len(rows) + body.first[free])
    term, entry = Groups.of(body.first, size).gather(gaps.first[moved])
    needed = np.unique(region[body.row[entry]] * size + gaps.second[moved][term])
    source, row = Groups.of(region[: len(rows)], len(region)).gather(needed // size)
    block = origins.row_block[row]
    modest = np.bincount(block)[block] <= MOST_LIFTED_ROWS
    row, factor = row[modest], (needed % size)[source[modest]]
    lifted = (rows.body.take(row) - rows.lb[row]) * Quadratic.of(factor)
    return Rows.of(Names.numbered("lifted", len(row)), lifted, 0.0, 0.0), block[modest]
