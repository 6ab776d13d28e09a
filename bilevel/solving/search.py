"""Run a solver on a single-level program, and take from it only what can be trusted."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from typing import ClassVar

import attrs
import numpy as np

from reformulations import SOS1, Method, Names, Program, StrongDuality, tuning
from reformulations.arrays import Floats
from reformulations.bounds.large_numbers import has_large_bounds, tightened_coefficients
from reformulations.deadline import Deadline, is_repeatable
from reformulations.problem.convexity import hard_products
from reformulations.problem.curves import Function
from reformulations.products.epigraph import with_epigraphs
from reformulations.tolerances import FEASIBILITY, LARGE, LARGEST_BOUND, LARGEST_DATUM, ZERO

from ..display.text import listed
from ..solvers.lp import Verdict
from ..solvers.protocol import Effort, Job, Run
from ..solvers.running import run_job
from .formulation import Formulation, formulate, relax
from .game import Game
from .strategy import (
    Bound,
    Candidate,
    Dissent,
    Finding,
    Incumbent,
    Note,
    Setback,
    SuspectedRay,
    Trust,
)
from .summary import summarise

DELICATE_COEFFICIENT = 500.0

_FIRST_FLOOR, _LOWEST_FLOOR = -1e3, -1e12


@attrs.frozen
class BranchAndCut:
    """A search of the game's own formulation, or of one by another `method`, or made `again`."""

    method: Method | None = None
    again: bool = False
    strict: bool = False
    effort: Effort = Effort.USUAL
    nodes: int | None = None
    kind: ClassVar[str]
    is_exact: ClassVar[bool] = True
    """Whether each solution of its programs is one of the game."""

    @property
    def name(self) -> str:
        traits = [self.method.name] if self.method else ["again"] * self.again
        traits += ["strict"] * self.strict
        return f"{self.kind} ({', '.join(traits)})" if traits else self.kind

    def completed(self, game: Game, job: Job) -> Job:
        """The job with whatever else the solver must enforce."""
        return job

    def formulations(self, game: Game, deadline: Deadline) -> Iterator[Formulation]:
        """The programs to search, each only if the one before gave no proof."""
        yield self._formulation(game, deadline)

    def proposal(self, game: Game, point: Floats, deadline: Deadline) -> Finding:
        """What to make of a solver's point."""
        return Candidate(point)

    def run(self, game: Game, incumbent: Incumbent, deadline: Deadline) -> Iterator[Finding]:
        if incumbent.is_wary and self.again:
            return
        search = attrs.evolve(self, effort=Effort.PLAIN) if incumbent.is_wary else self
        for formulation in search.formulations(game, deadline):
            yield formulation.summary
            setback = yield from search.search(game, incumbent, formulation, deadline)
            yield setback
            if setback.is_final or deadline.passed:
                return

    def search(
        self, game: Game, incumbent: Incumbent, formulation: Formulation, deadline: Deadline
    ) -> Generator[Finding, None, Setback]:
        """Yield what the solver finds, and return why that was not enough."""
        # Huge numbers stay out of a first search. Only if that does not do are they let in.
        for horizon in (LARGE, math.inf) if has_large_bounds(formulation.program) else (math.inf,):
            setback = yield from _Attempt(self, game, incumbent, formulation, horizon).run(deadline)
            if setback.is_final or incumbent.is_settled:
                break
        if formulation.summary.assumed_m:
            yield from [Note(setback.reason)] * setback.is_final
            setback = Setback(
                "big_m was assumed, and may hide the optimum; omit it for a proof", True
            )
        return setback

    def _formulation(self, game: Game, deadline: Deadline) -> Formulation:
        if self.effort is Effort.PLAIN:  # Not even the derived bounds are shared.
            method = self.method or SOS1()
            program = method.apply(game.system)
            return Formulation(
                game.system, program, summarise(method.name, game.kkt, game.system, program)
            )
        if self.method is None and not (self.again and not game.options.eliminate_products):
            return game.formulation
        options = attrs.evolve(
            game.options, method=self.method or game.options.method, eliminate_products=True
        )
        return formulate(game.kkt, options, deadline.share(tuning.BOUNDING_SHARE), game.system)


