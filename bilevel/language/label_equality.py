"""Whether two axes hold the same labels, whichever library's types they are written in."""

import datetime
import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from reformulations.arrays import Ints

from .labels import Given, Labelled, listed


def are_equal(mine: Labelled, theirs: Labelled) -> bool:
    if mine is theirs:
        return True
    if isinstance(mine, Given) and isinstance(theirs, Given):
        return bool(mine.index.equals(theirs.index))
    try:
        return listed(mine) == listed(theirs)
    except (TypeError, ValueError):  # A missing label, pandas.NA, refuses to be compared.
        return False


def are_same_set(mine: Labelled, theirs: Labelled) -> bool:
    return are_equal(mine, theirs) or order_of(mine, theirs) is not None


def order_of(mine: Labelled, theirs: Labelled) -> Ints | None:
    """Where each of my labels is among theirs, if they match one to one."""
    wanted, offered = _keys(mine), _keys(theirs)
    position = dict(zip(offered, range(len(offered)), strict=True))
    if not len(wanted) == len(offered) == len(position) or position.keys() != set(wanted):
        return None
    return np.array([position[key] for key in wanted], dtype=np.int64)


def resemble(mine: Labelled, theirs: Labelled) -> bool:
    """Whether some labels are shared, or all are but for how they are written, in another order."""
    if not set(_keys(mine)).isdisjoint(_keys(theirs)):
        return True
    one, two = ([_spelling(key) for key in _keys(axis)] for axis in (mine, theirs))
    return one != two and sorted(one) == sorted(two)


def _keys(axis: Labelled) -> Sequence[Hashable]:
    labels = listed(axis)
    return labels if {*map(type, labels)} <= {int, str} else [*map(key_of, labels)]


def key_of(label: Any) -> Hashable:
    """One value for all the types in which Python, NumPy and pandas hold the same label."""
    if isinstance(label, tuple):
        return tuple(map(key_of, label))
    if isinstance(label, np.datetime64 | np.timedelta64):
        rounded = label.astype(f"{label.dtype.kind}8[us]")
        return rounded.item() if rounded == label else label
    if isinstance(label, datetime.datetime):
        return label.astimezone(datetime.UTC) if label.tzinfo else label
    if isinstance(label, datetime.date):
        return datetime.datetime.combine(label, datetime.time())
    key: Hashable = None if isinstance(label, float) and math.isnan(label) else label
    return key


def _spelling(key: Hashable) -> list[str]:
    """The same for 1 and "1", for a time and its text, and whatever the order of the levels."""
    parts = key if isinstance(key, tuple) else (key,)
    return sorted(str(part).removesuffix(" 00:00:00") for part in parts)
