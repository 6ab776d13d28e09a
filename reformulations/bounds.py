"""Prove bounds on slacks and multipliers. No bound here is a guess.

Every KKT point lies in this polyhedron: the primal rows, stationarity, and the linear relaxation
(see `envelopes`) of "duality gap <= 0". A column's greatest value over it is therefore a valid
bound. For a multiplier the LP also holds its slack and its opposite multiplier at zero, since
that is so wherever the multiplier is positive; for a slack, it holds the multiplier at zero.

Large systems get one LP per block, in which other players' columns keep only their bounds.
`probing` runs before the LPs and `propagation` between them, which spares most of them.
"""

from collections.abc import Iterator

import attrs
import numpy as np

from .arrays import NO_FLOATS, NO_INTS, Bools, Floats, Ints, mask, members
from .deadline import NEVER, Deadline
from .envelopes import linear_relaxation
from .lp import RangeFinder
from .probing import probe
from .program import Program
from .propagation import Halfspaces, propagate, shrunk
from .quadratic import Quadratic
from .system import NO_BLOCK, KKTSystem, Pairs
from .tolerances import BOUND_PADDING, LARGEST_BOUND, ZERO

_PROBING_ROUNDS = 2
_SMALL = 300
"""A system of up to this many columns gets one LP for all blocks, which is tighter."""


@attrs.define(eq=False)
class _Box:
    """The bounds proved so far, before padding."""

    lb: Floats
    ub: Floats


def prove_bounds(system: KKTSystem, deadline: Deadline = NEVER) -> KKTSystem:
    """The same KKT set with tighter column bounds, and without the pairs that they settle.

    When the deadline passes, the bounds proved until then are returned.
    """
    program, pairs = system.program, system.pairs
    gaps = _weakened_gaps(system)
    relaxable = program.with_rows(system.gap_names, gaps, ub=0.0)
    box = _Box(program.columns.lb.copy(), program.columns.ub.copy())
    size, rows = len(program.columns), Halfspaces.of(program.rows)
    functions = Quadratic.stack([relaxable.rows.body, program.objective])
    factors = mask(size, functions.only(functions.is_product).columns())
    is_multiplier = system.origins.is_multiplier
    of_rows = mask(size, system.origins.partner_column) & is_multiplier

    def refine(columns: Bools, sides: Bools, *, whole: bool = False) -> bool:
        open_ended = ~(np.isfinite(box.lb) & np.isfinite(box.ub))
        wanted = columns & open_ended
        if not (wanted.any() or sides.any()):
            return True
        for part in _parts(system, relaxable, wanted, sides, whole or size <= _SMALL):
            if deadline.passed:
                break
            _refine_part(relaxable, pairs, box, *part, wanted, sides, deadline)
        return _propagated(system, rows, box)

    def unlimited() -> Bools:
        slack, multiplier = pairs.limits(program.with_bounds(box.lb, box.ub).columns)
        return np.stack([np.isinf(slack), np.isinf(multiplier)])

    none = np.zeros((2, len(pairs)), dtype=bool)
    free = ~mask(size, pairs.multiplier)
    row_pairs = np.stack([none[0], of_rows[pairs.multiplier]])
    leaders = system.origins.column_block == NO_BLOCK
    consistent = (
        _propagated(system, rows, box)
        and _probed(system, rows, box, deadline)
        and refine(factors & leaders, none, whole=True)
        and refine(factors & ~is_multiplier, none)
        and refine(of_rows & free, row_pairs & unlimited())
        and refine(factors, unlimited() | (size <= _SMALL))
        and refine(factors & leaders, unlimited() & (pairs.block == NO_BLOCK), whole=True)
    )
    # Proving that there is no KKT point is left to the solver, on the untouched system.
    return _with_box(system, box) if consistent else system


def _propagated(system: KKTSystem, rows: Halfspaces, box: _Box) -> bool:
    integer = system.program.columns.integer
    box.lb, box.ub, empty = propagate(rows, system.pairs, integer, box.lb, box.ub)
    return not empty.any()


def _probed(system: KKTSystem, rows: Halfspaces, box: _Box, deadline: Deadline) -> bool:
    pairs, columns = system.pairs, system.program.columns
    for _ in range(_PROBING_ROUNDS):
        slack, multiplier = pairs.limits(attrs.evolve(columns, lb=box.lb, ub=box.ub))
        chosen = np.flatnonzero(np.minimum(slack, multiplier) > ZERO)
        before = np.append(-box.lb, box.ub)
        block = system.origins.column_block
        box.lb, box.ub = probe(
            rows, pairs, chosen, block, columns.integer, box.lb, box.ub, deadline
        )
        if not _propagated(system, rows, box):
            return False
        if not shrunk(before, np.append(-box.lb, box.ub)).any():
            break
    return True


