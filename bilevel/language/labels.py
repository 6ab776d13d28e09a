"""The labels of an array's axes, and how they follow it through indexing, reshaping and joining."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from reformulations.arrays import Ints

Declared = tuple[Hashable, ...]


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
        return tuple(map(self.declared.__getitem__, self.positions.tolist()))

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
        return tuple(self.index.tolist())


Labelled = Declared | Picked | Given
Axis = Labelled | None
Labels = tuple[Axis, ...] | None


def of_table(value: Any) -> Labels:
    """The labels that data carries. This is the only place that knows the kinds of table."""
    # Whoever holds a table has imported pandas; nobody else should pay for that import.
    pandas = sys.modules.get("pandas")
    if pandas is None or not hasattr(pandas, "DataFrame"):
        return None
    if not isinstance(value, (pandas.Series, pandas.DataFrame)):
        return None
    return tuple(
        Given(
            index,
            isinstance(index, pandas.RangeIndex)
            and (index.start, index.step, index.name) == (0, 1, None),
        )
        for index in value.axes
    )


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


def _picked(axis: Axis, key: Any) -> Axis:
    if isinstance(key, slice) and key == slice(None):
        return axis
    whole = _as_picked(axis)
    return whole and Picked(whole.declared, whole.positions[key,], whole.followed)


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
                kept.append(_picked(axis, k))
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
                axes[at] = _picked(labels[source], line)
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
    return every if len(set(every)) == len(every) else None
