"""Solve a game once for each value of the integers that stand in its products.

Branching cannot close a product with an unbounded factor. With the integer factor fixed, the
product is linear, and others that depended on it can often be eliminated or bounded. The cases
cover the game, so the least of their bounds is a bound, and the best of their points the best.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable

import attrs
import numpy as np

from reformulations import KKTSystem, Quadratic
from reformulations.arrays import Ints

from ..display.text import listed
from .ledger import Outcome

_MOST_CASES = 64


def integer_factors(kkt: KKTSystem) -> Ints:
    """The open integer columns that stand in a product, or none if they have too many values."""
    program, columns = kkt.program, kkt.program.columns
    functions = Quadratic.stack([program.objective, program.rows.body, kkt.gaps])
    factors = functions.only(functions.is_product).columns()
    factors = factors[(columns.integer & columns.is_bounded & ~columns.is_fixed)[factors]]
    values = np.floor(columns.ub[factors]) - np.ceil(columns.lb[factors]) + 1
    return factors if math.prod(values.tolist()) <= _MOST_CASES else factors[:0]


def solve_cases(
    outcome: Outcome, kkt: KKTSystem, factors: Ints, solve: Callable[[Outcome, KKTSystem], None]
) -> None:
    columns = kkt.program.columns
    names = [str(name) for name in columns.names.take(factors)]
    outcome.notes.append(f"each value of {listed(names)} was solved on its own")
    ranges = [range(math.ceil(columns.lb[j]), math.floor(columns.ub[j]) + 1) for j in factors]
    # A case's bound does not hold for the game, so cases show no progress of their own.
    options, bounds = attrs.evolve(outcome.options, progress=None, verbose=False), []
    for values in itertools.product(*ranges):
        if outcome.unbounded:
            return
        if outcome.deadline.passed:
            outcome.notes.append("the time limit was reached")
            return
        case = Outcome(outcome.original, options, outcome.started)
        try:
            solve(case, _with_fixed(kkt, factors, values))
        finally:
            outcome.absorb(case)
        bounds.append(case.bound)
        outcome.report("splitting")
    outcome.raise_bound(min(bounds, default=math.inf))


def _with_fixed(kkt: KKTSystem, factors: Ints, values: tuple[int, ...]) -> KKTSystem:
    lb, ub = kkt.program.columns.lb.copy(), kkt.program.columns.ub.copy()
    lb[factors] = ub[factors] = values
    program = kkt.program.with_bounds(lb, ub).with_fixed_substituted()
    return attrs.evolve(kkt, program=program, gaps=kkt.gaps.fixed(program.columns.is_fixed, lb))