def trust_in(program: Program) -> Trust:
    """Large coefficients, such as a network's or a loose M, have made SCIP cut off an optimum."""
    largest = np.abs(program.rows.body.coefficient).max(initial=0.0)
    return Trust.DELICATE if largest >= DELICATE_COEFFICIENT else Trust.SEARCHED


@attrs.frozen(eq=False)
class _Attempt:
    search: BranchAndCut
    game: Game
    incumbent: Incumbent
    formulation: Formulation
    horizon: float

    def run(self, deadline: Deadline) -> Generator[Finding, None, Setback]:
        """Search until the solver is done or a limit is reached.

        Unless the convex relaxation was solved, the program may be unbounded, and a solver's claims
        are then unreliable. So we minimise `max(objective, floor)`, which is bounded and loses no
        point. An optimum above the floor is the true one; at the floor we seek a ray, or go lower.
        """
        game, incumbent, formulation = self.game, self.incumbent, self.formulation
        is_shared = formulation.is_main and self.horizon == math.inf
        relaxed = game.relaxed if is_shared else relax(formulation.system, deadline, self.horizon)
        points = [incumbent.solution] if incumbent.solution is not None else []
        program = tightened_coefficients(formulation.program, self.horizon)
        program, squares = with_epigraphs(program, points + [relaxed.point] * relaxed.solved)
        stall, nodes = _stall(formulation, program)
        floor = -math.inf if relaxed.solved else _FIRST_FLOOR
        while not deadline.passed:
            floor = min(floor, 4 * incumbent.value)
            if (
                self.horizon == LARGE
                and incumbent.solution is not None
                and self._is_huge(incumbent.solution)
            ):
                return Setback()
            if -math.inf < floor < _LOWEST_FLOOR:
                return Setback("the objective may be unbounded, but no ray confirms it")
            # A bound proves nothing if it rests on an assumed M, or on the floor.
            above_floor = floor * (1 - 10 * FEASIBILITY)
            trusted_above = math.inf if len(program.assumed) else above_floor
            curves = formulation.system.curves
            job = Job(floored(program, floor), nodes=nodes, squares=squares, curves=curves)
            run = self._solve(job, relaxed.solved, trusted_above, deadline)
            if is_at_a_limit(game, job, run):
                run = attrs.evolve(run, bound=-math.inf)
            yield from self._findings(run, trusted_above, deadline)
            if run.interrupted:
                raise KeyboardInterrupt
            at_floor = not relaxed.solved and run.bound <= above_floor
            if at_floor and incumbent.solution is not None:
                yield SuspectedRay(incumbent.solution)
            if run.verdict is Verdict.STOPPED:
                return self._stopped(run, stall)
            if not at_floor or incumbent.value > floor / 2:
                return Setback()
            floor *= 10
        return Setback("its search stalled")

    def _solve(self, job: Job, is_bounded: bool, trusted_above: float, deadline: Deadline) -> Run:
        game, incumbent, search = self.game, self.incumbent, self.search
        options, effort, cutoff = game.options, search.effort, math.inf
        if options.is_auto and is_bounded:
            cutoff = incumbent.cutoff
            needs_heuristics = incumbent.solution is None and not game.structure.is_linear
            is_hard = needs_heuristics or self.formulation.summary.remaining_products
            effort = Effort.PROVING if effort is Effort.USUAL and not is_hard else effort
        nodes = search.nodes or job.nodes
        if (
            not search.nodes
            and incumbent.is_settled
            and trust_in(game.formulation.program) < Trust.DELICATE
        ):
            nodes = tuning.AUDIT_NODES
        # Polishing may cost a little of the solver's objective, so it must stop short of the gap.
        gap = max(options.gap / 4, options.gap - FEASIBILITY)
        job = attrs.evolve(
            job,
            effort=effort,
            cutoff=cutoff,
            later_cutoff=(lambda: incumbent.cutoff) if options.is_auto and is_bounded else None,
            gap=gap,
            absolute_gap=gap / max(job.program.objective_unit, 1.0),
            nodes=nodes,
            strict=search.strict,
            verbose=options.verbose,
        )

        def watch(run: Run) -> bool:
            best = job.program.value(run.points[0]) if run.points else math.inf
            incumbent.report(
                "searching", best, run.bound if run.bound > trusted_above else -math.inf
            )
            return game.seconds > until and self._is_beyond(run)

        until = math.inf if is_repeatable() else game.seconds + 1.0
        return run_job(game.solver, search.completed(game, job), deadline, watch)

    def _is_huge(self, point: Floats) -> bool:
        return bool(np.abs(point[: len(self.game.problem.columns)]).max(initial=0.0) > 10 * LARGE)

    def _is_beyond(self, run: Run) -> bool:
        """Whether the run's best point breaks one of the far limits that were left out."""
        program = self.formulation.program
        if self.horizon == math.inf or not run.points:
            return False
        return program.violation(run.points[0][: len(program.columns)]) > 1.0

    def _findings(self, run: Run, trusted_above: float, deadline: Deadline) -> Iterator[Finding]:
        program, incumbent = self.formulation.program, self.incumbent
        if run.remark:
            yield Note(run.remark)
        for point in run.points:
            yield self.search.proposal(self.game, point, deadline)
            if incumbent.solution is not None:
                break
        # A user's own method may be a mere relaxation.
        is_exact = self.search.is_exact and not self.game.options.needs_users_units
        if run.points and is_exact and not self._is_beyond(run):
            yield Dissent(program.value(run.points[0]))
        if run.verdict is Verdict.UNBOUNDED or not run.bound > trusted_above:
            return
        is_huge = self.horizon == math.inf and has_large_bounds(program)
        is_huge |= any(map(self._is_huge, run.points[:1]))
        is_shaky = is_huge and run.verdict is not Verdict.STOPPED
        # A solver takes a large enough product for infinite, and so its point for none.
        if not (is_huge and run.bound > LARGEST_DATUM and _may_overflow(program)):
            yield Bound(run.bound, Trust.SHAKY if is_shaky else trust_in(program))

    def _stopped(self, run: Run, stall: str | None) -> Setback:
        game = self.game
        if run.is_refused:
            return Setback(f"{game.solver.name} {run.error}", is_refusal=True)
        if run.error:
            return Setback(f"{game.solver.name} stopped with an error: {run.error}")
        if run.limit == "node" and not run.is_users_limit:
            return Setback(stall or "its search stalled")
        if run.limit == "time" and not (game.deadline.passed or run.is_users_limit):
            return Setback("its search stalled")
        return Setback(f"{game.solver.name} stopped at its {run.limit} limit", is_final=True)