def _weakened_gaps(system: KKTSystem) -> Quadratic:
    """The gaps without their non-separable convex parts, which envelopes would relax badly."""
    gaps, origins = system.gaps, system.origins
    block = origins.column_block
    own = gaps.is_product & (block[gaps.first] == gaps.row) & (block[gaps.second] == gaps.row)
    own &= ~gaps.touches(origins.is_multiplier)
    coupled = gaps.rows_with(own & (gaps.first != gaps.second))
    return gaps.only(~(own & coupled[gaps.row]), constant=True)


def _parts(
    system: KKTSystem, relaxable: Program, wanted: Bools, sides: Bools, whole: bool
) -> Iterator[tuple[Ints, Ints, Ints]]:
    """The (rows, columns, pairs) of each LP to solve."""
    origins, pairs, blocks = system.origins, system.pairs, len(system.gaps)
    if whole:
        yield np.arange(len(relaxable.rows)), np.arange(len(wanted)), np.arange(len(pairs))
        return
    rows = members(np.concatenate([origins.row_block, np.arange(blocks)]), blocks)
    columns, paired = members(origins.column_block, blocks), members(pairs.block, blocks)
    for block in range(blocks):
        if wanted[columns[block]].any() or sides[:, paired[block]].any():
            used = relaxable.rows.body.take(rows[block]).columns()
            yield rows[block], np.union1d(used, columns[block]), paired[block]


def _refine_part(
    relaxable: Program,
    pairs: Pairs,
    box: _Box,
    rows: Ints,
    columns: Ints,
    paired: Ints,
    wanted: Bools,
    sides: Bools,
    deadline: Deadline,
) -> None:
    part = relaxable.with_bounds(box.lb, box.ub).part(columns, rows)
    finder = RangeFinder(linear_relaxation(part), deadline)
    if not finder.is_feasible():
        return

    def tighten(column: int, sign: float, held: Ints, values: Floats, resting: float) -> None:
        if deadline.passed or box.lb[column] == box.ub[column]:
            return
        local = np.searchsorted(columns, held)
        reach = finder.reach(int(np.searchsorted(columns, column)), sign, local, values)
        reach = max(reach, resting)
        if abs(reach) <= LARGEST_BOUND:
            # A later LP or propagation builds on this bound, so it must not be short by round-off.
            reach = resting if reach <= resting + ZERO else reach + ZERO * (1 + abs(reach))
            if sign > 0:
                box.ub[column] = max(min(box.ub[column], reach), box.lb[column])
            else:
                box.lb[column] = min(max(box.lb[column], -reach), box.ub[column])

    for sign, limit in ((1.0, box.ub), (-1.0, box.lb)):
        for column in columns[wanted[columns] & np.isinf(limit[columns])].tolist():
            tighten(column, sign, NO_INTS, NO_FLOATS, -np.inf)
    mine = pairs.take(paired)
    opposite = mine.opposites()
    for k in np.flatnonzero(sides[1, paired]):
        held = [mine.column[k], *([mine.multiplier[opposite[k]]] if opposite[k] >= 0 else [])]
        values = np.array([mine.anchor[k], 0.0])[: len(held)]
        tighten(int(mine.multiplier[k]), 1.0, np.array(held), values, 0.0)
    for k in np.flatnonzero(sides[0, paired]):
        resting = float(mine.sign[k] * mine.anchor[k])
        tighten(int(mine.column[k]), mine.sign[k], mine.multiplier[k : k + 1], np.zeros(1), resting)


def _with_box(system: KKTSystem, box: _Box) -> KKTSystem:
    """Pad the proved bounds, and drop the pairs that have a side at zero."""
    columns, pairs = system.program.columns, system.pairs
    slack, multiplier = pairs.limits(attrs.evolve(columns, lb=box.lb, ub=box.ub))
    near = np.where(pairs.sign > 0, box.lb[pairs.column], box.ub[pairs.column])
    apart = pairs.sign * (near - pairs.anchor) > BOUND_PADDING * (1 + np.abs(pairs.anchor))
    inactive, active = (multiplier <= ZERO) | apart, slack <= ZERO
    padding = np.where(columns.integer, 0.0, BOUND_PADDING)
    lb, ub = box.lb.copy(), box.ub.copy()
    for bound, outwards in ((lb, -1.0), (ub, 1.0)):
        finite = np.isfinite(bound)
        bound[finite] += outwards * padding[finite] * (1 + np.abs(bound[finite]))
    program = system.program.with_bounds(np.maximum(lb, columns.lb), np.minimum(ub, columns.ub))
    return attrs.evolve(system, program=program).settled(active, inactive)
