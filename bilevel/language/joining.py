"""Join expressions and data into larger arrays."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .expression import Expression
from .labels import Axis, chained, tidy
from .operands import joined, matched, operands_of


def concatenate(arrays: Iterable[Any], axis: int | None = 0) -> Expression:
    """Join arrays along an axis that they have, as `numpy.concatenate` does.

    A scalar counts as an array of length one.
    """
    operands = operands_of(arrays)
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
    return concatenate([a if a.ndim > 1 else a.reshape(1, a.size) for a in operands_of(arrays)])


def column_stack(arrays: Iterable[Any]) -> Expression:
    return concatenate([a if a.ndim > 1 else a.reshape(a.size, 1) for a in operands_of(arrays)], 1)


def hstack(arrays: Iterable[Any]) -> Expression:
    operands = operands_of(arrays)
    return concatenate(operands, 1 if operands and operands[0].ndim > 1 else 0)
