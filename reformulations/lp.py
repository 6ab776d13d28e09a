"""Linear programs on HiGHS, kept alive between solves so that each starts from the last basis."""

import enum
import os
from typing import Any

import attrs
import highspy
import numpy as np

from .arrays import Floats, Ints
from .deadline import NEVER, Deadline, checkpoint
from .problem.program import Program
from .tolerances import CANCELLATION, FAR, LP_FEASIBILITY

_PRIMAL_SIMPLEX = 4
_ENTRIES_PER_SECOND = 20_000
"""HiGHS can stall without counting iterations. An LP slower than this gives no bound."""

_MOST_FAILURES = 20
"""An LP that fails this often is too ill-conditioned to be asked again."""


class Verdict(enum.Enum):
    """How a solver's run ended."""

    SOLVED = enum.auto()
    INFEASIBLE = enum.auto()
    UNBOUNDED = enum.auto()
    STOPPED = enum.auto()


_VERDICTS = {
    highspy.HighsModelStatus.kOptimal: Verdict.SOLVED,
    highspy.HighsModelStatus.kInfeasible: Verdict.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Verdict.UNBOUNDED,
}

if hasattr(os, "register_at_fork"):  # The user's own HiGHS may have left idle workers.
    os.register_at_fork(before=lambda: highspy.Highs.resetGlobalScheduler(True))


def load_highs(program: Program, *, integer: bool = False) -> Any:
    """A silent HiGHS that holds the linear part of a program."""
    columns, rows = program.columns, program.rows
    body = rows.body.only(~rows.body.is_product).merged()
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("primal_feasibility_tolerance", LP_FEASIBILITY)
    highs.setOptionValue("dual_feasibility_tolerance", LP_FEASIBILITY)
    highs.setOptionValue("small_matrix_value", 1e-12)  # The least that HiGHS allows.
    # The simplex method can cycle on degenerate data, and no signal reaches it meanwhile.
    highs.setOptionValue("simplex_iteration_limit", 1000 + 10 * (len(rows) + len(columns)))
    highs.passModel(
        len(columns),
        len(rows),
        len(body.row),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        float(program.objective.constant[0]),
        program.objective.costs(len(columns)),
        columns.lb,
        columns.ub,
        rows.lb,
        rows.ub,
        np.searchsorted(body.row, np.arange(len(rows) + 1)).astype(np.int32),
        body.first.astype(np.int32),
        body.coefficient,
        (columns.integer & integer).astype(np.int32),
    )
    return highs


def run_highs(highs: Any, deadline: Deadline) -> Verdict:
    # HiGHS counts its limit from the first run of the object.
    highs.setOptionValue("time_limit", highs.getRunTime() + deadline.before_hard_stop())
    # A thread keeps the workers of its first run, and HiGHS then refuses any other number of them.
    # A forked child would wait for them in vain. So we take none over, and leave none behind.
    highspy.Highs.resetGlobalScheduler(False)
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(False)
    checkpoint()
    return _VERDICTS.get(highs.getModelStatus(), Verdict.STOPPED)


class RangeFinder:
    """Answers many questions of the form: how far can this column go?"""

    def __init__(self, program: Program, deadline: Deadline = NEVER) -> None:
        # Round-off in a row with huge coefficients can make a feasible LP look infeasible.
        rows = program.rows
        rows = rows.take(~rows.body.rows_with(np.abs(rows.body.coefficient) > FAR))
        self._highs = load_highs(attrs.evolve(program, rows=rows))
        self._highs.setOptionValue("presolve", "off")
        self._lb, self._ub = program.columns.lb.copy(), program.columns.ub.copy()
        self._deadline, self._failures = deadline, 0
        self._patience = 1.0 + len(program.rows.body.row) / _ENTRIES_PER_SECOND

    def is_feasible(self) -> bool:
        """Find a first vertex. From there on only costs change, which suits the primal simplex."""
        verdict = self._run()
        self._highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        return verdict is Verdict.SOLVED

    def _run(self) -> Verdict:
        deadline = self._deadline.share(1.0, self._patience)
        verdict = run_highs(self._highs, deadline)
        if verdict is Verdict.INFEASIBLE and not self._is_clearly_infeasible():
            return Verdict.STOPPED
        if verdict is Verdict.STOPPED:
            self._highs.clearSolver()
            self._failures += _MOST_FAILURES if deadline.passed else 1
        return verdict

    def _is_clearly_infeasible(self) -> bool:
        """Beside large values, round-off alone can make a single feasible point look like none."""
        found = self._highs.getSolution()
        largest = max(map(abs, [*found.col_value, *found.row_value]), default=0.0)
        return bool(self._highs.getInfo().max_primal_infeasibility > CANCELLATION * largest)

    def reach(self, column: int, sign: float, held: Ints, values: Floats) -> float:
        """The greatest `sign * x[column]` with the columns `held` at `values`.

        It is minus infinity if nothing is feasible, and plus infinity if no bound was proved.
        """
        if ((values < self._lb[held]) | (values > self._ub[held])).any():
            return -np.inf
        if self._failures >= _MOST_FAILURES:
            return np.inf
        highs = self._highs
        highs.changeColCost(column, -sign)
        for at, value in zip(held.tolist(), values.tolist(), strict=True):
            highs.changeColBounds(at, value, value)
        verdict = self._run()
        reached = -highs.getObjectiveValue() if verdict is Verdict.SOLVED else np.inf
        highs.changeColCost(column, 0.0)
        for at in held.tolist():
            highs.changeColBounds(at, self._lb[at], self._ub[at])
        return -np.inf if verdict is Verdict.INFEASIBLE else float(reached)
