"""The `@` operator. A constant matrix costs only its non-zero entries."""

from typing import Any

import numpy as np

from reformulations.arrays import Floats, Ints

from ..errors import ShapeError
from . import alignment, data
from .expression import Derived, Expression
from .labels import Axis, tidy
from .operands import as_expression, as_expressions


def matmul(left: Any, right: Any) -> Expression:
    if isinstance(left, Expression) and isinstance(right, Expression):
        return _dense_matmul(left, right, left)
    if data.is_sparse(left) and left.ndim == 2 and right.ndim in (1, 2):
        return _matrix_times(left, right, flipped=False)
    if data.is_sparse(right) and right.ndim == 2 and left.ndim in (1, 2):
        return _matrix_times(right.T, left.T, flipped=True).T
    beside = left if isinstance(left, Expression) else right
    return _dense_matmul(as_expression(left, beside), as_expression(right, beside), beside)


def dot(left: Any, right: Any) -> Expression:
    """`numpy.dot`: `*` with a scalar, and otherwise `@`."""
    if not data.is_sparse(left) and not data.is_sparse(right):
        left, right = as_expressions([left, right])
    if right.ndim > 2 and left.ndim > 1:
        raise ShapeError(f"dot does not work on shapes {left.shape} and {right.shape}. Use @.")
    if left.ndim and right.ndim:
        return matmul(left, right)
    return as_expression(left) * as_expression(right)


def _dense_matmul(left: Expression, right: Expression, beside: Expression) -> Expression:
    if not left.ndim or not right.ndim or left.shape[-1] != right.shape[-min(2, right.ndim)]:
        raise _mismatch(beside, left.shape, right.shape)
    if left._labels or right._labels:
        left, right = _paired(left, right, beside)
    if left.ndim == 2 and right.ndim <= 2 and not len(left._flat.row):
        return _constant_times(left, right, flipped=False)
    if right.ndim == 2 and left.ndim <= 2 and not len(right._flat.row):
        return _constant_times(right, left.T, flipped=True).T
    if right.ndim == 1:
        return (left * right).sum(None if left.ndim == 1 else -1)
    return (left[..., None] * (right if left.ndim == 1 else right[..., None, :, :])).sum(-2)


def _paired(left: Expression, right: Expression, beside: Expression) -> list[Expression]:
    """Both sides with the axis that is summed over in one order, and its labels used up."""
    order = alignment.inner_order(
        (left.shape, left._labels), (right.shape, right._labels), beside._brief
    )
    rows = max(0, right.ndim - 2)
    moved = right if order is None else right._at(right._grid.take(order, rows))
    return [
        side._labelled(tidy([None if k == at else axis for k, axis in enumerate(labels or ())]))
        for side, labels, at in ((left, left._labels, left.ndim - 1), (moved, right._labels, rows))
    ]


def _constant_times(matrix: Expression, operand: Expression, *, flipped: bool) -> Expression:
    values = matrix._flat.constant.reshape(matrix.shape)
    rows = matrix._labels[1 if flipped else 0] if matrix._labels else None
    return _matrix_times(values.T if flipped else values, operand, flipped=flipped, rows=rows)


def _matrix_times(
    matrix: Any, operand: Expression, *, flipped: bool, rows: Axis = None
) -> Expression:
    if matrix.shape[1] != operand.shape[0]:
        shapes = [matrix.shape, operand.shape]
        raise _mismatch(operand, *([shape[::-1] for shape in shapes[::-1]] if flipped else shapes))
    row, column, weight = _entries(matrix, operand)
    width = operand.shape[1] if operand.ndim == 2 else 1
    across = np.arange(width)
    terms = operand._flat.take((column[:, None] * width + across).ravel()) * weight.repeat(width)
    total = terms.summed((row[:, None] * width + across).ravel(), matrix.shape[0] * width)
    labels = tidy([rows, *(operand._labels or (None,) * operand.ndim)[1:]])
    return Derived(operand._registry, (matrix.shape[0], *operand.shape[1:]), [total], labels)


def _entries(matrix: Any, operand: Expression) -> tuple[Ints, Ints, Floats]:
    if not data.is_sparse(matrix):
        row, column = np.nonzero(matrix)
        return row, column, matrix[row, column]
    entries = matrix.tocoo()
    weight = data.numbers(entries.data, lambda: f"an entry of the matrix at {operand._brief()}")
    return entries.row.astype(np.int64), entries.col.astype(np.int64), weight


def _mismatch(beside: Expression, left: data.Shape, right: data.Shape) -> ShapeError:
    return ShapeError(
        f"@ cannot multiply shapes {left} and {right}, at {beside._brief()}: the left side's last "
        "axis must match the right side's rows. For a scalar, use *."
    )
