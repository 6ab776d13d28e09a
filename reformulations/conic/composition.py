"""Decide by rules of composition whether a follower is convex, and write it with epigraphs.

A convex term is replaced by a new variable that is at least the term, and a concave one by one that
is at most the term. That is exact where a larger convex term, or a smaller concave one, can only
hurt the follower (Grant, Boyd and Ye's disciplined convex programming). What is left is a convex
quadratic objective, rows that are linear in the follower's variables, and *epigraphs*

    head >= f(tail),      f a norm, a sum of squares, an exponential or a power,

whose heads and tails are linear in those variables too. Other players' variables count as data.
They may multiply a curved term only where their bounds show the sign of that factor.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Sequence

import attrs

from ..problem.curves import Function
from ..problem.players import FIRST_LEADER
from ..problem.quadratic import ONE
from .scalars import Scalar, Symbol, Symbols
from .squares import as_squares


class Shape(enum.Enum):
    NORM = enum.auto()
    SQUARES = enum.auto()
    EXP = enum.auto()
    POWER = enum.auto()
    """The exponent is above 1, or negative. The tail is not negative, unless the power is even."""


class Risk(enum.IntEnum):
    """How an epigraph can come to lack a multiplier, for want of a point strictly inside it."""

    NONE = 0
    """Its head is free to rise, or its tail to fall, at a cost."""
    ROOT = 1
    """It is a root in the objective, whose linear argument the constraints may hold at zero."""
    LIMIT = 2
    """It limits the follower's choice."""


@attrs.frozen(eq=False)
class Epigraph:
    shape: Shape
    head: Scalar
    tail: tuple[Scalar, ...]
    risk: Risk
    exponent: float = 2.0


class NotConvexError(Exception):
    """`term` breaks a rule. The `reason` completes a sentence that starts with the term."""

    def __init__(self, term: Scalar, reason: str) -> None:
        super().__init__(term, reason)
        self.term, self.reason = term, reason


