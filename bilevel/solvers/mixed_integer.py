"""Solve a mixed-integer linear program on HiGHS, as a second opinion beside SCIP's."""

import attrs
import numpy as np

from reformulations import Program, Quadratic
from reformulations.arrays import Floats
from reformulations.deadline import NEVER
from reformulations.lp import Verdict, load_highs, run_highs
from reformulations.tolerances import LP_FEASIBILITY, RESOLUTION


def solve_mixed_integer(program: Program, objective: Quadratic) -> Floats | None:
    """A point of the program that minimises this objective, or None if there is no optimum."""
    highs = load_highs(attrs.evolve(program, objective=objective), integer=True)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", RESOLUTION)
    highs.setOptionValue("mip_feasibility_tolerance", 10 * LP_FEASIBILITY)
    highs.setOptionValue("simplex_iteration_limit", np.iinfo(np.int32).max)
    solved = run_highs(highs, NEVER) is Verdict.SOLVED
    return np.array(highs.getSolution().col_value) if solved else None
