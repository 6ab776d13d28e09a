"""The KKT system: a program that still lacks its complementarity, and the pairs that need it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

import attrs
import numpy as np

from ..arrays import NO_INTS, Bools, Floats, Ints, mask
from ..tolerances import LARGE
from .convexity import is_convex_qp
from .curves import Curves
from .names import Names
from .program import Columns, Program, cancelled
from .quadratic import Quadratic

NO_BLOCK = -1


@attrs.frozen(eq=False)
class Pairs:
    """Conditions `0 <= slack  _|_  multiplier >= 0`; the columns' bounds keep both non-negative.

    The slack is `sign * (x[column] - anchor)`, a column's distance from one of its bounds, and the
    multiplier is `x[multiplier]`. `block` is `NO_BLOCK` for the pairs that the leader's maxima and
    implications bring.
    """

    column: Ints
    anchor: Floats
    sign: Floats
    multiplier: Ints
    block: Ints

    @staticmethod
    def of(
        column: Ints,
        anchor: Floats | float,
        sign: Floats | float,
        multiplier: Ints,
        block: Ints | int = NO_BLOCK,
    ) -> Pairs:
        size = len(column)
        anchors, signs = np.full(size, anchor, dtype=float), np.full(size, sign, dtype=float)
        return Pairs(column, anchors, signs, multiplier, np.full(size, block, dtype=np.int64))

    @staticmethod
    def stack(parts: Sequence[Pairs]) -> Pairs:
        fields = zip(*(attrs.astuple(part, recurse=False) for part in parts), strict=True)
        return Pairs(*(np.concatenate(field) for field in fields))

    def take(self, at: Ints | Bools) -> Pairs:
        return Pairs(*(field[at] for field in attrs.astuple(self, recurse=False)))

    def __len__(self) -> int:
        return len(self.column)

    @property
    def slacks(self) -> Quadratic:
        return (Quadratic.of(self.column) - self.anchor) * self.sign

    @property
    def multipliers(self) -> Quadratic:
        return Quadratic.of(self.multiplier)

    def sides(self, point: Floats) -> tuple[Floats, Floats]:
        """The slacks and the multipliers at a point."""
        return self.sign * (point[self.column] - self.anchor), point[self.multiplier]

    def limits(self, columns: Columns) -> tuple[Floats, Floats]:
        """The largest slack and the largest multiplier that the columns' bounds allow."""
        far = np.where(self.sign > 0, columns.ub[self.column], columns.lb[self.column])
        return self.sign * (far - self.anchor), columns.ub[self.multiplier]

    def names(self, columns: Columns) -> Names:
        """A pair is named after its multiplier."""
        return columns.names.take(self.multiplier)

    def opposites(self) -> Ints:
        """For each pair, the pair on the other bound of the same column, or -1."""
        opposite = np.full(len(self), -1)
        followers = np.flatnonzero(self.block != NO_BLOCK)
        order = followers[np.argsort(self.column[followers], kind="stable")]
        one, other = order[:-1], order[1:]
        twins = (self.column[one] == self.column[other]) & (self.anchor[one] != self.anchor[other])
        opposite[one[twins]], opposite[other[twins]] = other[twins], one[twins]
        return opposite

    def restricted(
        self, lb: Floats, ub: Floats, active: Bools, inactive: Bools
    ) -> tuple[Floats, Floats]:
        """Bounds that also hold the active pairs' slacks, and the inactive multipliers, at zero."""
        lb, ub = lb.copy(), ub.copy()
        np.maximum.at(lb, self.column[active], self.anchor[active])
        np.minimum.at(ub, self.column[active], self.anchor[active])
        ub[self.multiplier[inactive]] = 0.0
        return lb, ub


NO_PAIRS = Pairs.of(NO_INTS, 0.0, 1.0, NO_INTS)


@attrs.frozen(eq=False)
class Origins:
    """How the followers' rows and columns hang together.

    A *block* is a part of one follower's problem that shares no variable with the rest of it.
    `column_block` and `row_block` give the block of the program's first columns and rows.
    `is_multiplier` marks the multipliers among those columns. Row `partner_row[k]` is an equality
    that is paired with column `partner_column[k]`: a stationarity row with its variable, or a
    follower's constraint with its multiplier.
    """

    column_block: Ints
    row_block: Ints
    is_multiplier: Bools
    partner_row: Ints
    partner_column: Ints


