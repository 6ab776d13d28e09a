"""Linear programs on HiGHS, kept alive between solves so that each starts from the last basis."""

import enum
import os
from typing import Any

import highspy
import numpy as np

from reformulations.arrays import Floats, Ints
from reformulations.deadline import NEVER, Deadline, checkpoint
from reformulations.problem.program import Program
from reformulations.problem.quadratic import Quadratic
from reformulations.tolerances import CANCELLATION, LARGE, LP_FEASIBILITY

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


class LP:
    """A program's linear part. It stays in HiGHS, so that a solve starts from the last basis.

    With `integer` it keeps its integers. `options` are those of HiGHS.
    """

    def __init__(self, program: Program, *, integer: bool = False, **options: Any) -> None:
        self._highs = load_highs(program, integer=integer)
        self._found: Any = None
        self.configure(**options)

    def configure(self, **options: Any) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def set_bound(self, column: int, lb: float, ub: float) -> None:
        self._highs.changeColBounds(column, lb, ub)

    def set_bounds(self, columns: Ints, lb: Floats, ub: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lb, ub)

    def set_cost(self, column: int, cost: float) -> None:
        self._highs.changeColCost(column, cost)

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), costs)

    def set_sides(self, rows: Ints, lb: Floats, ub: Floats) -> None:
        self._highs.changeRowsBounds(len(rows), rows.astype(np.int32), lb, ub)

    def set_coefficient(self, row: int, column: int, value: float) -> None:
        self._highs.changeCoeff(row, column, value)

    def add_row(self, coefficients: Floats, lb: float) -> None:
        at = np.flatnonzero(coefficients)
        self._highs.addRow(lb, np.inf, len(at), at.astype(np.int32), coefficients[at])

    def solve(self, deadline: Deadline = NEVER) -> Verdict:
        self._found = None
        return run_highs(self._highs, deadline)

    def start_from(self, other: "LP") -> None:
        """Take its basis, if it has one, without the factors in which each pivot left an error."""
        if (basis := other._highs.getBasis()).valid:
            self._highs.setBasis(basis)

    def forget(self) -> None:
        """Drop the basis, which may be what a solve failed on."""
        self._highs.clearSolver()

    @property
    def value(self) -> float:
        return float(self._highs.getObjectiveValue())

    @property
    def point(self) -> Floats:
        return np.array(self._solution().col_value)

    @property
    def duals(self) -> tuple[Floats, Floats]:
        """Those of the rows, and of the columns."""
        return np.array(self._solution().row_dual), np.array(self._solution().col_dual)

    def _solution(self) -> Any:
        self._found = self._found or self._highs.getSolution()
        return self._found

    @property
    def is_clearly_infeasible(self) -> bool:
        """Beside large values, round-off alone can make a single feasible point look like none."""
        found = self._solution()
        largest = max(map(abs, [*found.col_value, *found.row_value]), default=0.0)
        return bool(self._highs.getInfo().max_primal_infeasibility > CANCELLATION * largest)

    def basic(self) -> Ints | None:
        """The basic columns, and a negative number for each basic row."""
        # HiGHS crashes if asked for the basis of an empty matrix.
        return self._highs.getBasicVariables()[1] if self._highs.getNumNz() else None

    def basis(self) -> Floats | None:
        """For each column and then each row: 0 if basic, 1 at its lower limit, -1 at its upper."""
        basis, status = self._highs.getBasis(), highspy.HighsBasisStatus
        signs = {status.kBasic: 0.0, status.kLower: 1.0, status.kUpper: -1.0}
        found = [signs.get(each, np.nan) for each in (*basis.col_status, *basis.row_status)]
        return np.array(found) if basis.valid else None


class RangeFinder:
    """Answers many questions of the form: how far can this column go?"""

    def __init__(self, program: Program, deadline: Deadline = NEVER) -> None:
        # Round-off in a row with huge coefficients can make a feasible LP look infeasible.
        rows = program.rows
        rows = rows.take(~rows.body.rows_with(np.abs(rows.body.coefficient) > LARGE))
        self._lp = LP(Program(program.columns, rows, Quadratic(np.zeros(1))), presolve="off")
        self._lb, self._ub = program.columns.lb.copy(), program.columns.ub.copy()
        self._deadline, self._failures = deadline, 0
        self._patience = 1.0 + len(program.rows.body.row) / _ENTRIES_PER_SECOND

    def is_feasible(self) -> bool:
        """Find a first vertex. From there on only costs change, which suits the primal simplex."""
        verdict = self._run()
        self._lp.configure(simplex_strategy=_PRIMAL_SIMPLEX)
        return verdict is Verdict.SOLVED

    def _run(self) -> Verdict:
        deadline = self._deadline.share(1.0, self._patience)
        verdict = self._lp.solve(deadline)
        if verdict is Verdict.INFEASIBLE and not self._lp.is_clearly_infeasible:
            return Verdict.STOPPED
        if verdict is Verdict.STOPPED:
            self._lp.forget()
            self._failures += _MOST_FAILURES if deadline.passed else 1
        return verdict

    def reach(self, column: int, sign: float, held: Ints, values: Floats) -> float:
        """The greatest `sign * x[column]` with the columns `held` at `values`.

        It is minus infinity if nothing is feasible, and plus infinity if no bound was proved.
        """
        if ((values < self._lb[held]) | (values > self._ub[held])).any():
            return -np.inf
        if self._failures >= _MOST_FAILURES:
            return np.inf
        lp = self._lp
        lp.set_cost(column, -sign)
        for at, value in zip(held.tolist(), values.tolist(), strict=True):
            lp.set_bound(at, value, value)
        verdict = self._run()
        reached = -lp.value if verdict is Verdict.SOLVED else np.inf
        lp.set_cost(column, 0.0)
        for at in held.tolist():
            lp.set_bound(at, self._lb[at], self._ub[at])
        return -np.inf if verdict is Verdict.INFEASIBLE else float(reached)
