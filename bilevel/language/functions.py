"""Join expressions and data into larger arrays."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from itertools import accumulate
from typing import Any

import numpy as np

from reformulations.names import Axis
from reformulations.quadratic import Quadratic

from ..errors import ShapeError
from . import data
from .expression import Derived, Expression, as_expressions, common_registry


def stack(arrays: Iterable[Any], axis: int = 0) -> Expression:
    """Join arrays of one shape along a new axis, as `numpy.stack` does."""
    operands = _operands(arrays)
    whole = _joined(operands, functools.partial(np.stack, axis=axis))
    labels = _shared_labels(operands)
    labels.insert(axis % whole.ndim, None)
    return _labelled(whole, labels)


def concatenate(arrays: Iterable[Any], axis: int | None = 0) -> Expression:
    """Join arrays along an axis that they have, as `numpy.concatenate` does.

    A scalar counts as an array of length one.
    """
    operands = _operands(arrays)
    whole = _joined(operands, lambda grids: np.concatenate([np.atleast_1d(g) for g in grids], axis))
    if axis is None or whole.ndim < 2:
        return whole
    labels = _shared_labels(operands)
    labels[axis] = None
    return _labelled(whole, labels)


def _shared_labels(operands: list[Expression]) -> list[Axis]:
    """For each axis, the labels of the first operand that has some."""
    shared: list[Axis] = [None] * operands[0].ndim
    for operand in operands:
        if operand._labels:
            shared = [old or new or None for old, new in zip(shared, operand._labels, strict=True)]
    return shared


def _labelled(whole: Expression, labels: list[Axis]) -> Expression:
    return Derived(whole._registry, whole.shape, [whole._flat], data.tidy(labels))


def _operands(arrays: Iterable[Any]) -> list[Expression]:
    if not isinstance(arrays, Iterable):
        raise ShapeError(f"cannot join {arrays!r:.60}. Pass the arrays in one list.")
    return as_expressions(list(arrays))


def joined(arrays: Iterable[Any], join: Callable[[list[Any]], Any]) -> Expression:
    """Let `join` arrange the positions of the operands' elements, and put the elements there."""
    return _joined(_operands(arrays), join)


def _joined(operands: list[Expression], join: Callable[[list[Any]], Any]) -> Expression:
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
