"""Columns that are functions of other columns: exponentials, logarithms, powers and norms."""

from __future__ import annotations

import enum

import attrs
import numpy as np

from ..arrays import NO_FLOATS, NO_INTS, Bools, Floats, Groups, Ints, mask, totals
from ..tolerances import ZERO
from .game import Problem
from .players import FIRST_LEADER
from .quadratic import Quadratic

TERMS = "exp, log, norms, powers, products above degree two or a follower's quadratic constraints"
"""How messages refer to what makes a problem curved."""


class Function(enum.IntEnum):
    EXP = 0
    LOG = 1
    POWER = 2
    """With the exponent 1 it only names its argument, as a factor of a higher product."""
    NORM = 3


def derivatives(function: Ints, exponent: Floats, argument: Floats) -> tuple[Floats, ...]:
    """The value, slope and curvature of functions of one argument. Undefined ones are not finite.

    An argument that round-off has left just below zero counts as zero under a fractional power.
    """
    is_noise = (exponent % 1 != 0) & (argument < 0) & (argument > -ZERO)
    base, factor = np.where(is_noise, 0.0, argument), exponent * (exponent - 1)
    with np.errstate(all="ignore"):
        powers = (
            base**exponent,
            exponent * base ** (exponent - 1),
            np.where(factor == 0, 0.0, factor * base ** (exponent - 2)),
        )
        logs, exp = (np.log(argument), 1 / argument, -1 / argument**2), np.exp(argument)
    is_exp, is_log = function == int(Function.EXP), function == int(Function.LOG)
    return tuple(
        np.where(is_exp, exp, np.where(is_log, log, power))
        for log, power in zip(logs, powers, strict=True)
    )


@attrs.frozen(eq=False)
class Curves:
    """`x[column[k]]` is `function[k]` of the `arguments` whose `curve` is k, which are in order.

    Only a norm has several arguments. A curve may use any other, as long as there is no circle.
    """

    column: Ints = NO_INTS
    function: Ints = NO_INTS
    exponent: Floats = NO_FLOATS
    arguments: Quadratic = Quadratic(NO_FLOATS)
    curve: Ints = NO_INTS

    def __len__(self) -> int:
        return len(self.column)

    @property
    def is_norm(self) -> Bools:
        return np.asarray(self.function == int(Function.NORM))

    @staticmethod
    def stack(parts: list[Curves]) -> Curves:
        parts = [Curves(), *parts]
        starts = np.cumsum([0] + [len(part) for part in parts])
        return Curves(
            np.concatenate([part.column for part in parts]),
            np.concatenate([part.function for part in parts]),
            np.concatenate([part.exponent for part in parts]),
            Quadratic.stack([part.arguments for part in parts]),
            np.concatenate([p.curve + start for p, start in zip(parts, starts, strict=False)]),
        )

    def take(self, chosen: Bools) -> Curves:
        curve, arguments = Groups.of(self.curve, len(self)).gather(np.flatnonzero(chosen))
        kept = self.column[chosen], self.function[chosen], self.exponent[chosen]
        return Curves(*kept, self.arguments.take(arguments), curve)

    def renumbered(self, position: Ints) -> Curves:
        arguments = self.arguments.renumbered(position)
        return attrs.evolve(self, column=position[self.column], arguments=arguments)

    def at(self, point: Floats) -> Floats:
        """Each curve's value, from its arguments at the point."""
        with np.errstate(all="ignore"):
            values = self.arguments.at(point)
            length = np.sqrt(totals(self.curve, values**2, len(self)))
        plain = derivatives(self.function, self.exponent, totals(self.curve, values, len(self)))[0]
        return np.where(self.is_norm, length, plain)

    def slopes(self, point: Floats) -> Floats:
        """Each curve's derivative by each of its arguments. At a kink it is not finite."""
        values = self.arguments.at(point)
        length = np.sqrt(totals(self.curve, values**2, len(self)))[self.curve]
        plain = derivatives(self.function[self.curve], self.exponent[self.curve], values)[1]
        return np.where(
            self.is_norm[self.curve], values / np.where(length > ZERO, length, np.nan), plain
        )

    def evaluated(self, point: Floats) -> Floats:
        """The point with each curve computed from its definition."""
        point = point.copy()
        for _ in self.column:  # Each pass settles one more level of nesting.
            values = self.at(point)
            if np.array_equal(values, point[self.column], equal_nan=True):
                break
            point[self.column] = values
        return point


@attrs.frozen(eq=False)
class CurvedProblem(Problem):
    """A problem with curves, or with a follower's row that is quadratic in its own variables.

    A curve's column counts as the leader's, like a maximum's, but a follower may use it too, and
    then answers for its own variables in it. `conic` turns this into what a reformulation can read.
    """

    curves: Curves = Curves()

    @staticmethod
    def of(problem: Problem, curves: Curves) -> CurvedProblem:
        fields = {field.name: getattr(problem, field.name) for field in attrs.fields(Problem)}
        return CurvedProblem(**fields, curves=curves)

    @property
    def is_decision(self) -> Bools:
        return super().is_decision & ~mask(len(self.columns), self.curves.column)

    @property
    def has_independent_followers(self) -> bool:
        for follower in range(len(self.followers)):
            own, rows = self.depending_on(self.point_owner == follower), self.row_owner == follower
            others = self.depending_on(~np.isin(self.point_owner, (follower, FIRST_LEADER)))
            costs = self.follower_objectives.take(np.array([follower]))
            parts = costs.only(costs.touches(own)), self.rows.body.take(rows)
            if any(part.touches(others).any() for part in parts):
                return False
        return True

    def definitions(self) -> tuple[Ints, Quadratic]:
        (outputs, inputs), curves = super().definitions(), self.curves
        outputs = np.append(outputs, curves.column[curves.curve])
        return outputs, Quadratic.stack([inputs, curves.arguments])

    def with_derived_evaluated(self, point: Floats) -> Floats:
        """The point with each curve and maximum computed from its definition."""
        while True:
            with np.errstate(all="ignore"):
                before, point = point, self.with_maxima_evaluated(self.curves.evaluated(point))
            if np.array_equal(before, point, equal_nan=True):
                return point
