"""The leader's piecewise-linear terms and conditional constraints."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from reformulations.problem.names import Family
from reformulations.problem.players import FIRST_LEADER
from reformulations.problem.quadratic import Quadratic

from ..errors import ModelError, ShapeError
from .expression import Derived, Expression
from .joining import concatenate
from .labels import shown
from .operands import aligned, as_expression, as_expressions, constant
from .registry import MAXIMUM
from .relation import Relation, Side


def maximum(*operands: Any) -> Expression:
    """The largest of two or more operands, element by element. Exact in any use by the leader."""
    return functools.reduce(functools.partial(_larger, "maximum"), _several("max", operands))


def minimum(*operands: Any) -> Expression:
    """The smallest of two or more operands, element by element. Exact in any use by the leader."""
    negated = [-operand for operand in _several("min", operands)]
    return -functools.reduce(functools.partial(_larger, "negated_minimum"), negated)


def _several(name: str, operands: tuple[Any, ...]) -> list[Expression]:
    if len(operands) < 2:
        raise ModelError(
            f"bl.{name}imum compares two or more arguments, but got {operands!r:.60}. "
            f"To compare the elements of one array, use its .{name}()."
        )
    expressions = as_expressions(operands)
    if len(expressions) == 2 or not any(each._labels for each in expressions):
        return expressions
    # All at once, or the first two would be paired before the labels of the third were known.
    _, _, labels, expressions = aligned("compare", *expressions)
    return [each._labelled(labels) for each in expressions]


def largest(array: Expression, axis: int | None) -> Expression:
    """The maximum along an axis. Halving keeps the nesting shallow."""
    if axis is None:
        array, axis = array.ravel(), 0
    first = array._rearranged("compare along", lambda grid: range(grid.ndim)[axis])
    array = array.transpose([first, *(other for other in range(array.ndim) if other != first)])
    if not len(array):
        raise ShapeError("an empty axis has no largest or smallest element. Check the slice.")
    while half := len(array) // 2:
        array = concatenate([maximum(array[:half], array[half : 2 * half]), array[2 * half :]])
    return array[0]


def pos(expression: Any) -> Expression:
    """The positive part, `max(expression, 0)`."""
    return _larger("pos", expression, 0.0)


def neg(expression: Any) -> Expression:
    """The negative part, `max(-expression, 0)`. It is never below zero."""
    return _larger("neg", -as_expression(expression), 0.0)


def absolute(expression: Expression) -> Expression:
    return _larger("abs", expression, -expression)


def _larger(symbol: str, first: Any, second: Any) -> Expression:
    registry, shape, labels, (left, right) = aligned("compare", as_expression(first), second)
    pieces = left._flat.merged(), right._flat.merged()
    if registry is None or not any(len(piece.row) for piece in pieces):
        return constant(np.maximum(pieces[0].constant, pieces[1].constant).reshape(shape), labels)
    family = Family(symbol, shape, shown(labels))
    block = registry.reserve(family, left.size, FIRST_LEADER, "", MAXIMUM, pieces)
    return Derived(registry, shape, [Quadratic.of(block.ids())], labels)


def if_then(binary: Any, constraint: Relation[Expression]) -> Relation[Expression]:
    """A constraint of the leader that holds only where `binary` is 1. `1 - binary` works too."""
    if not isinstance(constraint, Relation) or constraint.condition is not None:
        raise ModelError(
            "the second argument of bl.if_then must be a plain comparison, such as x <= 3, "
            f"but it is {constraint!r:.60}."
        )
    sides = []
    for side in constraint.sides:
        limits = (
            constant(v.reshape(constraint.shape), side.body._labels) for v in (side.lb, side.ub)
        )
        _, _, labels, (body, lb, ub, condition) = aligned("combine", side.body, *limits, binary)
        sides.append(Side(body._labelled(labels), lb._flat.constant, ub._flat.constant))
    return Relation(tuple(sides), condition)
