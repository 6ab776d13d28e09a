"""Solve a mixed-integer linear program on HiGHS, as a second opinion beside SCIP's."""

import highspy
import numpy as np

from reformulations import Program
from reformulations.bounds.lp import Verdict, load_highs, run_highs
from reformulations.deadline import Deadline
from reformulations.tolerances import LP_FEASIBILITY

from .convex import Solution


def solve_mixed_integer(program: Program, deadline: Deadline) -> Solution:
    """What HiGHS claims. `UNBOUNDED` also stands for its "infeasible or unbounded"."""
    highs = load_highs(program, integer=True)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", 0.0)
    highs.setOptionValue("mip_feasibility_tolerance", 10 * LP_FEASIBILITY)
    highs.setOptionValue("simplex_iteration_limit", np.iinfo(np.int32).max)
    verdict = run_highs(highs, deadline)
    if highs.getModelStatus() == highspy.HighsModelStatus.kUnboundedOrInfeasible:
        verdict = Verdict.UNBOUNDED
    if verdict is not Verdict.SOLVED:
        return Solution(verdict)
    point = np.array(highs.getSolution().col_value)
    return Solution(verdict, point, bound=program.value(point))
