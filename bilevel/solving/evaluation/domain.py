"""The decisions that are worth an evaluation."""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from reformulations import Program, Quadratic
from reformulations.arrays import Floats, mask
from reformulations.deadline import Deadline
from reformulations.problem.lattice import Lattice
from reformulations.tolerances import LARGE, LP_FEASIBILITY

from ...solvers.convex import solve_convex
from ...solvers.protocol import Job
from ...solvers.running import run_job
from ..game import Game


class Domain:
    """`program` has the linking columns, and the leader's linear rows on them alone.

    Trials come from the box of this `width` above `low`, which is finite even if the columns are
    not.
    """

    def __init__(self, game: Game) -> None:
        self.game, self.random, linking = game, game.random(), game.structure.linking
        program = game.kkt.program
        rules = Lattice.rules_in(program.rows, mask(len(program.columns), linking))
        rules &= mask(len(rules), program.rows.body.row)
        program = program.part(linking, np.flatnonzero(rules))
        self.program = program.with_bounds(*_with_single_rows(program))
        columns = self.program.columns
        lb, ub = (
            np.where(np.abs(each) <= LARGE, each, np.nan) for each in (columns.lb, columns.ub)
        )
        anchor = np.clip(0.0, columns.lb, columns.ub)
        reach = 4 * (1 + np.abs(anchor))  # Scaled, a variable is of about this size.
        self.low = np.where(np.isnan(lb), anchor - reach, lb)
        self.width = np.where(np.isnan(ub), anchor + reach, ub) - self.low

    def trials(self, deadline: Deadline) -> Iterator[Floats]:
        """The middle, the two ends, one that the followers' rows allow, and then any."""
        yield from (self.low + share * self.width for share in (0.5, 0.0, 1.0))
        yield from self._allowed(deadline)
        while True:
            yield self.drawn()

    def _allowed(self, deadline: Deadline) -> Iterator[Floats]:
        game, system = self.game, self.game.kkt
        rows = system.program.rows
        rows = rows.take(~system.is_stationarity & ~rows.body.rows_with(rows.body.is_product))
        program = Program(system.program.columns, rows, Quadratic(np.zeros(1)))
        if (run := run_job(game.solver, Job(program), deadline.share(0.5))).interrupted:
            raise KeyboardInterrupt
        yield from (point[game.structure.linking] for point in run.points[:1])

    def drawn(self) -> Floats:
        return np.asarray(self.low + self.random.random(len(self.low)) * self.width)

    def nearest(self, decision: Floats, deadline: Deadline) -> Floats | None:
        """Integers are rounded, and the rest is projected onto the rows."""
        program, columns = self.program, self.program.columns
        decision = columns.rounded(decision)
        if program.violation(decision) <= LP_FEASIBILITY:
            return decision
        steps = (Quadratic.of(np.arange(len(decision))) - decision) * (
            1 / np.maximum(self.width, 1e-3)
        )
        program = attrs.evolve(program, objective=(steps * steps).summed())
        found = solve_convex(program, deadline)
        if found.solved and columns.integer.any():
            found = solve_convex(program.holding(columns.integer, np.round(found.point)), deadline)
        return columns.rounded(found.point) if found.solved else None


def _with_single_rows(program: Program) -> tuple[Floats, Floats]:
    rows, lb, ub = program.rows, program.columns.lb.copy(), program.columns.ub.copy()
    single = rows.body.only(np.bincount(rows.body.row)[rows.body.row] == 1)
    ends = np.stack([rows.lb, rows.ub])[:, single.row] / single.coefficient
    np.maximum.at(lb, single.first, ends.min(axis=0))
    np.minimum.at(ub, single.first, ends.max(axis=0))
    return np.minimum(lb, ub), ub