@attrs.frozen(eq=False)
class KKTSystem:
    """The leader's problem with each follower replaced by its KKT conditions.

    `program` holds everything but complementarity, and `pairs` the rest. Where `program` holds,
    `gaps[b]` is block b's duality gap: the sum of slack times multiplier over its pairs.
    `recovery` maps the program's columns to a point of the bilevel problem.
    """

    program: Program
    pairs: Pairs
    gaps: Quadratic
    gap_names: Names
    gap_units: Floats
    recovery: Quadratic
    origins: Origins
    curves: Curves = attrs.field(default=Curves(), kw_only=True)
    """They hold too. Their arguments are single columns, and without them all is a relaxation."""

    @property
    def is_stationarity(self) -> Bools:
        """Which of the program's rows are stationarity conditions."""
        origins = self.origins
        rows = origins.partner_row[~origins.is_multiplier[origins.partner_column]]
        return mask(len(self.program.rows), rows)

    @property
    def is_primal(self) -> Bools:
        """Which of the program's rows are the followers' own constraints."""
        is_primal: Bools = (self.origins.row_block != NO_BLOCK) & ~self.is_stationarity
        return is_primal

    @property
    def shows_duals(self) -> bool:
        """Whether the leader's objective or one of its rows holds a multiplier."""
        program, origins = self.program, self.origins
        rules = program.rows.body.take(origins.row_block == NO_BLOCK)
        return bool(
            Quadratic.stack([program.objective, rules]).touches(origins.is_multiplier).any()
        )

    @property
    def costs(self) -> Quadratic:
        """Each block's objective, less what it cannot influence. A cubic gap gives none."""
        block, terms = (
            self.origins.column_block,
            self.gaps.only(~self.gaps.touches(self.origins.is_multiplier)),
        )
        # The gap holds the gradient times the variables, which counts a quadratic cost twice.
        twice = terms.is_product & (block[terms.first] == block[terms.second])
        return attrs.evolve(terms, coefficient=terms.coefficient / (1 + twice))

    @property
    def linking(self) -> Ints:
        """The leader's columns that reach a follower, and are not fixed."""
        body, origins = self.program.rows.body, self.origins
        used = body.only(origins.row_block[body.row] != NO_BLOCK).columns()
        is_free = (origins.column_block == NO_BLOCK) & ~self.program.columns.is_fixed
        return np.asarray(used[is_free[used]])

    movers = linking

    def leaf(self, point: Floats, *, fix_integers: bool = True) -> Program:
        """The program with each pair's smaller side at zero, and the integers as in the point."""
        columns = self.program.columns
        point = columns.rounded(point)
        slack, multiplier = self.pairs.sides(point)
        active = slack <= multiplier
        lb, ub = self.pairs.restricted(columns.lb, columns.ub, active, ~active)
        held = columns.integer if fix_integers else columns.is_binary
        lb[held] = ub[held] = point[held]
        program = self.program.with_bounds(lb, ub)
        return program if is_convex_qp(program) else program.with_fixed_substituted()

    def with_fixed_substituted(self) -> KKTSystem:
        """The same system, with each fixed column's value written in its place.

        A row's side is also its multiplier's coefficient in a gap. Where a big M cancels, both must
        lose the same round-off, or the gap could not close.
        """
        columns, before = self.program.columns, self.gaps
        gaps = before.fixed(columns.is_fixed, columns.lb)
        large = before.only(~before.is_product & (np.abs(before.coefficient) > LARGE))
        if len(large.row):
            plain, width = np.flatnonzero(~gaps.is_product), len(columns)
            keys = gaps.row[plain] * width + gaps.first[plain], large.row * width + large.first
            _, at, was = np.intersect1d(*keys, return_indices=True)
            at, side, coefficient = plain[at], large.coefficient[was], gaps.coefficient.copy()
            unit = self.gap_units[gaps.row[at]] / columns.unit[gaps.first[at]]
            rest = cancelled(side, side - coefficient[at], unit)
            is_small = np.abs(coefficient[at]) < np.abs(side) / 2  # Then the difference was exact.
            coefficient[at[is_small]] = rest[is_small]
            gaps = attrs.evolve(gaps, coefficient=coefficient).merged()
        return attrs.evolve(self, program=self.program.with_fixed_substituted(), gaps=gaps)

    def settled(self, active: Bools, inactive: Bools) -> KKTSystem:
        """The system without the marked pairs: active ones get no slack, inactive no multiplier."""
        columns = self.program.columns
        lb, ub = self.pairs.restricted(columns.lb, columns.ub, active, inactive)
        pairs = self.pairs.take(~(active | inactive))
        return attrs.evolve(self, program=self.program.with_bounds(lb, ub), pairs=pairs)


@runtime_checkable
class Method(Protocol):
    """A way to enforce complementarity. Pass an object with these members as `method=`."""

    @property
    def name(self) -> str:
        """How results and printouts call the method."""

    def apply(self, system: KKTSystem) -> Program:
        """Extend `system.program`, keeping its columns in place, so that it enforces the pairs."""
