"""The ways in which `branching` divides a node whose solution breaks what the engine lacks.

The parts together hold every solution of the node, and none holds the broken one.
"""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from reformulations import Program, Quadratic
from reformulations.arrays import Floats, Ints
from reformulations.optimality.value_function import Disjunction
from reformulations.tolerances import ZERO


@attrs.frozen(eq=False)
class Node:
    """A part of a program: tighter `limits` on columns, and `rows` that must not be positive."""

    limits: tuple[tuple[int, float, float], ...] = ()
    rows: tuple[Quadratic, ...] = ()

    def within(self, column: int, low: float, high: float) -> Node:
        return Node((*self.limits, (column, low, high)), self.rows)

    def bounds(self, program: Program) -> tuple[Floats, Floats]:
        """The columns' bounds, with those of the indicators whose binaries are decided."""
        lb, ub = program.columns.lb.copy(), program.columns.ub.copy()
        for column, low, high in self.limits:
            lb[column], ub[column] = max(lb[column], low), min(ub[column], high)
        binary, value, column = program.indicators.T
        held = column[(lb[binary] == value) & (ub[binary] == value)]
        ub[held] = np.minimum(ub[held], 0.0)
        return lb, ub


def worst_switch(program: Program, point: Floats) -> tuple[int, float]:
    """Which of the SOS1 and then the indicators the point breaks most, and by how much."""
    binary, value, column = program.indicators.T
    excess = np.concatenate(
        [
            np.abs(point[program.sos1]).min(axis=1),
            np.where(np.round(point[binary]) == value, point[column], 0.0),
            [0.0],
        ]
    )
    return int(np.argmax(excess)), float(excess.max())


def by_switch(node: Node, program: Program, point: Floats) -> list[Node]:
    """The two sides of the most broken SOS1 or indicator, the nearer first; none if all hold."""
    at, excess = worst_switch(program, point)
    if excess <= ZERO:
        return []
    if at < len(program.sos1):
        sides = sorted(program.sos1[at].tolist(), key=lambda column: abs(point[column]))
        return [node.within(column, 0.0, 0.0) for column in sides]
    binary, value, _ = program.indicators[at - len(program.sos1)].tolist()
    return [node.within(binary, each, each) for each in (1 - value, value)]


def by_response(node: Node, broken: Disjunction, gauges: Ints, value: int) -> Iterator[Node]:
    """First the part in which a follower's better response limits it, then those it cannot reach.

    `value` is the column of the follower's objective (see `value_function`).
    """
    others = []
    for at, low, high in zip(gauges.tolist(), broken.low, broken.high, strict=True):
        others += [node.within(at, high + 1, np.inf)] if high < np.inf else []
        others += [node.within(at, -np.inf, low - 1)] if low > -np.inf else []
        node = node.within(at, low, high)
    if len(broken.limit.row):
        excess = Quadratic.of([value]) * broken.weight - broken.limit
        yield Node(node.limits, (*node.rows, excess))
    elif broken.weight:
        yield node.within(value, -np.inf, broken.limit.constant[0] / broken.weight)
    yield from others
