"""`.loc`: from labels to positions. pandas looks them up, one axis at a time."""

from __future__ import annotations

import contextlib
import datetime
import difflib
import functools
import warnings
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from reformulations.arrays import Ints
from reformulations.concurrency import cached_property

from ..display.text import listed
from ..errors import OutOfRangeError
from . import labels as axes
from .data import Context
from .label_equality import key_of
from .labels import Axis, Declared, Labels, Picked

_ALL = slice(None)
_REFUSALS = (LookupError, TypeError, ValueError, AssertionError)


class LabelError(OutOfRangeError, KeyError):
    """A key of `.loc` does not fit an expression's labels."""

    __str__ = Exception.__str__  # A KeyError would put its message in quotes.


def locate(grid: Any, labels: Labels, key: Any, context: Context) -> tuple[Ints, Labels]:
    """The part of `grid` that the key selects, and its labels."""
    own = labels or (None,) * grid.ndim
    if isinstance(key, Mapping):
        keys = _by_name(key, own, context)
    else:
        keys = _by_place(key, own, grid.shape, context)
    found = [
        (_ALL, axis) if _is_all(each) else _Lookup(axis, length, at, context).find(each)
        for at, (axis, length, each) in enumerate(zip(own, grid.shape, keys, strict=True))
    ]
    grid = grid[tuple(where if isinstance(where, int) else _ALL for where, _ in found)]
    kept = [(where, axis) for where, axis in found if not isinstance(where, int)]
    for at, (where, _) in enumerate(kept):
        grid = grid if where is _ALL else grid.take(where, at)
    return grid, axes.tidy([axis for _, axis in kept])


def as_index(labels: Declared) -> Any:
    """A pandas index. Tuples of one length make a MultiIndex, and dates are times."""
    import pandas

    lengths = {len(label) if isinstance(label, tuple) else 0 for label in labels}
    if len(lengths) == 1 and min(lengths) > 1:
        levels = [as_index(level) for level in zip(*labels, strict=True)]
        return pandas.MultiIndex.from_arrays(levels, names=getattr(labels, "levels", ()) or None)
    if {*map(type, labels)} == {datetime.date}:
        return pandas.DatetimeIndex(list(labels))
    return pandas.Index(list(labels), tupleize_cols=False)


def _is_all(key: Any) -> bool:
    return isinstance(key, slice) and key == _ALL


def _by_place(key: Any, own: tuple[Axis, ...], shape: tuple[int, ...], context: Context) -> Any:
    """A key for each axis. As in pandas, a tuple is first tried as a label of the first."""
    keys = list(key) if isinstance(key, tuple) else [key]
    gaps = [at for at, each in enumerate(keys) if each is ...]
    if len(keys) > 1 and own and not gaps:
        first = _Lookup(own[0], shape[0], 0, context)
        if first.has_tuples and (len(keys) > len(own) or first.begins_with(key)):
            too_long = len(keys) > len(own) > 1 and isinstance(keys[0], tuple)
            keys = keys if too_long else [key]
    at = gaps[0] if gaps else len(keys)
    spare = len(own) - len(keys) + len(gaps)
    if spare < 0 or len(gaps) > 1:
        raise LabelError(
            f"cannot index {context()}, of shape {shape}, with .loc[{key!r:.60}]. Give at most one "
            "key for each axis, and several labels of one axis as a list."
        )
    return [*keys[:at], *[_ALL] * spare, *keys[at + 1 :]]


