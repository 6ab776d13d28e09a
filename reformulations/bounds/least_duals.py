"""Bounds that some multipliers of every response obey, though not all do.

Where a limit leaves a variable no room, as a closed line does, its multiplier can be as large as
one likes. A leader that does not look at the duals may keep to the least ones: a vertex of the
optimal duals, at which the multipliers of the inequalities have the least sum. There:

- Each row with a positive multiplier holds a variable whose opposing bound has none. Otherwise all
  those multipliers could shrink together. That variable's stationarity then bounds the row's.
- If the rows conserve flow in a network, each multiplier is the gain along a simple path or cycle.
  That enters each node at most once, and leaves the outside world at most once.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints, components, mask, totals
from ..problem.program import Rows
from ..problem.quadratic import Quadratic
from ..problem.system import NO_BLOCK, NO_PAIRS, KKTSystem
from .propagation import Halfspaces, propagate

_ROUNDS = 3


def least_duals(system: KKTSystem) -> tuple[Floats, Floats]:
    """The columns' bounds, with the multipliers' tightened. No pair may have been settled."""
    columns, origins = system.program.columns, system.origins
    rows = system.program.rows.take(system.is_stationarity)
    block = origins.row_block[system.is_stationarity]
    size = _network_gains(system, rows, block)
    lb, ub = np.maximum(columns.lb, -size), np.minimum(columns.ub, size)
    lb, ub, empty = propagate(Halfspaces.of(rows), NO_PAIRS, columns.integer, lb, ub, _ROUNDS)
    if empty.any():
        return columns.lb, columns.ub
    ub = np.minimum(ub, _unopposed(system, rows, lb, ub))
    is_dual = origins.is_multiplier & (lb <= ub)
    return np.where(is_dual, lb, columns.lb), np.where(is_dual, ub, columns.ub)


def _unopposed(system: KKTSystem, rows: Rows, lb: Floats, ub: Floats) -> Floats:
    """For each multiplier of a follower's inequality row, the most that any variable asks of it."""
    pairs, origins, body, width = system.pairs, system.origins, rows.body, len(lb)
    pairs = pairs.take(pairs.block != NO_BLOCK)
    of_variable = mask(width, origins.partner_column)[pairs.column]
    is_bounds = mask(width, pairs.multiplier[of_variable])[body.first]
    # A row with two sides has two multipliers, each in the other's way, and gets no bound here.
    chosen = mask(width, pairs.multiplier[~of_variable])[body.first]
    most = np.full(width, -np.inf)
    for sign in (1.0, -1.0):
        weight = sign * body.coefficient
        least = weight * np.where(weight > 0, lb[body.first], ub[body.first])
        least = np.where(is_bounds, 0.0, np.where(body.is_product, -np.inf, least))
        mine = chosen & (weight > 0)
        least[mine] = 0.0
        room = sign * rows.lb - totals(body.row, least, len(rows))
        np.maximum.at(most, body.first[mine], room[body.row[mine]] / weight[mine])
    most[body.first[body.is_product]] = np.inf
    return np.where(mask(width, body.first[chosen]), np.maximum(most, 0.0), np.inf)


def _network_gains(system: KKTSystem, rows: Rows, block: Ints) -> Floats:
    """The greatest size of each multiplier in a block that is a network, and else infinity.

    Stationarity rows are the *arcs*, and multipliers that stand in several of them the *nodes*.
    """
    origins, columns, blocks = system.origins, system.program.columns, len(system.gaps)
    width, unit = len(columns), rows.unit / system.gap_units[block]
    body = rows.body * unit
    is_dual = origins.is_multiplier[body.first]
    duals, costs = body.only(is_dual), body.only(~is_dual) - rows.lb * unit
    size = np.zeros(width)
    size[duals.first] = np.abs(duals.coefficient)
    is_node = np.bincount(duals.first, minlength=width) > 1
    is_node[system.pairs.multiplier[system.pairs.opposites() > np.arange(len(system.pairs))]] = (
        False
    )
    ends = duals.only(is_node[duals.first])
    flip, is_twisted = _orientation(ends, width)

    odd = body.rows_with(
        body.is_product | (~is_dual & (origins.column_block[body.first] != NO_BLOCK))
    )
    odd |= duals.rows_with(np.abs(duals.coefficient) != size[duals.first])
    odd |= (np.bincount(ends.row, minlength=len(rows)) > 2) | ends.rows_with(is_twisted[ends.first])

    # The outside world of block b is two nodes: width + b to enter, and one more to leave.
    head, tail = width + block, width + block
    is_head = ends.coefficient * flip[ends.first] > 0
    head[ends.row[is_head]], tail[ends.row[~is_head]] = ends.first[is_head], ends.first[~is_head]
    gains = np.zeros(width + 2 * blocks)
    for start, end, gain in (
        (tail, head, columns.greatest(-costs)),
        (head, tail, columns.greatest(costs)),
    ):
        np.maximum.at(gains, np.where(start >= width, start + blocks, end), gain)
    owner = np.concatenate(
        [np.maximum(origins.column_block, 0), np.arange(blocks), np.arange(blocks)]
    )
    total = np.where(mask(blocks, block[odd]), np.inf, totals(owner, gains, blocks))
    limit = np.full(width, np.inf)
    limit[duals.first] = total[block[duals.row]] / size[duals.first]
    return limit


def _orientation(ends: Quadratic, width: int) -> tuple[Floats, Bools]:
    """Signs for the nodes that give each arc a head and a tail, and the nodes where none do."""
    both = np.flatnonzero(ends.row[1:] == ends.row[:-1])
    one, other = ends.first[both], ends.first[both + 1]
    alike = width * (ends.coefficient[both] * ends.coefficient[both + 1] > 0)
    label = components(
        2 * width, np.append(one, one + width), np.append(other + alike, other + width - alike)
    )
    return np.where(label[:width] < label[width:], 1.0, -1.0), label[:width] == label[width:]
