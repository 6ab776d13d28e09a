"""A single-level program: what a reformulation returns and a solver reads."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ..arrays import NO_INTS, Bools, Floats, Ints, totals
from ..tolerances import BIG_M, LARGE
from .names import Names
from .quadratic import Quadratic


def _filled(value: ArrayLike, size: int) -> Floats:
    return np.full(size, value, dtype=np.float64)


def cancelled(side: Floats, shift: Floats, unit: Floats) -> Floats:
    """`side - shift`. Where a big M cancels, round-off gives way to the decimal that was meant.

    The side of `y <= 0.002 + 1e8 (1 - z)` is stored as one number, which is off in its last bit.
    """
    rest = side - shift
    if np.abs(shift).max(initial=0.0) <= LARGE:
        return rest
    for at in np.flatnonzero((np.abs(shift) > LARGE) & (np.abs(rest) * BIG_M < np.abs(shift))):
        for factor in (1.0, unit[at]):  # The row may have been divided by its unit.
            size, exact = abs(shift[at] * factor), float(rest[at] * factor)
            meant = round(exact, 14 - math.floor(math.log10(size)))
            if abs(meant - exact) <= np.spacing(size):
                rest[at] = meant / factor
                break
    return rest


@attrs.frozen(eq=False)
class Columns:
    """Variables. `unit` is the typical size of each in the user's terms (see `scaling`)."""

    names: Names
    lb: Floats
    ub: Floats
    integer: Bools
    unit: Floats

    @staticmethod
    def of(
        names: Names,
        lb: ArrayLike = -np.inf,
        ub: ArrayLike = np.inf,
        *,
        integer: ArrayLike = False,
        unit: ArrayLike = 1.0,
    ) -> Columns:
        size = len(names)
        whole = np.full(size, integer, dtype=bool)
        return Columns(names, _filled(lb, size), _filled(ub, size), whole, _filled(unit, size))

    @staticmethod
    def stack(parts: Sequence[Columns]) -> Columns:
        return Columns(
            Names.stack([part.names for part in parts]),
            np.concatenate([part.lb for part in parts]),
            np.concatenate([part.ub for part in parts]),
            np.concatenate([part.integer for part in parts]),
            np.concatenate([part.unit for part in parts]),
        )

    def take(self, at: Ints | Bools) -> Columns:
        names = self.names.take(at)
        return Columns(names, self.lb[at], self.ub[at], self.integer[at], self.unit[at])

    def __len__(self) -> int:
        return len(self.lb)

    @property
    def is_fixed(self) -> Bools:
        return np.asarray(self.lb == self.ub)

    @property
    def is_bounded(self) -> Bools:
        return np.isfinite(self.lb) & np.isfinite(self.ub)

    @property
    def is_binary(self) -> Bools:
        return self.integer & (self.lb >= 0) & (self.ub <= 1)

    def greatest(self, forms: Quadratic) -> Floats:
        """The greatest value of each linear entry within the bounds."""
        ends = np.where(forms.coefficient > 0, self.ub[forms.first], self.lb[forms.first])
        return forms.constant + totals(forms.row, forms.coefficient * ends, len(forms))

    def rounded(self, point: Floats) -> Floats:
        """These columns' part of a solver's point, within their bounds and with exact integers."""
        point = point[: len(self)]
        return np.clip(np.where(self.integer, np.round(point), point), self.lb, self.ub)


@attrs.frozen(eq=False)
class Rows:
    """Constraints `lb <= body <= ub`. `unit` is the typical size of each in the user's terms."""

    names: Names
    body: Quadratic
    lb: Floats
    ub: Floats
    unit: Floats

    @staticmethod
    def of(
        names: Names,
        body: Quadratic,
        lb: ArrayLike = -np.inf,
        ub: ArrayLike = np.inf,
        *,
        unit: ArrayLike = 1.0,
    ) -> Rows:
        """Rows with like terms merged and the body's constants moved to the sides."""
        size, shift = len(body), body.constant
        unit = _filled(unit, size)
        lower, upper = (cancelled(_filled(side, size), shift, unit) for side in (lb, ub))
        return Rows(names, (body - shift).merged(), lower, upper, unit)

    @staticmethod
    def none() -> Rows:
        return Rows.of(Names(), Quadratic.stack([]))

    @staticmethod
    def stack(parts: Sequence[Rows]) -> Rows:
        return Rows(
            Names.stack([part.names for part in parts]),
            Quadratic.stack([part.body for part in parts]),
            np.concatenate([part.lb for part in parts]),
            np.concatenate([part.ub for part in parts]),
            np.concatenate([part.unit for part in parts]),
        )

    def take(self, at: Ints | Bools) -> Rows:
        names = self.names.take(at)
        return Rows(names, self.body.take(at), self.lb[at], self.ub[at], self.unit[at])

    def excesses(self, chosen: Bools) -> tuple[Quadratic, Ints]:
        """How far each finite side of these rows is exceeded, and the row that each belongs to."""
        upper, lower = (np.flatnonzero(chosen & np.isfinite(side)) for side in (self.ub, self.lb))
        sides = [self.body.take(upper) - self.ub[upper], self.lb[lower] - self.body.take(lower)]
        return Quadratic.stack(sides), np.append(upper, lower)

    def with_body(self, body: Quadratic) -> Rows:
        return Rows.of(self.names, body, self.lb, self.ub, unit=self.unit)

    def __len__(self) -> int:
        return len(self.lb)


