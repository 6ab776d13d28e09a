"""`<=`, `>=`, `==` and `between`: from expressions to a relation."""

from typing import Any

import numpy as np

from reformulations.arrays import Floats

from . import data
from .expression import Expression
from .labels import of_table
from .operands import aligned, as_expression, constant, holds_expressions
from .relation import Relation, Side

_MIRRORED = {"<=": ">=", ">=": "<=", "==": "=="}


def compare(left: Expression, sense: str, other: Any) -> Relation[Expression]:
    """`left sense right`. Plain data counts as the right-hand side, wherever it stands."""
    right = as_expression(other, left)
    if not len(left._flat.row) and len(right._flat.row):
        left, sense, right = right, _MIRRORED[sense], left
    body = left - right
    lb = data.spread(-np.inf if sense == "<=" else 0.0, body.shape)
    ub = data.spread(np.inf if sense == ">=" else 0.0, body.shape)
    return Relation((Side(body, lb, ub),))


def _within(middle: Expression, lower: Any, upper: Any) -> Side[Expression] | None:
    """The usual case, of limits that are plain data and fit the expression. None for any other."""
    if holds_expressions((lower, upper)) or of_table(lower) or of_table(upper):
        return None
    lb, ub = _limit(middle, lower, -np.inf), _limit(middle, upper, np.inf)
    if not (data.fits(lb.shape, middle.shape) and data.fits(ub.shape, middle.shape)):
        return None
    return Side(middle, data.spread(lb, middle.shape), data.spread(ub, middle.shape))


def _limit(middle: Expression, value: Any, infinity: float) -> Floats:
    return data.numbers(value, lambda: f"a limit of {middle._brief()}", allow=infinity)


def between(middle: Expression, lower: Any, upper: Any) -> Relation[Expression]:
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