def _by_name(key: Mapping[Any, Any], own: tuple[Axis, ...], context: Context) -> list[Any]:
    """A key for each axis, from keys for the names of axes or of their levels."""
    names = list(map(axes.name_of, own))
    levels = [getattr(axes.names(axis), "levels", ()) for axis in own]
    known = [
        name for name in (*names, *(name for each in levels for name in each)) if name is not None
    ]
    for name in key:
        if known.count(name) != 1:
            raise LabelError(
                f"{context()} has {'more than one' if name in known else 'no'} axis called "
                f"{name!r}. "
                + (
                    f"Its names are {', '.join(map(repr, known))}."
                    if known
                    else "To name an axis, declare it with pandas.Index(labels, name=...)."
                )
            )
    keys = []
    for name, parts in zip(names, levels, strict=True):
        by_level = any(part in key for part in parts)
        if by_level and name in key:
            raise LabelError(
                f"select on the axis {name!r} of {context()} or on its levels, not both."
            )
        keys.append(
            tuple(key.get(part, _ALL) for part in parts) if by_level else key.get(name, _ALL)
        )
    return keys


class _Positions:
    """The position of each label. A loop over `.loc` finds it again by the labels' identity."""

    def __init__(self, labels: Declared | range) -> None:
        self.labels = labels

    def __hash__(self) -> int:
        return id(self.labels)

    def __eq__(self, other: Any) -> bool:
        return self.labels is other.labels

    @cached_property
    def exact(self) -> dict[Hashable, int]:
        """Empty if a label is repeated."""
        found = {key_of(label): at for at, label in enumerate(self.labels)}
        return found if len(found) == len(self.labels) else {}

    @cached_property
    def has_tuples(self) -> bool:
        return not isinstance(self.labels, range) and tuple in map(type, self.labels)

    @cached_property
    def series(self) -> Any:
        import pandas

        labels = self.labels
        index = None if isinstance(labels, range) else as_index(labels)
        return pandas.Series(np.arange(len(labels)), index)


@functools.lru_cache(maxsize=32)
def _remembered(positions: _Positions) -> _Positions:
    return positions


class _Lookup:
    """Finds keys on the axis number `at`."""

    def __init__(self, axis: Axis, length: int, at: int, context: Context) -> None:
        self._axis, self._at, self._context = axis, at, context
        self._labels = axes.names(axis)
        self._positions = (
            _Positions(range(length))
            if self._labels is None
            else _remembered(_Positions(self._labels))
        )

    @property
    def has_tuples(self) -> bool:
        return self._positions.has_tuples

    def begins_with(self, key: tuple[Any, ...]) -> bool:
        """Whether the parts of the key are single labels, with which one of the tuples begins."""
        if any(isinstance(part, slice) or _is_many(part) for part in key):
            return False
        with contextlib.suppress(LabelError):
            return bool(self.find(key))
        return False

    def find(self, key: Any) -> tuple[Any, Axis]:
        """A position or an array of them, and the labels of the latter."""
        if not (isinstance(key, slice | bool | np.bool_) or _is_many(key)):
            key = key.to_numpy()[()] if axes.is_xarray(key) else key
            with contextlib.suppress(TypeError, KeyError, ValueError):
                return self._positions.exact[key_of(key)], None
        import pandas

        is_look_up = isinstance(key, pandas.Series)
        if axes.is_xarray(key) and key.ndim == 1:
            is_look_up = getattr(key, "name", None) != key.dims[0]  # A coordinate is a mere list.
            key = key.to_series() if getattr(key, "indexes", None) else key.to_numpy()
        found = self._ask_pandas(key)
        if not isinstance(found, pandas.Series):
            return int(found), None
        positions = found.to_numpy()
        if self._labels is None:
            return positions, Picked(tuple(range(len(self._positions.labels))), positions)
        if found.index.nlevels < self._positions.series.index.nlevels:
            name = axes.name_of(self._axis) if found.index.nlevels > 1 else None
            return positions, axes.of_index(found.index, name) if found.index.is_unique else None
        picked = axes.picked(self._axis, positions)
        if is_look_up or not axes.is_reordered(picked) or not found.index.is_unique:
            return positions, picked
        return positions, axes.relisted(picked)

    def _ask_pandas(self, key: Any) -> Any:
        import pandas

        series = self._positions.series
        try:
            if callable(key) or key is None or getattr(key, "ndim", 1) > 1:
                raise TypeError("a key is a label, a list of labels, a slice or a mask")
            with warnings.catch_warnings():  # That a MultiIndex is not sorted matters little here.
                warnings.simplefilter("ignore", pandas.errors.PerformanceWarning)
                return series.loc[_with_times(key, series.index)]
        except (*_REFUSALS, pandas.errors.IndexingError, pandas.errors.InvalidIndexError) as error:
            name = axes.name_of(self._axis)
            place = f"axis {self._at if name is None else repr(name)} of {self._context()}"
            missing = _missing(key, series.index) if isinstance(error, KeyError) else None
            if missing is None:
                cause = str(error).rstrip(".")
                raise LabelError(f"cannot look up {key!r:.60} on {place}: {cause:.200}.") from None
            raise LabelError(
                f"{place} has no label {missing[0]!r}. {self._hint(*missing)}"
            ) from None

    def _hint(self, label: Any, index: Any) -> str:
        if self._labels is None:
            return f"It was declared without labels, so its {len(index)} are numbered from 0."
        nearest = _nearest(label, index)
        if nearest is not None:
            return f"The nearest is {_spelt(nearest)}."
        return f"Its labels are {listed([_spelt(each) for each in index[:8]], len(index), 8)}."


