"""Comparisons of expressions: constraints that no player has taken on yet."""

from __future__ import annotations

from typing import Any, NoReturn

import attrs
import numpy as np

from reformulations.arrays import Floats

from ..errors import ModelError
from . import data
from .expression import Expression, aligned, as_expression, constant, holds_expressions
from .labels import of_table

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
    """The usual case, of limits that are plain data and fit the expression. None for any other."""
    if holds_expressions((lower, upper)) or of_table(lower) or of_table(upper):
        return None
    lb, ub = _limit(middle, lower, -np.inf), _limit(middle, upper, np.inf)
    if not (data.fits(lb.shape, middle.shape) and data.fits(ub.shape, middle.shape)):
        return None
    return Side(middle, data.spread(lb, middle.shape), data.spread(ub, middle.shape))


def _limit(middle: Expression, value: Any, infinity: float) -> Floats:
    return data.numbers(value, lambda: f"a limit of {middle._brief()}", allow=infinity)


def between(middle: Expression, lower: Any, upper: Any) -> Relation:
    """One ranged row for limits that are data; otherwise a row for each limit."""
    if side := _within(middle, lower, upper):
        return Relation((side,))
    limits = [
        as_expression(value)
        if holds_expressions(value)
        else constant(_limit(middle, value, infinity), of_table(value))
        for value, infinity in ((lower, -np.inf), (upper, np.inf))
    ]
    _, _, labels, operands = aligned("compare", middle, *limits)
    middle, floor, ceiling = (operand._labelled(labels) for operand in operands)
    if floor._registry is None and ceiling._registry is None:
        return Relation((Side(middle, floor._flat.constant, ceiling._flat.constant),))
    open_, sides = np.full(middle.size, np.inf), []
    if lower is not None:
        sides.append(Side(*_against(middle, floor), open_))
    if upper is not None:
        body, ub = _against(middle, ceiling)
        sides.append(Side(body, -open_, ub))
    return Relation(tuple(sides))


def _against(middle: Expression, limit: Expression) -> tuple[Expression, Floats]:
    """A row's body and its limit. Data may be infinite, so it stays out of the body."""
    if limit._registry is None:
        return middle, limit._flat.constant
    return middle - limit, np.zeros(middle.size)
