"""Functions of expressions: joining arrays, and the leader's piecewise-linear terms."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from reformulations.names import Family
from reformulations.problem import LEADER
from reformulations.quadratic import Quadratic

from .errors import ModelError, ShapeError
from .expression import (
    NUMPY_FUNCTIONS,
    Derived,
    Expression,
    aligned,
    as_expression,
    common_registry,
)
from .registry import Kind
from .relation import Relation, Side


def stack(arrays: Iterable[Any], axis: int = 0) -> Expression:
    """Join arrays of one shape along a new axis, as `numpy.stack` does."""
    return _joined(arrays, functools.partial(np.stack, axis=axis))


def concatenate(arrays: Iterable[Any], axis: int | None = 0) -> Expression:
    """Join arrays along an axis that they have, as `numpy.concatenate` does.

    A scalar counts as an array of length one.
    """
    return _joined(arrays, lambda grids: np.concatenate([np.atleast_1d(g) for g in grids], axis))


def _joined(arrays: Iterable[Any], join: Callable[[list[Any]], Any]) -> Expression:
    operands = [as_expression(array) for array in arrays]
    starts = np.cumsum([0] + [operand.size for operand in operands])
    try:
        grid = join([each._grid + start for each, start in zip(operands, starts, strict=False)])
    except ValueError as error:
        shapes = {operand.shape: operand for operand in reversed(operands)}
        listed = ", ".join(f"{each._brief()} of shape {shape}" for shape, each in shapes.items())
        raise ShapeError(f"cannot join {listed or 'nothing'}: {error}.") from None
    whole = Quadratic.stack([operand._flat for operand in operands])
    return Derived(common_registry(operands), grid.shape, [whole.take(grid.ravel())])


def maximum(first: Any, second: Any, *more: Any) -> Expression:
    """The larger of the operands, element by element. Exact in any use by the leader."""
    return functools.reduce(functools.partial(_larger, "maximum"), (second, *more), first)  # type: ignore[no-any-return]


def minimum(first: Any, second: Any, *more: Any) -> Expression:
    """The smaller of the operands, element by element. Exact in any use by the leader."""
    return -maximum(*(-as_expression(operand) for operand in (first, second, *more)))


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
        return as_expression(np.maximum(pieces[0].constant, pieces[1].constant).reshape(shape))
    family, roles = Family(symbol, shape, labels), {(): Kind.MAXIMUM}
    block = registry.reserve(family, left.size, LEADER, "", roles, pieces)  # type: ignore[arg-type]
    return Derived(registry, shape, [Quadratic.of(block.ids())], labels)


def if_then(binary: Any, constraint: Relation) -> Relation:
    """A constraint of the leader that holds only where `binary` is 1. `1 - binary` works too."""
    if not isinstance(constraint, Relation) or constraint.condition is not None:
        raise ModelError(
            "the second argument of bl.if_then must be a plain comparison, such as x <= 3, "
            f"but it is {constraint!r:.60}."
        )
    bodies = [side.body for side in constraint.sides]
    _, shape, _, (condition, *bodies) = aligned("combine", as_expression(binary), *bodies)
    sides = tuple(
        Side(body, *(np.full(shape, v.reshape(constraint.shape)).ravel() for v in (s.lb, s.ub)))
        for body, s in zip(bodies, constraint.sides, strict=True)
    )
    return Relation(sides, condition)


def _rearranging(function: Callable[..., Any]) -> Callable[..., Expression]:
    def rearrange(array: Expression, *args: Any, **kwargs: Any) -> Expression:
        return array._at(
            array._rearranged(function.__name__, lambda g: function(g, *args, **kwargs))
        )

    return rearrange


def _diff(array: Expression, n: int = 1, axis: int = -1) -> Expression:
    for _ in range(n):
        before = (slice(None),) * (axis % max(array.ndim, 1))
        array = array[(*before, slice(1, None))] - array[(*before, slice(None, -1))]
    return array


def _dot(left: Any, right: Any) -> Expression:
    left, right = as_expression(left), as_expression(right)
    if right.ndim > 2 and left.ndim > 1:
        raise ShapeError(f"numpy.dot does not work on shape {right.shape} here. Use @.")
    return left @ right if left.ndim and right.ndim else left * right  # type: ignore[no-any-return]


NUMPY_FUNCTIONS[np.sum] = Expression.sum
NUMPY_FUNCTIONS[np.mean] = Expression.mean
NUMPY_FUNCTIONS[np.cumsum] = Expression.cumsum
NUMPY_FUNCTIONS[np.diff] = _diff
NUMPY_FUNCTIONS[np.dot] = _dot
NUMPY_FUNCTIONS[np.stack] = stack
NUMPY_FUNCTIONS[np.concatenate] = concatenate
NUMPY_FUNCTIONS[np.hstack] = lambda arrays: _joined(arrays, np.hstack)
NUMPY_FUNCTIONS[np.vstack] = lambda arrays: _joined(arrays, np.vstack)
NUMPY_FUNCTIONS[np.shape] = lambda array: array.shape
NUMPY_FUNCTIONS[np.ndim] = lambda array: array.ndim
for _name in ("broadcast_to", "flip", "ravel", "repeat", "reshape", "roll", "tile", "transpose"):
    NUMPY_FUNCTIONS[getattr(np, _name)] = _rearranging(getattr(np, _name))
