"""Comparisons of expressions: constraints that no player has taken on yet."""

from __future__ import annotations

from typing import Any, NoReturn

import attrs
import numpy as np

from reformulations.arrays import Floats

from ..errors import ModelError
from . import data
from .expression import Expression, aligned, as_expression, holds_expressions

_MIRRORED = {"<=": ">=", ">=": "<=", "==": "=="}


@attrs.frozen(eq=False)
class Side:
    """`lb <= body <= ub`, with flat limits."""

    body: Expression
    lb: Floats
    ub: Floats


@attrs.frozen(eq=False, repr=False)
class Relation:
    """What `<=`, `>=`, `==`, `between` and `if_then` return. Pass it to `player.constraint`."""

    sides: tuple[Side, ...]
    condition: Expression | None = None

    __array_ufunc__ = None

    @property
    def shape(self) -> data.Shape:
        return self.sides[0].body.shape

    def __bool__(self) -> NoReturn:
        raise ModelError(
            f"the constraint on {self.sides[0].body._brief()} is used as true or false. Python "
            "does that in `0 <= x <= 1`, and would drop one half: write x.between(0, 1). "
            "Declare constraints joined by `and` one by one, and turn a NumPy array of expressions "
            "into one expression with bl.stack."
        )

    def _chained(self, other: Any) -> NoReturn:
        self.__bool__()

    __le__ = __ge__ = __lt__ = __gt__ = __and__ = __or__ = _chained

    def _as_number(self, *others: Any) -> NoReturn:
        raise ModelError(
            f"the constraint on {self.sides[0].body._brief()} is used as a number. Check the "
            "parentheses around the comparison, and pass it to player.constraint(name, ...)."
        )

    __float__ = __neg__ = __add__ = __radd__ = __sub__ = __rsub__ = _as_number
    __mul__ = __rmul__ = __truediv__ = _as_number

    @property
    def dual(self) -> NoReturn:
        raise ModelError(
            f"the comparison on {self.sides[0].body._brief()} has no dual yet. Use the .dual of "
            "what follower.constraint(name, ...) returns."
        )

    def __repr__(self) -> str:
        return f"<Relation of shape {self.shape} on {self.sides[0].body._brief()}>"


def compare(left: Expression, sense: str, right: Expression) -> Relation:
    """`left sense right`. Plain data counts as the right-hand side, wherever it stands."""
    if not len(left._flat.row) and len(right._flat.row):
        left, sense, right = right, _MIRRORED[sense], left
    body = left - right
    lb = data.spread(-np.inf if sense == "<=" else 0.0, body.shape)
    ub = data.spread(np.inf if sense == ">=" else 0.0, body.shape)
    return Relation((Side(body, lb, ub),))


def _within(middle: Expression, lower: Any, upper: Any) -> Side | None:
    """The usual case, of limits that are data and fit the expression. None for any other."""
    lb, ub = _limit(middle, lower, -np.inf), _limit(middle, upper, np.inf)
    if not (data.fits(lb.shape, middle.shape) and data.fits(ub.shape, middle.shape)):
        return None
    return Side(middle, data.spread(lb, middle.shape), data.spread(ub, middle.shape))


def _limit(middle: Expression, value: Any, infinity: float) -> Floats:
    return data.numbers(value, lambda: f"a limit of {middle._brief()}", allow=infinity)


def between(middle: Expression, lower: Any, upper: Any) -> Relation:
    """One ranged row for limits that are data; otherwise a row for each limit."""
    if not holds_expressions((lower, upper)) and (side := _within(middle, lower, upper)):
        return Relation((side,))
    limits: list[tuple[Expression, Floats]] = []
    for value, infinity in ((lower, -np.inf), (upper, np.inf)):
        if holds_expressions(value):
            limits.append((as_expression(value), np.zeros(())))
        else:
            array = _limit(middle, value, infinity)
            limits.append((as_expression(np.zeros(array.shape)), array))
    (floor, lb), (ceiling, ub) = limits
    if floor.shape or ceiling.shape:
        shape = aligned("compare", middle, floor, ceiling)[1]
        middle = middle._spread(shape)
    lb, ub = np.full(middle.shape, lb).ravel(), np.full(middle.shape, ub).ravel()
    if floor._registry is None and ceiling._registry is None:
        lb, ub = (
            limit + side._spread(middle.shape)._flat.constant
            for limit, side in ((lb, floor), (ub, ceiling))
        )
        return Relation((Side(middle, lb, ub),))
    open_ = np.full(middle.size, np.inf)
    sides = (lower, Side(middle - floor, lb, open_)), (upper, Side(middle - ceiling, -open_, ub))
    return Relation(tuple(side for given, side in sides if given is not None))
