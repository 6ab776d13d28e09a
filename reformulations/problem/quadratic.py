"""A vector of polynomials of degree at most two, stored as flat arrays of terms."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ..arrays import NO_FLOATS, NO_INTS, Bools, Floats, Groups, Ints, mask, totals
from ..concurrency import alone, cached_property
from ..deadline import checkpoint
from ..tolerances import ROUND_OFF

ONE = -1
"""Stands for the number 1 as a term's second factor, which makes the term linear."""

_SHORT = 512
"""Up to this length, making an array costs more than filling it."""


def _unit_terms(size: int) -> tuple[Floats, Ints, Ints, Floats]:
    """The constants, rows, second factors and coefficients of any vector of `size` columns."""
    return np.zeros(size), np.arange(size), np.full(size, ONE), np.ones(size)


@lru_cache(maxsize=64)
def _shared_unit_terms(size: int) -> tuple[Floats, Ints, Ints, Floats]:
    arrays = _unit_terms(size)
    for array in arrays:
        array.flags.writeable = False
    return arrays


# Frozen slots are slow to fill, and a large game makes many thousands of short vectors.
@attrs.frozen(eq=False, slots=False)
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
        terms = _shared_unit_terms if len(first) <= _SHORT else _unit_terms
        constant, row, second, coefficient = terms(len(first))
        return Quadratic(constant, row, first, second, coefficient)

    @staticmethod
    def linear(size: int, row: Ints, column: Ints, coefficient: Floats) -> Quadratic:
        """The vector `A x`, from the entries of `A`."""
        return Quadratic(np.zeros(size), row, column, np.full(len(row), ONE), coefficient)

    @staticmethod
    def stack(parts: Sequence[Quadratic]) -> Quadratic:
        """The parts, one after another."""
        if not parts:
            return Quadratic(NO_FLOATS)
        joined = Quadratic._joined(np.concatenate([part.constant for part in parts]), parts)
        entries = terms = 0
        for part in parts:
            if entries and len(part.row):
                joined.row[terms : terms + len(part.row)] += entries
            entries, terms = entries + len(part.constant), terms + len(part.row)
        return joined

    @staticmethod
    def add(parts: Sequence[Quadratic]) -> Quadratic:
        """The sum of vectors of one length."""
        constant = parts[0].constant
        for part in parts[1:]:
            constant = constant + part.constant
        parts = [part for part in parts if len(part.row)] or parts[:1]
        if len(parts) > 1:
            return Quadratic._joined(constant, parts)
        (part,) = parts
        return Quadratic(constant, part.row, part.first, part.second, part.coefficient)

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
        mine, theirs = (
            (slice(None), self.row) if other.is_simple else other._by_row.gather(self.row)
        )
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
        return not np.count_nonzero(self.is_product)

    @property
    def is_simple(self) -> bool:
        """Whether term `i` is all of entry `i`, and a multiple of one column."""
        size = len(self.row)
        if size != len(self.constant) or np.count_nonzero(self.constant):
            return False
        if size <= _SHORT:
            _, row, second, _ = _shared_unit_terms(size)
            if self.row is row and self.second is second:
                return True
        return not np.count_nonzero(self.is_product | (self.row != np.arange(size)))

    def rows_with(self, terms: Bools) -> Bools:
        """Which entries hold one of the marked terms."""
        return mask(len(self), self.row[terms])

    def touches(self, columns: Bools) -> Bools:
        """Which terms have one of the marked columns as a factor."""
        return columns[self.first] | (columns[self.second] & self.is_product)

    def columns(self) -> Ints:
        """The columns that occur, sorted."""
        # Several times faster than np.unique, which hashes.
        factors = np.sort(np.concatenate([self.first, self.second[self.is_product]]))
        return factors[np.diff(factors, prepend=ONE - 1) > 0]

    @cached_property
    def _by_row(self) -> Groups:
        return Groups.of(self.row, len(self))

    def take(self, rows: Ints | Bools) -> Quadratic:
        """The chosen entries; they may repeat."""
        chosen = np.flatnonzero(rows) if rows.dtype == bool else rows.astype(np.int64, copy=False)
        if not len(chosen):
            return Quadratic(NO_FLOATS)
        checkpoint()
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
        checkpoint()
        width = int(self.first.max()) + 2
        monomial = self.first * width + (self.second + 1)
        if len(self) * width * width >= 2**63:
            ranked, monomial = np.unique(monomial, return_inverse=True)
            key = self.row * len(ranked) + monomial
        else:
            key = self.row * (width * width) + monomial
        if (key[1:] > key[:-1]).all() and self.coefficient.all():
            return self
        order = key.argsort(kind="stable")
        key, coefficient = key[order], self.coefficient[order]
        repeats = (key[1:] == key[:-1]).nonzero()[0]
        if len(repeats):
            _add_up_runs(coefficient, repeats)
        if np.count_nonzero(coefficient) < len(order):
            order, coefficient = order[coefficient != 0], coefficient[coefficient != 0]
        return Quadratic(
            self.constant, self.row[order], self.first[order], self.second[order], coefficient
        )

    def term_values(self, point: Floats) -> Floats:
        """Each term's value at a point."""
        values, product = self.coefficient * point[self.first], self.is_product
        values[product] *= point[self.second[product]]
        return values

    def at(self, point: Floats) -> Floats:
        """Each entry's value at a point."""
        return self.constant + totals(self.row, self.term_values(point), len(self))

    def renumbered(self, position: Ints) -> Quadratic:
        """Write column `position[j]` wherever column `j` stands."""
        first = position[self.first]
        if self.is_linear:
            return Quadratic(self.constant, self.row, first, self.second, self.coefficient)
        second = np.where(self.is_product, position[self.second], ONE)
        high, low = np.maximum(first, second), np.minimum(first, second)
        return Quadratic(self.constant, self.row, high, low, self.coefficient)

    def fixed(self, columns: Bools, point: Floats) -> Quadratic:
        """Replace the marked columns by their values in `point`."""
        if not columns.any():
            return self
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
        if not len(self.row):
            return self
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
        if not product.any():
            return self.row, self.first, self.second, self.coefficient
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

    def gradient(self, point: Floats) -> Floats:
        """The derivative of the sum of the entries by each column, at a point."""
        _, column, factor, coefficient = self.derivatives()
        return totals(column, coefficient * np.where(factor == ONE, 1.0, point[factor]), len(point))

    def matrix(self, columns: int) -> Any:
        """The linear terms as a SciPy CSR array."""
        with alone("scipy"):
            from scipy.sparse import csr_array

        part = self.only(~self.is_product)
        return csr_array((part.coefficient, (part.row, part.first)), shape=(len(self), columns))

    def costs(self, columns: int) -> Floats:
        """The linear coefficient of each column in the sum of the entries."""
        plain = ~self.is_product
        return totals(self.first[plain], self.coefficient[plain], columns)


def _add_up_runs(values: Floats, repeats: Ints) -> None:
    """Move each run's total to its first place. `k` in `repeats` puts `k + 1` in the run of `k`."""
    later = mask(len(values), repeats + 1)
    at = (later | mask(len(values), repeats)).nonzero()[0]
    starts, members = (~later[at]).nonzero()[0], values[at]
    total = np.add.reduceat(members, starts)
    total[np.abs(total) < ROUND_OFF * np.maximum.reduceat(np.abs(members), starts)] = 0.0
    values[later], values[at[starts]] = 0.0, total
