"""Prove bounds on slacks and multipliers. No bound here is a guess.

Every KKT point lies in this polyhedron: the primal rows, stationarity, and the linear relaxation
(see `envelopes`) of "duality gap <= 0". A column's greatest value over it is therefore a valid
bound. For a multiplier the LP also holds its slack and its opposite multiplier at zero, since
that is so wherever the multiplier is positive; for a slack, it holds the multiplier at zero.

Large systems get one LP per block, in which other players' columns keep only their bounds.
`probing` runs before the LPs and `propagation` between them, which spares most of them.
"""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from reformulations import tuning
from reformulations.arrays import NO_FLOATS, NO_INTS, Bools, Floats, Ints, mask, members
from reformulations.bounds.clipping import clipped
from reformulations.bounds.large_numbers import tightened_coefficients
from reformulations.bounds.lifting import lifted_stationarity
from reformulations.bounds.probing import probe
from reformulations.bounds.propagation import Halfspaces, propagate, shrunk
from reformulations.deadline import NEVER, Deadline
from reformulations.problem.convexity import is_convex_qp
from reformulations.problem.program import Columns, Rows
from reformulations.problem.quadratic import Quadratic
from reformulations.problem.system import NO_BLOCK, KKTSystem
from reformulations.products.envelopes import linear_relaxation
from reformulations.tolerances import BOUND_PADDING, LARGEST_BOUND, ZERO

from ...solvers.lp import RangeFinder

PROBING_ROUNDS = 2
SMALL_SYSTEM = 300
"""Up to this many columns, with five entries each, one LP serves all blocks, which is tighter."""
SAMPLED_BOUNDS = 4
CHEAP_LIFT = 400
"""With more terms than this in the lifted rows, the LPs outlast the search that they shorten."""


def prove_bounds(
    system: KKTSystem, deadline: Deadline = NEVER, *, thorough: bool = True, any_duals: bool = False
) -> KKTSystem:
    """The same KKT set with tighter column bounds, and without the pairs that they settle.

    When the deadline passes, the bounds proved until then are returned. Unless `thorough`, a
    system without products gets only the small LPs: the others cost more than their loose bounds
    save. If `any_duals` of a response will do, some of them may be cut off too (see `clipping`).
    """
    prover, origins, pairs = _Prover(system, deadline), system.origins, system.pairs
    size = len(system.program.columns)
    functions = Quadratic.stack([prover.relaxable.rows.body, system.program.objective])
    factors = mask(size, functions.only(functions.is_product).columns())
    leaders, nothing = origins.column_block == NO_BLOCK, np.zeros(size, dtype=bool)
    of_rows = mask(size, origins.partner_column) & origins.is_multiplier
    slacks, multipliers = np.array([[True], [False]]), np.array([[False], [True]])

    prover.propagate()
    prover.probe(any_duals)
    frugal = not thorough and is_convex_qp(system.program)
    if frugal and not (prover.is_small and prover.has_bounds_in_sight()):
        return system if prover.empty else prover.tightened()
    prover.refine(factors & leaders, whole=True)
    prover.refine(factors & ~origins.is_multiplier)
    prover.lift_if_needed(CHEAP_LIFT if frugal else np.inf)
    prover.refine(factors & of_rows & ~mask(size, pairs.multiplier))
    prover.refine(nothing, prover.unlimited() & multipliers & of_rows[pairs.multiplier])
    prover.refine(nothing, prover.unlimited() & multipliers)
    prover.refine(factors, (prover.unlimited() & slacks) | prover.is_small)
    prover.refine(factors & leaders, prover.unlimited() & (pairs.block == NO_BLOCK), whole=True)
    # Proving that there is no KKT point is left to the solver, on the untouched system.
    return system if prover.empty else prover.tightened()


def padded(columns: Columns, lb: Floats, ub: Floats) -> tuple[Floats, Floats]:
    """Computed bounds, widened for round-off, but never beyond the columns' own."""
    padding = np.where(columns.integer, 0.0, BOUND_PADDING)
    below, above = (padding * (1 + np.abs(np.nan_to_num(b, posinf=0, neginf=0))) for b in (lb, ub))
    return np.maximum(lb - below, columns.lb), np.minimum(ub + above, columns.ub)


