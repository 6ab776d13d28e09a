"""Settle the pairs of a large system that no decision of the leader can switch.

A limit that the followers' rows keep out of reach has no multiplier. A limit that is always
active, such as "no load is shed", needs more. Hold some pairs active, and suppose that all their
multipliers then stay clear of zero. Those KKT points are then both a closed and an open part of
all KKT points. But the KKT points of monotone followers, over a box of decisions that move only
costs and right-hand sides, form a connected set. So that part is all of them.

Holding pairs active puts many other limits out of reach, which in turn keeps the multipliers from
zero. A pair that fails the test is let go, and the test starts again.
"""

from __future__ import annotations

import attrs
import numpy as np

from reformulations import tuning
from reformulations.arrays import NO_FLOATS, NO_INTS, Bools, Ints, components, mask, members
from reformulations.complementarity.big_m import with_proved_m
from reformulations.deadline import Deadline
from reformulations.problem.program import Program
from reformulations.problem.quadratic import Quadratic
from reformulations.problem.system import NO_BLOCK, KKTSystem
from reformulations.products.envelopes import linear_relaxation
from reformulations.tolerances import BOUND_PADDING

from ...solvers.lp import LP, RangeFinder, Verdict
from .proving import prove_bounds

MOST_UNSCREENED = 250
"""With more pairs left than this, an LP is too weak to keep multipliers from zero."""
SCREENING_ROUNDS = 3
SCREENING_SAMPLE = 60
SCREENING_SECONDS = 5.0
MOST_FAILED_PAIRS = 3
MOST_WHOLE_LPS = 400


def screened(system: KKTSystem, always: Bools, ever: Bools, deadline: Deadline) -> KKTSystem:
    """`always` and `ever` mark the pairs that were active in all, and in any, of some responses.

    There must have been one such response at least, and the leader may have no pairs.
    """
    nothing, followers = np.zeros(len(always), dtype=bool), _followers_alone(system)
    unreachable = _out_of_reach(followers, system, ~ever, deadline)
    for _ in range(SCREENING_ROUNDS if always.any() else 0):
        held = followers.settled(always, nothing)
        inactive = unreachable | _out_of_reach(held, system, ~ever & ~unreachable, deadline)
        held = followers.settled(always, inactive)
        if len(held.pairs) > MOST_UNSCREENED:
            break
        if (failed := _may_vanish(held, system.pairs.multiplier[always], deadline)) is None:
            break
        if not failed.any():
            return system.settled(always, inactive)
        always = mask(len(always), np.flatnonzero(always)[~failed])
    return system.settled(nothing, unreachable)


def _followers_alone(system: KKTSystem) -> KKTSystem:
    """The leader's rows and integrality could cut the set of KKT points in two."""
    program, leaders = system.program, system.origins.row_block == NO_BLOCK
    rows, body = program.rows, program.rows.body
    rows = attrs.evolve(
        rows,
        body=body.only(~leaders[body.row]),
        lb=np.where(leaders, -np.inf, rows.lb),
        ub=np.where(leaders, np.inf, rows.ub),
    )
    columns = attrs.evolve(program.columns, integer=np.zeros(len(program.columns), dtype=bool))
    return attrs.evolve(system, program=Program(columns, rows, Quadratic(np.zeros(1))))


def _out_of_reach(held: KKTSystem, whole: KKTSystem, chosen: Bools, deadline: Deadline) -> Bools:
    """Which of the whole's chosen pairs keep a slack, by the followers' primal rows alone.

    Most are settled by the equations around them. An inequality, such as a ramp, would join these
    small LPs into a large one, which is left for what remains.
    """
    program, pairs, origins = held.program.with_fixed_substituted(), whole.pairs, held.origins
    body, width = program.rows.body, len(program.columns)
    primal = held.is_primal
    is_variable = mask(width, origins.partner_column) | (origins.column_block == NO_BLOCK)
    equations = primal & ~body.rows_with(~is_variable[body.first])
    inactive = np.zeros(len(pairs), dtype=bool)
    for rows, most in ((equations, np.inf), (primal, MOST_WHOLE_LPS)):
        terms = body.only(rows[body.row])
        label = components(width + len(rows), terms.first, width + terms.row)
        count, asked = int(label.max()) + 1, chosen & ~inactive
        parts = zip(
            members(label[:width], count),
            members(np.where(rows, label[width:], -1), count),
            members(np.where(asked, label[pairs.column], -1), count),
            strict=True,
        )
        for columns, own_rows, own in parts:
            if deadline.passed or not (len(own_rows) and 0 < len(own) <= most):
                continue
            finder = RangeFinder(program.part(columns, own_rows), deadline)
            for k in own.tolist() if finder.is_feasible() else ():
                at, sign, anchor = (
                    np.searchsorted(columns, pairs.column[k]),
                    pairs.sign[k],
                    pairs.anchor[k],
                )
                slack = -finder.reach(int(at), -sign, NO_INTS, NO_FLOATS) - sign * anchor
                inactive[k] = BOUND_PADDING * (1 + abs(anchor)) < slack < np.inf
    return inactive


def _may_vanish(held: KKTSystem, multipliers: Ints, deadline: Deadline) -> Bools | None:
    """Which of these multipliers nothing keeps from zero. None if many, or if that is hard."""
    held = prove_bounds(held, deadline.share(tuning.BOUNDING_SHARE))
    program = with_proved_m(held.program, held.pairs).with_rows(held.gap_names, held.gaps, ub=0.0)
    program = linear_relaxation(program)
    finder, failed = RangeFinder(program, deadline), np.zeros(len(multipliers), dtype=bool)
    if not finder.is_feasible():
        return None
    doubtful = np.flatnonzero(held.program.columns.lb[multipliers] <= BOUND_PADDING)
    # A sample from all over comes first, to fail early. Neighbours then share their bases.
    is_later = np.arange(len(doubtful)) % max(1, len(doubtful) // SCREENING_SAMPLE) > 0
    for at in doubtful[np.argsort(is_later, kind="stable")].tolist():
        least = -finder.reach(int(multipliers[at]), -1.0, NO_INTS, NO_FLOATS)
        if not BOUND_PADDING < least < np.inf:
            verdict = _with_small(program, multipliers[at], deadline)
            if verdict is Verdict.STOPPED:
                return None
            failed[at] = verdict is not Verdict.INFEASIBLE
        if failed.sum() > MOST_FAILED_PAIRS or deadline.passed:
            return None
    return failed


def _with_small(program: Program, column: int, deadline: Deadline) -> Verdict:
    """Ask again with integrality, which enforces the pairs that have bounds."""
    ub = program.columns.ub.copy()
    ub[column] = min(ub[column], 10 * BOUND_PADDING)
    lp = LP(program.with_bounds(program.columns.lb, ub), integer=True)
    return lp.solve(deadline.share(1.0, SCREENING_SECONDS))
