"""Drop complementarity from a game whose leader cares only about the followers' optimal values.

In a max-min game the leader's objective is `g(x) - s v(x)`, where `v` is a follower's optimal
value and the *stake* `s` is positive. Since `v` is the greatest dual objective, the leader may
choose any dual solution itself, and will choose an optimal one. With a negative stake the same
holds of the primal objective. Each side of a leader's row can be treated alike.

The stakes are found by solving a linear system with an equation for each monomial:

    function + a primal objective + c dual objective + m equality rows = g(x),     s = a + c

So it does not matter whether the user wrote the value as a cost, as demand less what is served, or
in prices. Whatever solves that system, the new function equals the old one at every KKT point.
"""

from __future__ import annotations

import attrs
import numpy as np

from reformulations.arrays import Bools, Floats, mask, totals
from reformulations.problem.names import Names
from reformulations.problem.program import Columns, Program, Rows
from reformulations.problem.quadratic import Quadratic
from reformulations.problem.system import NO_BLOCK, KKTSystem
from reformulations.tolerances import CANCELLATION, ROUND_OFF

from ...solvers.lp import LP, Verdict

MOST_VALUE_ROWS = 20
"""A leader with more rows on the followers' variables is not taken for a max-min player."""


@attrs.frozen(eq=False)
class ValueForm:
    """Programs over the system's columns that need none of the followers' pairs.

    `full` has the game's optimal decisions. `lean` lacks the primal or dual rows that no stake
    calls for, so it also admits decisions to which a follower has no response. `primal` has
    only the leader's functions, in the followers' costs. `stakes` are the objective's.
    """

    full: Program
    lean: Program
    primal: Program
    stakes: Floats


def value_form(system: KKTSystem) -> ValueForm | None:
    """None unless each of the leader's functions sees the followers through their values alone."""
    program, rows, origins = system.program, system.program.rows, system.origins
    theirs = origins.column_block != NO_BLOCK
    watching = rows.body.rows_with(rows.body.touches(theirs)) & (origins.row_block == NO_BLOCK)
    sides, source = rows.excesses(watching)
    if len(sides) > MOST_VALUE_ROWS:
        return None
    functions, values = Quadratic.stack([program.objective, sides]), _Values.of(system)
    in_costs, stakes = list[Quadratic](), np.zeros((len(functions), len(system.gaps)))
    for at in reversed(range(len(functions))):
        if (found := values.expressing(functions.take(np.array([at])))) is None:
            return None
        rest, stakes[at] = found
        in_costs.insert(0, (rest - (values.primal * stakes[at]).summed()).merged())

    def rewritten(functions: list[Quadratic], kept: Bools) -> Program:
        limits = Rows.of(rows.names.take(source), Quadratic.stack(functions[1:]), ub=0.0)
        return attrs.evolve(
            program, rows=Rows.stack([rows.take(kept), limits]), objective=functions[0]
        )

    gains = [(system.gaps * np.maximum(stake, 0.0)).summed() for stake in stakes]
    full = rewritten([(a + b).merged() for a, b in zip(in_costs, gains, strict=True)], ~watching)

    # A row with two sides most often names the value for an objective that opposes it.
    one_sided = np.append(True, np.isinf(rows.lb - rows.ub)[source])
    needs_primal, needs_dual = (stakes[one_sided] < 0).any(axis=0), (stakes > 0).any(axis=0)
    block = origins.row_block
    needed = np.where(
        system.is_stationarity,
        np.append(needs_dual, True)[block],
        np.append(needs_primal, True)[block],
    )
    supported = ~((stakes[1:] < 0) & ~needs_primal).any(axis=1)
    lean = attrs.evolve(full, rows=full.rows.take(np.append(needed[~watching], supported)))
    idle = theirs & ~mask(len(theirs), lean.rows.body.columns(), lean.objective.columns())
    lean = lean.holding(idle, np.clip(0.0, program.columns.lb, program.columns.ub))
    primal = rewritten(in_costs, ~watching & (block == NO_BLOCK))
    return ValueForm(full, lean, primal, stakes[0])


@attrs.frozen(eq=False)
class _Values:
    """`parts` are each block's `primal` objective, then its dual one, then the equality rows."""

    primal: Quadratic
    parts: Quadratic
    theirs: Bools

    @staticmethod
    def of(system: KKTSystem) -> _Values:
        gaps, origins, rows = system.gaps, system.origins, system.program.rows
        block, primal = origins.column_block, system.costs
        equal = origins.row_block != NO_BLOCK
        parts = [primal, (primal - gaps).merged(), rows.body.take(equal) - rows.lb[equal]]
        return _Values(primal, Quadratic.stack(parts), block != NO_BLOCK)

    def expressing(self, function: Quadratic) -> tuple[Quadratic, Floats] | None:
        """`g` and the stakes."""
        whole = Quadratic.stack([self.parts, function])
        followed = whole.touches(self.theirs)
        if (weights := _cancelling(whole.only(followed), len(self.theirs) + 1)) is None:
            return None
        rest = (whole.only(~followed, constant=True) * weights).summed().merged()
        primal, dual = weights[: 2 * len(self.primal)].reshape(2, -1)
        is_zero = np.abs(primal + dual) <= CANCELLATION * np.abs(primal)
        return rest, np.where(is_zero, 0.0, primal + dual)


def _cancelling(terms: Quadratic, width: int) -> Floats | None:
    """Weights under which the entries add up to nothing. The last entry's weight is 1."""
    monomials, equation = np.unique(terms.first * width + terms.second, return_inverse=True)
    size, count = len(terms), len(monomials)
    scale = totals(equation, np.abs(terms.coefficient), count)[equation]
    body = Quadratic.linear(count, equation, terms.row, terms.coefficient / scale)
    unknowns = Columns.of(Names.numbered("weight", size))
    unknowns.lb[-1] = unknowns.ub[-1] = 1.0
    rows = Rows.of(Names.numbered("monomial", count), body, 0.0, 0.0)
    lp = LP(Program(unknowns, rows, Quadratic(np.zeros(1))))
    if lp.solve() is not Verdict.SOLVED:
        return None
    weights = lp.point
    weights[np.abs(weights) < ROUND_OFF] = 0.0
    sizes = totals(equation, np.abs(body.term_values(weights)), count)
    return weights if (np.abs(body.at(weights)) <= CANCELLATION * sizes).all() else None
