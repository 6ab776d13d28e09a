"""Screen a large linear game, starting from what its followers do at some extreme decisions."""

from __future__ import annotations

import attrs
import numpy as np

from reformulations import KKTSystem
from reformulations.arrays import mask
from reformulations.bounds.large_numbers import is_moderate
from reformulations.deadline import Deadline
from reformulations.problem.system import NO_BLOCK
from reformulations.tolerances import CLEARLY_POSITIVE

from ...solvers.convex import solve_convex
from .screening import screened

SAMPLED_DECISIONS = 8
STEADY_SHARE = 0.7
"""Unless this share of the pairs is alike in all sampled responses, there is little to screen."""


def screened_by_samples(
    system: KKTSystem, random: np.random.Generator, deadline: Deadline
) -> KKTSystem:
    """The followers must be independent, and bounded linking variables must only shift them."""
    program, pairs, linking = system.program, system.pairs, system.linking
    if (pairs.block == NO_BLOCK).any() or not is_moderate(program):
        return system
    columns, is_linking = program.columns, mask(len(program.columns), linking)
    rows = program.rows.take(system.is_primal)
    own = attrs.evolve(program, rows=rows, objective=system.costs.summed().merged())
    slacks, prices = [], []
    for share in np.linspace(0.0, 1.0, SAMPLED_DECISIONS):
        point = np.where(random.random(len(columns)) < share, columns.ub, columns.lb)
        point = np.where(is_linking, point, 0.0)
        found = solve_convex(own.holding(is_linking, point).with_fixed_substituted(), deadline)
        if found.solved:
            slacks.append(pairs.sides(found.point)[0])
            prices.append(pairs.sign * found.column_duals[pairs.column])
    if not slacks:
        return system
    ever = np.min(slacks, axis=0) < CLEARLY_POSITIVE
    always = (np.min(prices, axis=0) >= CLEARLY_POSITIVE) & ~columns.is_fixed[pairs.column]
    if np.mean(always | ~ever) < STEADY_SHARE:
        return system
    return screened(system, always, ever, deadline)
