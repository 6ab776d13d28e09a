"""Join expressions and data into larger arrays."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from itertools import accumulate
from typing import Any

import numpy as np

from reformulations.problem.quadratic import Quadratic

from ..errors import ShapeError
from .expression import Derived, Expression, as_expressions, common_registry, matched
from .labels import Axis, chained, tidy


def stack(arrays: Iterable[Any], axis: int = 0) -> Expression:
    """Join arrays of one shape along a new axis, as `numpy.stack` does."""
    operands, labels = matched(_operands(arrays))
    whole = joined(operands, functools.partial(np.stack, axis=axis))
    if labels is None:
        return whole
    at = axis % whole.ndim
    return whole._labelled((*labels[:at], None, *labels[at:]))


def concatenate(arrays: Iterable[Any], axis: int | None = 0) -> Expression:
    """Join arrays along an axis that they have, as `numpy.concatenate` does.

    A scalar counts as an array of length one.
    """
    operands = _operands(arrays)
    if axis is None:
        operands, axis = [operand.ravel() for operand in operands], 0

    def join(grids: list[Any]) -> Any:
        return np.concatenate([np.atleast_1d(grid) for grid in grids], axis)

    whole = joined(operands, join)
    if not any(operand._labels for operand in operands):
        return whole
    at = axis % whole.ndim
    unlabelled: tuple[Axis, ...] = (None,) * whole.ndim
    own = [operand._labels or unlabelled for operand in operands]
    # The axis that is joined has no partner to be matched with.
    others = [
        operand._labelled(tidy([*labels[:at], None, *labels[at + 1 :]]))
        for operand, labels in zip(operands, own, strict=True)
    ]
    moved, shared = matched(others, turn=False)
    if any(new is not old for new, old in zip(moved, others, strict=True)):
        whole = joined(moved, join)
    axes = list(shared or unlabelled)
    axes[at] = chained([labels[at] for labels in own])
    return whole._labelled(tidy(axes))


def vstack(arrays: Iterable[Any]) -> Expression:
    return concatenate([a if a.ndim > 1 else a.reshape(1, a.size) for a in _operands(arrays)])


def column_stack(arrays: Iterable[Any]) -> Expression:
    return concatenate([a if a.ndim > 1 else a.reshape(a.size, 1) for a in _operands(arrays)], 1)


def hstack(arrays: Iterable[Any]) -> Expression:
    operands = _operands(arrays)
    return concatenate(operands, 1 if operands and operands[0].ndim > 1 else 0)


def _operands(arrays: Iterable[Any]) -> list[Expression]:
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
