"""Bounds that hold at every KKT point whose objective is below a cutoff.

An LP gives the range of each linking variable and each free multiplier, which are few, and bound
the rest. It holds the cutoff, the big-M rows and the envelopes of the duality gaps, all of which
then tighten.
"""

import attrs
import numpy as np

from reformulations.arrays import NO_FLOATS, NO_INTS, mask
from reformulations.complementarity.big_m import with_proved_m
from reformulations.deadline import Deadline
from reformulations.problem.names import Names
from reformulations.problem.quadratic import Quadratic
from reformulations.problem.system import KKTSystem
from reformulations.products.envelopes import linear_relaxation

from ...solvers.lp import RangeFinder
from .proving import padded, prove_bounds

IMPROVING_ROUNDS = 3


def improving(system: KKTSystem, cutoff: float, deadline: Deadline) -> KKTSystem:
    """The system with those bounds. The cutoff may be infinite."""
    size = len(system.program.columns)
    is_free = system.origins.is_multiplier & ~mask(size, system.pairs.multiplier)
    is_free &= mask(size, system.origins.partner_column)
    for _ in range(IMPROVING_ROUNDS):
        columns, program = system.program.columns, with_proved_m(system.program, system.pairs)
        program = program.with_rows(system.gap_names, system.gaps, ub=0.0)
        program = program.with_rows(Names.numbered("cutoff", 1), program.objective, ub=cutoff)
        relaxed = linear_relaxation(attrs.evolve(program, objective=Quadratic(np.zeros(1))))
        finder, ends = RangeFinder(relaxed, deadline), np.stack([-columns.lb, columns.ub])
        if not finder.is_feasible():
            break
        for column in np.append(
            np.flatnonzero(is_free & ~columns.is_fixed), system.linking
        ).tolist():
            for side in () if deadline.passed else (0, 1):
                if np.isfinite(reach := finder.reach(column, 2.0 * side - 1, NO_INTS, NO_FLOATS)):
                    ends[side, column] = min(ends[side, column], reach)
        program = system.program.with_bounds(
            *padded(attrs.evolve(columns, integer=columns.integer & False), -ends[0], ends[1])
        )
        system = prove_bounds(attrs.evolve(system, program=program), deadline, thorough=False)
    return system
