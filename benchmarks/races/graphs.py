"""The networks on which several races are run."""

from collections.abc import Sequence

import attrs
import numpy as np

from reformulations.arrays import Floats

Arc = tuple[int, int]


def incidence(nodes: int, arcs: Sequence[Arc]) -> Floats:
    """Nodes by arcs: 1 where an arc starts, and -1 where it ends."""
    matrix = np.zeros((nodes, len(arcs)))
    for at, ends in enumerate(arcs):
        matrix[list(ends), at] = 1, -1
    return matrix


def streets(side: int) -> list[Arc]:
    """The links between neighbours in a square of nodes, numbered row by row. Each occurs once."""
    across = [(node, node + 1) for node in range(side**2) if (node + 1) % side]
    return across + [(node, node + side) for node in range(side**2 - side)]


@attrs.frozen(eq=False)
class Grid:
    """A DC network. `incidence` is lines by buses."""

    incidence: Floats
    susceptance: Floats
    limit: Floats
    load: Floats
    capacity: Floats


def ring_with_chords(random: np.random.Generator, buses: int, chords: int) -> Grid:
    """The chords are the last lines. Every fourth bus has a generator."""
    lines = [(bus, (bus + 1) % buses) for bus in range(buses)]
    lines += [tuple(random.choice(buses, 2, replace=False)) for _ in range(chords)]
    load, capacity = random.uniform(0.2, 1, buses).round(2), np.zeros(buses)
    units = len(capacity[::4])
    capacity[::4] = (1.4 * load.sum() / units * random.uniform(0.7, 1.3, units)).round(2)
    susceptance = random.uniform(4, 12, len(lines)).round(1)
    limit = random.uniform(0.8, 1.8, len(lines)).round(2)
    return Grid(incidence(buses, lines).T, susceptance, limit, load, capacity)
