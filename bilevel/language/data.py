"""Turn what users write as numbers, shapes and labels into checked arrays."""

import functools
import operator
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from reformulations.arrays import Floats
from reformulations.concurrency import imported_type
from reformulations.problem.names import Axis
from reformulations.tolerances import LARGEST_DATUM

from ..errors import DataError, ShapeError
from .labels import Named, is_xarray, named_as, of_index

Shape = tuple[int, ...]
Context = Callable[[], str]
"""Says where a value was used. It is called only to word an error."""

_THREADED_FROM = 10_000
"""From this length BLAS starts threads, which on a busy machine wait for milliseconds a call."""


def is_sparse(value: Any) -> bool:
    kinds = imported_type("scipy.sparse", "sparray"), imported_type("scipy.sparse", "spmatrix")
    return isinstance(value, kinds)


def is_matrix(value: Any) -> bool:
    """Whether the value is of an old matrix type, whose own `*` is the matrix product."""
    return isinstance(value, (np.matrix, imported_type("scipy.sparse", "spmatrix")))


def _none_as(value: Any, infinity: float) -> Any:
    if isinstance(value, list | tuple):
        return [_none_as(item, infinity) for item in value]
    return infinity if value is None else value


def is_number(value: Any) -> bool:
    """Whether the value is one valid number, which needs no further check."""
    return isinstance(value, (int, float)) and abs(value) < LARGEST_DATUM


def is_plain_array(value: Any) -> bool:
    """Whether the value is NumPy's own array of floats, and not a masked one or a matrix."""
    return type(value) is np.ndarray and value.dtype == np.float64


def is_moderate(array: Floats) -> bool:
    """Whether every element is finite and smaller than the largest datum."""
    # The sum of squares takes a single call, and nearly always settles it.
    settled = array.size < _THREADED_FROM and np.vdot(array, array) < LARGEST_DATUM**2
    return bool(settled or (np.abs(array) < LARGEST_DATUM).all())


@functools.lru_cache(maxsize=256)
def fits(part: Shape, whole: Shape) -> bool:
    """Whether broadcasting the two shapes gives `whole`."""
    ends = zip(reversed(part), reversed(whole), strict=False)
    return len(part) <= len(whole) and all(length in (1, wanted) for length, wanted in ends)


def spread(values: Any, shape: Shape) -> Floats:
    """`np.full(shape, values).ravel()`, without the overhead that dominates on small arrays."""
    array = np.empty(shape)
    array[...] = values
    return array if len(shape) == 1 else array.ravel()


def numbers(value: Any, context: Context, *, allow: float | None = None) -> Floats:
    """A private float copy of `value`. It must be finite, but for `allow`; None means that."""
    if is_moderate(value) if is_plain_array(value) else is_number(value):
        return np.array(value, dtype=np.float64)
    if allow is not None:
        value = _none_as(value, allow)
    if is_sparse(value):
        value = value.toarray()
    try:
        raw = np.asarray(value)
        if value is None or raw.dtype.kind not in "biufO" or np.ma.is_masked(value):
            raise TypeError
        array = raw.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise DataError(
            f"{context()} must be a real number or a rectangular array of them, with none "
            f"missing, but it is {value!r:.60}."
        ) from None
    fine = np.abs(array) < LARGEST_DATUM
    if not fine.all():
        bad = ~fine if allow is None else ~fine & (array != allow)
        if bad.any():
            at = tuple(np.argwhere(bad)[0].tolist())
            where = f" at index {list(at)}" if at else ""
            shown = "NaN" if np.isnan(array[at]) else f"{array[at]:g}"
            raise DataError(
                f"{context()} is {shown}{where}. Data must be finite and below {LARGEST_DATUM:g}: "
                "fill in a missing value. For no limit, give None to lb, ub or between()."
            )
    return array


def limit(value: Any, shape: Shape, infinity: float, context: Context) -> Floats:
    """A lower or upper limit, flat, for an array of this shape. None means `infinity`."""
    if value is None or is_number(value):
        return spread(infinity if value is None else value, shape)
    array = numbers(value, context, allow=infinity)
    if array.shape == shape:
        return array.ravel()
    try:
        return spread(array, shape)
    except ValueError:
        raise ShapeError(
            f"{context()} has shape {array.shape}, which does not broadcast to {shape}."
        ) from None


def parse_shape(shape: Any, context: Context) -> tuple[Shape, tuple[Axis, ...] | None]:
    """A tuple lists the axes, unless it holds text; anything else is a single axis."""
    if isinstance(shape, tuple):
        text = shape and isinstance(shape[0], str) and all(isinstance(a, str) for a in shape)
        axes = [shape] if text else list(shape)
    elif isinstance(shape, list) and any(
        _is_sequence(a) for a in shape if not isinstance(a, tuple)
    ):
        axes = shape
    else:
        axes = [shape]
    lengths, labels = [], []
    axis: Any
    for axis in axes:
        named = None
        try:
            if _is_sequence(axis):
                named = _axis_labels(axis)
            length = operator.index(axis) if named is None else len(set(named))
        except (TypeError, ValueError):
            length = -1
        if length < 0:
            raise ShapeError(
                f"{context()} has the axis {axis!r:.60}. An axis is a length of 0 or more, "
                "or a sequence of labels."
            )
        if named is not None and length < len(named):
            twice = Counter(named).most_common(1)[0][0]
            raise ShapeError(f"{context()} has the label {twice!r} twice. Labels must differ.")
        lengths.append(length)
        labels.append(named)
    return tuple(lengths), tuple(labels) if labels.count(None) < len(labels) else None


def _axis_labels(axis: Any) -> tuple[Any, ...]:
    if is_xarray(axis):
        return of_index(axis.to_index(), axis.dims[0])
    if hasattr(axis, "nlevels"):
        return of_index(axis)
    if isinstance(axis, Named):
        return named_as(axis, axis)
    # NumPy's tolist() would turn times in nanoseconds into integers.
    times = isinstance(axis, np.ndarray) and axis.dtype.kind in "mM"
    return tuple(axis.tolist() if hasattr(axis, "tolist") and not times else axis)


def _is_sequence(value: Any) -> bool:
    if isinstance(value, (int, tuple)):
        return isinstance(value, tuple)
    # A set has no order, so its labels would not line up with any data.
    unordered_or_text = isinstance(value, str | bytes | set | frozenset)
    return hasattr(value, "__len__") and not unordered_or_text and getattr(value, "ndim", 1) > 0
