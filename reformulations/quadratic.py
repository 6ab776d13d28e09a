"""A vector of polynomials of degree at most two, stored as flat arrays of terms."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from .arrays import NO_FLOATS, NO_INTS, Bools, Floats, Groups, Ints, mask, totals
from .tolerances import ROUND_OFF

ONE = -1
"""Stands for the number 1 as a term's second factor, which makes the term linear."""


@attrs.frozen(eq=False)
class Quadratic:
    """Entry `i` is `constant[i]` plus `coefficient * x[first] * x[second]` over its terms.

    A term belongs to the entry `row`, and has `first >= second`. Terms may repeat until `merged`.
    `+`, `-` and `*` work entry by entry, with numbers, arrays and other vectors of the same length.
    """

    constant: Floats
    row: Ints = NO_INTS
    first: Ints = NO_INTS
    second: Ints = NO_INTS
    coefficient: Floats = NO_FLOATS

    __array_ufunc__ = None

    @staticmethod
    def of(columns: ArrayLike) -> Quadratic:
        """The vector `x[columns]`."""
        first = np.asarray(columns, dtype=np.int64).ravel()
        size = len(first)
        return Quadratic(np.zeros(size), np.arange(size), first, np.full(size, ONE), np.ones(size))

    @staticmethod
    def linear(size: int, row: Ints, column: Ints, coefficient: Floats) -> Quadratic:
        """The vector `A x`, from the entries of `A`."""
        return Quadratic(np.zeros(size), row, column, np.full(len(row), ONE), coefficient)

    @staticmethod
    def stack(parts: Sequence[Quadratic]) -> Quadratic:
        """The parts, one after another."""
        if not parts:
            return Quadratic(NO_FLOATS)
        sizes = np.array([len(part.constant) for part in parts])
        shift = (sizes.cumsum() - sizes).repeat([len(part.row) for part in parts])
        joined = Quadratic._joined(np.concatenate([part.constant for part in parts]), parts)
        return attrs.evolve(joined, row=joined.row + shift)

    @staticmethod
    def add(parts: Sequence[Quadratic]) -> Quadratic:
        """The sum of vectors of one length."""
        return Quadratic._joined(sum((p.constant for p in parts[1:]), parts[0].constant), parts)

    @staticmethod
    def _joined(constant: Floats, parts: Sequence[Quadratic]) -> Quadratic:
        return Quadratic(
            constant,
            np.concatenate([part.row for part in parts]),
            np.concatenate([part.first for part in parts]),
            np.concatenate([part.second for part in parts]),
            np.concatenate([part.coefficient for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.constant)

    def __add__(self, other: Quadratic | Floats | float) -> Quadratic:
        if isinstance(other, Quadratic):
            return Quadratic.add((self, other))
        return Quadratic(self.constant + other, self.row, self.first, self.second, self.coefficient)

    __radd__ = __add__

    def __neg__(self) -> Quadratic:
        return Quadratic(-self.constant, self.row, self.first, self.second, -self.coefficient)

    def __sub__(self, other: Quadratic | Floats | float) -> Quadratic:
        return self + -other

    def __rsub__(self, other: Floats | float) -> Quadratic:
        return -self + other

    def __mul__(self, other: Quadratic | Floats | float) -> Quadratic:
        if isinstance(other, Quadratic):
            return self._times(other)
        factor = other[self.row] if isinstance(other, np.ndarray) and other.ndim else other
        return Quadratic(
            self.constant * other, self.row, self.first, self.second, self.coefficient * factor
        )

    __rmul__ = __mul__

    def _times(self, other: Quadratic) -> Quadratic:
        mine, theirs = other._by_row.gather(self.row)
        if self.is_product[mine].any() or other.is_product[theirs].any():
            raise OverflowError("the product has degree above two")
        left, right = self.first[mine], other.first[theirs]
        product = Quadratic(
            self.constant * other.constant,
            self.row[mine],
            np.maximum(left, right),
            np.minimum(left, right),
            self.coefficient[mine] * other.coefficient[theirs],
        )
        parts = [product]
        parts += [a * b.constant for a, b in ((self, other), (other, self)) if b.constant.any()]
        return Quadratic._joined(product.constant, parts) if len(parts) > 1 else product

    @property
    def is_product(self) -> Bools:
        """Which terms have degree two."""
        return self.second > ONE

    @property
    def is_linear(self) -> bool:
        return not self.is_product.any()

    def rows_with(self, terms: Bools) -> Bools:
        """Which entries hold one of the marked terms."""
        return mask(len(self), self.row[terms])

    def touches(self, columns: Bools) -> Bools:
        """Which terms have one of the marked columns as a factor."""
        return columns[self.first] | (columns[self.second] & self.is_product)

    def columns(self) -> Ints:
        """The columns that occur, sorted."""
        return np.unique(np.concatenate([self.first, self.second[self.is_product]]))

    @cached_property
    def _by_row(self) -> Groups:
        return Groups.of(self.row, len(self))

    def take(self, rows: Ints | Bools) -> Quadratic:
        """The chosen entries; they may repeat."""
        chosen = np.flatnonzero(rows) if rows.dtype == bool else rows.astype(np.int64, copy=False)
        row, terms = self._by_row.gather(chosen)
        return Quadratic(
            self.constant[chosen],
            row,
            self.first[terms],
            self.second[terms],
            self.coefficient[terms],
        )

    def only(self, terms: Bools | Ints, *, constant: bool = False) -> Quadratic:
        """The same entries with only the chosen terms, and the constants if asked."""
        return Quadratic(
            self.constant if constant else np.zeros(len(self)),
            self.row[terms],
            self.first[terms],
            self.second[terms],
            self.coefficient[terms],
        )

    def summed(self, target: Ints | None = None, size: int = 1) -> Quadratic:
        """Add entry `i` into entry `target[i]` of a new vector; by default, all into one."""
        if target is None:
            target = np.zeros(len(self), dtype=np.int64)
        constant = totals(target, self.constant, size)
        return Quadratic(constant, target[self.row], self.first, self.second, self.coefficient)

    def merged(self) -> Quadratic:
        """The same vector with like terms added up, zeros dropped, and terms sorted by entry."""
        if not len(self.row):
            return self
        width = int(self.first.max()) + 2
        monomial = self.first * width + (self.second + 1)
        if len(self) * width * width < 2**63:
            order = (self.row * (width * width) + monomial).argsort(kind="stable")
        else:
            order = np.lexsort((monomial, self.row))
        row, monomial, coefficient = self.row[order], monomial[order], self.coefficient[order]
        fresh = np.ones(len(row), dtype=bool)
        fresh[1:] = (row[1:] != row[:-1]) | (monomial[1:] != monomial[:-1])
        if fresh.all():
            return self.only(order[coefficient != 0], constant=True)
        starts = fresh.nonzero()[0]
        total = np.add.reduceat(coefficient, starts)
        kept = ~(np.abs(total) < ROUND_OFF * np.maximum.reduceat(np.abs(coefficient), starts))
        kept &= total != 0
        terms = order[starts[kept]]
        return Quadratic(
            self.constant, self.row[terms], self.first[terms], self.second[terms], total[kept]
        )

    def term_values(self, point: Floats) -> Floats:
        """Each term's value at a point."""
        second = np.where(self.is_product, point[self.second], 1.0)
        return self.coefficient * point[self.first] * second

    def at(self, point: Floats) -> Floats:
        """Each entry's value at a point."""
        return self.constant + totals(self.row, self.term_values(point), len(self))

    def renumbered(self, position: Ints) -> Quadratic:
        """Write column `position[j]` wherever column `j` stands."""
        first = position[self.first]
        second = np.where(self.is_product, position[self.second], ONE)
        high, low = np.maximum(first, second), np.minimum(first, second)
        return Quadratic(self.constant, self.row, high, low, self.coefficient)

    def fixed(self, columns: Bools, point: Floats) -> Quadratic:
        """Replace the marked columns by their values in `point`."""
        one, other = columns[self.first], columns[self.second] & self.is_product
        if not (one.any() or other.any()):
            return self
        coefficient = self.coefficient * np.where(one, point[self.first], 1.0)
        coefficient *= np.where(other, point[self.second], 1.0)
        left, right = np.where(one, ONE, self.first), np.where(other, ONE, self.second)
        first, second = np.maximum(left, right), np.minimum(left, right)
        gone = first == ONE
        constant = self.constant + totals(self.row[gone], coefficient[gone], len(self))
        whole = Quadratic(constant, self.row, first, second, coefficient)
        return whole.only(~gone, constant=True).merged()

    def substituted(self, images: Quadratic) -> Quadratic:
        """Replace each column `j` by the linear entry `images[j]`."""
        plain, product = self.only(~self.is_product), self.only(self.is_product)
        linear = images.take(plain.first) * plain.coefficient
        square = images.take(product.first) * images.take(product.second) * product.coefficient
        whole = linear.summed(plain.row, len(self)) + square.summed(product.row, len(self))
        return (whole + self.constant).merged()

    def derivatives(self) -> tuple[Ints, Ints, Ints, Floats]:
        """The Jacobian as (row, column, factor, coefficient).

        Each item adds `coefficient * x[factor]` to the derivative of entry `row` by `x[column]`.
        """
        product = self.is_product
        return (
            np.concatenate([self.row, self.row[product]]),
            np.concatenate([self.first, self.second[product]]),
            np.concatenate([self.second, self.first[product]]),
            np.concatenate([self.coefficient, self.coefficient[product]]),
        )

    def linearised(self, point: Floats) -> Quadratic:
        """The tangent at a point."""
        row, column, factor, coefficient = self.derivatives()
        slope = coefficient * np.where(factor == ONE, 1.0, point[factor])
        tangent = Quadratic.linear(len(self), row, column, slope).merged()
        return tangent + (self.at(point) - tangent.at(point))

    def matrix(self, columns: int) -> Any:
        """The linear terms as a SciPy CSR array."""
        from scipy.sparse import csr_array

        part = self.only(~self.is_product)
        return csr_array((part.coefficient, (part.row, part.first)), shape=(len(self), columns))

    def costs(self, columns: int) -> Floats:
        """The linear coefficient of each column in the sum of the entries."""
        plain = ~self.is_product
        return totals(self.first[plain], self.coefficient[plain], columns)