def _may_overflow(program: Program) -> bool:
    return not (program.objective.is_linear and program.rows.body.is_linear)


def _stall(formulation: Formulation, program: Program) -> tuple[str | None, int | None]:
    """If there is reason to fear that a search does not end: what to say, after how many nodes."""
    system, columns = formulation.system, program.columns
    factors = hard_products(program).columns()
    open_ended = [str(name) for name in columns.names.take(factors[~columns.is_bounded[factors]])]
    choices = len(system.pairs) + int(system.program.columns.integer.sum())
    nodes = tuning.STALL_NODES * max(1, choices // tuning.FEW_PAIRS) ** 2
    if open_ended:
        return f"the search stalled on products of {listed(open_ended)}, for lack of bounds", nodes
    if StrongDuality.name in formulation.summary.pairs and len(system.pairs) <= tuning.FEW_PAIRS:
        return "the search stalled on the duality gap, whose tolerance it cannot close", nodes
    return None, None


def is_at_a_limit(game: Game, job: Job, run: Run) -> bool:
    """Whether only SCIP's own limits on numbers stopped its best point from being better.

    It takes 1e20 for infinity, and keeps 1e-9 from a pole. So it finds both ends of a logarithm.
    """
    if game.conditions is None:
        return False
    curves, size = job.curves, len(game.original.columns)
    has_pole = ((curves.function == Function.LOG) | (curves.exponent < 0)) & (curves.column < size)
    poles = curves.take(has_pole).arguments
    return any(
        np.abs(point[:size]).max(initial=0.0) > 1e3 * LARGEST_BOUND
        or np.abs(poles.at(point)).min(initial=1.0) < 10 * ZERO
        for point in run.points[:1]
    )


def floored(program: Program, floor: float) -> Program:
    """Minimise the larger of the objective and the floor, which loses no point."""
    if floor == -math.inf:
        return program
    names = Names.numbered("floored_objective", 1)
    program, level = program.with_columns(names, floor)
    program = program.with_rows(names, program.objective - level, ub=0.0)
    return attrs.evolve(program, objective=level)
