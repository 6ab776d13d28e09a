"""Pair the elements of operands by label. `docs/reference/modelling.md` states the rule.

Only the same labels in another order or on another axis change anything. All else goes by
position, with a warning where the labels suggest that this was not meant.
"""

from __future__ import annotations

import enum
import inspect
import math
import warnings
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import attrs
import numpy as np

from reformulations.arrays import Ints

from ..errors import AlignmentWarning
from .data import Context, Shape
from .label_equality import are_equal, are_same_set, order_of, resemble
from .labels import (
    Axis,
    Dimension,
    Given,
    Labelled,
    Labels,
    Picked,
    is_reordered,
    listed,
    name_of,
    of_table,
    tidy,
)

Operand = tuple[Shape, Labels]

_DECLARING = (
    "bilevel.language.",
    "bilevel.model.",
    "bilevel.assignments.",
    "numpy.",
    "pandas.",
    "xarray.",
)
"""A warning points at the first line outside these modules."""


def align(
    operands: Sequence[Operand], context: Context, *, turn: bool = True
) -> tuple[list[Ints | None], Labels]:
    """The labels of the operands' broadcast, and for each one its positions, if they must change.

    With `turn`, the axes of a table go where their labels are. Shapes that do not broadcast are
    left for the caller to refuse.
    """
    ndim = max(len(shape) for shape, _ in operands)
    # Tables come last, so that it is they that are rearranged.
    first, *others = sorted(range(len(operands)), key=lambda at: _share_given(operands[at][1]))
    lengths, axes = _padded(operands[first], ndim)
    width = len(operands[first][0])
    grids: list[Ints | None] = [None] * len(operands)
    for at in others:
        shape, labels = operands[at]
        grid = None
        if turn and (places := _other_places(operands[at], lengths, axes, width, context)):
            grid = _positions(shape + (1,) * (ndim - len(shape)))
            grid = np.moveaxis(grid, range(len(shape)), places)
            placed = dict(zip(places, labels or (), strict=True))
            shape, labels = grid.shape, tuple(map(placed.get, range(ndim)))
        for place, (length, axis) in enumerate(zip(*_padded((shape, labels), ndim), strict=True)):
            if length == lengths[place] and place >= ndim - min(width, len(shape)):
                _check_names(axes[place], axis, [*axes, *(labels or ())], context)
                order, axes[place] = meet(axes[place], axis, context)
                if order is not None:
                    grid = (_positions(shape) if grid is None else grid).take(order, place - ndim)
            elif lengths[place] == 1 and place >= ndim - len(shape):
                if axes[place] is not None and isinstance(axis, Dimension) and not axis.numbered:
                    meet(axes[place], axis, context)  # Only to warn of one label spread over all.
                lengths[place], axes[place] = length, axis
            elif length == 1 and isinstance(axis, Given) and not axis.numbered:
                meet(axes[place], axis, context)  # Only to warn of one label spread over all.
        grids[at], width = grid, max(width, len(shape))
    return grids, tidy(axes)


def fitted(value: Any, shape: Shape, labels: Labels, context: Context) -> Any:
    """Data as it is, or as an array in the order of these labels if it is a table in another."""
    own = labels and of_table(value)
    grid = align([(shape, labels), (value.shape, own)], context)[0][1] if own else None
    return value if grid is None else np.asarray(value).ravel()[grid]


def fitted_masks(key: Any, shape: Shape, labels: tuple[Axis, ...], context: Context) -> Any:
    """An index whose tables of true and false are in the order of the axes that they select on."""
    keys = list(key) if isinstance(key, tuple) else [key]
    if not any(map(of_table, keys)):
        return key
    is_mask = [np.asarray(each).dtype == bool for each in keys]
    widths = [
        np.ndim(each) if mask else int(each is not None and each is not ...)
        for each, mask in zip(keys, is_mask, strict=True)
    ]
    start = 0
    for at, each in enumerate(keys):
        span = slice(start, start + (len(shape) - sum(widths) if each is ... else widths[at]))
        if is_mask[at]:
            keys[at] = fitted(each, shape[span], labels[span], context)
        start = span.stop
    return tuple(keys)


def check_renaming(old: Labels, new: Labels, context: Context) -> None:
    """Warn if new labels, which go by position, are the old ones in another order."""
    for before, after in zip(old or (), new or (), strict=False):
        if before is None or after is None or is_reordered(before) or are_equal(before, after):
            continue
        if order_of(after, before) is not None:
            _warn(context, after, before, "New labels go by position. Put both in one order.")


def inner_order(left: Operand, right: Operand, context: Context) -> Ints | None:
    """For `left @ right`: the order in which to take the right side's rows, unless by position."""
    (_, outer), (shape, inner) = left, right
    if outer is None or inner is None:
        return None
    mine, theirs = outer[-1], inner[-min(2, len(shape))]
    _check_names(mine, theirs, [*outer, *inner], context)
    order, _ = meet(mine, theirs, context)
    if mine and theirs and order is None and not are_equal(mine, theirs):
        # A square table that is the wrong way round has no shape to give it away.
        for axis, others in ((mine, inner), (theirs, outer)):
            if _is_table(others) and any(each and are_same_set(axis, each) for each in others):
                if _rank(axis) in _NAMING and not are_same_set(mine, theirs):
                    _warn(context, mine, theirs, _OTHER_AXIS)
                break
    return order


