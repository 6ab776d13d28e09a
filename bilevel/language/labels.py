"""The labels of an array's axes, and how they follow it through indexing, reshaping and joining."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from reformulations.arrays import Ints
from reformulations.concurrency import cached_property, imported_type

Declared = tuple[Hashable, ...]


class Named(Declared):
    """Labels that know their axis's `name`, and the names of the `levels` if they are tuples.

    `source` is the axis from which `.loc` took them, if it put them in another order.
    """

    name: Hashable = None
    levels: Declared = ()
    source: Declared | None = None


def named(labels: Iterable[Hashable], name: Hashable, levels: Iterable[Hashable] = ()) -> Named:
    axis = Named(labels)
    axis.name, axis.levels = name, tuple(levels)
    return axis


def named_as(labels: Iterable[Hashable], other: Declared) -> Declared:
    return named(labels, other.name, other.levels) if isinstance(other, Named) else tuple(labels)


def of_index(index: Any, name: Hashable = None) -> Declared:
    """The labels in a pandas index, under this name or its own."""
    name = index.name if name is None else name
    levels = index.names if index.nlevels > 1 else ()
    if name is None and all(level is None for level in levels):
        return tuple(index.tolist())
    return named(index.tolist(), name, levels)


@attrs.frozen(eq=False, slots=False)
class Picked:
    """The labels at some `positions` of a `declared` axis.

    `followed` says that data was rearranged to match them.
    """

    declared: Declared
    positions: Ints
    followed: bool = False

    @cached_property
    def labels(self) -> Declared:
        return named_as(map(self.declared.__getitem__, self.positions.tolist()), self.declared)

    @cached_property
    def in_order(self) -> bool:
        return not np.count_nonzero(self.positions[1:] <= self.positions[:-1])


@attrs.frozen(eq=False, slots=False)
class Given:
    """A table's index. It is read only when it meets labels, so unlabelled models never pay for it.

    `numbered` is the index that a table gets by default. A `spent` one was used by position on an
    axis without labels: it names nothing, and is kept only to warn of a clash later.
    """

    index: Any
    numbered: bool = False
    spent: bool = False

    @cached_property
    def labels(self) -> Declared:
        return of_index(self.index)


@attrs.frozen(eq=False, slots=False)
class Dimension(Given):
    """An axis of xarray data, which goes where its `name` is. It may have no coordinates."""

    name: Hashable = None

    @cached_property
    def labels(self) -> Declared:
        return of_index(self.index, self.name)


Labelled = Declared | Picked | Given
Axis = Labelled | None
Labels = tuple[Axis, ...] | None


def of_table(value: Any) -> Labels:
    """The labels that data carries. This is the only place that knows the kinds of table."""
    tables = imported_type("pandas", "Series"), imported_type("pandas", "DataFrame")
    if not isinstance(value, tables):
        return _dimensions(value) if is_xarray(value) else None
    return tuple(
        Given(
            index,
            isinstance(index, imported_type("pandas", "RangeIndex"))
            and (index.start, index.step, index.name) == (0, 1, None),
        )
        for index in value.axes
    )


def is_xarray(value: Any) -> bool:
    kinds = imported_type("xarray", "DataArray"), imported_type("xarray", "Variable")
    return isinstance(value, kinds)


def _dimensions(array: Any) -> Labels:
    import pandas

    indexes = getattr(array, "indexes", {})
    return tuple(
        Dimension(indexes[name], name=name)
        if name in indexes
        else Dimension(pandas.RangeIndex(length), True, name=None if name == f"dim_{at}" else name)
        for at, (name, length) in enumerate(zip(array.dims, array.shape, strict=True))
    )


def name_of(axis: Axis) -> Hashable:
    """What the axis itself is called, or None."""
    if isinstance(axis, Given):
        return axis.name if isinstance(axis, Dimension) else axis.index.name
    return getattr(axis.declared if isinstance(axis, Picked) else axis, "name", None)


def listed(axis: Labelled) -> Declared:
    return axis if isinstance(axis, tuple) else axis.labels


def names(axis: Axis) -> Declared | None:
    """The labels by which an axis's elements are known, if there are any."""
    if isinstance(axis, Given):
        meant = not (axis.spent or axis.numbered) and axis.index.is_unique
        return axis.labels if meant else None
    return None if axis is None else listed(axis)


