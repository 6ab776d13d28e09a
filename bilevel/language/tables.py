"""Values as pandas tables and xarray's arrays, under the labels that were declared."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from reformulations.arrays import Floats
from reformulations.problem.names import Axis

from ..errors import ShapeError
from ..extras import imported
from . import data, pandas_patch
from .expression import Expression
from .labels import Declared, name_of, shown
from .locating import as_index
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


def as_data_array(expression: Expression, values: Floats, labels: Any) -> Any:
    """A DataArray. An axis without a name of its own is called `dim_0` and so on."""
    xarray = imported("xarray", "to_xarray")
    axes = _axes(expression, labels)
    own = expression._labels or axes
    names = [name_of(new if name_of(new) else old) for new, old in zip(axes, own, strict=True)]
    dims = [
        name if name is not None and names.count(name) == 1 else f"dim_{at}"
        for at, name in enumerate(names)
    ]
    array = xarray.DataArray(values, dims=dims, name=_name(expression))
    for dim, axis in zip(dims, axes, strict=True):
        if axis is not None:
            array = array.assign_coords(_coordinates(xarray, dim, axis))
    return array


def _coordinates(xarray: Any, dim: Hashable, axis: Declared) -> Any:
    index = as_index(axis)
    if index.nlevels == 1:
        return {dim: index.rename(dim)}
    levels = [f"{dim}_level_{at}" if name is None else name for at, name in enumerate(index.names)]
    return xarray.Coordinates.from_pandas_multiindex(index.set_names(levels), dim)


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