def meet(mine: Axis, theirs: Axis, context: Context) -> tuple[Ints | None, Axis]:
    """The order in which to take `theirs`, unless by position, and the labels of the result."""
    if mine is None or theirs is None:
        only = theirs if mine is None else mine
        if isinstance(only, Given):
            nameless = only.numbered and name_of(only) is None
            return None, None if nameless else attrs.evolve(only, spent=True)
        return None, only
    in_order = not (is_reordered(mine) or is_reordered(theirs))
    if mine is theirs or (in_order and _are_slices_of_one(mine, theirs)):
        return None, mine
    best = max(mine, theirs, key=_rank)
    dimensions = [axis for axis in (mine, theirs) if isinstance(axis, Dimension)]
    if are_equal(mine, theirs) or any(axis.numbered for axis in dimensions):
        return None, best
    given = [axis for axis in (mine, theirs) if isinstance(axis, Given)]
    if not (given or in_order):
        _check_shift(mine, theirs, context)
        return None, None if is_reordered(best) else best
    order = order_of(mine, theirs)
    if order is None:
        if given and not any(axis.spent for axis in given) and resemble(mine, theirs):
            _warn(context, mine, theirs, _PARTLY)
        elif dimensions and not any(axis.numbered for axis in given):
            _warn(context, mine, theirs, _OTHER_COORDINATES)
        return None, best
    if (order == np.arange(len(order))).all():
        return None, best
    if any(axis.spent for axis in given):
        _warn(context, mine, theirs, _TOO_LATE)
        return None, best
    if any(axis.numbered for axis in given):
        _warn(context, mine, theirs, _DEFAULT_INDEX)
    if not given and _source(mine) is _source(theirs):
        _warn(context, mine, theirs, _LOCATED)
    if isinstance(mine, Picked) and is_reordered(mine):
        return order, attrs.evolve(mine, followed=True)
    return order, mine


_PARTLY = (
    "They match only in part, or not one to one, so the data is used by position. Give it the "
    "axis's labels, or pass its .to_numpy() if position is meant."
)
_OTHER_COORDINATES = (
    "They differ, so the data is used by position. Give it the axis's labels, or pass its "
    ".to_numpy() if position is meant. For a new axis, index the expression with [..., None]."
)
_OTHER_NAME = (
    "They are paired by position, though their axes have different names. Transpose one side, or "
    "pass the data's .to_numpy() if position is meant."
)
_LOCATED = (
    "Both were taken from one axis, and are paired by label, which undoes the order given to .loc. "
    "If position is meant, as for the two ends of lines, give .loc the labels as a pandas Series."
)
_TOO_LATE = (
    "They are paired by position, because the data first met an axis without labels. Put the data "
    "in the axis's order, with .loc[labels]."
)
_DEFAULT_INDEX = (
    "They are paired by label, though one is a table's default index. Pass the table's "
    ".to_numpy() if position is meant, or name its index."
)
_SHIFTED = (
    "They are paired by position, because one side was reordered by indexing, though other "
    "operands go by label. Write a shift with np.roll, and declare both sides in one order."
)
_NUMBERS = (
    "The data is laid along the axis with these numbers, though it also fits the unlabelled axis "
    "where NumPy would put it. Label both axes, or pass its .to_numpy() if position is meant."
)
_OTHER_AXIS = (
    "They are paired by position, though one side's labels are those of another axis. Turn that "
    "side with .T or [:, None]."
)


class _Rank(enum.IntEnum):
    """Of two axes that are paired by position, the higher gives the result its labels."""

    NUMBERED = enum.auto()
    GIVEN = enum.auto()
    SPENT = enum.auto()
    REORDERED = enum.auto()
    DECLARED = enum.auto()


_NAMING = (_Rank.GIVEN, _Rank.DECLARED)
"""The ranks whose labels tell which axis of another operand is the same one."""


def _rank(axis: Labelled) -> _Rank:
    if isinstance(axis, Given):
        return _Rank.NUMBERED if axis.numbered else _Rank.SPENT if axis.spent else _Rank.GIVEN
    return _Rank.REORDERED if is_reordered(axis) else _Rank.DECLARED


def _check_shift(mine: Labelled, theirs: Labelled, context: Context) -> None:
    """`x - x[previous]` is meant by position. Warn if labels have had a say as well."""
    picked = [axis for axis in (mine, theirs) if isinstance(axis, Picked)]
    followed = any(axis.followed for axis in picked)
    if (followed or not _are_slices_of_one(mine, theirs)) and order_of(mine, theirs) is not None:
        one, two = (
            Picked(axis.declared, np.sort(axis.positions)) if isinstance(axis, Picked) else axis
            for axis in (mine, theirs)
        )
        if followed or not are_equal(one, two):
            _warn(context, mine, theirs, _SHIFTED)


