"""Bound a subproblem with many followers by splitting the ranges of its few prices.

Branching on one follower's pair hardly moves the bound, since a hundred others can stand in for it.
Halving a price's range lets probing settle that pair for most followers at once.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from reformulations import Names, tuning
from reformulations.arrays import Bools, Floats, mask
from reformulations.bounds.decomposition import Subproblem
from reformulations.bounds.probing import probe
from reformulations.bounds.propagation import Halfspaces, propagate
from reformulations.deadline import Deadline
from reformulations.tolerances import BOUND_PADDING, ZERO
from reformulations.tree import Tree

from ...solvers.convex import solve_convex
from ...solvers.lp import Verdict
from ..presolve.proving import padded


@attrs.frozen(eq=False)
class _Box:
    bound: float
    lb: Floats
    ub: Floats


def bound_by_splitting(
    subproblem: Subproblem, target: float, worthwhile: float, deadline: Deadline
) -> float:
    """A bound on the subproblem's optimum. There is no need for one above `target`."""
    columns, body = subproblem.program.columns, subproblem.program.rows.body
    prices = subproblem.seeds[columns.is_bounded[subproblem.seeds]]
    if not len(prices):
        return -math.inf
    priced = body.rows_with(mask(len(columns), prices)[body.first])
    near = mask(len(columns), body.first[priced[body.row]])
    splitter = _Splitter(subproblem, Halfspaces.of(subproblem.program.rows), near, deadline)
    root, history = splitter.bounded(_Box(-math.inf, columns.lb, columns.ub)), list[float]()
    tree = Tree(root, lambda: target, bound=root.bound)
    for box in tree:
        history.append(tree.current)
        earlier = history[: -tuning.SPLITTING_PATIENCE]
        is_stalled = bool(earlier) and not history[-1] - earlier[-1] > worthwhile
        if is_stalled or len(history) > tuning.MOST_SPLITS or deadline.passed:
            break
        price = prices[np.argmax((box.ub - box.lb)[prices])]
        lb, ub = box.lb.copy(), box.ub.copy()
        lb[price] = ub[price] = (box.lb[price] + box.ub[price]) / 2
        for half in map(splitter.bounded, (attrs.evolve(box, lb=lb), attrs.evolve(box, ub=ub))):
            tree.add(half, half.bound)
    return min(tree.bound, target)


@attrs.frozen(eq=False)
class _Splitter:
    """`near` marks the columns that share a row with a price."""

    subproblem: Subproblem
    rows: Halfspaces
    near: Bools
    deadline: Deadline

    def bounded(self, box: _Box) -> _Box:
        """The box, tightened, with the bound of its convex relaxation."""
        program, pairs = self.subproblem.program, self.subproblem.pairs
        integer, priced = (
            program.columns.integer,
            self.near[pairs.multiplier] | self.near[pairs.column],
        )
        lb, ub, empty = propagate(self.rows, pairs, integer, box.lb, box.ub)
        undecided = np.minimum(*pairs.limits(program.with_bounds(lb, ub).columns)) > ZERO
        chosen = np.flatnonzero(undecided & priced)
        lb, ub = probe(
            self.rows, pairs, chosen, self.subproblem.block, integer, lb, ub, self.deadline
        )
        lb, ub, also_empty = propagate(self.rows, pairs, integer, lb, ub)
        if (empty | also_empty).any():
            return _Box(math.inf, lb, ub)
        program = program.with_bounds(*padded(program.columns, lb, ub))
        slack, multiplier = pairs.limits(program.columns)
        # The convex hull of a pair with bounds is the triangle under this row.
        hull = (
            priced
            & np.isfinite(slack + multiplier)
            & (np.minimum(slack, multiplier) > 10 * BOUND_PADDING)
        )
        shares = pairs.take(hull).slacks * (1 / slack[hull]) + pairs.take(hull).multipliers * (
            1 / multiplier[hull]
        )
        program = program.with_rows(Names.numbered("hull", len(shares)), shares, ub=1.0)
        found = solve_convex(program, self.deadline, exact=False)
        bound = math.inf if found.verdict is Verdict.INFEASIBLE else max(found.bound, box.bound)
        return _Box(bound, lb, ub)