def shown(labels: Labels) -> tuple[Declared | None, ...] | None:
    """The labels as printouts, tables and declarations hold them."""
    if labels is None:
        return None
    axes = tuple(map(names, labels))
    return axes if any(axis is not None for axis in axes) else None


def tidy(axes: Sequence[Axis]) -> Labels:
    return tuple(axes) if any(axis is not None for axis in axes) else None


def is_reordered(axis: Axis) -> bool:
    """Whether indexing took the elements out of their order, or repeated some."""
    return isinstance(axis, Picked) and not axis.in_order


def _as_picked(axis: Axis) -> Picked | None:
    if isinstance(axis, Picked):
        return axis
    declared = names(axis)
    return None if declared is None else Picked(declared, np.arange(len(declared)))


def picked(axis: Axis, key: Any) -> Axis:
    """The labels that remain of one axis after indexing it."""
    if isinstance(key, slice) and key == slice(None):
        return axis
    whole = _as_picked(axis)
    return whole and Picked(whole.declared, whole.positions[key,], whole.followed)


def relisted(axis: Any) -> Named:
    """Picked labels as an axis of their own, on which they count as being in order."""
    own = named(axis.labels, name_of(axis), getattr(axis.declared, "levels", ()))
    own.source = getattr(axis.declared, "source", None) or axis.declared
    return own


def indexed(labels: Labels, key: Any) -> Labels:
    """The labels that remain after indexing; none if the index mixes axes."""
    if labels is None:
        return None
    keys = list(key) if isinstance(key, tuple) else [key]
    picks = [np.asarray(k) for k in keys if not (k is None or k is ... or isinstance(k, slice))]
    for pick in picks:
        adds_axis = pick.dtype == bool and not pick.ndim
        if adds_axis or pick.ndim > (1 if len(picks) == 1 else 0):
            return None
    axes, kept = list(labels), list[Axis]()
    spare = len(axes) - len([k for k in keys if k is not None and k is not Ellipsis])
    for k in keys:
        if k is None:
            kept.append(None)
        elif k is Ellipsis:
            kept, axes = kept + axes[:spare], axes[spare:]
        elif axes:
            axis = axes.pop(0)
            if isinstance(k, slice) or np.ndim(k):
                kept.append(picked(axis, k))
    return tidy(kept + axes)


def rearranged(labels: Labels, shape: tuple[int, ...], grid: Ints) -> Labels:
    """The labels of any rearrangement, read from `grid`, the old position of each new element.

    A new axis takes the labels of an old one if each of the two runs along the other alone.
    """
    if labels is None or not grid.size:
        return None
    coordinates = np.unravel_index(grid.ravel(), shape)
    old = [each.reshape(grid.shape) for each in coordinates]
    runs = np.array([[np.diff(each, axis=at).any() for at in range(grid.ndim)] for each in old])
    axes: list[Axis] = [None] * grid.ndim
    for source, at in np.argwhere(runs).tolist():
        if runs[source].sum() == runs[:, at].sum() == 1:
            line = old[source][tuple(slice(None) if k == at else 0 for k in range(grid.ndim))]
            if np.array_equal(line, np.arange(shape[source])):
                axes[at] = labels[source]
            elif len(np.unique(line)) == len(line):
                axes[at] = picked(labels[source], line)
    return tidy(axes)


def chained(axes: Sequence[Axis]) -> Axis:
    """The labels of axes put end to end, if all have some, and they differ."""
    parts = [part for axis in axes if (part := _as_picked(axis))]
    if len(parts) < len(axes) or any(map(is_reordered, parts)):
        return None
    declared = parts[0].declared
    if all(part.declared == declared for part in parts):
        # Pieces of one axis in another order are a shift, as in [x[-1:], x[:-1]].
        whole = Picked(declared, np.concatenate([part.positions for part in parts]))
        return None if is_reordered(whole) else whole
    every = tuple(label for part in parts for label in part.labels)
    if len(set(every)) < len(every):
        return None
    return named_as(every, declared) if len(set(map(name_of, parts))) == 1 else every
