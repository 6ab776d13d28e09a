"""Bounds for chains of multipliers, such as the value of a store's energy in each period.

Call some multipliers of equations a *chain* if, in each stationarity row that holds them, the
multipliers of the variable's bounds equal either

    a (u - v),     or     a u + something bounded.

A row of the second kind changes sign at some threshold for `u`. Clip the whole chain to a range
that holds every such threshold. No row then changes its sign, and each zero stays one, so the
bounds' multipliers can follow and the response is still a KKT point. A leader that does not look at
the duals loses nothing if they are kept within that range. Each member may have its own scale.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints, components, mask
from ..problem.quadratic import Quadratic
from ..problem.system import KKTSystem
from ..tolerances import CANCELLATION, LARGEST_M


def clipped(system: KKTSystem, lb: Floats, ub: Floats) -> tuple[Floats, Floats]:
    """These bounds, which hold at all KKT points, with those of unbounded chains added."""
    origins, pairs, width = system.origins, system.pairs, len(lb)
    columns = system.program.with_bounds(lb, ub).columns
    given = system.program.columns
    is_node = origins.is_multiplier & np.isinf(given.lb) & np.isinf(given.ub) & ~columns.is_bounded
    if not is_node.any():
        return lb, ub
    is_own = ~origins.is_multiplier[origins.partner_column]
    rows, variable = (
        system.program.rows.take(origins.partner_row[is_own]),
        origins.partner_column[is_own],
    )
    body, bounded_by = rows.body - rows.lb, np.full(width, -1)
    bounded_by[pairs.multiplier] = pairs.column
    follows = ~body.is_product & (bounded_by[body.first] == variable[body.row])
    follows &= np.bincount(body.first, minlength=width)[body.first] == 1
    nodes = body.only(is_node[body.first] & ~body.is_product).merged()
    rest = body.only(~follows & ~body.is_product & ~is_node[body.first], constant=True)
    count = np.bincount(nodes.row, minlength=len(body))
    is_link = (count == 2) & ~rest.rows_with(rest.row >= 0) & (rest.constant == 0)
    is_odd = body.rows_with(body.is_product) | ((count > 1) & ~is_link)

    links, ends = nodes.only(is_link[nodes.row]), nodes.only(count[nodes.row] == 1)
    chain = components(width, links.first[::2], links.first[1::2])
    scale, is_twisted = _scales(links, width)
    slope = ends.coefficient * scale[ends.first]
    thresholds = np.stack([-columns.greatest(rest), columns.greatest(-rest)])[:, ends.row] / slope
    low, high = np.full(width, np.inf), np.full(width, -np.inf)
    np.minimum.at(low, chain[ends.first], thresholds.min(axis=0))
    np.maximum.at(high, chain[ends.first], thresholds.max(axis=0))

    spoilt = np.append(body.only(is_odd[body.row]).columns(), np.flatnonzero(is_twisted))
    ranges = np.stack([low[chain], high[chain]]) * np.where(is_twisted, 1.0, scale)
    is_sound = (
        is_node & ~mask(width, chain[spoilt])[chain] & (np.abs(ranges) < LARGEST_M).all(axis=0)
    )
    return (
        np.where(is_sound, np.maximum(lb, ranges.min(axis=0)), lb),
        np.where(is_sound, np.minimum(ub, ranges.max(axis=0)), ub),
    )


def _scales(links: Quadratic, width: int) -> tuple[Floats, Bools]:
    """Values of the nodes at which every link is zero, and the nodes where none do that."""
    one, other = links.first[::2], links.first[1::2]
    ratio = -links.coefficient[::2] / links.coefficient[1::2]
    start: Ints = np.append(one, other)
    end, factor = np.append(other, one), np.append(ratio, 1 / ratio)
    is_known = mask(width, np.unique(components(width, one, other), return_index=True)[1])
    scale = np.ones(width)
    while (reaching := is_known[start] & ~is_known[end]).any():
        scale[end[reaching]] = np.clip(
            scale[start[reaching]] * factor[reaching], -LARGEST_M, LARGEST_M
        )
        is_known[end[reaching]] = True
    is_off = np.abs(scale[one] * ratio - scale[other]) > CANCELLATION * np.abs(scale[other])
    return scale, mask(width, one[is_off]) | (np.abs(scale) < 1 / LARGEST_M)