@attrs.define(eq=False)
class Composer:
    """Rewrites the functions of one follower. It adds its new variables to `symbols`.

    The `rows` that it adds are at most zero, and its `equations` are zero.
    """

    symbols: Symbols
    follower: int
    rows: list[Scalar] = attrs.Factory(list)
    equations: list[Scalar] = attrs.Factory(list)
    epigraphs: list[Epigraph] = attrs.Factory(list)
    _named: dict[int, Scalar] = attrs.Factory(dict)
    _norms: set[int] = attrs.Factory(set)
    """The variables that stand for a norm."""

    def objective(self, cost: Scalar) -> Scalar:
        """A convex quadratic cost with the same minimisers."""
        cost = self._above(cost, Risk.NONE)
        products = self._products(cost)
        if as_squares(products, self.is_own, complete=False).subtracted:
            raise NotConvexError(products, "curves the wrong way")
        return cost

    def constraint(self, body: Scalar, lb: float, ub: float) -> Scalar | tuple[Epigraph, Scalar]:
        """What stands for `lb <= body <= ub`, and is not added: a linear body, or an epigraph.

        An epigraph comes with the rate at which the row's slack grows with its head.
        """
        if (linear := self.linear(body)) is not None:
            return linear
        if math.isinf(lb) and math.isinf(ub):
            return Scalar()
        if math.isfinite(lb) and math.isfinite(ub):
            curved = body.only(lambda *factors: self.linear(Scalar({factors: 1.0})) is None)
            raise NotConvexError(curved, "is curved, and so can be limited from one side only")
        side, level = (1.0, ub) if math.isfinite(ub) else (-1.0, lb)
        count = len(self.epigraphs)
        excess = self._above(body * side, Risk.LIMIT) - side * level
        if self._products(excess).terms:
            epigraph = self._quadric(excess, Risk.LIMIT)
            return epigraph, epigraph.head * 2.0 if epigraph.shape is Shape.NORM else Scalar.of(ONE)
        if len(self.epigraphs) > count and self.epigraphs[-1].shape is Shape.NORM:
            # In `norm(e) <= t`, t itself can be the head, which shows whether it is a ball.
            head = self.epigraphs[-1].head
            term = excess.only(lambda one, two: bool({one, two} & head.columns))
            if (
                head.columns
                and head.columns <= self._norms
                and term.terms.keys() == head.terms.keys()
            ):
                rate = sum(term.terms.values()) / sum(head.terms.values())
                limit = attrs.evolve(self.epigraphs.pop(), head=(term - excess) * (1 / rate))
                return limit, Scalar.of(ONE) * rate
        return excess * side + level

    def linear(self, body: Scalar) -> Scalar | None:
        """The body, if it is linear in the follower's variables."""
        body = self._plain(body)
        is_curved = self._products(body).terms or any(map(self._is_own_curve, body.columns))
        return None if is_curved else body

    def as_written(self, term: Scalar) -> Scalar:
        """The term with the user's own factors in place of the variables that name them."""
        names = (at for at in self._named if self.symbols[at].exponent == 1)
        return term.renumbered({min(self._named[at].columns): at for at in names})

    def is_own(self, column: int) -> bool:
        return self.follower in self.symbols.owners(column)

    def _is_own_curve(self, column: int) -> bool:
        return self.symbols[column].function is not None and self.is_own(column)

    def _products(self, body: Scalar) -> Scalar:
        return body.only(lambda first, second: self.is_own(first) and self.is_own(second))

    def _variable(self, lb: float = -math.inf) -> Scalar:
        return Scalar.of(self.symbols.add(Symbol(lb, owner=self.follower)))

    def _plain(self, body: Scalar) -> Scalar:
        """The body with a variable for each linear expression that is only named or squared."""
        if not any(map(self._is_own_curve, body.columns)):
            return body
        parts = []
        for (first, second), value in body.terms.items():
            if second == ONE and (base := self._base(first, 2)):
                parts.append(base * base * value)
            else:
                one, two = (self._base(at, 1) or Scalar.of(at) for at in (first, second))
                parts.append(one * two * value)
        return Scalar.sum(parts)

    def _base(self, column: int, exponent: int) -> Scalar | None:
        """A variable for the base, if the column is this power of something linear."""
        symbol = self.symbols[column]
        if symbol.function is not Function.POWER or symbol.exponent != exponent:
            return None
        if column not in self._named and self.is_own(column):
            if (body := self.linear(*symbol.arguments)) is None:
                return None
            self._named[column] = self._variable()
            self.equations.append(self._named[column] - body)
        return self._named.get(column)

    def _above(self, body: Scalar, risk: Risk) -> Scalar:
        """A polynomial without the follower's curves that is at least the body, and may be it."""
        kept, weights = list[Scalar](), dict[int, Scalar]()
        for (first, second), value in self._plain(body).terms.items():
            term = Scalar({(first, second): value})
            curve, other = (first, second) if self._is_own_curve(first) else (second, first)
            if not self._is_own_curve(curve):
                kept.append(term)
            elif not self.is_own(other):
                weights[curve] = weights.get(curve, Scalar()) + Scalar.of(other) * value
            elif first == second and value > 0 and self.symbols[curve].lb >= 0:
                bound = self._bound(curve, 1.0, risk)
                kept.append(bound * bound * value)
            else:
                raise NotConvexError(term, "multiplies two terms that the follower controls")
        for curve, weight in weights.items():
            low, high = self.symbols.interval(weight)
            if low < 0 < high:
                raise NotConvexError(
                    Scalar.of(curve),
                    "has a factor of either sign, unless it gets a bound such as lb=0",
                )
            try:
                bound = self._bound(curve, 1.0 if high > 0 else -1.0, risk)
            except NotConvexError:
                if low or high:
                    raise
                bound = self._bound(curve, 1.0, risk)  # The factor is held at zero.
            kept.append(bound * weight)
        return Scalar.sum(kept)

    def _inner(self, argument: Scalar, side: float, risk: Risk) -> Scalar:
        """Something linear that is at least the argument, or for a negative `side` at most it."""
        body = self._above(argument * side, risk)
        if not self._products(body).terms:
            return body * side
        bound = self._variable()
        self._require(body - bound * side, risk)
        return bound

    def _require(self, excess: Scalar, risk: Risk) -> None:
        self.epigraphs.append(self._quadric(excess, risk))

    def _bound(self, column: int, side: float, risk: Risk) -> Scalar:
        """A variable that is at least the curve, or for a negative `side` at most it."""
        curve, term = self.symbols[column], Scalar.of(column)
        if curve.function is Function.POWER:
            return self._power(term, curve.arguments[0], curve.exponent, side, risk)
        _check_side(term, side, is_convex=curve.function is not Function.LOG)
        bound, first = self._variable(), curve.arguments[0]
        if curve.function is Function.NORM:
            tail = tuple(self._size(term, each, risk) for each in curve.arguments)
            self.epigraphs.append(Epigraph(Shape.NORM, bound, tail, risk))
            self._norms |= bound.columns
        elif curve.function is Function.EXP:
            self.epigraphs.append(Epigraph(Shape.EXP, bound, (self._inner(first, 1, risk),), risk))
        else:
            self.epigraphs.append(Epigraph(Shape.EXP, self._inner(first, -1, risk), (bound,), risk))
        return bound

    def _power(self, term: Scalar, base: Scalar, power: float, side: float, risk: Risk) -> Scalar:
        if power == 1:
            return self._inner(base, side, risk)
        low, high = self.symbols.interval(base)
        if power % 1 == 0 and low < 0 and high <= 0:
            parity = -1.0 if power % 2 else 1.0
            return self._power(term, -base, power, side * parity, risk) * parity
        if power == 0.5 and side > 0 and self._products(base).terms:  # It may be a norm.
            bound = self._variable(0.0)
            self._require(self._above(base, risk) - bound * bound, risk)
            self._norms |= bound.columns
            return bound
        if power % 1 == 0 and low < 0 and (power < 0 or power % 2):
            raise NotConvexError(
                term,
                "changes its shape at 0, unless its base gets a bound such as lb=0",
            )
        _check_side(term, side, is_convex=not 0 < power < 1)
        if 0 < power < 1:
            return self._root(base, power, risk)
        if power > 1 and power % 1 and low < 0 and self.linear(base) is None:
            raise NotConvexError(term, "has a curved base whose bounds allow it to be negative")
        if power < 0:
            tail = self._inner(base, -1, risk)
        else:
            tail = self._size(term, base, risk)
            self.rows += [-tail] * bool(power % 1 and low < 0)
        bound, shape = self._variable(), Shape.SQUARES if power == 2 else Shape.POWER
        self.epigraphs.append(Epigraph(shape, bound, (tail,), risk, power))
        return bound

    def _root(self, base: Scalar, power: float, risk: Risk) -> Scalar:
        bound, is_linear = self._variable(0.0), self.linear(base) is not None
        risk = max(risk, Risk.ROOT if is_linear else Risk.LIMIT)
        if power == 0.5:  # The root of a product may be concave, though the product is not.
            self._require(self._above(-base, risk) + bound * bound, risk)
        else:
            head = self._inner(base, -1, risk)
            self.epigraphs.append(Epigraph(Shape.POWER, head, (bound,), risk, 1 / power))
        return bound

    def _size(self, term: Scalar, argument: Scalar, risk: Risk) -> Scalar:
        """Something linear for the argument of a function that grows with the argument's size."""
        if (linear := self.linear(argument)) is not None:
            return linear
        low, high = self.symbols.interval(argument)
        if low < 0 < high:
            raise NotConvexError(term, "has a curved argument whose bounds allow either sign")
        return self._inner(argument if low >= 0 else -argument, 1, risk)

    def _quadric(self, excess: Scalar, risk: Risk) -> Epigraph:
        """`excess <= 0` for a quadratic polynomial: a paraboloid, a ball or half a cone."""
        products = self._products(excess)
        squares = as_squares(excess, self.is_own, complete=True)
        is_centred = not any(map(self.is_own, squares.rest.columns))
        if not squares.subtracted and not is_centred:
            squares = as_squares(excess, self.is_own, complete=False)
            head, shape, tail = -squares.rest, Shape.SQUARES, squares.added
        elif not squares.subtracted:
            head, shape, tail = self._length(-squares.rest), Shape.NORM, squares.added
        elif len(squares.subtracted) == 1 and is_centred and self._is_positive(squares.rest):
            tail = squares.added + [self._length(squares.rest)] * bool(squares.rest.terms)
            head, shape = self._nappe(products, squares.subtracted[0], tail), Shape.NORM
        else:
            raise NotConvexError(products, "curves the wrong way")
        return Epigraph(shape, head, tuple(tail), risk)

    def _is_positive(self, data: Scalar) -> bool:
        return self.symbols.interval(data)[0] >= 0

    def _nappe(self, products: Scalar, axis: Scalar, tail: Sequence[Scalar]) -> Scalar:
        """`|axis| >= norm(tail)` has two halves. The bounds must rule one out, but for its tip."""
        for head in (axis, -axis):
            edges = (head + entry * sign for entry in tail for sign in (1.0, -1.0))
            if self._is_positive(head) or any(self.symbols.interval(e)[0] > 0 for e in edges):
                return head
        raise NotConvexError(
            products, "is a cone only if bounds, such as lb=0, keep its variables to one sign"
        )

    def _length(self, square: Scalar) -> Scalar:
        """The root of something that the follower does not control, as a linear expression."""
        if not square.columns and square.constant >= 0:
            return Scalar.of(ONE) * math.sqrt(square.constant)
        roots = as_squares(square, lambda column: column != ONE, complete=True)
        if len(roots.added) == 1 and not (roots.subtracted or roots.rest.terms):
            for root in (roots.added[0], -roots.added[0]):
                if self._is_positive(root):
                    return root
        if len(square.columns) == 1 and square.is_linear:
            (column,) = square.columns
            switch, off = self.symbols[column], square.constant
            on = off + square.terms[column, ONE]
            if switch.integer and switch.lb >= 0 and switch.ub <= 1 and min(off, on) >= 0:
                return Scalar.of(column) * (math.sqrt(on) - math.sqrt(off)) + math.sqrt(off)
        root_of = Symbol(
            owner=FIRST_LEADER, function=Function.POWER, exponent=0.5, arguments=(square,)
        )
        return Scalar.of(self.symbols.add(root_of))


def _check_side(term: Scalar, side: float, *, is_convex: bool) -> None:
    if is_convex != (side > 0):
        shape, needed = ("convex", "concave") if is_convex else ("concave", "convex")
        raise NotConvexError(term, f"is {shape}, and stands where a {needed} term is needed")
