"""Array types, and the index arithmetic that sparse rows need."""

from __future__ import annotations

import attrs
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

NO_INTS: Ints = np.zeros(0, dtype=np.int64)
NO_FLOATS: Floats = np.zeros(0)


def ranges(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Join the ranges `starts[k] .. starts[k] + counts[k]`; return each item's k, and the items."""
    source = np.arange(len(counts)).repeat(counts)
    return source, np.arange(len(source)) + (starts - counts.cumsum() + counts)[source]


@attrs.frozen(eq=False)
class Groups:
    """An index from group numbers to the positions that hold them."""

    order: Ints
    starts: Ints
    counts: Ints

    @staticmethod
    def of(group: Ints, size: int) -> Groups:
        counts = np.bincount(group, minlength=size)
        return Groups(group.argsort(kind="stable"), counts.cumsum() - counts, counts)

    def gather(self, groups: Ints) -> tuple[Ints, Ints]:
        """For every position in the given groups: which of `groups` it is for, and the position."""
        source, at = ranges(self.starts[groups], self.counts[groups])
        return source, self.order[at]


def totals(group: Ints, values: Floats, size: int) -> Floats:
    """Add up `values` by `group`."""
    return np.bincount(group, values, size).astype(np.float64, copy=False)


def members(group: Ints, size: int) -> list[Ints]:
    """The positions that hold each of the groups 0 .. size - 1. Negative groups are left out."""
    order = np.argsort(group, kind="stable")
    edges = np.searchsorted(group[order], np.arange(size + 1))
    return [order[edges[k] : edges[k + 1]] for k in range(size)]


def mask(size: int, *chosen: Ints) -> Bools:
    """A mask of `size` items that is true at the chosen positions."""
    flags = np.zeros(size, dtype=bool)
    for positions in chosen:
        flags[positions] = True
    return flags


def components(size: int, one_end: Ints, other_end: Ints) -> Ints:
    """Label the connected components of a graph on `size` nodes, from 0 upwards."""
    # scipy.sparse.csgraph does this too, but importing it costs more than most solves spend here.
    root = np.arange(size)
    while True:
        left, right = root[one_end], root[other_end]
        apart = left != right
        if not apart.any():
            return np.asarray(np.cumsum(root == np.arange(size)) - 1)[root]
        one_end, other_end, left, right = (a[apart] for a in (one_end, other_end, left, right))
        np.minimum.at(root, np.maximum(left, right), np.minimum(left, right))
        while not np.array_equal(above := root[root], root):
            root = above


def inner(one: Floats, other: Floats) -> float:
    """The dot product. BLAS would share it among threads, which stall on a busy machine."""
    return float(np.einsum("i,i", one, other))
