"""HiGHS as a solver of mixed-integer linear programs."""

from __future__ import annotations

import math

import attrs
import highspy
import numpy as np

from reformulations.deadline import Deadline
from reformulations.lp import Verdict, load_highs, run_highs
from reformulations.tolerances import FEASIBILITY, LP_FEASIBILITY

from .protocol import Ability, Job, Run


@attrs.frozen
class Highs:
    name = "HiGHS"
    abilities = Ability.NONE

    def prepare(self, job: Job, deadline: Deadline) -> _Search:
        return _Search(job, deadline)


class _Search:
    def __init__(self, job: Job, deadline: Deadline) -> None:
        self.job, self.deadline = job, deadline
        self.highs = load_highs(job.program, integer=True)
        options = {
            "mip_rel_gap": job.gap,
            "mip_abs_gap": job.absolute_gap,
            "mip_feasibility_tolerance": 10 * LP_FEASIBILITY if job.strict else FEASIBILITY,
            "simplex_iteration_limit": np.iinfo(np.int32).max,
        }
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def finish(self) -> Run:
        highs = self.highs
        verdict = run_highs(highs, self.deadline)
        if highs.getModelStatus() == highspy.HighsModelStatus.kUnboundedOrInfeasible:
            verdict = Verdict.UNBOUNDED
        if verdict is not Verdict.SOLVED:
            return Run(verdict, bound=math.inf if verdict is Verdict.INFEASIBLE else -math.inf)
        return Run(
            verdict, [np.array(highs.getSolution().col_value)], highs.getInfo().mip_dual_bound
        )

    def so_far(self) -> Run:
        return Run()

    def stop(self) -> None:
        self.highs.cancelSolve()
