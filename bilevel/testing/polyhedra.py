"""Small polyhedra in exact rational arithmetic, and the global minimum of any quadratic on them.

A polyhedron is kept as a simplex dictionary. Bland's rule picks each pivot, so nothing cycles, and
no tolerance is needed. A quadratic's minimum, if there is one, is a stationary point of some face,
so every face is tried.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
from gmpy2 import mpq

Rational = Any
Affine = list[Rational]
"""Coefficients, then the constant."""

_FREE = -1
_FAR = mpq(10) ** 200
"""Beyond every vertex and stationary point that a small game's data can give."""


@attrs.frozen(eq=False)
class Polyhedron:
    """A set with at least one point: `rows >= 0`, and zero for all parameters is such a point.

    `rows` and `coordinates` are affine in the parameters. Parameter j is the value of the row
    `basis[j]`, or else is free, and then stands in no row.
    """

    rows: list[Affine]
    coordinates: list[Affine]
    basis: list[int]

    @staticmethod
    def of(size: int, rows: list[Affine], equations: Sequence[Affine] = ()) -> Polyhedron | None:
        """The points with `rows >= 0` and `equations == 0`, or None if there is none."""
        axes = [[mpq(i == j) for j in range(size + 1)] for i in range(size)]
        space = Polyhedron([*rows, *equations], axes, [_FREE] * size)
        solved = space._held(range(len(rows), len(space.rows)))
        return solved and solved._first(len(rows))._feasible()

    @property
    def point(self) -> list[Rational]:
        return [coordinate[-1] for coordinate in self.coordinates]

    def face(self, row: int) -> Polyhedron | None:
        """The part on which this row is zero."""
        held = self._held([row])
        return held and held._feasible()

    def cut(self, rows: list[Affine]) -> Polyhedron | None:
        """The part on which these functions of the coordinates are not negative."""
        added = []
        for row in rows:
            moved = [mpq(0)] * len(self.basis) + [row[-1]]
            for weight, coordinate in zip(row, self.coordinates, strict=False):
                moved = _plus(moved, weight, coordinate)
            added.append(moved)
        return attrs.evolve(self, rows=self.rows + added)._feasible()

    def minimiser(self, gradient: list[Affine]) -> list[Rational] | None:
        """Where a quadratic with this gradient in the coordinates is least; None if nowhere."""

        def value(point: list[Rational]) -> Rational:
            return sum(x * (_at(slope, point) + slope[-1]) for x, slope in _zip(point, gradient))

        slopes = self._slopes(gradient)
        if not any(any(slope[:-1]) for slope in slopes):
            return self._lowest([slope[-1] for slope in slopes])
        best = min(self._candidates(gradient, 0), key=value, default=None)
        if best is None or self._lowest([mpq(-1)] * len(self.basis)) is not None:
            return best
        # If a minimum exists it is among the candidates, and no point far out can beat it.
        far = self._boxed()._candidates(gradient, 0)
        return None if min(map(value, far)) < value(best) else best

    def _candidates(self, gradient: list[Affine], start: int) -> Iterator[list[Rational]]:
        """A stationary point of each face that holds only rows from `start` on at zero."""
        slopes, count = self._slopes(gradient), len(self.rows)
        if not any(any(slope[:-1]) for slope in slopes):
            if (lowest := self._lowest([slope[-1] for slope in slopes])) is not None:
                yield lowest
            return
        flat = attrs.evolve(self, rows=self.rows + slopes)._held(range(count, count + len(slopes)))
        if flat and (stationary := flat._first(count)._feasible()):
            yield stationary.point
        seen = set()
        for at, row in enumerate(self.rows[start:], start):
            if any(row[:-1]) and tuple(row) not in seen and (face := self.face(at)):
                seen.add(tuple(row))
                yield from face._candidates(gradient, at + 1)

    def _slopes(self, gradient: list[Affine]) -> list[Affine]:
        """The gradient by the parameters, in terms of them."""
        width = len(self.basis) + 1
        slopes = [[mpq(0)] * width for _ in self.basis]
        for slope, coordinate in _zip(gradient, self.coordinates):
            moved = [mpq(0)] * (width - 1) + [slope[-1]]
            for weight, other in zip(slope, self.coordinates, strict=False):
                moved = _plus(moved, weight, other)
            slopes = [
                _plus(s, weight, moved) for s, weight in zip(slopes, coordinate, strict=False)
            ]
        return slopes

    def _lowest(self, costs: list[Rational]) -> list[Rational] | None:
        """The primal simplex method, for these costs of the parameters."""
        if any(cost and row == _FREE for cost, row in _zip(costs, self.basis)):
            return None
        at = attrs.evolve(self, coordinates=[*self.coordinates, [*costs, mpq(0)]])
        while falling := [(row, j) for j, row in enumerate(at.basis) if at.coordinates[-1][j] < 0]:
            j = min(falling)[1]
            steps = [(row[-1] / -row[j], i) for i, row in enumerate(at.rows) if row[j] < 0]
            if not steps:
                return None
            at = at._pivot(min(steps)[1], j)
        return at.point[:-1]

    def _boxed(self) -> Polyhedron:
        size = len(self.basis)
        floors = [[mpq(i == j) for i in range(size)] + [_FAR] for j in range(size)]
        rows = [floor for floor, row in _zip(floors, self.basis) if row == _FREE]
        boxed = attrs.evolve(self, rows=[*self.rows, *rows, [mpq(-1)] * size + [_FAR]])._feasible()
        assert boxed is not None
        return boxed

    def _first(self, count: int) -> Polyhedron:
        return attrs.evolve(self, rows=self.rows[:count])

    def _held(self, rows: Sequence[int]) -> Polyhedron | None:
        """The dictionary with these rows at zero. Its point may then break other rows."""
        at = self
        for i in rows:
            moving = [(row, j) for j, row in enumerate(at.basis) if at.rows[i][j]]
            if not moving and at.rows[i][-1]:
                return None
            if moving:
                j = min(moving)[1]
                at = at._pivot(i, j)
                parts = ([f[:j] + f[j + 1 :] for f in part] for part in (at.rows, at.coordinates))
                at = Polyhedron(next(parts), next(parts), at.basis[:j] + at.basis[j + 1 :])
        return at

    def _feasible(self) -> Polyhedron | None:
        """The dual simplex method without costs, once no row holds a free parameter."""
        at = self
        for j in [j for j, row in enumerate(self.basis) if row == _FREE]:
            if holding := [(abs(row[-1]), i) for i, row in enumerate(at.rows) if row[j]]:
                at = at._pivot(min(holding)[1], j)
        while (i := next((i for i, row in enumerate(at.rows) if row[-1] < 0), None)) is not None:
            if not (rising := [(row, j) for j, row in enumerate(at.basis) if at.rows[i][j] > 0]):
                return None
            at = at._pivot(i, min(rising)[1])
        return at

    def _pivot(self, i: int, j: int) -> Polyhedron:
        """Make row i parameter j."""
        row = self.rows[i]
        change = [-entry / row[j] for entry in row]
        change[j] += 1 / row[j]
        rows, coordinates = (
            [_plus(f, f[j], change) for f in part] for part in (self.rows, self.coordinates)
        )
        return Polyhedron(rows, coordinates, [*self.basis[:j], i, *self.basis[j + 1 :]])


def _zip(one: Sequence[Any], other: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
    return zip(one, other, strict=True)


def _plus(one: Affine, factor: Rational, other: Affine) -> Affine:
    return [a + factor * b if b else a for a, b in _zip(one, other)] if factor else one


def _at(function: Affine, point: list[Rational]) -> Rational:
    return sum((a * x for a, x in zip(function, point, strict=False) if a), function[-1])
