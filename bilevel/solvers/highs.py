"""HiGHS behind the solver protocol. It takes mixed-integer linear programs, and no more."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from typing import Any

import attrs
import highspy
import numpy as np

from reformulations import Names, Program
from reformulations.deadline import Deadline
from reformulations.tolerances import FEASIBILITY, LP_FEASIBILITY, TIE

from ..errors import OptionError
from .branching import branched
from .lp import Verdict, load_highs, run_highs
from .protocol import (
    Ability,
    Effort,
    Job,
    Run,
    Search,
    Watch,
    differs_only_in_bounds,
    overruled,
)

_Status = highspy.HighsModelStatus
_ENDLESS = int(np.iinfo(np.int32).max)
_LIMITS = {
    _Status.kTimeLimit: "time",
    _Status.kInterrupt: "time",  # An interrupt is our own, at the deadline.
    _Status.kSolutionLimit: "node",
    _Status.kObjectiveTarget: "objective",
}
_OTHER_MODES: dict[str, Any] = {
    "objective_bound": math.inf,
    "solve_relaxation": False,
    "solver": "choose",
    "infinite_bound": 1e20,
    "infinite_cost": 1e20,
    "user_bound_scale": 0,
    "user_cost_scale": 0,
    "user_objective_scale": 0,
    "simplex_dualize_strategy": -1,  # Beside a warm start, it corrupts the process's memory.
}
"""We read HiGHS's answers as those of a search of the very program that it was given."""

_WITHOUT_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 1,
}
"""Nor much strong branching. A day's unit commitment is then solved three times as fast."""

_LOOSEST = {
    "mip_feasibility_tolerance": FEASIBILITY,
    "primal_feasibility_tolerance": TIE,
    "dual_feasibility_tolerance": TIE,
    "kkt_tolerance": TIE,
    "small_matrix_value": LP_FEASIBILITY,
}


@attrs.frozen
class Highs:
    parameters: Mapping[str, Any] = attrs.Factory(dict)
    threads: int | None = None
    seed: int = 0
    name = "HiGHS"
    steering = (
        r"time_limit|threads|parallel|random_seed|output_flag|log_\w+|objective_target|presolve"
        r"|mip_(max_\w+|rel_gap|abs_gap|heuristic_\w+|report_level)"
    )

    def check(self) -> None:
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        for name, value in self.parameters.items():
            status, default = highs.getOptionValue(name) if isinstance(name, str) else (None, None)
            if status != highspy.HighsStatus.kOk:
                raise OptionError(
                    f"HiGHS has no parameter {name!r}. Check solver_params for a typo."
                )
            status = None
            with contextlib.suppress(TypeError):
                status = highs.setOptionValue(name, value)
            highs.setOptionValue("output_flag", False)
            if status != highspy.HighsStatus.kOk or value != value:
                raise OptionError(
                    f"HiGHS does not take {value!r} for {name!r}, whose default is {default!r}."
                )

    def prepare(self, job: Job, deadline: Deadline) -> Search:
        return branched(job, HighsEngine(self.parameters), HighsEngine({}), deadline)