def _is_many(key: Any) -> bool:
    sized = hasattr(key, "__len__") and getattr(key, "ndim", 1) > 0
    return sized and not isinstance(key, str | bytes | tuple | frozenset)


def _with_times(key: Any, index: Any) -> Any:
    """The key with times for text and dates, in the places where pandas does not read them."""
    import pandas

    def timed(part: Any, level: Any) -> Any:
        is_time = isinstance(level, pandas.DatetimeIndex) and isinstance(part, str | datetime.date)
        with contextlib.suppress(ValueError):
            if is_time:
                time = pandas.Timestamp(part)
                return time if time.tz else time.tz_localize(level.tz)
        return part

    def label(item: Any) -> Any:
        if isinstance(item, tuple) and len(item) == index.nlevels > 1:
            return tuple(map(timed, item, index.levels))
        return timed(item, index)

    if isinstance(key, slice):  # Text stands for a whole period there, which pandas works out.
        start, stop = (
            end if isinstance(end, str) else timed(end, index) for end in (key.start, key.stop)
        )
        return slice(start, stop, key.step)
    return [*map(label, key)] if isinstance(key, list) else key


def _missing(key: Any, index: Any) -> tuple[Any, Any] | None:
    """The first label in the key that is not there, and the labels among which it was sought."""
    if isinstance(key, slice) or _is_many(key):
        parts = [key.start, key.stop] if isinstance(key, slice) else list(key)
        faults = (_missing(part, index) for part in parts if part is not None)
        return next(filter(None, faults), None)
    if index.nlevels > 1:
        parts = list(key) if isinstance(key, tuple) else [key]
        for part, level in zip(parts, index.levels, strict=False):
            if fault := _missing(part, level):
                return fault
    with contextlib.suppress(*_REFUSALS), warnings.catch_warnings(action="ignore"):
        index.get_loc(key)
        return None
    return key, index


def _nearest(label: Any, index: Any) -> Any:
    import pandas

    with contextlib.suppress(*_REFUSALS):
        if isinstance(index, pandas.DatetimeIndex):
            return index[abs(index - _with_times([label], index)[0]).argmin()]
        if index.dtype.kind in "iuf":
            return index[np.abs(index.to_numpy() - float(label)).argmin()]
    spellings = {str(each).casefold(): each for each in index}
    close = difflib.get_close_matches(str(label).casefold(), spellings, 1, 0.5)
    return spellings[close[0]] if close else None


def _spelt(label: Any) -> str:
    if isinstance(label, tuple):
        return f"({', '.join(map(_spelt, label))})"
    return repr(label) if isinstance(label, str) else str(label)
