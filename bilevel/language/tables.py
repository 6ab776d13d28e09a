"""Values as pandas tables, under the labels that were declared."""

from __future__ import annotations

from typing import Any

import numpy as np

from reformulations.arrays import Floats
from reformulations.problem.names import Axis

from ..errors import ShapeError
from . import data, pandas_patch
from .expression import Expression
from .labels import shown
from .registry import Kind


def as_table(expression: Expression, values: Floats, labels: Any) -> Any:
    """A Series for up to one axis. Otherwise a DataFrame, whose columns are the last axis."""
    import pandas

    pandas_patch.apply()
    shape, name = expression.shape, _name(expression)
    indexes = [
        pandas.RangeIndex(length) if axis is None else pandas.Index(list(axis))
        for length, axis in zip(shape, _axes(expression, labels), strict=True)
    ]
    if len(shape) < 2:
        return pandas.Series(np.ravel(values), index=indexes[0] if shape else None, name=name)
    *outer, columns = indexes
    rows = outer[0]
    if len(outer) > 1:
        rows = pandas.MultiIndex.from_product([index.to_flat_index() for index in outer])
    return pandas.DataFrame(values.reshape(len(rows), len(columns)), index=rows, columns=columns)


def _axes(expression: Expression, labels: Any) -> tuple[Axis, ...]:
    axes = shown(expression._labels)
    if labels is not None:
        shape, axes = data.parse_shape(labels, lambda: f"the table of {expression._brief()}")
        if shape != expression.shape:
            raise ShapeError(
                f"{expression._brief()} has shape {expression.shape}, but labels of shape {shape}."
            )
    return axes or (None,) * expression.ndim


def _name(expression: Expression) -> str | None:
    """The name of the variable or the duals that the expression is, or is a part of."""
    flat, registry = expression._flat, expression._registry
    single = flat.is_linear and len(flat) > 0 and np.array_equal(flat.row, np.arange(len(flat)))
    if registry is None or not single or flat.constant.any() or (flat.coefficient != 1).any():
        return None
    ends = (int(flat.first.min()), int(flat.first.max()))
    if registry.kind[ends[0]] == Kind.MAXIMUM:
        return None
    first, last = (registry[at]._replace(subscripts=()) for at in ends)
    return str(first) if first == last else None
