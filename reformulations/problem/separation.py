"""Cut a problem with curves into games that share nothing, as the hours of a day may."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from ..arrays import Bools, Ints, components, mask
from .curves import CurvedProblem
from .game import Implications, Maxima
from .quadratic import Quadratic


def block_labels(problem: CurvedProblem) -> Ints:
    """A label for each entry of a point. What no follower is part of shares the first one."""
    width, height, switched = len(problem.columns), len(problem.rows), problem.implications
    outputs, inputs = problem.definitions()
    # A row is known by its dual's entry, and an implication by its binary.
    holders = np.concatenate([width + np.arange(height), outputs, switched.binary])
    row, factor, _, _ = Quadratic.stack(
        [problem.rows.body, inputs, switched.rows.body]
    ).derivatives()
    costs = Quadratic.stack([problem.objective, problem.follower_objectives])
    products, columns = costs.only(costs.is_product), np.arange(width)
    label = components(
        problem.point_size,
        np.concatenate([holders[row], products.first, columns, columns]),
        np.concatenate([factor, products.second, width + height + np.arange(2 * width)]),
    )
    followed = mask(problem.point_size, label[np.flatnonzero(problem.follows(problem.owner))])
    return np.asarray(np.maximum(np.cumsum(followed) - 1, 0) * followed)[label]


def blocks(problem: CurvedProblem, labels: Ints) -> Iterator[tuple[CurvedProblem, Bools]]:
    """Each block, and the entries of the whole point that are its point. Constants are left out."""
    for label in range(int(labels.max(initial=0)) + 1):
        inside: Bools = labels == label
        yield _subproblem(problem, inside), inside


def _subproblem(problem: CurvedProblem, inside: Bools) -> CurvedProblem:
    position, width = np.cumsum(inside) - 1, len(problem.columns)
    columns, rows = inside[:width], inside[width : width + len(problem.rows)]
    maxima, switched = problem.maxima, problem.implications

    def terms(costs: Quadratic) -> Quadratic:
        return costs.only(inside[costs.first]).renumbered(position)

    kinks, switches = inside[maxima.column], inside[switched.binary]
    plain, conditional = problem.rows.take(rows), switched.rows.take(switches)
    return attrs.evolve(
        problem,
        columns=problem.columns.take(columns),
        owner=problem.owner[columns],
        rows=attrs.evolve(plain, body=plain.body.renumbered(position)),
        row_owner=problem.row_owner[rows],
        objective=terms(problem.objective),
        follower_objectives=terms(problem.follower_objectives),
        maxima=Maxima(
            position[maxima.column[kinks]],
            maxima.left.take(kinks).renumbered(position),
            maxima.right.take(kinks).renumbered(position),
        ),
        implications=Implications(
            position[switched.binary[switches]],
            switched.value[switches],
            attrs.evolve(conditional, body=conditional.body.renumbered(position)),
        ),
        curves=problem.curves.take(inside[problem.curves.column]).renumbered(position),
    )