def _are_slices_of_one(*axes: Labelled) -> bool:
    one, two = (axis.declared if isinstance(axis, Picked) else axis for axis in axes)
    return one is two


def _source(axis: Labelled) -> Labelled:
    declared = axis.declared if isinstance(axis, Picked) else axis
    return getattr(declared, "source", None) or declared


def _check_names(mine: Axis, theirs: Axis, every: Sequence[Axis], context: Context) -> None:
    """Warn if a dimension meets an axis of another name, unless the labels settle the matter."""
    dimensions = [axis for axis in (mine, theirs) if isinstance(axis, Dimension)]
    if dimensions and mine and theirs and len(pair := {name_of(mine), name_of(theirs)}) > 1:
        names = list(map(name_of, every))
        unsettled = None not in pair and any(axis.numbered for axis in dimensions)
        if unsettled or any(names.count(name) > 1 for name in pair - {None}):
            _warn(context, mine, theirs, _OTHER_NAME)


def _places_by_name(dimensions: Sequence[Axis], axes: list[Axis]) -> list[int] | None:
    """Where xarray's dimensions belong: at their names, else at their labels, else as in NumPy."""
    usual = range(len(axes) - len(dimensions), len(axes))
    tests: tuple[Callable[[Axis, Any], bool], ...] = (
        lambda mine, theirs: theirs.name is not None and name_of(mine) == theirs.name,
        lambda mine, theirs: bool(mine and not theirs.numbered and are_same_set(mine, theirs)),
        lambda mine, theirs: True,
    )
    pairs = [*enumerate(usual), *product(range(len(usual)), reversed(range(len(axes))))]
    places: dict[int, int] = {}
    for test, (at, place) in product(tests, pairs):
        if at not in places and place not in places.values() and test(axes[place], dimensions[at]):
            places[at] = place
    found = [places[at] for at in range(len(dimensions))]
    return None if found == list(usual) else found


def _other_places(
    operand: Operand, lengths: list[int], axes: list[Axis], width: int, context: Context
) -> list[int] | None:
    """Where a table's axes belong, if their labels are not where broadcasting would put them."""
    shape, labels = operand
    if labels and all(isinstance(axis, Dimension) and not axis.spent for axis in labels):
        return _places_by_name(labels, axes)
    # An axis of length one is how users say for themselves what goes where.
    if labels is None or len(axes) < 2 or 1 in shape:
        return None
    usual = range(len(axes) - len(shape), len(axes))

    def holds(place: int, at: int) -> bool:
        mine, theirs = axes[place], labels[at]
        if mine is None or theirs is None or lengths[place] != shape[at]:
            return False
        return are_same_set(mine, theirs)

    places: dict[int, int] = {}
    for at, axis in enumerate(labels):
        inserted = lengths[usual[at]] == 1 and usual[at] >= len(axes) - width
        if inserted or axis is None or _rank(axis) not in _NAMING:
            continue
        for place in reversed(range(len(axes))):
            if place != usual[at] and place not in places.values() and holds(place, at):
                settled = place in usual and holds(place, usual.index(place))
                if not settled and not holds(usual[at], at):
                    places.setdefault(at, place)
    if not places:
        return None
    if not _is_table(labels):  # Expressions follow NumPy's rules.
        for place, theirs, length in zip(usual, labels, shape, strict=True):
            mine = axes[place]
            if mine and theirs and lengths[place] == length and not are_same_set(mine, theirs):
                _warn(context, mine, theirs, _OTHER_AXIS)
                break
        return None
    for at, place in places.items():
        mine, theirs = axes[place], labels[at]
        also_fits = axes[usual[at]] is None and list(shape) == lengths[usual[0] :]
        if also_fits and mine and theirs and isinstance(listed(mine)[0], int):
            _warn(context, mine, theirs, _NUMBERS)
    free = [place for place in range(len(axes)) if place not in places.values()]
    return [
        places[at] if at in places else usual[at] if usual[at] in free else free[-1]
        for at in range(len(shape))
    ]


def _is_table(labels: Labels) -> bool:
    return labels is not None and all(axis is None or isinstance(axis, Given) for axis in labels)


def _share_given(labels: Labels) -> float:
    kinds = [isinstance(axis, Given) for axis in labels or () if axis is not None]
    return sum(kinds) / max(1, len(kinds))


def _padded(operand: Operand, ndim: int) -> tuple[list[int], list[Axis]]:
    shape, labels = operand
    axes: list[Axis] = [None] * (ndim - len(labels or ()))
    return [1] * (ndim - len(shape)) + list(shape), axes + list(labels or ())


def _positions(shape: Shape) -> Ints:
    return np.arange(math.prod(shape)).reshape(shape)


def _warn(context: Context, mine: Labelled, theirs: Labelled, verdict: str) -> None:
    one, two = (
        ", ".join([*map(repr, labels[:4]), *["..."] * (len(labels) > 4)])
        for labels in map(listed, (mine, theirs))
    )
    warn(f"in {context()}, the labels [{one}] meet [{two}]. {verdict}")


def warn(message: str) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and f"{frame.f_globals.get('__name__')}.".startswith(_DECLARING):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AlignmentWarning, stacklevel=level)
