"""Whatever users write beside an expression, as expressions that fit together."""

import functools
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from reformulations.arrays import Floats
from reformulations.problem.quadratic import Quadratic

from ..errors import ModelError, ShapeError
from . import alignment, data
from .data import Shape
from .expression import Derived, Expression
from .labels import Labels, of_table
from .registry import Registry


def as_expression(value: Any, beside: Expression | None = None) -> Expression:
    """An expression for an operand: numbers, an array, a table, or a nested list with variables."""
    if isinstance(value, Expression):
        return value
    if holds_expressions(value):
        items = value if isinstance(value, list | tuple) else np.asarray(value).tolist()
        whole = items if isinstance(items, Expression) else stack(items)
        labels = of_table(value)
        return whole._labelled(labels) if labels and len(labels) == whole.ndim else whole
    return constant(numbers_beside(value, beside), of_table(value))


def constant(array: Floats, labels: Labels = None) -> Expression:
    """An expression for numbers that have been checked."""
    return Derived(None, array.shape, [Quadratic(array.ravel())], labels)


def numbers_beside(value: Any, beside: Expression | None) -> Floats:
    return data.numbers(
        value, lambda: "the data" if beside is None else f"the data beside {beside._brief()}"
    )


def as_expressions(values: Sequence[Any]) -> list[Expression]:
    """An expression for each operand. An error in the data names an expression beside it."""
    beside = next((value for value in values if isinstance(value, Expression)), None)
    return [as_expression(value, beside) for value in values]


def holds_expressions(value: Any) -> bool:
    """Whether the value is an expression, or a list, array or table with one in it."""
    if isinstance(value, Expression):
        return True
    if value is None or isinstance(value, (int, float)) or data.is_plain_array(value):
        return False
    if isinstance(value, (list, tuple)):
        return any(map(holds_expressions, value))
    if data.is_sparse(value) or not hasattr(value, "__array__"):
        return False
    array = np.asarray(value)
    return array.dtype == object and any(isinstance(item, Expression) for item in array.flat)


def common_registry(operands: Sequence[Expression]) -> Registry | None:
    """The registry of the one model that the operands belong to."""
    owner = None
    for operand in operands:
        if operand._registry is None:
            continue
        if owner is not None and owner._registry is not operand._registry:
            raise ModelError(
                f"{owner._brief()} and {operand._brief()} belong to different models. "
                "Declare both on players of one bl.Model."
            )
        owner = operand
    return None if owner is None else owner._registry


def matched(operands: list[Expression], *, turn: bool = True) -> tuple[list[Expression], Labels]:
    """The operands with their elements paired by label, and the labels of their broadcast."""
    if not any(operand._labels for operand in operands):
        return operands, None
    grids, labels = alignment.align(
        [(operand.shape, operand._labels) for operand in operands],
        lambda: max(operands, key=lambda operand: operand._registry is not None)._brief(),
        turn=turn,
    )
    moved = [each if g is None else each._at(g) for each, g in zip(operands, grids, strict=True)]
    return moved, labels


def aligned(
    verb: str, first: Expression, *others: Any
) -> tuple[Registry | None, Shape, Labels, list[Expression]]:
    """The operands broadcast to one shape, with their registry and labels."""
    operands = [first, *[as_expression(other, first) for other in others]]
    last = operands[-1]
    if len(operands) == 2 and first.shape == last.shape and first._labels is last._labels:
        # The usual case: nothing to broadcast, and nothing to match.
        return common_registry(operands), first.shape, first._labels, operands
    operands, labels = matched(operands)
    shapes = {operand.shape for operand in operands} - {()}
    try:
        shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else max(shapes, default=())
    except ValueError:
        listed = " and ".join(f"{each._brief()} of shape {each.shape}" for each in operands)
        raise ShapeError(
            f"cannot {verb} {listed}: the shapes do not broadcast. Slice or reshape one of them."
        ) from None
    return common_registry(operands), shape, labels, [each._spread(shape) for each in operands]


def stack(arrays: Iterable[Any], axis: int = 0) -> Expression:
    """Join arrays of one shape along a new axis, as `numpy.stack` does."""
    operands, labels = matched(operands_of(arrays))
    whole = joined(operands, functools.partial(np.stack, axis=axis))
    if labels is None:
        return whole
    at = axis % whole.ndim
    return whole._labelled((*labels[:at], None, *labels[at:]))


def operands_of(arrays: Iterable[Any]) -> list[Expression]:
    if not isinstance(arrays, Iterable):
        raise ShapeError(f"cannot join {arrays!r:.60}. Pass the arrays in one list.")
    return as_expressions(list(arrays))


def joined(operands: list[Expression], join: Callable[[list[Any]], Any]) -> Expression:
    """Let `join` arrange the positions of the operands' elements, and put the elements there."""
    starts = accumulate([operand.size for operand in operands], initial=0)
    try:
        grid = join([each._grid + start for each, start in zip(operands, starts, strict=False)])
    except (IndexError, TypeError, ValueError) as error:
        shapes = {operand.shape: operand for operand in reversed(operands)}
        listed = ", ".join(f"{each._brief()} of shape {shape}" for shape, each in shapes.items())
        raise ShapeError(f"cannot join {listed or 'nothing'}: {error}.") from None
    whole = Quadratic.stack([operand._flat for operand in operands])
    order = grid.ravel()
    if len(order) != len(whole) or np.count_nonzero(order != np.arange(len(order))):
        whole = whole.take(order)
    return Derived(common_registry(operands), grid.shape, [whole])