@attrs.frozen(eq=False)
class Program:
    """Minimise `objective` over `columns`, subject to `rows`, `sos1` and `indicators`.

    At most one of the two columns in a line of `sos1` is non-zero. A line (binary, value, column)
    of `indicators` says: if the binary has that value, the column is at most zero.
    `choices` counts the complementarity pairs by the way they were enforced.
    `assumed` names the bounds that were imposed without proof; any entry rules out `optimal`.
    """

    columns: Columns
    rows: Rows
    objective: Quadratic
    objective_unit: float = 1.0
    sos1: Ints = NO_INTS.reshape(0, 2)
    indicators: Ints = NO_INTS.reshape(0, 3)
    choices: tuple[tuple[str, int], ...] = ()
    assumed: Names = Names()

    def with_columns(
        self,
        names: Names,
        lb: ArrayLike = -np.inf,
        ub: ArrayLike = np.inf,
        *,
        integer: bool = False,
        unit: ArrayLike = 1.0,
    ) -> tuple[Program, Quadratic]:
        """The program with further columns, and those columns as a vector."""
        added = Columns.of(names, lb, ub, integer=integer, unit=unit)
        vector = Quadratic.of(len(self.columns) + np.arange(len(added)))
        columns = Columns.stack([self.columns, added]) if len(added) else self.columns
        return attrs.evolve(self, columns=columns), vector

    def with_rows(
        self,
        names: Names,
        body: Quadratic,
        lb: ArrayLike = -np.inf,
        ub: ArrayLike = np.inf,
        *,
        unit: ArrayLike = 1.0,
    ) -> Program:
        """The program with the further rows `lb <= body <= ub`."""
        added = Rows.of(names, body, lb, ub, unit=unit)
        return attrs.evolve(self, rows=Rows.stack([self.rows, added])) if len(added) else self

    def with_indicators(self, binaries: Quadratic, value: int, columns: Quadratic) -> Program:
        """The program in which each of the columns is at most zero if its binary has the value."""
        lines = np.column_stack([binaries.first, np.full(len(binaries), value), columns.first])
        return attrs.evolve(self, indicators=np.concatenate([self.indicators, lines]))

    def with_bounds(self, lb: Floats, ub: Floats) -> Program:
        return attrs.evolve(self, columns=attrs.evolve(self.columns, lb=lb, ub=ub))

    def with_choice(self, way: str, pairs: int) -> Program:
        """Record that `pairs` pairs were enforced in this way."""
        return attrs.evolve(self, choices=(*self.choices, (way, pairs))) if pairs else self

    def mapped(self, change: Callable[[Quadratic], Quadratic]) -> Program:
        """Apply one change to the objective and to the rows."""
        body = change(self.rows.body)
        rows = self.rows if body is self.rows.body else self.rows.with_body(body)
        return attrs.evolve(self, rows=rows, objective=change(self.objective))

    def with_fixed_substituted(self) -> Program:
        """The same program, with each fixed column's value written in its place."""
        return self.mapped(lambda part: part.fixed(self.columns.is_fixed, self.columns.lb))

    def part(self, columns: Ints, rows: Ints) -> Program:
        """The chosen rows over the chosen columns, which must cover them, with no objective."""
        position = np.zeros(len(self.columns), dtype=np.int64)
        position[columns] = np.arange(len(columns))
        own, chosen = self.columns.take(columns), self.rows.take(rows)
        return Program(
            attrs.evolve(own, names=own.names.compact()),
            attrs.evolve(
                chosen, names=chosen.names.compact(), body=chosen.body.renumbered(position)
            ),
            Quadratic(np.zeros(1)),
        )

    def recession_cone(self) -> Program:
        """The directions of a program with linear rows, within the unit box, under its costs."""
        columns, rows = self.columns, self.rows
        lb, ub = (np.where(np.isfinite(side), 0.0, side) for side in (rows.lb, rows.ub))
        cone = Program(
            attrs.evolve(columns, integer=np.zeros(len(columns), dtype=bool)),
            attrs.evolve(rows, lb=lb, ub=ub),
            self.objective - self.objective.constant,
        )
        return cone.with_bounds(-1.0 * np.isinf(columns.lb), 1.0 * np.isinf(columns.ub))

    def holding(self, held: Bools, point: Floats) -> Program:
        """The program with the marked columns fixed at their values in the point."""
        columns = self.columns
        return self.with_bounds(
            np.where(held, point, columns.lb), np.where(held, point, columns.ub)
        )

    def value(self, point: Floats) -> float:
        return float(self.objective.at(point)[0])

    def violation(self, point: Floats) -> float:
        """By how much the point breaks a bound or a row, at worst."""
        activity = self.rows.body.at(point)
        rows = np.maximum(self.rows.lb - activity, activity - self.rows.ub)
        bounds = np.maximum(self.columns.lb - point, point - self.columns.ub)
        return float(max(rows.max(initial=0.0), bounds.max(initial=0.0)))