class HighsEngine:
    """While only the bounds change, the model is kept, and an LP starts from the last basis."""

    abilities = Ability.NONE

    def __init__(self, parameters: Mapping[str, Any]) -> None:
        self._given, self._highs = parameters, highspy.Highs()
        self._program: Program | None = None

    def close(self) -> None:
        self._program = None

    def solve(self, job: Job, deadline: Deadline, watch: Watch | None = None) -> Run:
        program, columns = job.program, job.program.columns
        is_mip = bool(columns.integer.any())
        if not is_mip and differs_only_in_bounds(self._program, program):
            every = np.arange(len(columns), dtype=np.int32)
            self._highs.changeColsBounds(len(columns), every, columns.lb, columns.ub)
        else:  # HiGHS ignores the rows of a program without columns.
            spare = Names.numbered("spare", int(not len(columns)))
            self._highs = load_highs(program.with_columns(spare, 0.0, 0.0)[0], integer=True)
        self._program = program
        remark = self._configure(job, is_mip=is_mip)
        if is_mip and watch is not None:
            _follow(self._highs, job, deadline, watch)
        return attrs.evolve(self._run(job, deadline, is_mip=is_mip), remark=remark)

    def _configure(self, job: Job, *, is_mip: bool) -> str:
        given = self._given
        speed: dict[str, Any] = {
            "mip_rel_gap": job.gap,
            "mip_abs_gap": job.absolute_gap,
            "mip_max_nodes": _ENDLESS if job.nodes is None else job.nodes,
            "presolve": "choose" if is_mip and job.effort is not Effort.PLAIN else "off",
            "output_flag": job.verbose,
            "random_seed": job.seed,
            "threads": job.threads if job.threads and is_mip else 1,
            "mip_heuristic_run_feasibility_jump": False,  # It costs more than a small node does.
        }
        speed |= {"simplex_iteration_limit": _ENDLESS} if is_mip else {}
        speed |= {} if job.has_heuristics else _WITHOUT_HEURISTICS
        speed |= {} if job.strict else {"primal_feasibility_tolerance": TIE}
        needed = {name: value for name, value in _OTHER_MODES.items() if name in given}
        needed |= {name: min(given[name], most) for name, most in _LOOSEST.items() if name in given}
        settings = speed | dict(given) | needed
        if job.strict:
            name = "mip_feasibility_tolerance"
            settings[name] = min(settings.get(name, math.inf), 10 * LP_FEASIBILITY)
        settings["objective_bound"] = job.cutoff if is_mip else math.inf
        for name, value in settings.items():
            self._highs.setOptionValue(name, value)
        return overruled(given, needed)

    def _run(self, job: Job, deadline: Deadline, *, is_mip: bool) -> Run:
        highs, given = self._highs, self._given
        until = deadline.share(1.0, float(given.get("time_limit", math.inf)))
        verdict = run_highs(highs, until)
        if verdict is Verdict.STOPPED and highs.getModelStatus() not in _LIMITS:
            # Presolve cannot tell infeasible from unbounded, and an old basis can be a bad one.
            was_off = highs.getOptionValue("presolve")[1] == "off"
            highs.clearSolver()
            highs.setOptionValue("presolve", "on" if was_off else "off")
            verdict = run_highs(highs, until)
        status, info = highs.getModelStatus(), highs.getInfo()
        if verdict is Verdict.INFEASIBLE or status == _Status.kObjectiveBound:
            return Run(Verdict.INFEASIBLE, bound=job.cutoff)
        if verdict is Verdict.UNBOUNDED or status == _Status.kUnboundedOrInfeasible:
            return Run(Verdict.UNBOUNDED)
        points = []
        if verdict is Verdict.SOLVED or (is_mip and info.primal_solution_status == 2):
            points = [np.array(highs.getSolution().col_value)[: len(job.program.columns)]]
        if verdict is Verdict.SOLVED:
            bound = info.mip_dual_bound if is_mip else info.objective_function_value
            return Run(verdict, points, min(bound, job.cutoff))
        if status not in _LIMITS:
            return Run(points=points, error=highs.modelStatusToString(status).lower())
        bound, limit = (
            min(info.mip_dual_bound, job.cutoff) if is_mip else -math.inf,
            _LIMITS[status],
        )
        if status == _Status.kInterrupt and not deadline.passed:  # It reached the later cutoff.
            return Run(Verdict.SOLVED, points, bound)
        is_ours = deadline.passed or (
            limit == "node" and info.mip_node_count >= (job.nodes or math.inf)
        )
        return Run(verdict, points, bound, limit, is_users_limit=not is_ours and bool(given))


def _follow(highs: Any, job: Job, deadline: Deadline, watch: Watch) -> None:
    """Show the search as it goes, and end it at the deadline or the later cutoff."""
    points: list[Any] = []

    def improved(event: Any) -> None:
        points[:] = [np.array(event.data_out.mip_solution)]
        watch(Run(points=list(points)))

    def asked(event: Any) -> None:
        bound = min(event.data_out.mip_dual_bound, job.cutoff)
        watch(Run(points=list(points), bound=bound))
        if deadline.passed or (
            job.later_cutoff is not None and job.cutoff > bound >= job.later_cutoff()
        ):
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(improved)
    highs.cbMipInterrupt.subscribe(asked)
