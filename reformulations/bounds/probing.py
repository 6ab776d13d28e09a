"""Tighten bounds by trying both sides of each pair.

Every KKT point has the slack or the multiplier at zero. Propagating each case gives two boxes, and
the smallest box around both holds for all. A case that proves empty settles the pair.

Each case is propagated on its own copy of the few rows near its pair. The copies form one large
sparse system, so that hundreds of cases cost a handful of array operations.
"""

import attrs
import numpy as np

from ..arrays import Bools, Floats, Groups, Ints, mask
from ..deadline import Deadline
from ..problem.system import NO_BLOCK, Pairs
from .propagation import Halfspaces, propagate

PROBING_DEPTH = 5
PROBING_BATCH = 125
"""Each batch starts from the bounds of the last, so small ones prove more. Tiny ones are slow."""
PROBED_ENTRIES = 400
"""A pair with more entries than this around it is not probed."""
PROBED_ROW = 30
"""A longer row, such as a sum over all followers, says little about any one of its columns."""


def probe(
    rows: Halfspaces,
    pairs: Pairs,
    chosen: Ints,
    block: Ints,
    integer: Bools,
    lb: Floats,
    ub: Floats,
    deadline: Deadline,
) -> tuple[Floats, Floats]:
    """Bounds after probing the chosen pairs. `block` gives each column's block."""
    graph = _Graph(
        rows,
        pairs,
        block,
        Groups.of(rows.row, len(rows.limit)),
        Groups.of(rows.column, len(lb)),
        Groups.of(np.concatenate([pairs.column, pairs.multiplier]), len(lb)),
    )
    lb, ub = lb.copy(), ub.copy()
    for start in range(0, len(chosen), PROBING_BATCH):
        if not deadline.passed:
            _probe_batch(graph, chosen[start : start + PROBING_BATCH], integer, lb, ub)
    return lb, ub


@attrs.frozen(eq=False)
class _Graph:
    rows: Halfspaces
    pairs: Pairs
    block: Ints
    entries_of_row: Groups
    entries_of_column: Groups
    ends_of_column: Groups

    def rows_at(self, case: Ints, column: Ints, cases: int) -> tuple[Ints, Ints]:
        """The rows that hold each case's columns, if they are few and short."""
        light = np.bincount(case, self.entries_of_column.counts[column], cases) <= PROBED_ENTRIES
        case, column = case[light[case]], column[light[case]]
        source, entry = self.entries_of_column.gather(column)
        short = self.entries_of_row.counts[self.rows.row[entry]] <= PROBED_ROW
        source, entry = source[short], entry[short]
        case, row = _distinct(case[source], self.rows.row[entry])
        light = np.bincount(case, self.entries_of_row.counts[row], cases) <= PROBED_ENTRIES
        return case[light[case]], row[light[case]]

    def columns_in(self, case: Ints, row: Ints) -> tuple[Ints, Ints]:
        source, entry = self.entries_of_row.gather(row)
        return _distinct(case[source], self.rows.column[entry])

    def pairs_at(self, case: Ints, column: Ints) -> tuple[Ints, Ints]:
        source, end = self.ends_of_column.gather(column)
        return _distinct(case[source], end % len(self.pairs))

    def ends(self, case: Ints, pair: Ints) -> tuple[Ints, Ints]:
        return np.tile(case, 2), np.append(self.pairs.column[pair], self.pairs.multiplier[pair])


_SHIFT = 32


def _key(case: Ints, item: Ints) -> Ints:
    return (case << _SHIFT) + item


def _distinct(case: Ints, item: Ints) -> tuple[Ints, Ints]:
    keys = np.sort(_key(case, item))
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return keys >> _SHIFT, keys & (2**_SHIFT - 1)


def _joined(*parts: tuple[Ints, Ints]) -> tuple[Ints, Ints]:
    return _distinct(*(np.concatenate(side) for side in zip(*parts, strict=True)))


def _probe_batch(graph: _Graph, chosen: Ints, integer: Bools, lb: Floats, ub: Floats) -> None:
    """Tighten `lb` and `ub` in place, so that a batch costs no more in a larger system."""
    count, rows = len(chosen), graph.rows
    seeds = graph.ends(np.arange(count), chosen)
    first = graph.rows_at(*seeds, count)
    case, column = graph.columns_in(*first)
    inside = (graph.block[column] == graph.pairs.block[chosen[case]]) & (
        graph.block[column] != NO_BLOCK
    )
    partners = graph.ends(*graph.pairs_at(case[inside], column[inside]))
    row_case, row = _joined(first, graph.rows_at(*partners, count))
    pair_case, pair = graph.pairs_at(*_joined(seeds, graph.columns_in(row_case, row)))
    case, column = _joined(graph.columns_in(row_case, row), graph.ends(pair_case, pair))

    keys = _key(case, column)
    local_row, entry = graph.entries_of_row.gather(row)
    local_column = np.searchsorted(keys, _key(row_case[local_row], rows.column[entry]))
    copies = Halfspaces(local_row, local_column, rows.weight[entry], rows.limit[row])
    pairs = graph.pairs.take(pair)
    pairs = attrs.evolve(
        pairs,
        column=np.searchsorted(keys, _key(pair_case, pairs.column)),
        multiplier=np.searchsorted(keys, _key(pair_case, pairs.multiplier)),
    )
    probed, never = pair == chosen[pair_case], np.zeros(len(pair), dtype=bool)
    low, high = np.full(len(column), np.inf), np.full(len(column), -np.inf)
    for active, inactive in ((probed, never), (never, probed)):
        start = pairs.restricted(lb[column], ub[column], active, inactive)
        below, above, empty = propagate(copies, pairs, integer[column], *start, PROBING_DEPTH)
        possible = ~mask(count, case[empty])[case]
        low = np.where(possible, np.minimum(low, below), low)
        high = np.where(possible, np.maximum(high, above), high)
    # Where both cases are empty there is no KKT point. The solver is left to confirm that.
    valid = low <= high
    column = column[valid]
    before = lb[column], ub[column]
    np.maximum.at(lb, column, low[valid])
    np.minimum.at(ub, column, high[valid])
    crossed = lb[column] > ub[column]
    lb[column[crossed]], ub[column[crossed]] = (side[crossed] for side in before)