class _Prover:
    """Holds the bounds proved so far, before padding."""

    def __init__(self, system: KKTSystem, deadline: Deadline) -> None:
        self.system, self.deadline, self.empty = system, deadline, False
        program, self.is_lifted = system.program, False
        self.lb, self.ub = program.columns.lb.copy(), program.columns.ub.copy()
        self.is_small = max(len(program.columns), len(program.rows.body.row) / 5) <= SMALL_SYSTEM
        self.halfspaces = Halfspaces.of(program.rows)
        self.relaxable = program.with_rows(system.gap_names, _weakened_gaps(system), ub=0.0)
        self.row_block = np.append(system.origins.row_block, np.arange(len(system.gaps)))

    @property
    def done(self) -> bool:
        return self.empty or self.deadline.passed

    def limits(self) -> Floats:
        """The largest slacks, above the largest multipliers."""
        columns = attrs.evolve(self.system.program.columns, lb=self.lb, ub=self.ub)
        return np.stack(self.system.pairs.limits(columns))

    def unlimited(self) -> Bools:
        limits = self.limits()
        return np.asarray(np.isinf(limits) & (limits.min(axis=0) > ZERO))

    def propagate(self) -> None:
        system = self.system
        self.lb, self.ub, empty = propagate(
            self.halfspaces, system.pairs, system.program.columns.integer, self.lb, self.ub
        )
        self.empty |= bool(empty.any())

    def probe(self, any_duals: bool) -> None:
        system = self.system
        for _ in range(PROBING_ROUNDS):
            chosen = self.limits().min(axis=0) > ZERO
            if self.done or not chosen.any():
                return
            before = np.append(-self.lb, self.ub)
            if any_duals:
                self.clip()
            self.lb, self.ub = probe(
                self.halfspaces,
                system.pairs,
                np.flatnonzero(chosen),
                system.origins.column_block,
                system.program.columns.integer,
                self.lb,
                self.ub,
                self.deadline,
            )
            self.propagate()
            if not shrunk(before, np.append(-self.lb, self.ub)).any():
                return

    def clip(self) -> None:
        lb, ub = clipped(self.system, self.lb, self.ub)
        if (lb != self.lb).any() or (ub != self.ub).any():
            self.lb, self.ub = lb, ub
            self.propagate()

    def has_bounds_in_sight(self) -> bool:
        """False if most multipliers lack a bound, and LPs find none for a sample of them."""
        lacking = np.flatnonzero(self.unlimited()[1])
        if len(lacking) <= max(tuning.HEURISTICS_FROM / 2, len(self.system.pairs) / 2):
            return True
        self.lift_if_needed(CHEAP_LIFT)
        sample = lacking[:: 1 + len(lacking) // SAMPLED_BOUNDS]
        sides = np.zeros((2, len(self.system.pairs)), dtype=bool)
        sides[1, sample] = True
        self.refine(np.zeros(len(self.lb), dtype=bool), sides)
        return bool(self.unlimited()[1, sample].mean() < 0.5)

    def lift_if_needed(self, most_terms: float) -> None:
        """Add lifted rows for the products of a multiplier that has no bounds yet."""
        system, gaps = self.system, self.system.gaps
        open_ended = ~(np.isfinite(self.lb) & np.isfinite(self.ub)) & system.origins.is_multiplier
        if not self.is_small:  # A signed multiplier has one side of an envelope already.
            open_ended &= np.isinf(system.program.columns.lb)
        products = gaps.only(gaps.is_product & open_ended[gaps.first])
        if self.done or self.is_lifted or not len(products.row):
            return
        program = system.program.with_bounds(self.lb, self.ub)
        rows, block = lifted_stationarity(attrs.evolve(system, program=program, gaps=products))
        if len(rows.body.row) > most_terms:
            return
        self.relaxable = attrs.evolve(self.relaxable, rows=Rows.stack([self.relaxable.rows, rows]))
        self.row_block, self.is_lifted = np.append(self.row_block, block), True

    def refine(self, columns: Bools, sides: Bools | None = None, *, whole: bool = False) -> None:
        """Solve an LP for each infinite bound of the columns, and each marked side of a pair."""
        wanted = columns & ~(np.isfinite(self.lb) & np.isfinite(self.ub))
        sides = np.zeros((2, len(self.system.pairs)), dtype=bool) if sides is None else sides
        if self.done or not (wanted.any() or sides.any()):
            return
        for rows, used, paired in self._parts(wanted, sides, whole or self.is_small):
            if self.done:
                break
            part = self.relaxable.with_bounds(self.lb, self.ub).part(used, rows)
            finder = RangeFinder(
                linear_relaxation(tightened_coefficients(part, indicators=False)), self.deadline
            )
            if finder.is_feasible():
                for question in self._questions(used[wanted[used]], paired, sides[:, paired]):
                    self._tighten(finder, used, *question)
        self.propagate()

    def _parts(self, wanted: Bools, sides: Bools, whole: bool) -> Iterator[tuple[Ints, Ints, Ints]]:
        """The (rows, columns, pairs) of each LP to solve."""
        system, blocks = self.system, len(self.system.gaps)
        if whole:
            yield np.arange(len(self.row_block)), np.arange(len(wanted)), np.arange(sides.shape[1])
            return
        groups = self.row_block, system.origins.column_block, system.pairs.block
        for rows, columns, paired in zip(*(members(g, blocks) for g in groups), strict=True):
            if wanted[columns].any() or sides[:, paired].any():
                used = self.relaxable.rows.body.take(rows).columns()
                yield rows, np.union1d(used, columns), paired

    def _questions(
        self, columns: Ints, paired: Ints, sides: Bools
    ) -> Iterator[tuple[int, float, Ints, Floats, float]]:
        """(column, direction, columns to hold, their values, the column's resting value)."""
        for sign, limit in ((1.0, self.ub), (-1.0, self.lb)):
            for column in columns[np.isinf(limit[columns])].tolist():
                yield column, sign, NO_INTS, NO_FLOATS, -np.inf
        pairs = self.system.pairs.take(paired)
        opposite = pairs.opposites()
        for k in np.flatnonzero(sides[1]):
            held = np.array([pairs.column[k], pairs.multiplier[opposite[k]]])[
                : 1 + (opposite[k] >= 0)
            ]
            yield pairs.multiplier[k], 1.0, held, np.array([pairs.anchor[k], 0.0])[: len(held)], 0.0
        for k in np.flatnonzero(sides[0]):
            resting = pairs.sign[k] * pairs.anchor[k]
            yield pairs.column[k], pairs.sign[k], pairs.multiplier[k : k + 1], np.zeros(1), resting

    def _tighten(
        self,
        finder: RangeFinder,
        used: Ints,
        column: int,
        sign: float,
        held: Ints,
        values: Floats,
        resting: float,
    ) -> None:
        lb, ub = self.lb, self.ub
        if self.done or lb[column] == ub[column]:
            return
        local = int(np.searchsorted(used, column))
        reach = max(finder.reach(local, sign, np.searchsorted(used, held), values), resting)
        if abs(reach) > LARGEST_BOUND:
            return
        # A later LP or propagation builds on this bound, so it must not be short by round-off.
        reach = resting if reach <= resting + ZERO else reach + ZERO * (1 + abs(reach))
        if sign > 0:
            ub[column] = max(min(ub[column], reach), lb[column])
        else:
            lb[column] = min(max(lb[column], -reach), ub[column])

    def tightened(self) -> KKTSystem:
        """The system with the proved bounds, padded, less the pairs that have a side at zero."""
        system, (slack, multiplier) = self.system, self.limits()
        columns, pairs = system.program.columns, system.pairs
        near = np.where(pairs.sign > 0, self.lb[pairs.column], self.ub[pairs.column])
        apart = pairs.sign * (near - pairs.anchor) > BOUND_PADDING * (1 + np.abs(pairs.anchor))
        program = system.program.with_bounds(*padded(columns, self.lb, self.ub))
        return attrs.evolve(system, program=program).settled(
            slack <= ZERO, (multiplier <= ZERO) | apart
        )


def _weakened_gaps(system: KKTSystem) -> Quadratic:
    """The gaps without their non-separable convex parts, which envelopes would relax badly."""
    gaps, origins = system.gaps, system.origins
    block = origins.column_block
    own = gaps.is_product & (block[gaps.first] == gaps.row) & (block[gaps.second] == gaps.row)
    own &= ~gaps.touches(origins.is_multiplier)
    coupled = gaps.rows_with(own & (gaps.first != gaps.second))
    return gaps.only(~(own & coupled[gaps.row]), constant=True)
